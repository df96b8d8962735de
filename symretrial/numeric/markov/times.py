"""Waits, retrials and busy periods: passages that start from the stationary law."""

import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

from flint import arb, fmpq

from symretrial.numeric.balls import Number
from symretrial.numeric.cut import Recursion, StationaryLaw, state_terms
from symretrial.numeric.markov.durations import Bounded, Duration
from symretrial.numeric.markov.followers import Follower
from symretrial.numeric.markov.method import Method
from symretrial.numeric.markov.passage import Outcome, Passage, Place, Walk
from symretrial.numeric.markov.queue import Queue
from symretrial.numeric.markov.unbounded import first_count
from symretrial.numeric.markov.weights import PhaseLevels
from symretrial.numeric.series import Estimate, Levels, Series
from symretrial.numeric.solver import Request

Start = list[tuple[Place, Number]]

_ENDINGS = {"served": (Outcome.SERVED,), "lost": (Outcome.LOST,), "cdf": (Outcome.SERVED, Outcome.LOST)}
PASSAGE_QUANTITIES = (
    *("wait_moment", "wait_cdf", "wait_cdf_served", "wait_cdf_lost", "retrials_pmf"),
    *("residual_wait_moment", "residual_wait_served", "residual_wait_lost"),
    *("busy_period_moment", "busy_period_lst"),
)


class BusyPeriod(Walk):
    def __init__(self, queue: Queue) -> None:
        self._queue = queue

    def _place(self, n: int, phase: Place) -> Place:
        return (n, phase) if n or self._queue.server.present[phase[0]] else Outcome.SERVED

    def moves(self, state: Place) -> Iterator[tuple[Place, fmpq, bool]]:
        n, phase = state
        return ((self._place(n + jump, to), rate, False) for to, jump, rate, _ in self._queue.moves(phase, n))

    def starts(self, levels: PhaseLevels) -> Start:
        return [
            (place, weight * rate)
            for phase, weight in levels.columns.at(0)
            if self._place(0, phase) is Outcome.SERVED
            for target, jump, rate, event in self._queue.moves(phase, 0)
            if event == "arrival" and (place := self._place(jump, target)) is not Outcome.SERVED
        ]


class Passages:
    """The passages of a chain that is cut where these levels end."""

    def __init__(
        self, queue: Queue, follower: Callable[[], Follower], method: Method, levels: PhaseLevels
    ) -> None:
        self._queue, self._make_follower, self._method, self.levels = queue, follower, method, levels
        self._residuals: dict[Hashable, Duration] = {}
        method.require_states(sum(map(queue.width, range(levels.count))))

    def _passage(self, walk: Walk, seeds: Iterable[Place]) -> Passage:
        count = self.levels.count if not self.levels.ended else sys.maxsize
        return Passage(walk, seeds, count, self._method, may_be_exact=self.levels.exact)

    @cached_property
    def _follower(self) -> Follower:
        return self._make_follower()

    def _from_levels(
        self, first: int, last: int, places: Callable[[Place, int], Iterable[tuple[Place, fmpq]]]
    ) -> Start:
        states = (
            (phase, n, weight) for n in range(first, last + 1) for phase, weight in self.levels.columns.at(n)
        )
        return [
            (place, weight * rate) for phase, n, weight in states for place, rate in places(phase, n) if rate
        ]

    @cached_property
    def wait(self) -> Duration:
        self._queue.server.require_event("arrival")
        start = self._from_levels(0, self.levels.count - 1, self._follower.arrivals)
        return Duration(self._passage(self._follower, (place for place, _ in start)), start, "arrival")

    @cached_property
    def _orbit(self) -> Passage:
        members = self._from_levels(1, self.levels.count - 1, self._follower.members)
        return self._passage(self._follower, (place for place, _ in members))

    def residual_wait(self, i: int, n: int) -> Duration | None:
        """The phases of (i, n) are mixed as the stationary law mixes them. None outside the states."""
        if (i, n) not in self._residuals:
            phases = self._queue.phases_reported_as(i, n)
            if not phases:
                return None
            members = self._follower.members
            if len(phases) == 1:
                start: Start = list(members(phases[0], n))
            else:
                wanted = set(phases)
                start = self._from_levels(
                    n,
                    min(n, self.levels.count - 1),
                    lambda phase, _: members(phase, n) if phase in wanted else (),
                )
            seeds = [place for place, _ in start]
            known = all(seed in self._orbit for seed in seeds)
            passage = self._orbit if known else self._passage(self._follower, seeds)
            self._residuals[i, n] = Duration(passage, start, f"visit to the state ({i}, {n})")
        return self._residuals[i, n]

    @cached_property
    def busy_period(self) -> Duration:
        self._queue.server.require_event("arrival")
        walk = BusyPeriod(self._queue)
        start = walk.starts(self.levels)
        return Duration(self._passage(walk, (place for place, _ in start)), start, "busy period")

    @cached_property
    def series(self) -> Series:
        return Series(state_terms(self.levels), self.levels)

    @cached_property
    def neglected(self) -> arb:
        """The share of the stationary law that the cut loses or misplaces."""
        total, error, _ = self.series.derivative(fmpq(1), 0)
        return error / total


