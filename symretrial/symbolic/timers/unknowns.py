"""The names of a derivation's unknowns: the model's own quantities wherever they are just those."""

from sympy import Expr, Function, Integer, S, Symbol

from symretrial.models.quantities import quantity
from symretrial.symbolic.timers.shape import Shape

_LETTERS = {"p": "q", "pgf": "Q", "p_elapsed": "q", "pgf_elapsed": "Q"}


class Unknowns:
    def __init__(self, shape: Shape, z: Symbol) -> None:
        self.shape, self.z = shape, z

    def of(self, name: str, i: int, *arguments: Expr) -> Expr:
        """A quantity of state i. States that are reported together get a letter of their own."""
        reported = self.shape.chain.reported
        if reported.count(reported[i]) == 1:
            return quantity(name, reported[i], *arguments)
        return Function(f"{_LETTERS[name]}_{i}")(*arguments)

    def at(self, i: int, n: int) -> Expr:
        """The rate at which the timer of (i, n) starts or, without a timer, the state's probability."""
        if self.shape.row(i, n).timer:
            return self.of("p_elapsed", i, Integer(n), S.Zero)
        return self.of("p", i, Integer(n))

    def is_summed(self, i: int, n: int) -> bool:
        """Whether `at(i, n)` is a coefficient of `function(i)`, which holds unknowns of one kind."""
        is_timed = bool(self.shape.row(i, n).timer)
        return i in self.shape.unbounded and is_timed == bool(self.shape.regular[i].timer)

    def function(self, i: int) -> Expr:
        if self.shape.regular[i].timer:
            return self.of("pgf_elapsed", i, self.z, S.Zero)
        if all(self.is_summed(i, n) for n in self.special_levels(i)):
            return self.of("pgf", i, self.z)
        return Function(f"X_{i}")(self.z)

    def special_levels(self, i: int) -> list[int]:
        return [n for n in range(self.shape.regular_from[i]) if self.shape.recurs(i, n)]
