"""Level crossing for an embedded chain whose orbit falls by one at a time.

The chain comes down across the cut above level n only at a few nodes, the entries of that level. All that
happens up to level n is a positive linear function of the flows into those entries. So the levels are
eliminated from the bottom up, and of those below only a record for each entry is kept: where the chain
comes up again, and which timers it started on the way.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from flint import arb, ctx

from symretrial.numeric.balls import Number
from symretrial.numeric.timers.elimination import Row, add_row
from symretrial.numeric.timers.flights import Flights
from symretrial.numeric.timers.levels import END, STAY, Level, Network
from symretrial.numeric.timers.replay import Recording, Slot
from symretrial.numeric.timers.rung import INFLOW, Given, Rung
from symretrial.numeric.timers.work import Work

_REVIEW_LEVELS = 1024
_OPERATIONS_PER_LEVEL = 30
_KEPT_RECORDINGS = 32


class _Recorded(NamedTuple):
    """A regular level's elimination. It puts out the values of the rung's solutions, then its records."""

    recording: Recording
    rung: Rung


class Ladder:
    """The levels eliminated so far. With an `inflow` by level, the chain is a transient one."""

    def __init__(self, network: Network, work: Work, inflow: Sequence[Row] = ()) -> None:
        self.network, self.work, self._inflow = network, work, inflow
        self.ended = False
        self._records: dict[int, Row] = {INFLOW: {}} if inflow else {}
        self._flights = {
            start: Flights(network.kernel(start, work), work, len(self._records)) for start in network.clocks
        }
        self._solutions: list[dict[int, Row]] = []
        self._recorded: dict[Hashable, _Recorded] = {}
        self._accuracy = ctx.prec

    @property
    def count(self) -> int:
        return len(self._solutions)

    @property
    def sources(self) -> list[int]:
        """Those of the next level."""
        return list(self._records)

    def climb(self, count: int) -> None:
        """Eliminate up to this many levels. If they would cost too much, refuse as soon as that is clear."""
        while self.count < count and not self.ended:
            first, before = self.count, self.work.done
            stop = min(count, first + max(_REVIEW_LEVELS, first // 2))
            while self.count < stop and not self.ended:
                self._step()
            if first >= _REVIEW_LEVELS and not self.ended:
                self.work.require_room((self.work.done - before) / (stop - first) * (count - stop))

    def descend(self, source: int) -> list[Row]:
        """The unknowns of every level if this source has weight 1 and the others none."""
        weights: list[tuple[int, Any]] = [(source, 1)]
        levels = []
        for solutions in reversed(self._solutions):
            if len(weights) == 1 and weights[0][1] == 1:
                level = solutions[weights[0][0]]
            else:
                level = {}
                for origin, weight in weights:
                    add_row(level, solutions[origin], weight)
            levels.append(level)
            weights = [item for item in level.items() if item[0] < 0]
        return levels[::-1]

    def rounding(self) -> Number | int:
        """A factor near 1 that covers the radii which were dropped.

        A ball that is divided by a sum that holds it would double its radius at every level. So each level's
        solution is cut to its midpoint, which changes a few rows of the chain by a small relative error. By
        the Markov chain tree theorem, each such row changes a ratio of weights by twice that error at most.
        """
        if self.network.exact:
            return 1
        return arb(0, 8 * self.count * self.network.width * arb(2) ** -self._accuracy).exp()

    def _rounded(self, weight: Any, _: None = None) -> Any:
        """A ball's midpoint. The unused argument makes this an operation that a `Recording` can repeat."""
        if isinstance(weight, arb):
            self._accuracy = min(self._accuracy, weight.rel_accuracy_bits())
            return weight.mid()
        return weight.recording.record(self._rounded, weight, None) if isinstance(weight, Slot) else weight

    def _step(self) -> None:
        network, n = self.network, self.count
        given = Given(self._records, self._timers(), self._inflow[n] if self._inflow else {})
        weights = network.template.weights(n) if network.top is None and n >= network.regular else None
        if weights is not None and not any(map(arb.is_zero, weights)):
            solutions, records, self.ended = self._repeated(weights, given)
        else:
            rung, is_top = Rung(network.level(n), given, network.width, self._rounded), n == network.top
            rung.solve(() if is_top else _entries(network.level(n + 1)), self.work, is_top=is_top)
            solutions, records, self.ended = rung.solutions, rung.records, is_top or rung.closed
        if self._flights:
            factors = [[each.get(source, 0) for source in self._records] for each in solutions.values()]
            for start, flights in self._flights.items():
                flights.advance([each.get(start) for each in solutions.values()], factors)
        self._solutions.append(solutions)
        self._records = records

    def _timers(self) -> dict[int, Row]:
        if not self._flights:
            return {}
        timers: dict[int, Row] = {source: {} for source in self._records}
        for start, flights in self._flights.items():
            entries = [*flights.earlier(), flights.fresh()]
            timers[start] = {}
            for source, (stay, end) in zip([*self._records, start], entries, strict=True):
                if not stay.is_zero():
                    timers[source][start + STAY] = stay
                if not end.is_zero():
                    timers[source][start + END] = end
        return timers

    def _repeated(self, weights: list[arb], given: Given) -> tuple[dict[int, Row], dict[int, Row], bool]:
        """Regular levels differ only in their numbers, so each arrangement of rows is worked out once."""
        rows = [*given.records.values(), *given.timers.values(), given.inflow]
        inputs = weights + [value for row in rows for value in row.values()]
        shape = (*given.records, *map(tuple, rows))
        if shape not in self._recorded:
            if len(self._recorded) >= _KEPT_RECORDINGS:
                self._recorded.clear()
            self._recorded[shape] = self._record(len(inputs), given)
        recording, rung = self._recorded[shape]
        self.work.spend(len(recording) + _OPERATIONS_PER_LEVEL)
        outputs = iter(recording.repeat(inputs))
        return _filled(rung.solutions, outputs), _filled(rung.records, outputs), rung.closed

    def _record(self, inputs: int, given: Given) -> _Recorded:
        recording, network = Recording(inputs), self.network
        slots = iter(recording.inputs)
        level = network.template.level(slots)
        records, timers = _filled(given.records, slots), _filled(given.timers, slots)
        inflow = dict(zip(given.inflow, slots, strict=True))
        rung = Rung(level, Given(records, timers, inflow), network.width, self._rounded)
        rung.solve(_entries(level), self.work)
        rows = [*rung.solutions.values(), *rung.records.values()]
        recording.finish(value for row in rows for value in row.values())
        return _Recorded(recording, rung)


def _entries(above: Level) -> list[int]:
    return sorted({key for row in above.all_rows() for key in row if key < 0})


def _filled(rows: Mapping[int, Row], values: Iterator[Any]) -> dict[int, Row]:
    """The same rows with the next of these values."""
    return {key: dict(zip(row, values, strict=False)) for key, row in rows.items()}
