"""The probability of a move in one slot, as a function of the level."""

from itertools import pairwise

from flint import arb, ctx, fmpq
from sympy import Expr, Integer

from symretrial.errors import NotOffered
from symretrial.models.description import LEVEL
from symretrial.numeric.balls import Number, to_fmpq

_SAMPLES = 5
"""Three values give a, b and r, and the others confirm the form."""


class Chance:
    """A function a + b r^n, where r^n is the chance that none of the n in orbit does something."""

    def __init__(self, prob: Expr) -> None:
        values = [to_fmpq(prob.xreplace({LEVEL: Integer(n)})) for n in range(_SAMPLES)]
        changes = [later - earlier for earlier, later in pairwise(values)]
        self._base = changes[1] / changes[0] if changes[0] else fmpq(0)
        if not 0 <= self._base < 1 or any(later != self._base * x for x, later in pairwise(changes)):
            raise NotOffered(f"the numeric route cannot take the probability {prob} for a slot")
        self._first, self.limit = values[0], values[0] + changes[0] / (1 - self._base)
        self._logarithms: dict[int, arb] = {}

    @property
    def is_constant(self) -> bool:
        return self.limit == self._first

    def __call__(self, n: int) -> Number:
        """As a mixture of its first value and its limit, so that nothing cancels where r^n is near 1."""
        if not n or self.is_constant:
            return self._first
        if not self._base:
            return self.limit
        if ctx.prec not in self._logarithms:
            near_one = 2 * self._base > 1
            self._logarithms[ctx.prec] = arb(self._base - 1).log1p() if near_one else arb(self._base).log()
        exponent = self._logarithms[ctx.prec] * n
        gone = -exponent.expm1() * self.limit if self.limit else arb(0)
        return gone + exponent.exp() * self._first if self._first else gone
