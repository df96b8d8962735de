"""Rates that do not depend on n in the end: the generating functions are rational."""

from collections.abc import Iterator
from functools import cached_property
from math import factorial

from sympy import Add, Expr, Mul, S

from symretrial.symbolic.definitions import Parts
from symretrial.symbolic.markov.account import Account
from symretrial.symbolic.markov.analytic import Analytic
from symretrial.symbolic.markov.forms import Reduction, Term
from symretrial.symbolic.markov.method import is_low
from symretrial.symbolic.markov.roots import Kernel, Pole
from symretrial.symbolic.markov.transitions import Transitions
from symretrial.symbolic.powers import Held, power
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.series import Series
from symretrial.symbolic.steps import Step


class Algebraic:
    def __init__(self, transitions: Transitions, reduction: Reduction) -> None:
        self.reduction = reduction
        self.analytic = Analytic(transitions, reduction.functions, {})
        self.analytic.impose_local_conditions()
        self.analytic.normalise()

    def series(self, parts: Parts) -> Series:
        kernel = self.analytic.kernel
        return RationalSeries(kernel, kernel.cancelled(self.analytic.value(self.analytic.combined(parts))))

    def steps(self, account: Account) -> Iterator[Step]:
        solved = account.solved_for({Term(i): form for i, form in sorted(self.reduction.functions.items())})
        yield Step(
            "Elimination", "The equations are algebraic: solve them for the generating functions.", solved
        )
        yield from self.analytic.steps(account, {})


class RationalSeries(Series):
    """A rational function with no pole in the closed unit disc."""

    def __init__(self, kernel: Kernel, value: Ratio) -> None:
        self.kernel, self.algebra, self.value = kernel, kernel.algebra, value
        z = self.algebra.z
        self.start = max(0, z.degree(value.above) - z.degree(value.below) + 1)

    def function(self, z: Expr) -> Expr:
        return self.algebra.plain(self.value, z=z)

    def _taylor(self, point: Ratio, k: int) -> Expr:
        return self.algebra.plain(self.algebra.z.laurent(self.value, point, k + 1).get(k, self.algebra.zero))

    def at_one(self, k: int) -> Expr:
        return factorial(k) * self._taylor(self.algebra.one, k)

    @cached_property
    def _poles(self) -> list[Pole] | None:
        _, terms, rest = self.kernel.partial_fractions(self.value)
        return None if rest else terms

    def coefficient(self, n: Expr) -> Expr:
        if is_low(self.algebra, n) or (n.is_Integer and n < self.start):
            return self._taylor(self.algebra.zero, int(n))
        if self._poles is None:
            return super().coefficient(n)
        return Add(*(self._of_pole(*pole, n) for pole in self._poles))

    def _of_pole(self, root: Ratio, order: int, weight: Ratio, n: Expr) -> Expr:
        """The coefficient of z^n in weight / (z - root)^order."""
        algebra = self.algebra
        decay = algebra.write(algebra.shortened(1 / root))
        growth = Mul(*((n + j) / S(j) for j in range(1, order)))
        geometric = decay ** Held(n) if n.is_Integer and not decay.is_Rational else power(decay, n)
        return algebra.plain(weight / (-root) ** order) * growth * geometric

    def tail(self, n: Expr) -> Expr:
        z = self.algebra.z
        return RationalSeries(self.kernel, (z.at(self.value, 1) - self.value) / (1 - z.value)).coefficient(n)
