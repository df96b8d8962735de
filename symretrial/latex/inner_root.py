"""The expression node for a root that has no short formula."""

from typing import Any

from sympy import Basic, Expr, Symbol, Tuple


class InnerRoot(Expr):
    """InnerRoot(f, z) is the only root with |z| < 1 of the polynomial f, and so is real. It binds z."""

    is_commutative = True
    is_number = False

    def __new__(cls, polynomial: Expr, variable: Symbol) -> "InnerRoot":
        return Expr.__new__(cls, *Tuple(polynomial, variable))

    @property
    def bound_symbols(self) -> list[Symbol]:
        return [self.args[1]]

    @property
    def free_symbols(self) -> set[Symbol]:
        return self.args[0].free_symbols - {self.args[1]}

    def _eval_subs(self, old: Basic, new: Basic) -> "InnerRoot | None":
        return self if old == self.args[1] else None

    def _latex(self, printer: Any) -> str:
        polynomial, variable = map(printer._print, self.args)
        return rf"\operatorname{{root}}_{{|{variable}| < 1}}\left({polynomial}\right)"

    def _sympystr(self, printer: Any) -> str:
        polynomial, variable = map(printer._print, self.args)
        return f"root({polynomial}, |{variable}| < 1)"
