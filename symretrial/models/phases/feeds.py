"""Where new customers come from: a Markovian arrival process, or a finite number of sources."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from sympy import ImmutableMatrix

from symretrial.models.phases.clocks import Clocks, Convert, Counts, Entry, Links, links


@dataclass(frozen=True)
class Stream:
    """A MAP, whose state is its phase."""

    hidden: tuple[Links, ...]
    arrivals: tuple[Links, ...]

    @classmethod
    def of(cls, hidden: ImmutableMatrix, arrivals: ImmutableMatrix, convert: Convert) -> "Stream":
        return cls(
            tuple(links(row, convert, skip=at) for at, row in enumerate(hidden.tolist())),
            tuple(links(row, convert) for row in arrivals.tolist()),
        )

    def state_count(self, customers: int) -> int:
        return len(self.hidden)

    def states(self, customers: int) -> list[Counts]:
        """Its states while the system holds this many customers."""
        return [(phase,) for phase in range(len(self.hidden))]

    def changed(self, state: Counts) -> Iterator[tuple[Counts, Entry]]:
        return (((to,), rate) for to, rate in self.hidden[state[0]])

    def sent(self, state: Counts) -> Iterator[tuple[Counts, Entry]]:
        """Its states just after an arrival, with their rates."""
        return (((to,), rate) for to, rate in self.arrivals[state[0]])

    def rejoined(self, state: Counts) -> Iterator[tuple[Counts, Entry]]:
        """Its states just after a service has ended, with their probabilities."""
        yield state, 1


@dataclass(frozen=True)
class Sources:
    """Sources that think for a phase-type time whenever they have no customer in the system."""

    size: int
    think: Clocks

    def state_count(self, customers: int) -> int:
        return self.think.spread_count(self.size - customers) if customers <= self.size else 0

    def states(self, customers: int) -> list[Counts]:
        return self.think.spreads(self.size - customers) if customers <= self.size else []

    def changed(self, state: Counts) -> Iterator[tuple[Counts, Entry]]:
        return self.think.changed(state)

    def sent(self, state: Counts) -> Iterator[tuple[Counts, Entry]]:
        return self.think.ended(state)

    def rejoined(self, state: Counts) -> Iterator[tuple[Counts, Entry]]:
        return self.think.started(state)


Feed: TypeAlias = Stream | Sources
