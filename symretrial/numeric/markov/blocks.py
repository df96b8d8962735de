"""Elimination a level at a time, for jumps of one level, in Arb's matrix arithmetic.

Each pivot block's diagonal is rebuilt as the sum of the rates that leave, so no level subtracts from the
next. Radii are dropped and put back as `elimination` explains. All matrices are transposed: [to, from].
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from flint import arb, arb_mat

from symretrial.numeric.markov.elimination import Elimination, Row, Value


class LevelBlocks(NamedTuple):
    """One level's rates: to the level added before it, within itself, to the next one, and out of the chain."""

    back: arb_mat
    local: arb_mat
    onward: arb_mat
    exits: arb_mat


def block_work(width: int) -> float:
    """What one level costs, counted as in `WORK_LIMIT`."""
    return 40 + 1.5 * width**2 + min(width**3 / 14, 4 * width**2.2)


def blocks_of(rows: Sequence[Row], start: int, previous: int, following: int) -> LevelBlocks:
    """The blocks of the states numbered from `start` on, between levels with these numbers of states."""
    size = len(rows)
    back, local, onward, exits = (arb_mat(height, size) for height in (previous, size, following, 1))
    for source, row in enumerate(rows):
        for target, rate in row.items():
            place = target - start
            if place < 0:
                back[place + previous, source] = rate
            elif place < size:
                local[place, source] = rate
            elif place < size + following:
                onward[place - size, source] = rate
            else:
                exits[0, source] += rate
    return LevelBlocks(back, local, onward, exits)


@cache
def _ones(size: int) -> arb_mat:
    return arb_mat(1, size, [1] * size)


@cache
def _row_scales(size: int) -> arb_mat:
    """Halving each row in turn makes the diagonal win every tie for the pivot, so zeros stay exact."""
    scales = arb_mat(size, size)
    for at in range(size):
        scales[at, at] = -(arb(2) ** -at)
    return scales


class _Level(NamedTuple):
    inverse: arb_mat
    onward: arb_mat
    exits: arb_mat


class BlockElimination(Elimination):
    """With `keep` off, only `occupation` from the last level is offered, in a third of the memory."""

    def __init__(self, *, keep: bool = True) -> None:
        super().__init__()
        self._keep = keep
        self._levels: list[_Level] = []
        self._factors: list[arb_mat] = []

    def add(self, rows: Sequence[Row], following: int) -> None:
        previous = self._levels[-1].inverse.nrows() if self._levels else 0
        self.add_blocks(blocks_of(rows, self.size, previous, following))

    def add_blocks(self, blocks: LevelBlocks) -> None:
        back, local, onward, exits = blocks
        size, factor = local.nrows(), back
        if self._levels:
            last = self._levels[-1] if self._keep else self._levels.pop()
            factor = last.inverse * back
            local, exits = local + last.onward * factor, exits + last.exits * factor
        self._record([arb(0), *local.entries(), *exits.entries()])
        local, exits = local.mid(), exits.mid()
        for at in range(size):
            local[at, at] = 0
        leaving = _ones(size) * local + _ones(onward.nrows()) * onward + exits
        for at, rate in enumerate((-leaving).entries()):
            local[at, at] = rate
        scales = _row_scales(size)
        self._levels.append(
            _Level((scales * local).solve(-scales, nonstop=True, algorithm="lu"), onward, exits)
        )
        self._factors.append(factor)
        self.size += size
        self.work += block_work(size)
        self.solve_work += 15 + size + size * size / 5
        self.stored += size * size * (2 if self._keep else 0.6)

    def solve(self, gains: Sequence[Value]) -> list[Value]:
        totals, start = [], 0
        carried = arb_mat(1, 0)
        for factor in self._factors:
            size = factor.ncols()
            carried = arb_mat(1, size, gains[start : start + size]) + carried * factor
            totals.append(carried)
            start += size
        slack, after = self._slack, arb_mat(1, self._levels[-1].onward.nrows())
        for at in reversed(range(len(totals))):
            after = (totals[at] + after * self._levels[at].onward) * self._levels[at].inverse
            totals[at] = after * slack
        return [total for level in totals for total in level.entries()]

    def occupation(self, start: Mapping[int, Value]) -> list[Value]:
        first = self.size - sum(level.inverse.nrows() for level in self._levels)
        slack, direct = self._slack, []
        inflow = arb_mat(self._levels[0].inverse.nrows(), 1)
        for level in self._levels:
            size = level.inverse.nrows()
            entering = arb_mat(size, 1, [start.get(first + at, 0) for at in range(size)]) * slack
            direct.append(level.inverse * (inflow + entering))
            inflow = level.onward * direct[-1]
            first += size
        times = [direct.pop()]
        for factor in reversed(self._factors[1:]):
            times.append(factor * times[-1] + direct.pop() if direct else factor * times[-1])
        return [time for level in reversed(times) for time in level.entries()]
