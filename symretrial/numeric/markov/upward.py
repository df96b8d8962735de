"""The stationary law of an unbounded chain, from level 0 upwards, so that the cut can be raised at will."""

import math

from flint import arb, ctx

from symretrial.errors import LimitError
from symretrial.numeric.cut import ball_bytes
from symretrial.numeric.markov.blocks import BlockAscent, LevelBlocks, blocks_of
from symretrial.numeric.markov.elimination import (
    MEMORY_LIMIT,
    WORK_LIMIT,
    Row,
    StateElimination,
    accumulate,
    product_cost,
)
from symretrial.numeric.markov.queue import Formulas, Phase, Queue
from symretrial.numeric.markov.unbounded import Unbounded
from symretrial.numeric.markov.weights import PhaseLevels, levels_of
from symretrial.numeric.rational import RationalFunction

_TRIAL_LEVELS = 3


def is_linear(queue: Queue) -> bool:
    """Whether the blocks of the high levels are A + n B, with jumps of one level."""
    rates = (RationalFunction.of(step.rate) for steps in queue.formulas.values() for step in steps)
    return (
        queue.support.period == 1
        and queue.jumps <= {-1, 0, 1}
        and all(rate.denominator.degree() == 0 and rate.degree <= 1 for rate in rates)
    )


class LinearBlocks:
    """The blocks A + n B of the high levels."""

    def __init__(self, formulas: Formulas) -> None:
        self._base = self._coefficients(formulas, 0)
        slopes = enumerate(self._coefficients(formulas, 1))
        self._slopes = [(at, slope) for at, slope in slopes if any(x != 0 for x in slope.entries())]

    @staticmethod
    def _coefficients(formulas: Formulas, power: int) -> LevelBlocks:
        places = {phase: at for at, phase in enumerate(formulas)}
        width = len(places)
        rows: list[Row] = [{} for _ in places]
        for row, (phase, steps) in zip(rows, formulas.items(), strict=True):
            for target, jump, rate, _ in steps:
                if jump or target != phase:
                    accumulate(row, jump * width + places[target], RationalFunction.of(rate).numerator[power])
        return blocks_of(rows, 0, width, width)

    def at(self, n: int) -> LevelBlocks:
        blocks, level = list(self._base), arb(n)
        for at, slope in self._slopes:
            blocks[at] += slope * level
        return LevelBlocks._make(blocks)


class Upward(Unbounded):
    """Eliminates the levels below the cut. What rises past it is put back, evenly, in the last levels."""

    def __init__(self, queue: Queue, bits: int, *, by_blocks: bool) -> None:
        super().__init__(queue, bits)
        self._elimination = BlockAscent() if by_blocks else StateElimination()
        self._offsets = [0]
        self._count = 0
        self._fall, self._rise = -min(queue.jumps), max(queue.jumps)
        self._places: dict[int, dict[Phase, int]] = {}
        self._linear = LinearBlocks(queue.formulas) if by_blocks else None
        self._set_limit()

    def _set_limit(self) -> None:
        """From what one of the repeating levels costs."""
        self._add_levels(len(self.queue.support.levels) + self._fall)
        elimination = self._elimination
        work, stored = elimination.work, elimination.stored
        self._add_levels(self._count + _TRIAL_LEVELS)
        width = max(map(len, self.queue.support.levels))
        balls = (elimination.stored - stored) / _TRIAL_LEVELS + 2 * width
        work = (elimination.work - work) / _TRIAL_LEVELS * product_cost() + 8 * width
        self.balls_per_level = math.ceil(balls)
        self.limit = int(min(MEMORY_LIMIT / ball_bytes(ctx.prec) / balls, WORK_LIMIT / work))

    def _number(self, n: int, phase: Phase) -> int:
        phases = self.queue.phases(n)
        if id(phases) not in self._places:
            self._places[id(phases)] = {phase: at for at, phase in enumerate(phases)}
        return self._offsets[n] + self._places[id(phases)][phase]

    def _rows(self, n: int) -> list[Row]:
        while len(self._offsets) <= n + self._rise + 1:
            self._offsets.append(self._offsets[-1] + len(self.queue.phases(len(self._offsets) - 1)))
        rows = []
        for phase in self.queue.phases(n):
            row: Row = {}
            for target, jump, rate, _ in self.queue.moves(phase, n):
                if jump or target != phase:
                    accumulate(row, self._number(n + jump, target), rate)
            rows.append(row)
        return rows

    def _add_levels(self, count: int) -> None:
        elimination = self._elimination
        for n in range(self._count, count):
            if isinstance(elimination, StateElimination):
                elimination.add(self._rows(n))
                elimination.forget(self._offsets[max(0, n - self._fall)])
            elif self._linear and n >= len(self.queue.support.levels):
                elimination.add_blocks(self._linear.at(n))
            elif self.queue.phases(n):
                elimination.add(self._rows(n), len(self.queue.phases(n + 1)))
            if elimination.work > WORK_LIMIT:
                raise LimitError(f"the elimination of the first {n:,} levels passes the limit of work")
        self._count = max(self._count, count)

    def extended(self, count: int) -> PhaseLevels:
        self._add_levels(count)
        size = self._elimination.size
        last = sum(len(self.queue.phases(self._count - 1 - back)) for back in range(self._fall))
        values = self._elimination.occupation(dict.fromkeys(range(size - last, size), 1))
        return levels_of(self.queue, values, self._count, blurred=True)
