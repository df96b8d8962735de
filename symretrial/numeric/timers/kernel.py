"""Where the orbit stands while a timer runs, and when it runs out, if the orbit cannot fall meanwhile.

With Q the triangular generator of the levels under the timer and T its time, the two matrices are
stay = E[integral of exp(Q t) over t < T] and end = E[exp(Q T)]. Entry (m, n) is for a start at level m.
"""

from collections.abc import Callable, Iterator
from copy import copy
from itertools import count, islice
from typing import NamedTuple

from flint import arb, ctx, fmpq

from symretrial.numeric.balls import working_precision
from symretrial.numeric.timers.clocks import SPARE_BITS, Clock, Counts, Entry, Rates
from symretrial.numeric.timers.poles import ColumnWalk
from symretrial.numeric.timers.work import Work

_ZERO = arb(0)


class _Run:
    """A column over a stretch of levels whose rates repeat. It depends only on the distance n - m."""

    def __init__(self, walk: ColumnWalk, rates: Iterator[Rates]) -> None:
        self.walk, self._entries = walk, map(walk.entry, rates)
        self.stay: list[arb] = []
        self.end: list[arb] = []

    def extend(self, length: int) -> list[Entry]:
        """Have this many distances. Returns the new entries."""
        new = list(islice(self._entries, max(0, length - len(self.stay))))
        self.stay += [stay for stay, _ in new]
        self.end += [end for _, end in new]
        return new


class _Column(NamedTuple):
    """The rows from `run_start` on are those of the run; `early` holds the others."""

    level: int
    run_start: int
    run: _Run
    early: dict[int, Entry]

    def entry(self, row: int) -> Entry:
        if row < self.run_start:
            return self.early[row]
        if row > self.level:
            return _ZERO, _ZERO
        return self.run.stay[self.level - row], self.run.end[self.level - row]


class Kernel:
    """Gives the columns in rising order, each entry to the precision at which the kernel was made.

    Where the rates repeat with the `period`, an entry is a sum of positive terms. Elsewhere entries are
    divided differences of the timer's transform, so the precision is raised until their balls are narrow.
    From `steady_from` on, if that is given, the rates repeat for ever. No jump is longer than `reach`.
    """

    def __init__(
        self,
        clock: Clock,
        rates: Callable[[int], Rates],
        work: Work,
        *,
        reach: int,
        steady_from: int | None = None,
        period: int = 1,
    ) -> None:
        self.reach, self.steady_from, self.period = reach, steady_from, period
        self._clock, self._rates_at, self._work = clock, rates, work
        self._wanted = ctx.prec
        self._rates: list[Rates] = []
        self._run_starts: list[int] = []
        self._start_over(self._wanted + 2 * SPARE_BITS)

    def column(self, level: int, first: int, stop: int) -> tuple[list[arb], list[arb]]:
        """The rows from `first` to before `stop` of both matrices.

        `first` never falls from call to call, and `level` goes back by no more than the reach.
        """
        if self.steady_from is not None and first >= self.steady_from:
            stay, end = self.by_distance(level, level - first + 1)
            near, far = level - stop + 1, level - first + 1
            return stay[near:far][::-1], end[near:far][::-1]
        while level not in self._columns:
            with working_precision(self._bits):
                self._add_column(first)
        entries = [self._columns[level].entry(row) for row in range(first, stop)]
        return [stay for stay, _ in entries], [end for _, end in entries]

    def by_distance(self, level: int, length: int) -> tuple[list[arb], list[arb]]:
        """At least `length` entries of a column where the rates are steady, from the diagonal upwards."""
        assert self.steady_from is not None
        while len((run := self._run(self.steady_from, level)).stay) < length:
            with working_precision(self._bits):
                self._require_accuracy(run.extend(length + length // 8))
        return run.stay, run.end

    def _start_over(self, bits: int) -> None:
        self._bits = bits
        self._columns: dict[int, _Column] = {}
        self._runs: dict[tuple[int, int], _Run] = {}
        self._counts: dict[fmpq, Counts] = {}

    def _require_accuracy(self, entries: list[Entry]) -> bool:
        """If an entry is too wide, drop all that is known and raise the precision."""
        accuracy = min(
            (part.rel_accuracy_bits() for entry in entries for part in entry), default=self._wanted
        )
        if accuracy < self._wanted:
            self._start_over(2 * self._bits)
        return accuracy >= self._wanted

    def _rates_of(self, level: int) -> Rates:
        if self.steady_from is not None and level >= self.steady_from + self.period:
            level = self.steady_from + (level - self.steady_from) % self.period
        while len(self._rates) <= level:
            new = len(self._rates)
            self._rates.append(self._rates_at(new))
            repeats = new >= self.period and self._rates[new] == self._rates[new - self.period]
            self._run_starts.append(self._run_starts[-1] if repeats else max(0, new - self.period + 1))
        return self._rates[level]

    def _run(self, start: int, level: int) -> _Run:
        key = start, (level - start) % self.period
        if key not in self._runs:
            rates = (self._rates_of(start + (key[1] - distance) % self.period) for distance in count())
            self._runs[key] = _Run(ColumnWalk(self._counts_at, self.reach, self._work), rates)
        return self._runs[key]

    def _add_column(self, first: int) -> None:
        level = max(first, max(self._columns, default=-1) + 1)
        self._rates_of(level)
        run_start = self._run_starts[min(level, len(self._run_starts) - 1)]
        column = _Column(level, run_start, self._run(run_start, level), {})
        new = column.run.extend(level - max(first, run_start) + 1)
        self._fill_early(column, first)
        if self._require_accuracy([*new, *column.early.values()]):
            self._columns[level] = column
            self._columns.pop(level - self.reach - 1, None)
            self._runs = {key: run for key, run in self._runs.items() if key[0] >= run_start}

    def _fill_early(self, column: _Column, first: int) -> None:
        """A function of Q commutes with Q, which gives each entry whose two levels differ in total rate."""
        level, total = column.level, self._rates_of(column.level).total
        rows = range(first, column.run_start)
        tied = next((row for row in rows if self._rates[row].total == total), column.run_start)
        walk = copy(column.run.walk)
        for row in range(column.run_start - 1, tied - 1, -1):
            column.early[row] = walk.entry(self._rates[row])
        # At a high precision, it is far quicker to scale by two whole numbers than by their quotient.
        before = [
            (self._columns[origin], arb(rate.p), arb(rate.q))
            for origin in range(max(first, level - self.reach), level)
            for jump, rate in self._rates_of(origin).steps
            if origin + jump == level
        ]
        self._work.spend_linear(len(rows) * (10 + 14 * len(before)))
        for row in range(tied - 1, first - 1, -1):
            stay = end = _ZERO
            for earlier, times, over in before:
                earlier_stay, earlier_end = earlier.entry(row)
                stay, end = stay + earlier_stay * times / over, end + earlier_end * times / over
            for jump, rate in self._rates[row].steps:
                (later_stay, later_end), times, over = column.entry(row + jump), arb(rate.p), arb(rate.q)
                stay, end = stay - later_stay * times / over, end - later_end * times / over
            gap = total - self._rates[row].total
            times, over = arb(gap.q), arb(gap.p)
            column.early[row] = stay * times / over, end * times / over

    def _counts_at(self, rate: fmpq, length: int) -> Counts:
        if rate not in self._counts or len(self._counts[rate].end) < length:
            if len(self._counts) > 4096:
                self._counts.clear()
            length = 2 * length - 1
            self._work.spend(100 + 10 * length)
            self._counts[rate] = self._clock.counts(rate, length)
        return self._counts[rate]
