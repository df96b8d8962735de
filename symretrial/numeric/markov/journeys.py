"""What each move of a rule file does to one tagged customer."""

from collections.abc import Iterable, Iterator
from math import comb
from typing import NamedTuple

from flint import fmpq

from symretrial.errors import NotOffered
from symretrial.models.description import Event
from symretrial.numeric.markov.elimination import Value
from symretrial.numeric.markov.passage import Outcome, Place
from symretrial.numeric.markov.queue import Phase, Step
from symretrial.numeric.transitions import Server, newcomers

IN_ORBIT = 0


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


class Journeys:
    """A state is (n, phase, rank). The rank is 0 in orbit, and otherwise counts the places in order of entry.

    Those in orbit are alike, the lowest ranks are served, and those in service are alike. `steps` holds every
    kind of move of the chain, with its state i. Levels and rates may be rational functions.
    """

    def __init__(self, server: Server, steps: Iterable[tuple[int, Step]]) -> None:
        self._present, self._serving = server.present, server.serving
        self._known: dict[tuple[int, int, int, Event | None], Traffic] = {}
        # If every service runs unbroken to a departure, the customer need not be followed through it.
        self._service_is_final = all(self._keeps_serving(i, step) for i, step in steps)

    def _traffic(self, i: int, step: Step) -> Traffic:
        key = i, step.target[0], step.jump, step.event
        if key not in self._known:
            self._known[key] = traffic(self._present[i], self._present[key[1]] - self._present[i], *key[2:])
        return self._known[key]

    def _keeps_serving(self, i: int, step: Step) -> bool:
        moved = self._traffic(i, step)
        completed = moved.place_to_outside if step.event == "service" else 0
        return moved.unseated == completed and self._serving[step.target[0]] >= self._serving[i] - completed

    def _ranked(self, n: Value, phase: Phase, rank: int) -> Place:
        is_done = self._service_is_final and rank <= self._serving[phase[0]]
        return Outcome.SERVED if is_done else (n, phase, rank)

    def _seats(self, n: Value, phase: Phase, moved: Traffic) -> Iterator[Place]:
        """Those who have just taken a place have the last ranks, in any order."""
        return (self._ranked(n, phase, self._present[phase[0]] - back) for back in range(moved.seated))

    def is_timed(self, state: Place) -> bool:
        _, phase, rank = state
        return rank == IN_ORBIT or rank > self._serving[phase[0]]

    def arrivals(self, i: int, n: Value, step: Step) -> Iterator[tuple[Place, Value]]:
        """Where the new customers of a move go, and how many in unit time, which may be 0."""
        if step.event == "arrival":
            moved = self._traffic(i, step)
            yield Outcome.LOST, step.rate * moved.turned_away
            yield (n + step.jump, step.target, IN_ORBIT), step.rate * moved.new_to_orbit
            for seat in self._seats(n + step.jump, step.target, moved):
                yield seat, step.rate * moved.new_to_place / moved.seated

    def moves(self, state: Place, step: Step) -> Iterator[tuple[Place, Value, bool]]:
        """Where a move takes the customer, at what rate, which may be 0, and whether by their own retrial."""
        n, phase, rank = state
        moved = self._traffic(phase[0], step)
        if rank == IN_ORBIT:
            return self._from_orbit(n, step, moved)
        return ((to, step.rate * prob, False) for to, prob in self._from_place(state, step, moved))

    def _from_orbit(self, n: Value, step: Step, moved: Traffic) -> Iterator[tuple[Place, Value, bool]]:
        target, jump, rate, event = step
        stays, leavers = (n + jump, target, IN_ORBIT), moved.orbit_to_place + moved.orbit_to_outside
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
        yield (level, step.target, IN_ORBIT), fmpq(moved.place_to_orbit, pool)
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
            f"the rules do not say which of the {present} customers in state i = {i} gives up a place,"
            " so only the mean of the wait is known"
        )


def _departure(event: Event | None) -> Outcome:
    return Outcome.SERVED if event == "service" else Outcome.LOST
