"""A finite embedded chain with any falls of the orbit, eliminated as one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from flint import arb, ctx

from symretrial.errors import UndefinedError
from symretrial.numeric.balls import working_precision
from symretrial.numeric.timers.clocks import Entry
from symretrial.numeric.timers.dense import dense_entries
from symretrial.numeric.timers.elimination import Elimination, Row, add_row, add_weight
from symretrial.numeric.timers.levels import END, GONE, PASSING, STAY, Level, Network
from symretrial.numeric.timers.rung import INFLOW
from symretrial.numeric.timers.work import Work

_Entries: TypeAlias = dict[tuple[int, int], Entry]

_LOST_BITS = 16
_SPARE_BITS = 64


def solve_whole(network: Network, work: Work, inflows: Sequence[Row] = ()) -> list[Row]:
    """The unknowns of each level. With `inflows` by level, the chain is a transient one.

    Radii grow with every node here, and least where the likely levels come last. So both orders are tried,
    at a rising precision, until every radius is small beside the largest unknown.
    """
    given = (arb(flow).rel_accuracy_bits() - _LOST_BITS for level in inflows for flow in level.values())
    bits, wanted = ctx.prec + _SPARE_BITS, min([ctx.prec, *given])
    while True:
        with working_precision(bits):
            entries = {start: timer_entries(network, start, work) for start in network.clocks}
            for downwards in True, False:
                levels = _solve(network, entries, inflows, work, downwards=downwards)
                weights = [arb(weight) for level in levels for weight in level.values()]
                allowed = max((weight.abs_lower() for weight in weights), default=arb(0)) / 2**wanted
                if network.exact or all(weight.rad() <= allowed for weight in weights):
                    return levels
        bits *= 2


def timer_entries(network: Network, start: int, work: Work) -> _Entries:
    """By the levels at the start and later on, the timer's time and ends that are not 0."""
    assert network.top is not None
    levels = range(network.top + 1)
    rates = [network.rates(start, n) for n in levels]
    if any(jump < 0 for each in rates for jump, _ in each.steps):
        return dense_entries(network.clocks[start], rates, work)
    kernel = network.kernel(start, work)
    return {
        (m, n): entry
        for n in levels
        for m, entry in enumerate(zip(*kernel.column(n, 0, n + 1), strict=True))
        if not entry[0].is_zero()
    }


def _solve(
    network: Network, entries: Mapping[int, _Entries], inflows: Sequence[Row], work: Work, *, downwards: bool
) -> list[Row]:
    assert network.top is not None
    width, levels = network.width, [network.level(n) for n in range(network.top + 1)]
    rows = dict(_plain_rows(levels, width))
    for start, timer_entry in entries.items():
        for (m, n), (stay, end) in timer_entry.items():
            if timer := start in levels[m].timers and levels[n].timers.get(start):
                add_row(rows[m * width + start], _placed(timer.moves, n, width), stay)
                add_row(rows[m * width + start], _placed(timer.outcomes, n, width), end)
    inflow = {n * width + node: flow for n, level in enumerate(inflows) for node, flow in level.items()}
    entered = {key for row in [*rows.values(), inflow] for key in row}
    rows |= {
        key: {} for n, level in enumerate(levels) for x in level.stuck if (key := n * width + x) in entered
    }
    elimination = Elimination(dict(sorted(rows.items(), reverse=downwards)), {INFLOW: inflow}, work)
    if inflows and elimination.closed is not None:
        raise UndefinedError("the time in question can last for ever")
    weights = elimination.weights(INFLOW if elimination.closed is None else elimination.closed)
    solution: list[Row] = [{} for _ in levels]
    for key, weight in weights.items():
        if key != INFLOW:
            solution[key // width][key % width] = weight
    for start, timer_entry in entries.items():
        for (m, n), (stay, end) in timer_entry.items():
            if start in solution[m]:
                add_weight(solution[n], start + STAY, solution[m][start] * stay)
                add_weight(solution[n], start + END, solution[m][start] * end)
    return solution


def _plain_rows(levels: list[Level], width: int) -> Iterator[tuple[int, Row]]:
    for n, level in enumerate(levels):
        yield from ((n * width + node, _placed(row, n, width)) for node, row in level.rows.items())
        yield from ((n * width + start, {}) for start in level.timers)


def _placed(row: Row, n: int, width: int) -> Row:
    """The moves from level n that lead to a node, keyed as if from level 0."""
    return {key if key == GONE else key + n * width: x for key, x in row.items() if key % width != PASSING}
