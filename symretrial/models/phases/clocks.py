"""Identical phase-type clocks, lumped by the number that are in each phase."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb
from typing import Any, TypeAlias

from sympy import Expr, ImmutableMatrix

Counts: TypeAlias = tuple[int, ...]
Entry: TypeAlias = Any
"""A rate or a probability: a SymPy expression, or whatever a `Convert` makes of one."""
Convert: TypeAlias = Callable[[Expr], Entry]
Links: TypeAlias = tuple[tuple[int, Entry], ...]


def links(row: list[Expr], convert: Convert, skip: int | None = None) -> Links:
    """The entries of a row that are not 0, with their columns."""
    return tuple((to, convert(entry)) for to, entry in enumerate(row) if entry != 0 and to != skip)


def moved(counts: Counts, phase: int, change: int) -> Counts:
    return (*counts[:phase], counts[phase] + change, *counts[phase + 1 :])


@dataclass(frozen=True)
class Clocks:
    """Any number of independent clocks with one phase-type law. `counts[k]` of them are in phase k."""

    initial: Links
    changes: tuple[Links, ...]
    ends: Links

    @classmethod
    def of(cls, initial: ImmutableMatrix, subgenerator: ImmutableMatrix, convert: Convert) -> "Clocks":
        rows = subgenerator.tolist()
        return cls(
            links(list(initial), convert),
            tuple(links(row, convert, skip=at) for at, row in enumerate(rows)),
            links([-sum(row) for row in rows], convert),
        )

    @property
    def phases(self) -> int:
        return len(self.changes)

    def spread_count(self, running: int) -> int:
        return comb(running + self.phases - 1, running)

    def spreads(self, running: int) -> list[Counts]:
        """Every way for this many clocks to lie in the phases, from all in the first to all in the last."""
        phases = range(self.phases)
        if self.phases == 1:
            return [(running,)]
        return [tuple(map(chosen.count, phases)) for chosen in combinations_with_replacement(phases, running)]

    def started(self, counts: Counts) -> Iterator[tuple[Counts, Entry]]:
        """The counts after one more clock has started, with their probabilities."""
        return ((moved(counts, phase, 1), prob) for phase, prob in self.initial)

    def changed(self, counts: Counts) -> Iterator[tuple[Counts, Entry]]:
        """The counts after one clock has changed its phase, with their rates."""
        for phase, count in enumerate(counts):
            if count:
                for to, rate in self.changes[phase]:
                    yield moved(moved(counts, phase, -1), to, 1), count * rate

    def ended(self, counts: Counts) -> Iterator[tuple[Counts, Entry]]:
        """The counts after one clock has run out, with their rates."""
        return (
            (moved(counts, phase, -1), counts[phase] * rate) for phase, rate in self.ends if counts[phase]
        )
