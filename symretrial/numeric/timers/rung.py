"""The elimination of one level, given what comes up from those below."""

from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

from symretrial.numeric.timers.elimination import Elimination, Row, add_row, add_weight
from symretrial.numeric.timers.levels import END, GONE, PASSING, STAY, Level
from symretrial.numeric.timers.work import Work

INFLOW = -(1 << 40)
"""The source of a passage problem: the flow that is put in from outside."""

_OPERATIONS_PER_NODE = 30


class Given(NamedTuple):
    """A source is an entry of the level below, keyed as the move down to it is, or `INFLOW`."""

    records: Mapping[int, Row]
    """By source, the flows that land on this level or above."""
    timers: Mapping[int, Row]
    """Its timers' time and ends on this level, by source and by each node that starts a timer."""
    inflow: Row


class Rung:
    """One level's unknowns and records, each by the sources of the next level."""

    def __init__(self, level: Level, given: Given, width: int, rounded: Callable[[Any], Any]) -> None:
        self._level, self._given, self._width, self._rounded = level, given, width, rounded
        self.solutions: dict[int, Row] = {}
        self.records: dict[int, Row] = {}
        self.closed = False

    def solve(self, entries: Collection[int], work: Work, *, is_top: bool = False) -> None:
        """`entries` are the keys of the moves down from the next level."""
        rows = self._rows()
        inflows = {entry - self._width: {entry + self._width: 1} for entry in entries}
        if INFLOW in rows:
            inflows[INFLOW] = rows.pop(INFLOW)
            add_row(inflows[INFLOW], self._given.inflow, 1)
        for node in self._level.stuck:
            is_alone = is_top and not rows and not inflows
            if is_alone or any(node in row for row in chain(rows.values(), inflows.values())):
                rows[node] = {}
        elimination = Elimination(rows, inflows, work)
        work.spend(_OPERATIONS_PER_NODE * len(rows) * max(1, len(inflows)))
        self.closed = elimination.closed is not None
        for source, exact in self._weights(elimination, inflows):
            weights = {node: self._rounded(weight) for node, weight in exact.items()}
            self.records[source] = self._record(weights, {**rows, INFLOW: inflows.get(INFLOW, {})})
            self.solutions[source] = weights | self._timers(weights)

    def _rows(self) -> dict[int, Row]:
        """The rows of the sources and of this level's nodes, with the timers' moves written out."""
        rows = {source: dict(record) for source, record in self._given.records.items()}
        rows |= {start: {} for start in self._level.timers}
        for start, timer in self._level.timers.items():
            for source, brought in self._given.timers.items():
                for node, moves in (start + STAY, timer.moves), (start + END, timer.outcomes):
                    if node in brought:
                        add_row(rows[source], moves, brought[node])
        return {**rows, **self._level.rows}

    def _weights(self, elimination: Elimination, inflows: Mapping[int, Row]) -> Iterator[tuple[int, Row]]:
        if elimination.closed is not None:
            yield elimination.closed - self._width, elimination.weights(elimination.closed)
            return
        sources = self._given.records
        for origin in inflows:
            weights = elimination.weights(origin)
            if origin == INFLOW:
                yield INFLOW, weights
                continue
            del weights[origin]
            entries = [source for source in sources if source != INFLOW]
            if len(entries) == 1 and entries[0] in weights:
                # A record's scale is free. This one leaves all that is known of the lower levels as it is.
                scale = weights.pop(entries[0])
                weights = {node: weight / scale for node, weight in weights.items()} | {entries[0]: 1}
            yield origin + self._width, weights

    def _timers(self, weights: Row) -> Row:
        total: Row = {}
        for source, brought in self._given.timers.items():
            if source in weights:
                add_row(total, brought, weights[source])
        return total

    def _record(self, weights: Row, rows: Mapping[int, Row]) -> Row:
        """The flows up through the cut, keyed as from the next level. `Flights` brings those under timers."""
        record: Row = {}
        for node, row in rows.items():
            for key, flow in row.items():
                if node in weights and (key == GONE or key > self._width + PASSING):
                    add_weight(record, key if key == GONE else key - self._width, weights[node] * flow)
        return record
