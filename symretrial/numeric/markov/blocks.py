"""Elimination a level at a time, for jumps of one level, in Arb's matrix arithmetic.

Each pivot block's diagonal is rebuilt as the sum of the rates that leave, so no level subtracts from the
next. Radii are dropped and put back as `elimination` explains. All matrices are transposed: [to, from].
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from flint import arb, arb_mat

from symretrial.numeric.markov.elimination import Elimination, Ledger, Row, Value


class LevelBlocks(NamedTuple):
    """One level's rates: to the level added before, within itself, to the next, and out of the chain."""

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
    """Each row is a little smaller than the last, so the diagonal wins every tie for the pivot."""
    scales = arb_mat(size, size)
    for at in range(size):
        scales[at, at] = arb(at) / 2**24 - 1
    return scales


def _pivot_block(local: arb_mat, leaving: arb_mat) -> arb_mat:
    """Minus the generator with these rates in the level and out of it, its rows scaled. Uses up `local`."""
    size = local.nrows()
    for at in range(size):
        local[at, at] = 0
    for at, rate in enumerate((-leaving - _ones(size) * local).entries()):
        local[at, at] = rate
    return _row_scales(size) * local


def _divided(pivot: arb_mat, right: arb_mat) -> arb_mat:
    """The inverse of a pivot block, without its scales, times `right`."""
    return pivot.solve(-_row_scales(pivot.nrows()) * right, nonstop=True, algorithm="lu")


def _spread_down(top: arb_mat, factors: Sequence[arb_mat], direct: list[arb_mat]) -> list[Value]:
    """The times at all levels, from those at the last. `direct` holds what a start in the others adds."""
    times = [top]
    for factor in reversed(factors[1:]):
        times.append(factor * times[-1] + direct.pop() if direct else factor * times[-1])
    return [time for level in reversed(times) for time in level.entries()]


class _Level(NamedTuple):
    inverse: arb_mat
    onward: arb_mat
    exits: arb_mat


class BlockElimination(Elimination):
    def __init__(self) -> None:
        super().__init__()
        self._levels: list[_Level] = []
        self._factors: list[arb_mat] = []

    def add(self, rows: Sequence[Row], following: int) -> None:
        size, last = len(rows), self._levels[-1] if self._levels else None
        factor, local, onward, exits = blocks_of(
            rows, self.size, last.inverse.nrows() if last else 0, following
        )
        if last:
            factor = last.inverse * factor
            local, exits = local + last.onward * factor, exits + last.exits * factor
        self._record(local.entries() + exits.entries())
        exits = exits.mid()
        pivot = _pivot_block(local.mid(), _ones(following) * onward + exits)
        self._levels.append(_Level(_divided(pivot, arb_mat(size, size, 1)), onward, exits))
        self._factors.append(factor)
        self.size += size
        self.solve_work += 15 + size + size * size / 5

    def solve(self, gains: Sequence[Value]) -> list[Value]:
        totals, start = [], 0
        carried = arb_mat(1, 0)
        for factor in self._factors:
            size = factor.ncols()
            carried = arb_mat(1, size, gains[start : start + size]) + carried * factor
            totals.append(carried)
            start += size
        slack, after = self._slack, arb_mat(1, 0)
        for at in reversed(range(len(totals))):
            after = (totals[at] + after * self._levels[at].onward) * self._levels[at].inverse
            totals[at] = after * slack
        return [total for level in totals for total in level.entries()]

    def occupation(self, start: Mapping[int, Value]) -> list[Value]:
        slack, direct, first = self._slack, [], 0
        inflow = arb_mat(self._levels[0].inverse.nrows(), 1)
        for level in self._levels:
            size = level.inverse.nrows()
            entering = arb_mat(size, 1, [start.get(first + at, 0) for at in range(size)]) * slack
            direct.append(level.inverse * (inflow + entering))
            inflow = level.onward * direct[-1]
            first += size
        return _spread_down(direct.pop(), self._factors, direct)


class BlockAscent(Ledger):
    """For a chain that ends only past its last level and starts there. It keeps one matrix for each level."""

    def __init__(self) -> None:
        super().__init__()
        self._pivot = self._onward = arb_mat(0, 0)
        self._factors: list[arb_mat] = []

    def add(self, rows: Sequence[Row], following: int) -> None:
        self.add_blocks(blocks_of(rows, self.size, self._pivot.nrows(), following))

    def add_blocks(self, blocks: LevelBlocks) -> None:
        factor, local, onward, _ = blocks
        if self._factors:
            factor = _divided(self._pivot, factor)
            local += self._onward * factor
        self._record(local.entries())
        self._pivot, self._onward = _pivot_block(local.mid(), _ones(onward.nrows()) * onward), onward
        self._factors.append(factor)
        size = local.nrows()
        self.size += size
        self.work += block_work(size)
        self.stored += 0.6 * size * size

    def occupation(self, start: Mapping[int, Value]) -> list[Value]:
        width = self._pivot.nrows()
        entering = arb_mat(width, 1, [start.get(state, 0) for state in range(self.size - width, self.size)])
        return _spread_down(_divided(self._pivot, entering * self._slack), self._factors, [])