class Prefix(Recursion):
    """The first levels of a law. A far tail that was asked for once must not lengthen every passage."""

    def __init__(self, law: StationaryLaw, least: int) -> None:
        self._law, self._least, self.limit = law, least, law.recursion.limit

    def levels(self, count: int) -> Levels:
        count = max(count, self._least)
        self._law.extend(count)
        levels = self._law.levels
        return levels if levels.ended else replace(levels, count=count)


class Times:
    def __init__(
        self, queue: Queue, follower: Callable[[], Follower], method: Method, law: StationaryLaw
    ) -> None:
        self._queue, self._follower, self._method = queue, follower, method
        self._law = StationaryLaw(Prefix(law, 0 if law.levels.ended else first_count(queue)), law.bits)
        self._passages: Passages | None = None

    def value(self, request: Request) -> Number:
        name, args = request.name, request.args
        order = request.orders[-1] if request.orders else 0
        last = args[-1]
        if name.endswith(("served", "lost")):
            self._queue.server.require_event("service")
        if name.startswith("residual"):
            i, n = cast(Sequence[int], args[:2])
            if n < 1:
                return fmpq(0)
            self._law.extend(n + 2 * self._law.levels.window)
            return self._of(lambda passages: passages.residual_wait(i, n), name, last, order)
        if name.startswith("busy"):
            return self._of(lambda passages: passages.busy_period, name, last, order)
        if name == "retrials_pmf":
            self._queue.server.require_event("retrial")
        return self._of(lambda passages: passages.wait, name, last, order)

    def _of(self, pick: Callable[[Passages], Duration | None], name: str, x: Number, order: int) -> Number:
        kind = name.rpartition("_")[2]
        if kind == "lst" and x == 0:
            return (-1) ** order * self._of(pick, "busy_period_moment", order, 0)
        if x < 0 and kind != "lst":
            return fmpq(0)
        self._deepen(x if kind == "moment" else 0, from_empty=name.startswith("busy"))

        def estimate(levels: Levels) -> Estimate:
            passages = self._passages_at(cast(PhaseLevels, levels))
            duration = pick(passages)
            if duration is None or (kind == "moment" and x == 0):
                return Estimate(fmpq(int(duration is not None)))
            value, scale = self._measure(duration, kind, x, order)
            if levels.ended or value == 0:
                return Estimate(value)
            return Estimate(
                value, duration.cut_error(scale, passages.neglected).abs_upper(), passages.series.ratio
            )

        return self._law.settle(estimate)

    def _measure(self, duration: Duration, kind: str, x: Number, order: int) -> Bounded:
        if kind == "moment":
            return duration.moment(x)
        if kind == "pmf":
            return duration.count_pmf(x)
        if kind == "lst":
            return duration.transform(x, order)
        return duration.cdf(x, _ENDINGS[kind], order, self._law.bits + 8)

    def _passages_at(self, levels: PhaseLevels) -> Passages:
        if self._passages is None or self._passages.levels is not levels:
            self._passages = Passages(self._queue, self._follower, self._method, levels)
        return self._passages

    def _deepen(self, order: int, *, from_empty: bool) -> None:
        """Raise the cut to where it is likely to be needed, since a passage is dear to build again."""

        def estimate(levels: Levels) -> Estimate:
            series = Series(state_terms(levels), levels)
            _, error, ratio = series.derivative(fmpq(1), 0)
            part = series.coefficient(0) if from_empty else series.beyond(0)
            if part.value == 0:
                return part
            return Estimate(part.value, error * arb(levels.count) ** (1 + max(2, order) / 2), ratio)

        self._law.remember(("deepened", max(2, order), from_empty), lambda: self._law.settle(estimate))
