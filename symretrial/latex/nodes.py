"""Expression nodes that SymPy lacks and that both derivations and the printer know."""

from dataclasses import dataclass
from typing import Any

from sympy import Basic, Expr, Lambda, Piecewise, Symbol, Tuple
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean


class Part(Expr):
    """A named part of a formula, such as G(z) or a constant C: printed by its name, then defined.

    `name` is LaTeX for one symbol, and the printer changes it if the notation has taken it.

    >>> z = Symbol("z")
    >>> G = Part.named("G", 1 / (2 - z), z)
    >>> G.subs(z, z / 2), expand_parts(G.subs(z, z / 2))
    (G(z/2), 1/(2 - z/2))
    """

    is_commutative = True
    is_number = False

    @classmethod
    def named(cls, name: str, body: Expr, *variables: Symbol) -> "Part":
        return cls(Str(name), Lambda(variables, body), Tuple(*variables))

    @property
    def name(self) -> str:
        return self.args[0].name

    @property
    def variables(self) -> tuple[Symbol, ...]:
        return tuple(self.args[1].variables)

    @property
    def body(self) -> Expr:
        return self.args[1].expr

    @property
    def arguments(self) -> tuple[Expr, ...]:
        return tuple(self.args[2])

    def __call__(self, *arguments: Expr) -> "Part":
        return Part(self.args[0], self.args[1], Tuple(*arguments))

    def has(self, *patterns: Any) -> bool:
        # Sums and integrals ask this before they lift a Piecewise out, which would capture the variables.
        return patterns != (Piecewise,) and super().has(*patterns)

    def _eval_subs(self, old: Basic, new: Basic) -> "Part | None":
        if old in self.variables:
            return self(*(argument.subs(old, new) for argument in self.arguments))
        return None

    def _eval_derivative(self, symbol: Symbol) -> Expr:
        return expand_parts(self).diff(symbol)

    def _sympystr(self, printer: Any) -> str:
        arguments = ", ".join(map(printer._print, self.arguments))
        return self.name.replace("\\", "") + (f"({arguments})" if arguments else "")


def expand_parts(expr: Basic) -> Expr:
    """Put the body of every named part in its place."""
    return expr.replace(
        lambda node: isinstance(node, Part),
        lambda part: part.body.subs(
            dict(zip(part.variables, part.arguments, strict=True)), simultaneous=True
        ),
    )


class Coefficient(Expr):
    """Coefficient(f, z, n) is [z^n] f, the n-th Taylor coefficient of f at z = 0. It binds z."""

    is_commutative = True
    is_number = False

    def __new__(cls, function: Expr, variable: Symbol, index: Expr | int) -> "Coefficient":
        return Expr.__new__(cls, *Tuple(function, variable, index))

    @property
    def bound_symbols(self) -> list[Symbol]:
        return [self.args[1]]

    @property
    def free_symbols(self) -> set[Symbol]:
        return (self.args[0].free_symbols - {self.args[1]}) | self.args[2].free_symbols

    def _eval_subs(self, old: Basic, new: Basic) -> "Coefficient | None":
        function, variable, index = self.args
        return Coefficient(function, variable, index.subs(old, new)) if old == variable else None


@dataclass(frozen=True)
class Equation:
    left: Expr
    right: Expr
    condition: Boolean | None = None
