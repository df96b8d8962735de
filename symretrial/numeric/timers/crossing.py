"""Level crossing for an embedded chain whose orbit falls by one at a time.

The chain comes down across the cut above level n only at a few nodes, the entries of that level. All that
happens up to level n is a positive linear function of the flows into those entries. So the levels are
eliminated from the bottom up, and of those below only a record for each entry is kept: where the chain
comes up again, and which timers it started on the way.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import chain

from flint import arb, ctx

from symretrial.numeric.balls import Number
from symretrial.numeric.timers.elimination import Elimination, Row, add_row, add_weight
from symretrial.numeric.timers.flights import Flights
from symretrial.numeric.timers.kernel import Entry
from symretrial.numeric.timers.levels import END, GONE, PASSING, STAY, Level, Network
from symretrial.numeric.timers.work import Work

INFLOW = -(1 << 40)
"""The source of a passage problem: the flow that is put in from outside."""

_REVIEW_LEVELS = 512
_OPERATIONS_PER_NODE = 20


class Ladder:
    """The levels eliminated so far. With an `inflow` by level, the chain is a transient one.

    A source is an entry of the level below, keyed as the move down to it is, or `INFLOW`.
    """

    def __init__(self, network: Network, work: Work, inflow: Callable[[int], Row] | None = None) -> None:
        self.network, self.work, self._inflow = network, work, inflow
        self.ended = False
        self._records: dict[int, Row] = {INFLOW: {}} if inflow else {}
        self._flights = {
            start: Flights(network.kernel(start, work), work, len(self._records)) for start in network.clocks
        }
        self._solutions: list[dict[int, Row]] = []
        self._next_level = network.level(0)
        self._rounded_rows, self._accuracy = 0, ctx.prec

    @property
    def count(self) -> int:
        return len(self._solutions)

    @property
    def sources(self) -> list[int]:
        """Those of the next level."""
        return list(self._records)

    def climb(self, count: int, expected: int = 0) -> None:
        """Eliminate up to this many levels. Refuses early if they, or the `expected` ones, cost too much."""
        while self.count < count and not self.ended:
            before, stop = self.work.done, min(count, self.count + _REVIEW_LEVELS)
            levels = stop - self.count
            while self.count < stop and not self.ended:
                self._step()
            if self.count > 2 * _REVIEW_LEVELS and levels == _REVIEW_LEVELS and not self.ended:
                self.work.require_room((self.work.done - before) / levels * (max(count, expected) - stop))

    def descend(self, source: int) -> list[Row]:
        """The unknowns of every level if this source has weight 1 and the others none."""
        weights: Row = {source: 1}
        levels = []
        for solutions in reversed(self._solutions):
            if len(weights) == 1 and (only := next(iter(weights.items())))[1] == 1:
                level = solutions[only[0]]
            else:
                level = {}
                for origin, weight in weights.items():
                    add_row(level, solutions[origin], weight)
            levels.append(level)
            weights = {node: weight for node, weight in level.items() if node < 0}
        return levels[::-1]

    def rounding(self) -> Number | int:
        """A factor near 1 that covers the radii which were dropped.

        A ball that is divided by a sum that holds it would double its radius at every level. So each level's
        solution is cut to its midpoint, which changes a few rows of the chain by a small relative error. By
        the Markov chain tree theorem, each such row changes a ratio of weights by twice that error at most.
        """
        if self.network.exact:
            return 1
        return arb(0, 4 * self._rounded_rows * arb(2) ** -self._accuracy).exp()

    def _step(self) -> None:
        level, network = self._next_level, self.network
        is_top = self.count == network.top
        self._next_level = Level({}, {}) if is_top else network.level(self.count + 1)
        entries = {key for row in self._next_level.all_rows() for key in row if key < 0}
        brought = {start: (flights.earlier(), flights.fresh()) for start, flights in self._flights.items()}
        rows = self._rows(level, brought)
        inflows = {entry - network.width: {entry + network.width: 1} for entry in sorted(entries)}
        if self._inflow:
            inflows[INFLOW] = rows.pop(INFLOW)
            add_row(inflows[INFLOW], self._inflow(self.count), 1)
        for node in level.stuck:
            is_alone = is_top and not rows and not inflows
            if is_alone or any(node in row for row in chain(rows.values(), inflows.values())):
                rows[node] = {}
        elimination = Elimination(rows, inflows, self.work)
        self.work.spend(_OPERATIONS_PER_NODE * len(rows) * len(inflows))
        solutions = dict(self._solve(elimination, inflows))
        self._carry_timers(solutions, brought)
        if self._inflow:
            rows[INFLOW] = inflows[INFLOW]
        self._records = {source: self._record(weights, rows) for source, weights in solutions.items()}
        self._solutions.append(solutions)
        self.ended = is_top or elimination.closed is not None

    def _rows(self, level: Level, brought: Mapping[int, tuple[list[Entry], Entry]]) -> dict[int, Row]:
        """The rows of the sources and of this level's nodes, with the timers' moves written out."""
        rows = dict(self._records)
        for start, timer in level.timers.items():
            earlier, fresh = brought[start]
            rows[start] = {}
            for row, (stay, end) in zip(
                [rows[start], *self._records.values()], [fresh, *earlier], strict=True
            ):
                if not stay.is_zero():
                    add_row(row, timer.moves, stay)
                if not end.is_zero():
                    add_row(row, timer.outcomes, end)
        rows.update(level.rows)
        return rows

    def _solve(self, elimination: Elimination, inflows: Mapping[int, Row]) -> Iterator[tuple[int, Row]]:
        """The unknowns of this level for each source of the next."""
        if elimination.closed is not None:
            yield (
                elimination.closed - self.network.width,
                self._rounded(elimination.weights(elimination.closed)),
            )
            return
        for origin in inflows:
            weights = elimination.weights(origin)
            if origin == INFLOW:
                yield INFLOW, self._rounded(weights)
                continue
            del weights[origin]
            if len(inflows) == len(self._records) == 1 and (source := next(iter(self._records))) in weights:
                # A record's scale is free. This one leaves all that is known of the lower levels as it is.
                scale = weights.pop(source)
                weights = {node: weight / scale for node, weight in weights.items()} | {source: 1}
            yield origin + self.network.width, self._rounded(weights)

    def _rounded(self, weights: Row) -> Row:
        if not self.network.exact:
            self._rounded_rows += len(weights)
            for node, weight in weights.items():
                if isinstance(weight, arb):
                    self._accuracy = min(self._accuracy, weight.rel_accuracy_bits())
                    weights[node] = weight.mid()
        return weights

    def _carry_timers(
        self, solutions: dict[int, Row], brought: Mapping[int, tuple[list[Entry], Entry]]
    ) -> None:
        """Enter each timer's time and ends in the solutions, and hand its starts on to the next level."""
        if not brought:
            return
        factors = [[weights.get(source, 0) for source in self._records] for weights in solutions.values()]
        for start, (earlier, fresh) in brought.items():
            for weights, shares in zip(solutions.values(), factors, strict=True):
                for share, (stay, end) in zip(
                    [weights.get(start, 0), *shares], [fresh, *earlier], strict=True
                ):
                    add_weight(weights, start + STAY, share * stay)
                    add_weight(weights, start + END, share * end)
            if factors != [[1]]:
                self._flights[start].mix(factors)
            self._flights[start].advance([weights.get(start) for weights in solutions.values()])

    def _record(self, weights: Row, rows: Mapping[int, Row]) -> Row:
        """The flows up through the cut, keyed as from the next level. The timers' own come with `Flights`."""
        record: Row = {}
        width = self.network.width
        for node, row in rows.items():
            if node in weights:
                for key, flow in row.items():
                    if key == GONE or key > width + PASSING:
                        add_weight(record, key if key == GONE else key - width, weights[node] * flow)
        return record
