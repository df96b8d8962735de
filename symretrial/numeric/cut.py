"""A stationary law that is carried as far up the levels as each sum needs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from math import factorial
from typing import Any, TypeAlias, TypeVar

from flint import arb, fmpq

from symretrial.errors import LimitError, NotOffered
from symretrial.numeric.balls import Number
from symretrial.numeric.series import Estimate, Levels, Series, Term

Terms: TypeAlias = Callable[[Levels], Sequence[Term]]
"""Picks a generating function out of the levels, however many there are."""

Kept = TypeVar("Kept")

_FIRST_COUNT = 32
_SPARE_BITS = 8
_DIVERGENT_DOUBLINGS = 4


def ball_bytes(bits: int) -> int:
    """About how much memory a ball in a list takes."""
    return 100 + bits // 8


class Recursion(ABC):
    """One method's work on one chain at one precision."""

    limit: int
    """The most levels that it will compute."""
    balls_per_level: int = 4
    """About how many numbers it keeps for each."""

    @abstractmethod
    def levels(self, count: int) -> Levels:
        """At least `count` levels, unless they end before. Each call asks for more than the last gave.

        The first call must give every level below which the tail could look thinner than it is.
        """

    def too_far(self) -> LimitError:
        return LimitError(
            f"the numeric route would need more than {self.limit:,} levels of the orbit, its limit for this"
            " model at this many digits: the orbit is too large, or its tail falls too slowly. Ask for fewer"
            " digits, or at a lighter load"
        )


def state_terms(levels: Levels) -> list[Term]:
    """The generating function of the orbit's size."""
    return [Term(levels.columns[key]) for key in levels.columns if isinstance(key, int)]


class StationaryLaw:
    """Normalised sums over the levels, each to `bits` relative bits unless its terms cancel."""

    def __init__(self, recursion: Recursion, bits: int) -> None:
        self.recursion, self.bits = recursion, bits
        self.levels = recursion.levels(min(_FIRST_COUNT, recursion.limit))
        self._known: dict[Hashable, Any] = {}
        self._total: Number | None = None

    def remember(self, key: Hashable, compute: Callable[[], Kept]) -> Kept:
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    @property
    def total(self) -> Number:
        """The weight of all states, on the scale of `levels`, which it may extend."""
        if self._total is None:
            self._total = self.settle(
                lambda levels: Series(state_terms(levels), levels).derivative(fmpq(1), 0)
            )
        return self._total

    def coefficient(self, terms: Terms, power: int) -> Number:
        if power < 0:
            return fmpq(0)
        self._reach(power)
        return self._normalised(terms, lambda series: series.coefficient(power))

    def beyond(self, terms: Terms, power: int) -> Number:
        """The sum of the coefficients of the powers above this one."""
        self._reach(power + 1)
        return self._normalised(terms, lambda series: series.beyond(power))

    def derivative(self, terms: Terms, z: Number | int = 1, order: int = 0) -> Number:
        """The generating function at z, or its derivative of this order."""
        if z == 0:
            return self.coefficient(terms, order) * factorial(order)
        self._reach(order)
        point = fmpq(z) if isinstance(z, int) else z
        return self._normalised(terms, lambda series: series.derivative(point, order), outside=abs(point) > 1)

    def extend(self, count: int) -> None:
        """Compute at least this many levels, if there are as many."""
        if self.levels.ended or count <= self.levels.count:
            return
        if count > self.recursion.limit:
            raise self.recursion.too_far()
        self.levels, self._total = self.recursion.levels(count), None

    def _reach(self, power: int) -> None:
        needed = power + 2 * self.levels.window + 1
        if needed > self.levels.count:
            self.extend(max(needed, min(self.levels.count * 5 // 4, self.recursion.limit)))

    def settle(self, estimate: Callable[[Levels], Estimate], *, may_diverge: bool = False) -> Number:
        """Raise the cut until its error is below the accuracy asked for, or below the rounding error."""
        divergent = 0
        while True:
            value, error, ratio = estimate(self.levels)
            if error == 0:
                return value
            allowed = (arb(value).abs_lower() / 2**self.bits).max(arb(value).rad())
            if error <= allowed or not allowed.is_finite():
                return value + arb(0, error.upper())
            divergent += may_diverge and not error.is_finite()
            if divergent > _DIVERGENT_DOUBLINGS:
                raise NotOffered(
                    "the generating function's series diverges at this z, or converges too slowly"
                )
            self.extend(self._next_count(error / allowed, ratio))

    def _normalised(
        self, terms: Terms, take: Callable[[Series], Estimate], *, outside: bool = False
    ) -> Number:
        while True:
            total, known = self.total, self.levels
            value = self.settle(lambda levels: take(Series(terms(levels), levels)), may_diverge=outside)
            if self.levels is known:  # new levels may be on a new scale
                return fmpq(0) if value == 0 else value / total

    def _next_count(self, excess: arb, ratio: arb) -> int:
        count, limit = self.levels.count, self.recursion.limit
        if arb(self.levels.least_ratio) ** limit > arb(2) ** -(self.bits // 2):
            raise self.recursion.too_far()
        more = count
        if excess.is_finite() and 0 < ratio < 1:
            wanted = (excess * 2**_SPARE_BITS).log() / -ratio.log()
            more = int(float(wanted.min(arb(count)))) + count // 64 + 2
        return count + more if count >= limit else min(count + more, limit)
