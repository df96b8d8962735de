"""The chain that one tagged customer sees, from arrival until no more waiting can follow."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property
from math import comb
from typing import NamedTuple

from flint import fmpq

from symretrial.errors import NotOffered
from symretrial.models.description import Event
from symretrial.numeric.markov.passage import Outcome, Place, Walk
from symretrial.numeric.markov.queue import Phase, Queue, Step
from symretrial.numeric.transitions import newcomers

_IN_ORBIT = 0


class Follower(Walk):
    """Time counts while the customer waits, and the customer's own retrials are the counted moves."""

    @abstractmethod
    def arrivals(self, phase: Phase, n: int) -> Iterable[tuple[Place, fmpq]]:
        """Where new customers who find this state go, and how many in unit time."""

    @abstractmethod
    def members(self, phase: Phase, n: int) -> Iterable[tuple[Place, fmpq]]:
        """The states of one of the n >= 1 customers in orbit, with their probabilities."""


class Traffic(NamedTuple):
    """How many customers one move takes between the outside, the orbit and the places."""

    turned_away: int
    new_to_orbit: int
    new_to_place: int
    orbit_to_place: int
    orbit_to_outside: int
    place_to_orbit: int
    place_to_outside: int

    @property
    def seated(self) -> int:
        return self.new_to_place + self.orbit_to_place

    @property
    def unseated(self) -> int:
        return self.place_to_orbit + self.place_to_outside


def traffic(present: int, gain: int, jump: int, event: Event | None) -> Traffic:
    """The fewest journeys that change the `present` by `gain` and the orbit by `jump`."""
    new, leaving = max(0, gain + jump), max(0, -gain - jump)
    from_place = min(leaving, present if event == "service" else max(0, -gain))
    jump, gain = jump + leaving - from_place, gain + from_place
    to_orbit = min(new, max(0, jump))
    turned_away = newcomers(event, new) - new if event == "arrival" else 0
    return Traffic(
        turned_away, to_orbit, new - to_orbit, max(0, -jump), leaving - from_place, max(0, -gain), from_place
    )


class RuleFollower(Follower):
    """A state is (n, phase, rank). The rank is 0 in orbit, and otherwise 1 for the first to have taken a place.

    Those in orbit are alike, the lowest ranks are served, and those in service are alike.
    """

    def __init__(self, queue: Queue) -> None:
        self._queue = queue
        self._present, self._serving = queue.server.present, queue.server.serving
        self._known: dict[tuple[int, int, int, Event | None], Traffic] = {}

    def _traffic(self, i: int, step: Step) -> Traffic:
        key = i, step.target[0], step.jump, step.event
        if key not in self._known:
            self._known[key] = traffic(self._present[i], self._present[key[1]] - self._present[i], *key[2:])
        return self._known[key]

    @cached_property
    def _service_is_final(self) -> bool:
        """Whether a service that has begun always ends, unbroken, with the customer's departure."""

        def keeps_serving(i: int, step: Step) -> bool:
            moved = self._traffic(i, step)
            completed = moved.place_to_outside if step.event == "service" else 0
            return (
                moved.unseated == completed and self._serving[step.target[0]] >= self._serving[i] - completed
            )

        states = ((phase, n) for n, phases in enumerate(self._queue.support.levels) for phase in phases)
        return all(
            keeps_serving(phase[0], step) for phase, n in states for step in self._queue.moves(phase, n)
        )

    def _ranked(self, n: int, phase: Phase, rank: int) -> Place:
        return (
            Outcome.SERVED if rank <= self._serving[phase[0]] and self._service_is_final else (n, phase, rank)
        )

    def _seats(self, n: int, phase: Phase, moved: Traffic) -> Iterator[Place]:
        """Those who have just taken a place have the last ranks, in any order."""
        return (self._ranked(n, phase, self._present[phase[0]] - back) for back in range(moved.seated))

    def is_timed(self, state: Place) -> bool:
        _, phase, rank = state
        return rank == _IN_ORBIT or rank > self._serving[phase[0]]

    def members(self, phase: Phase, n: int) -> Iterable[tuple[Place, fmpq]]:
        return [((n, phase, _IN_ORBIT), fmpq(1))]

    def arrivals(self, phase: Phase, n: int) -> Iterator[tuple[Place, fmpq]]:
        for step in self._queue.moves(phase, n):
            if step.event == "arrival":
                moved = self._traffic(phase[0], step)
                yield Outcome.LOST, step.rate * moved.turned_away
                yield (n + step.jump, step.target, _IN_ORBIT), step.rate * moved.new_to_orbit
                for seat in self._seats(n + step.jump, step.target, moved):
                    yield seat, step.rate * moved.new_to_place / moved.seated

    def moves(self, state: Place) -> Iterator[tuple[Place, fmpq, bool]]:
        n, phase, rank = state
        for step in self._queue.moves(phase, n):
            moved = self._traffic(phase[0], step)
            if rank == _IN_ORBIT:
                yield from self._from_orbit(n, step, moved)
            else:
                yield from (
                    (to, step.rate * prob, False) for to, prob in self._from_place(state, step, moved)
                )

    def _from_orbit(self, n: int, step: Step, moved: Traffic) -> Iterator[tuple[Place, fmpq, bool]]:
        target, jump, rate, event = step
        stays, leavers = (n + jump, target, _IN_ORBIT), moved.orbit_to_place + moved.orbit_to_outside
        if not leavers and event != "retrial":
            yield stays, rate, False
            return
        each = rate / n
        yield stays, each * (n - max(1, leavers)), False
        ways = [(_departure(event), each * moved.orbit_to_outside)] if leavers else [(stays, each)]
        ways += [
            (seat, each * moved.orbit_to_place / moved.seated)
            for seat in self._seats(n + jump, target, moved)
        ]
        for place, share in ways:
            yield place, share / max(1, leavers), event == "retrial"
            if leavers > 1:  # a retrial is made by only one of them
                yield place, share * (leavers - 1) / leavers, False

    def _from_place(self, state: Place, step: Step, moved: Traffic) -> Iterator[tuple[Place, fmpq]]:
        n, phase, rank = state
        level, leavers = n + step.jump, moved.unseated
        pool = self._pool(phase[0], step, leavers)
        if rank > pool:
            yield self._ranked(level, step.target, rank - leavers), fmpq(1)
            return
        yield _departure(step.event), fmpq(moved.place_to_outside, pool)
        yield (level, step.target, _IN_ORBIT), fmpq(moved.place_to_orbit, pool)
        for ahead in range(min(leavers, rank - 1) + 1):
            ways = comb(rank - 1, ahead) * comb(pool - rank, leavers - ahead)
            yield self._ranked(level, step.target, rank - ahead), fmpq(ways, comb(pool, leavers))

    def _pool(self, i: int, step: Step, leavers: int) -> int:
        """Those who give up their places are drawn evenly from this many of the lowest ranks."""
        present, serving = self._present[i], self._serving[i]
        if leavers in (0, present):
            return leavers
        if leavers <= serving and (step.event == "service" or serving == present):
            return serving
        raise NotOffered(
            f"the rules do not say which of the {present} customers present in state i = {i} gives up a place,"
            " so only the mean of the wait is known"
        )


def _departure(event: Event | None) -> Outcome:
    return Outcome.SERVED if event == "service" else Outcome.LOST
