"""Finite sources and general timers, for a given number of sources: the recursion as a continued fraction.

As one rational function, a result doubles in length with each source. In named ratios it grows by a line.
"""

from collections.abc import Callable
from functools import cached_property
from math import comb

from sympy import Add, Expr, Indexed, Integer, Mul, S

from symretrial.errors import NotOffered
from symretrial.limits import require_within
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.symbolic.finite.forms import collected, short
from symretrial.symbolic.finite.recursion import InverseTransform, RecursionSolution
from symretrial.symbolic.finite.transformed import Sequence
from symretrial.symbolic.series import Series
from symretrial.symbolic.steps import Equation, Part, Step

FRACTION_LEVELS = 16


class _Listed(InverseTransform):
    """All terms of the transform are explicit."""

    def __init__(self, top: Expr, sequence: Sequence) -> None:
        super().__init__(top, sequence, sequence)
        self.start = int(top) + 1

    def function(self, z: Expr) -> Expr:
        return Add(
            *(z ** (self.top - m) * (1 - z) ** m * self.sequence(Integer(m)) for m in range(self.start))
        )

    def coefficient(self, n: Expr) -> Expr:
        if not n.is_Integer or n > self.top:
            return S.Zero
        lowest = self.top - n
        return Add(*((-1) ** m * comb(lowest + m, m) * self.sequence(lowest + m) for m in range(n + 1)))

    def tail(self, n: Expr) -> Expr:
        """With f = top - n free sources, P(fewer than f) by inclusion and exclusion."""
        if not n.is_Integer or n >= self.top:
            return S.Zero
        free = self.top - n
        terms = ((-1) ** m * comb(free + m - 1, m) * self.sequence(free + m) for m in range(n + 1))
        return self.sequence(S.Zero) - Add(*terms)


class FractionSolution(RecursionSolution):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        if not self.equations.top.is_Integer or max(self.terms) > 1:
            raise NotOffered("a continued fraction needs a given size and a recursion of three terms")
        require_within(int(self.equations.top), FRACTION_LEVELS, "the depth of a continued fraction")

    @cached_property
    def _ratios(self) -> list[Expr]:
        """R_1, R_2, ..., where R_m is term m of the idle state's transform over term m - 1."""
        ratios: list[Expr] = [S.Zero]
        for m in range(self.equations.top, 0, -1):
            lower, own, upper = (
                self.system.specialize(
                    short(self.system, self.terms.get(shift, S.Zero).xreplace({self.m: m}))
                )
                for shift in (-1, 0, 1)
            )
            ratios.append(Part.named(f"R_{{{m}}}", -lower / (own + upper * ratios[-1])))
        return ratios[:0:-1]

    def _relative(self, form: Expr) -> Expr:
        """A linear form in the idle state's transform, over its term 0."""
        products = {q: Mul(*[*self._ratios, S.Zero][: q.indices[1]]) for q in form.atoms(Indexed)}
        return self.system.specialize(collected(self.system, form)).xreplace(products)

    @cached_property
    def _idle(self) -> Expr:
        return Part.named("Q", 1 / self._relative(self.total))

    def normalisation(self) -> Step:
        text = (
            "From the highest m down, the recursion gives the ratio R_m of each term to the one before it, "
            "as a continued fraction. The probabilities sum to 1."
        )
        return Step("Normalisation", text, (Equation(self.equations.of_idle(S.Zero), self._idle),))

    def series(self, i: int, transform: Callable[[int, Expr], Expr], named: Sequence) -> Series:
        return _Listed(self.chain.tops[i], lambda m: self._idle * self._relative(transform(i, m)))

    def polish(self, expr: Expr) -> Expr:
        return expr

    def own_steps(self, target: Quantity) -> tuple[Step, ...] | None:
        return None
