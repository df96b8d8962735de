"""Level crossing, for a chain in which every fall is by one level and lands in the same phase.

Whatever passes above level n comes back to it in that phase. So the weights of level n follow from those
below it, with no cut, by a recurrence whose coefficients are positive rational functions of n.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial, reduce
from operator import add, mul, truediv

from flint import arb, ctx, fmpz_poly

from symretrial.numeric.balls import Number
from symretrial.numeric.cut import ball_bytes
from symretrial.numeric.markov.elimination import (
    EXIT,
    MEMORY_LIMIT,
    WORK_LIMIT,
    Row,
    StateElimination,
    accumulate,
)
from symretrial.numeric.markov.method import Method
from symretrial.numeric.markov.queue import Phase, Queue
from symretrial.numeric.markov.truncated import stationary_weights
from symretrial.numeric.markov.unbounded import Unbounded
from symretrial.numeric.markov.weights import PhaseLevels, levels_of
from symretrial.numeric.rational import RationalFunction

_MOST_PHASES = 6


def landing_phase(queue: Queue) -> Phase | None:
    """The phase in which all falls land, if level crossing suits the chain."""
    phases = queue.phases(len(queue.support.levels))
    if queue.has_resets or queue.support.period != 1 or len(phases) > _MOST_PHASES:
        return None
    falls = {(step.jump, step.target) for phase in phases for step in queue.formulas[phase] if step.jump < 0}
    return min(falls)[1] if len(falls) == 1 and min(falls)[0] == -1 else None


def _coefficients(queue: Queue, landing: Phase) -> list[list[tuple[int, fmpz_poly, fmpz_poly]]]:
    """For each phase, the terms of its weight: how far back among the weights, numerator, denominator."""
    places = {phase: at for at, phase in enumerate(queue.formulas)}
    rows: list[Row] = [{} for _ in places]
    inflows: dict[int, Row] = defaultdict(dict)
    for phase, at in places.items():
        for target, jump, rate, _ in queue.formulas[phase]:
            accumulate(rows[at], EXIT if jump < 0 else places[landing if jump else target], rate)
            for depth in range(1, jump + 1):
                entry = places[target if depth == jump else landing]
                accumulate(
                    inflows[depth * len(places) - at], entry, RationalFunction.of(rate).shifted(-depth)
                )
    level = StateElimination(exact=True)
    level.add(rows)
    terms: list[list[tuple[int, fmpz_poly, fmpz_poly]]] = [[] for _ in places]
    for back, inflow in inflows.items():
        for at, time in enumerate(level.occupation(inflow)):
            if time:
                numerator, denominator = time.whole_parts()
                terms[at].append((back, numerator, denominator))
    return terms


class Crossing(Unbounded):
    def __init__(self, queue: Queue, bits: int, landing: Phase) -> None:
        super().__init__(queue, bits)
        self._terms = _coefficients(queue, landing)
        self._count = len(queue.support.levels) + max(queue.jumps)
        head, _ = stationary_weights(queue, self._count, Method("states"), (self._count - 1, landing))
        self._values: list[Number] = list(map(arb, head))
        self.balls_per_level = len(self._terms) + 1
        work = 2 * sum(map(len, self._terms)) * (1 + ctx.prec / 2000)
        self.limit = int(min(MEMORY_LIMIT / ball_bytes(ctx.prec) / self.balls_per_level, WORK_LIMIT / work))

    def extended(self, count: int) -> PhaseLevels:
        levels, width = range(self._count, count), len(self._terms)
        start = len(self._values)

        def term(back: int, numerator: fmpz_poly, denominator: fmpz_poly) -> Iterator[Number]:
            earlier = map(
                self._values.__getitem__, range(start - back, start - back + len(levels) * width, width)
            )
            return map(truediv, map(mul, earlier, map(numerator, levels)), map(denominator, levels))

        # The maps are lazy: each reads a level only after the loop has appended it.
        phases = [reduce(partial(map, add), [term(*parts) for parts in terms]) for terms in self._terms]
        for level in zip(*phases, strict=True):
            self._values += level
        self._count = max(self._count, count)
        return levels_of(self.queue, self._values, self._count)
