"""Stationary weights by phase, and their sums by reported state."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import repeat
from operator import add, mul

from flint import fmpq

from symretrial.numeric.balls import Number
from symretrial.numeric.markov.queue import Phase, Queue
from symretrial.numeric.series import Levels


class Weights(Mapping[Hashable, Sequence[Number]]):
    """`values` lists the states level by level. As a mapping it gives the columns, made when first used."""

    def __init__(self, queue: Queue, values: Sequence[Number], count: int) -> None:
        self._queue, self._values = queue, values
        support = queue.support
        alike = support.period == 1 and support.levels
        self._head = min(count, len(support.levels) - 1) if alike else count
        self._offsets = [0]
        for n in range(self._head):
            self._offsets.append(self._offsets[-1] + len(queue.phases(n)))
        self._repeated = queue.phases(self._head) if self._head < count else ()
        self._count = count
        self._columns: dict[Hashable, list[Number]] = {}

    def at(self, n: int) -> Iterator[tuple[Phase, Number]]:
        phases = self._queue.phases(n)
        start = self._offsets[min(n, self._head)] + max(0, n - self._head) * len(phases)
        return zip(phases, self._values[start : start + len(phases)], strict=True)

    @cached_property
    def _tallies(self) -> dict[Phase, Mapping[Hashable, fmpq | int]]:
        phases = {phase for n in range(self._head) for phase in self._queue.phases(n)}
        return {phase: self._queue.tallies(phase) for phase in phases.union(self._repeated)}

    @cached_property
    def _keys(self) -> set[Hashable]:
        return {key for tallies in self._tallies.values() for key in tallies}

    def __iter__(self) -> Iterator[Hashable]:
        return iter(sorted(self._keys, key=str))

    def __len__(self) -> int:
        return len(self._keys)

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def __getitem__(self, key: Hashable) -> Sequence[Number]:
        if key not in self._columns:
            self._columns[key] = [self._tally(key, n) for n in range(self._head)] + self._repeated_tallies(
                key
            )
        return self._columns[key]

    def _tally(self, key: Hashable, n: int) -> Number:
        found = ((weight, self._tallies[phase].get(key)) for phase, weight in self.at(n))
        return sum((weight * factor for weight, factor in found if factor), fmpq(0))

    def _repeated_tallies(self, key: Hashable) -> list[Number]:
        width, start, count = len(self._repeated), self._offsets[-1], self._count - self._head
        total = None
        for at, phase in enumerate(self._repeated):
            if factor := self._tallies[phase].get(key):
                column = self._values[start + at : start + count * width : width]
                scaled = column if factor == 1 else map(mul, column, repeat(factor))
                total = scaled if total is None else map(add, total, scaled)
        return [fmpq(0)] * count if total is None else list(total)


@dataclass(frozen=True)
class PhaseLevels(Levels):
    columns: Weights = field()


def levels_of(
    queue: Queue, values: Sequence[Number], count: int, *, exact: bool = False, blurred: bool = False
) -> PhaseLevels:
    ended = count == queue.level_count
    window = 1 if ended else queue.window
    return PhaseLevels(
        count, Weights(queue, values, count), ended, exact, window, blurred=blurred and not ended
    )
