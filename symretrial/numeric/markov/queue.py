"""What the eliminations need of a Markovian model: its phases at each level, and their moves."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from flint import fmpq

from symretrial.models.description import Event
from symretrial.numeric.rational import RationalFunction
from symretrial.numeric.transitions import Server, Transition

Phase: TypeAlias = Any
"""A tuple that holds all of the state but the level. Its first entry is the internal state i."""
State: TypeAlias = tuple[int, Phase]


class Step(NamedTuple):
    """A move to (`target`, n + `jump`). In a formula the rate, and even the jump, may be functions of n."""

    target: Phase
    jump: Any
    rate: Any
    event: Event | None = None


Formulas: TypeAlias = Mapping[Phase, Sequence[Step]]


def steps_at(formulas: Sequence[Step], n: int) -> list[Step]:
    """Moves with fixed jumps, at a level where no rate is 0."""
    return [
        Step(step.target, step.jump, step.rate(n), step.event)
        if isinstance(step.rate, RationalFunction)
        else step
        for step in formulas
    ]


@dataclass(frozen=True)
class Support:
    """The phases of the closed class, level by level. The last `period` levels repeat; with 0 they end."""

    levels: Sequence[Sequence[Phase]]
    period: int

    def at(self, n: int) -> Sequence[Phase]:
        count = len(self.levels)
        if n < count:
            return self.levels[n]
        return self.levels[count - self.period + (n - count) % self.period] if self.period else ()


class Queue(ABC):
    server: Server

    @abstractmethod
    def moves(self, phase: Phase, n: int) -> Iterable[Step]:
        """With `fmpq` rates above 0. A move may lead to its own state."""

    @property
    @abstractmethod
    def support(self) -> Support: ...

    @property
    @abstractmethod
    def formulas(self) -> Formulas:
        """For an unbounded orbit: the moves at the levels that `support` repeats, and at all above."""

    @abstractmethod
    def tallies(self, phase: Phase) -> Mapping[Hashable, fmpq | int]:
        """The columns that a phase's weight is counted in, each with its factor."""

    @abstractmethod
    def transitions(self, count: int) -> Sequence[Transition]: ...

    @abstractmethod
    def load(self) -> fmpq: ...

    @abstractmethod
    def require_stable(self) -> None: ...

    def phases(self, n: int) -> Sequence[Phase]:
        return self.support.at(n)

    def width(self, n: int) -> int:
        return len(self.phases(n))

    def phases_reported_as(self, i: int, n: int) -> Sequence[Phase]:
        return [phase for phase in self.phases(n) if self.server.reported[phase[0]] == i]

    @property
    def level_count(self) -> int | None:
        """None for an orbit that can grow without bound."""
        return None if self.support.period else len(self.support.levels)

    @property
    def settled_level(self) -> int:
        """Above this level the weights have no further peak."""
        return len(self.support.levels)

    @cached_property
    def jumps(self) -> set[Any]:
        """The jumps that the closed class makes, where a `RationalFunction` stands for many."""
        levels = enumerate(self.support.levels)
        found = {step.jump for n, phases in levels for phase in phases for step in self.moves(phase, n)}
        far = self.formulas.values() if self.support.period else ()
        return found | {step.jump for steps in far for step in steps} | {0}

    @property
    def has_resets(self) -> bool:
        """Whether the orbit can fall to a fixed level from any height."""
        return not all(isinstance(jump, int) for jump in self.jumps)

    @property
    def window(self) -> int:
        """A phase that is met at high levels at all is met in any run of this many."""
        fixed = [jump for jump in self.jumps if isinstance(jump, int)]
        return max(fixed) + min(-min(fixed), len(self.server.reported)) + self.support.period
