"""The law of a passage's duration, from a start that depends on the stationary law."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from flint import arb, fmpq

from symretrial.errors import NotOffered, UndefinedError
from symretrial.numeric.balls import Number
from symretrial.numeric.markov.elimination import Row, accumulate, require_work
from symretrial.numeric.markov.passage import Outcome, Passage, Place, weighted
from symretrial.numeric.markov.resolvent import still_running, term_count
from symretrial.numeric.series import SAFETY

if TYPE_CHECKING:
    from symretrial.numeric.markov.uniformised import Uniformised

Bounded: TypeAlias = tuple[Number, Callable[[], Number]]
"""A value, and how much at most a path that reaches the cut could add to it."""

_RESOLVENT_WORK_PER_STATE = 30


def _unit() -> Number:
    return fmpq(1)


class Duration:
    """`weights` need not sum to 1, and may put some of the start in the outcomes."""

    def __init__(self, passage: Passage, weights: Iterable[tuple[Place, Number]], what: str) -> None:
        self.passage = passage
        start: Row = {}
        for place, weight in weights:
            accumulate(start, passage.number(place), weight)
        if not start:
            raise UndefinedError(f"there is no {what} at these values")
        total = sum(start.values())
        self._start = (
            {at: weight / total for at, weight in start.items()} if len(start) > 1 else {min(start): fmpq(1)}
        )
        self._running = {at: weight for at, weight in self._start.items() if at < passage.size}

    def _at_once(self, *outcomes: Outcome) -> Number:
        return sum((self._start.get(self.passage.number(outcome), 0) for outcome in outcomes), fmpq(0))

    def _mean_of(self, values: Callable[[], Sequence[Number]]) -> Number:
        return weighted(self._running, values()) if self._running else fmpq(0)

    def chance(self, outcome: Outcome) -> Number:
        return self._at_once(outcome) + self._mean_of(lambda: self.passage.chances(outcome))

    def cut_error(self, scale: Callable[[], Number], neglected: arb) -> arb:
        """`neglected` is the share of the start that lies beyond the cut."""
        return (SAFETY * self.chance(Outcome.CUT) + neglected) * scale()

    def _longest(self, k: int) -> Callable[[], Number]:
        """A path goes up to the cut about as fast as it comes down, so it lasts about twice the longest."""
        return lambda: (
            2**k * max((arb(x).upper() for x in self.passage.moments(k)), default=0) if k else fmpq(1)
        )

    def moment(self, k: int) -> Bounded:
        return self._mean_of(lambda: self.passage.moments(k)), self._longest(k)

    def transform(self, s: Number, order: int) -> Bounded:
        """E[exp(-s time)], or its derivative of this order."""
        if not s > 0:
            raise NotOffered("the numeric route needs s to be 0 or more")
        value = self._mean_of(lambda: self.passage.transform(s, order))
        return (-1) ** order * value + (0 if order else self._at_once(*Outcome)), lambda: (order / s) ** order

    def count_pmf(self, k: int) -> Bounded:
        return self._mean_of(lambda: self.passage.counts(k)) + (0 if k else self._at_once(*Outcome)), _unit

    @cached_property
    def _uniformised(self) -> "Uniformised":
        from symretrial.numeric.markov.uniformised import Uniformised  # NumPy is slow to import

        return Uniformised(self.passage, self._start)

    def cdf(self, t: Number, outcomes: Sequence[Outcome], order: int, bits: int) -> Bounded:
        """P(time <= t, and one of these outcomes), or its derivative in t."""
        passage = self.passage
        at_once = fmpq(0) if order else self._at_once(*outcomes)
        if not self._running or not any(passage.exits(*outcomes)):
            return at_once, _unit
        if t == 0 and not order:
            return at_once + self._mean_of(lambda: passage.instant(outcomes)), _unit
        steps = self._uniformised
        if all(passage.timed) and self._prefers_steps(t, bits):
            require_work(steps.work(t, bits), "the waiting time's distribution")
            return steps.ended_by(t, outcomes, order, bits), lambda: (2 * steps.rate) ** order
        if not t > 0:
            raise NotOffered("the density of the wait at 0 is not offered where a service can be broken off")
        chances = [sum(each) for each in zip(*map(passage.chances, outcomes), strict=True)]
        ever = 0 if order else at_once + weighted(self._running, chances)
        return ever - still_running(
            passage, self._running, chances, t, order, bits
        ), lambda: (2 * steps.rate) ** order

    def _prefers_steps(self, t: Number, bits: int) -> bool:
        terms = term_count(bits)
        by_resolvent = terms * (_RESOLVENT_WORK_PER_STATE * self.passage.size + 4 * terms)
        return (
            self.passage.method.kind == "doubles" or t == 0 or self._uniformised.work(t, bits) <= by_resolvent
        )
