"""The load of an embedded chain: the limit, as the level grows, of the orbit's rises over its falls.

The elimination never subtracts, so the leading term of its result follows from those of the weights alone.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

from flint import arb, fmpq, fmpq_poly

from symretrial.inputs.graphs import closed_classes
from symretrial.numeric.balls import Number
from symretrial.numeric.heights import consistent_heights
from symretrial.numeric.rational import RationalFunction
from symretrial.numeric.timers.clocks import Clock, power
from symretrial.numeric.timers.elimination import Elimination, Row, add_row, add_weight
from symretrial.numeric.timers.levels import PASSING, Network, Timer


@dataclass(frozen=True)
class _Leading:
    """A function that is in the end `factor` n^a exp(b n + c n^2 + ...), with `order` (a, b, c, ...)."""

    factor: Number
    order: fmpq_poly

    @classmethod
    def of(cls, weight: Any) -> _Leading:
        if isinstance(weight, RationalFunction):
            return cls(weight.leading, fmpq_poly([weight.degree]))
        return cls(weight, fmpq_poly())

    @property
    def trend(self) -> fmpq:
        """Positive if it grows without bound, negative if it vanishes, and 0 otherwise."""
        return self.order.leading_coefficient()

    def __add__(self, other: _Leading) -> _Leading:
        if trend := (self / other).trend:
            return self if trend > 0 else other
        return _Leading(self.factor + other.factor, self.order)

    def __mul__(self, other: _Leading) -> _Leading:
        return _Leading(self.factor * other.factor, self.order + other.order)

    def __truediv__(self, other: _Leading) -> _Leading:
        return _Leading(self.factor / other.factor, self.order - other.order)


def frozen_load(network: Network) -> Number | None:
    """None where it is infinite. Of several closed classes of server states, the most loaded one counts."""
    level, width = network.limit, network.width
    flows = {node: _leading_row(row) for node, row in level.rows.items()}
    flows |= {node: _timer_flows(timer, network.clocks[node]) for node, timer in level.timers.items()}
    graph = {node: [key % width for key in row if key % width in flows] for node, row in flows.items()}
    loads = [_class_load(network, {node: flows[node] for node in nodes}) for nodes in closed_classes(graph)]
    known = [load for load in loads if load is not None]
    return max(known, key=lambda load: arb(load).mid(), default=fmpq(0)) if len(known) == len(loads) else None


def _leading_row(row: Row) -> Row:
    return {key: _Leading.of(weight) for key, weight in row.items()}


def _timer_flows(timer: Timer, clock: Clock) -> Row:
    """The mean number of each move from one start of the timer to the next node."""
    stopping = RationalFunction.of(timer.rates.total) - sum((rate for _, rate in timer.rates.steps), fmpq(0))
    if stopping and stopping.degree > 0:
        stay, end = _Leading.of(fmpq(1)) / _Leading.of(stopping), _rare_end(clock, stopping)
    else:
        limit = stopping.leading if stopping and stopping.degree == 0 else fmpq(0)
        stay, end = map(_Leading.of, clock.transforms(limit))
    flows: Row = {}
    add_row(flows, _leading_row(timer.moves), stay)
    add_row(flows, _leading_row(timer.outcomes), end)
    return flows


def _rare_end(clock: Clock, stopping: RationalFunction) -> _Leading:
    """The chance that the timer runs out, where it is stopped at a rate that grows without bound."""
    factor, delay, exponent = clock.decay()
    decay = -delay * (stopping.numerator // stopping.denominator)
    factor *= power(stopping.leading, -exponent) * (arb(decay[0]).exp() if decay[0] else 1)
    return _Leading(factor, decay - decay[0] - exponent * stopping.degree)


def _class_load(network: Network, flows: Mapping[int, Row]) -> Number | None:
    rows: dict[int, Row] = {node: {} for node in flows}
    for node, row in flows.items():
        for key, flow in row.items():
            if key % network.width in rows:
                add_weight(rows[node], key % network.width, flow)
    elimination = Elimination(rows)
    assert elimination.closed is not None
    weights = elimination.weights(elimination.closed, _Leading.of(fmpq(1)))
    moves = [
        (*_ends(network, node, key), weights[node] * flow)
        for node, row in flows.items()
        for key, flow in row.items()
    ]
    load = _ratio([(jump, flow) for _, _, jump, flow in moves])
    if load is not None and not load != 1 and (heights := _heights(network, flows)):  # noqa: SIM202
        return _ratio(
            [(jump + heights.get(to, 0) - heights.get(at, 0), flow) for at, to, jump, flow in moves]
        )
    return load


def _ends(network: Network, node: int, key: int) -> tuple[int, int, int]:
    """A move's server states before and after, and its jump."""
    jump, target = divmod(key, network.width)
    return network.server_state[node], network.server_state[node if target == PASSING else target], jump


def _ratio(moves: list[tuple[int, _Leading]]) -> Number | None:
    rises = [flow * _Leading.of(fmpq(jump)) for jump, flow in moves if jump > 0]
    falls = [flow * _Leading.of(fmpq(-jump)) for jump, flow in moves if jump < 0]
    if not rises or not falls:
        return None if rises else fmpq(0)
    ratio = reduce(add, rises) / reduce(add, falls)
    if ratio.trend:
        return None if ratio.trend > 0 else fmpq(0)
    return ratio.factor


def _heights(network: Network, nodes: Mapping[int, Row]) -> dict[int, int] | None:
    """Numbers h such that no move at an unbounded rate changes n + h(server state), if there are any.

    Where retrials collide, such moves go up and down without end, and hide the drift in a ratio of 1.
    """
    level = network.limit
    links: dict[int, list[tuple[int, int]]] = {}
    for node in nodes:
        for key, weight in (level.timers[node].moves if node in level.timers else level.rows[node]).items():
            if _Leading.of(weight).trend > 0:
                at, to, jump = _ends(network, node, key)
                links.setdefault(at, []).append((to, -jump))
                links.setdefault(to, []).append((at, jump))
    return consistent_heights(links, sorted(links))
