"""A retrial queue whose times are all of phase type, as moves between phases and as blocks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sympy import ImmutableMatrix, Matrix, zeros

from symretrial.models.description import Event
from symretrial.models.phases.clocks import Clocks, Counts, Entry
from symretrial.models.phases.feeds import Feed, Sources


class Phase(NamedTuple):
    """All of the state but the level n, which is the orbit's size."""

    held: int
    """The reported state i: customers in service or in the buffer."""
    feed: Counts
    serving: Counts
    orbit: Counts
    """The orbit by retrial phase. Empty when there is only one, so that every level has the same phases."""


class PhaseMove(NamedTuple):
    """A move to (`target`, n + `jump`). A failed retrial is a move too, though it may change nothing."""

    target: Phase
    jump: int
    rate: Entry
    event: Event | None = None


class Blocks(NamedTuple):
    """One level's row of the generator: the rates to the level above, within itself, and to the one below."""

    up: ImmutableMatrix
    local: ImmutableMatrix
    down: ImmutableMatrix


@dataclass(frozen=True)
class PhaseQueue:
    """`capacity` places, of which `servers` serve and the others are a first-come, first-served buffer.

    A new customer who finds no place joins the orbit. There each has a `retrial` clock, takes a place if one
    is free when it runs out, and otherwise starts it afresh.
    """

    feed: Feed
    service: Clocks
    retrial: Clocks
    servers: int = 1
    capacity: int = 1

    @property
    def top_level(self) -> int | None:
        return max(0, self.feed.size - self.capacity) if isinstance(self.feed, Sources) else None

    @property
    def counts_orbit(self) -> bool:
        """Whether a phase says how the orbit is spread over the retrial phases."""
        return self.retrial.phases > 1

    def width(self, n: int) -> int:
        """The number of phases at level n, found without listing them."""
        return self.retrial.spread_count(n) * sum(
            self.feed.state_count(held + n) * self.service.spread_count(min(held, self.servers))
            for held in range(self.capacity + 1)
        )

    def phases(self, n: int) -> list[Phase]:
        """The phases at level n, in the order of the blocks: by i, and then as in arrivals ⊗ service."""
        if n < 0 or (self.top_level is not None and n > self.top_level):
            return []
        orbits = self.retrial.spreads(n) if self.counts_orbit else [()]
        return [
            Phase(held, feed, serving, orbit)
            for held in range(self.capacity + 1)
            for feed in self.feed.states(held + n)
            for serving in self.service.spreads(min(held, self.servers))
            for orbit in orbits
        ]

    def admitted(self, phase: Phase) -> Iterator[tuple[Phase, Entry]]:
        """The phases after a customer has taken a free place, with their probabilities."""
        held, feed, serving, orbit = phase
        for after, prob in self.service.started(serving) if held < self.servers else [(serving, 1)]:
            yield Phase(held + 1, feed, after, orbit), prob

    def server_moves(self, held: int, serving: Counts) -> Iterator[tuple[int, Counts, Entry]]:
        """What the servers do: the new `held` and `serving`, and the rate."""
        for after, rate in self.service.changed(serving):
            yield held, after, rate
        for rest, rate in self.service.ended(serving):
            for after, prob in self.service.started(rest) if held > self.servers else [(rest, 1)]:
                yield held - 1, after, rate * prob

    def moves(self, phase: Phase, n: Entry) -> Iterator[PhaseMove]:
        """The moves out of (phase, n). With one retrial phase, n may be a symbol."""
        held, feed, serving, orbit = phase
        for after, rate in self.feed.changed(feed):
            yield PhaseMove(Phase(held, after, serving, orbit), 0, rate)
        for after, rate in self.feed.sent(feed):
            for target, jump, prob in self._attempt(Phase(held, after, serving, orbit)):
                yield PhaseMove(target, jump, rate * prob, "arrival")
        for left, after, rate in self.server_moves(held, serving):
            for sources, prob in self.feed.rejoined(feed) if left < held else [(feed, 1)]:
                event: Event | None = "service" if left < held else None
                yield PhaseMove(Phase(left, sources, after, orbit), 0, rate * prob, event)
        for after, rate in self.retrial.changed(orbit):
            yield PhaseMove(Phase(held, feed, serving, after), 0, rate)
        for after, rate in self._retrials(orbit, n):
            for target, jump, prob in self._attempt(Phase(held, feed, serving, after)):
                yield PhaseMove(target, jump - 1, rate * prob, "retrial")

    def _retrials(self, orbit: Counts, n: Entry) -> Iterator[tuple[Counts, Entry]]:
        if self.counts_orbit:
            yield from self.retrial.ended(orbit)
        elif n != 0:
            yield orbit, n * self.retrial.ends[0][1]

    def _attempt(self, phase: Phase) -> Iterator[tuple[Phase, int, Entry]]:
        """A customer at the door takes a place or joins the orbit: the phase, jump and probability."""
        held, feed, serving, orbit = phase
        if held < self.capacity:
            return ((target, 0, prob) for target, prob in self.admitted(phase))
        joined = self.retrial.started(orbit) if self.counts_orbit else [(orbit, 1)]
        return ((Phase(held, feed, serving, after), 1, prob) for after, prob in joined)

    def blocks(self, n: Entry) -> Blocks:
        """The blocks of level n, for SymPy entries. Where all levels are alike, n may be a symbol."""
        alike = self.top_level is None and not self.counts_orbit
        levels = {jump: self.phases(0 if alike else int(n) + jump) for jump in (1, 0, -1)}
        places = {jump: {phase: at for at, phase in enumerate(phases)} for jump, phases in levels.items()}
        matrices: dict[int, Matrix] = {jump: zeros(len(levels[0]), len(levels[jump])) for jump in levels}
        for at, phase in enumerate(levels[0]):
            for target, jump, rate, _ in self.moves(phase, n):
                matrices[jump][at, places[jump][target]] += rate
                matrices[0][at, at] -= rate
        return Blocks(*map(ImmutableMatrix, matrices.values()))
