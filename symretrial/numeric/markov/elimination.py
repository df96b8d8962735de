"""Gaussian elimination that never subtracts, state by state (Grassmann, Taksar and Heyman).

Left alone, balls would widen by a fixed factor at every level, because each rate is used in both the
numerator and the denominator of a quotient. So each finished row is replaced by its midpoints. The answer
is a quotient of sums of products with one rate from each row (the matrix-forest theorem), so changing the
rates of one row by a relative e changes it by a relative 2e at most. Those errors are added up and put back.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from flint import arb, ctx, fmpq

from symretrial.errors import LimitError

Value: TypeAlias = Any
"""An `fmpq`, an `arb` or a `RationalFunction`."""
Row: TypeAlias = dict[int, Value]
"""The rates out of one state, by the number of the target."""

EXIT = sys.maxsize
"""A target that is never added."""

WORK_LIMIT = 40_000_000
"""Products of two balls of ordinary length, made one by one, in one pass: about half a minute."""
MEMORY_LIMIT = 600_000_000


def product_cost() -> float:
    """The time of a product at the working precision, relative to one of ordinary length."""
    return 1 + (ctx.prec / 1400) ** 1.7


def require_work(products: float, what: str) -> None:
    if products * product_cost() > WORK_LIMIT:
        raise LimitError(
            f"{what} would take the time of {products * product_cost():.1e} products, past the limit of"
            f" {WORK_LIMIT:.0e}: ask for fewer digits, at a lighter load, or with fewer states"
        )


def accumulate(row: Row, target: int, rate: Value) -> None:
    row[target] = row[target] + rate if target in row else rate


class Ledger:
    """What an elimination has cost so far: in work, in memory, and in the radii that it has dropped."""

    def __init__(self) -> None:
        self.size = 0
        """States added."""
        self.work = 0.0
        """Products made, counted as in `WORK_LIMIT`."""
        self.solve_work = 0.0
        """What each solve will cost, counted likewise."""
        self.stored = 0.0
        """Numbers kept."""
        self._accuracy = ctx.prec

    def _record(self, balls: Iterable[arb]) -> None:
        """Note the accuracy of rates whose radii are about to be dropped."""
        self._accuracy = min(self._accuracy, min(map(arb.rel_accuracy_bits, balls)))

    @property
    def _slack(self) -> arb:
        """A factor that covers every radius dropped."""
        if self._accuracy < self.size.bit_length() + 4:
            return arb.nan()
        return arb(1, arb(2) ** (2 - self._accuracy) * self.size)


class Elimination(Ledger, ABC):
    """Solves with the generator T of the states added so far. A move to any other state ends the chain."""

    @abstractmethod
    def add(self, rows: Sequence[Row], following: int) -> None:
        """Add the states of one level, using up their rows. The next level will have `following` states."""

    @abstractmethod
    def solve(self, gains: Sequence[Value]) -> list[Value]:
        """(-T)^-1 gains: from each state, the mean total gained at these rates, none of them negative."""

    @abstractmethod
    def occupation(self, start: Mapping[int, Value]) -> list[Value]:
        """start (-T)^-1: the mean time spent in each state."""


class StateElimination(Elimination):
    """For jumps of any length. It keeps only the rates that are not 0, and with `exact` it never rounds."""

    def __init__(self, *, exact: bool = False) -> None:
        super().__init__()
        self._exact = exact
        self.pivots: list[Value] = []
        self._earlier: list[tuple[tuple[int, ...], tuple[Value, ...]]] = []
        self._later: list[tuple[tuple[int, Value], ...]] = []
        self._forgotten = 0

    def add(self, rows: Sequence[Row], following: int = 0) -> None:
        for row in rows:
            self._reduce(row)
            rates = list(row.values())
            if not rates:
                raise ZeroDivisionError("the chain never leaves this state")
            if not self._exact:
                rates = list(map(arb, rates))
                self._record(rates)
                rates = list(map(arb.mid, rates))
            self._later.append(tuple(zip(row, rates, strict=True)))
            self.pivots.append(sum(rates[1:], rates[0]))
            self.stored += 2 * len(rates) + 3
            self.solve_work += len(rates) + len(self._earlier[-1][0]) + 3
            self.size += 1

    def _reduce(self, row: Row) -> None:
        """Replace each move to an earlier state by the moves that follow it."""
        states, factors, work = [], [], 12
        for state in range(min(row, default=EXIT), self.size):
            if state in row:
                factor = row.pop(state) / self.pivots[state]
                for target, rate in self._later[state]:
                    row[target] = row[target] + factor * rate if target in row else factor * rate
                states.append(state)
                factors.append(factor)
                work += len(self._later[state]) + 1
        row.pop(self.size, None)
        self._earlier.append((tuple(states), tuple(factors)))
        self.work += work
        self.stored += len(factors)

    def forget(self, before: int) -> None:
        """Free what only `solve`, a later move to these states or a start in them would need."""
        for state in range(self._forgotten, before):
            self.stored -= 2 * len(self._later[state]) + 1
            self._later[state], self.pivots[state] = (), None
        self._forgotten = max(self._forgotten, before)

    def solve(self, gains: Sequence[Value]) -> list[Value]:
        slack = 1 if self._exact else self._slack
        totals = [gain * slack for gain in gains]
        for state, (earlier, factors) in enumerate(self._earlier):
            for other, factor in zip(earlier, factors, strict=True):
                totals[state] += factor * totals[other]
        for state in reversed(range(self.size)):
            total = totals[state]
            for target, rate in self._later[state]:
                if target < self.size:
                    total += rate * totals[target]
            totals[state] = total / self.pivots[state]
        return totals

    def occupation(self, start: Mapping[int, Value]) -> list[Value]:
        slack = 1 if self._exact else self._slack
        inflow = {state: rate * slack for state, rate in start.items()}
        times: list[Value] = [fmpq(0)] * self.size
        for state in range(min(inflow, default=EXIT), self.size):
            if state in inflow:
                times[state] = inflow.pop(state) / self.pivots[state]
                for target, rate in self._later[state]:
                    accumulate(inflow, target, times[state] * rate)
        for state in reversed(range(self.size)):
            time = times[state]
            for other, factor in zip(*self._earlier[state], strict=True):
                times[other] += time * factor
        return times


def exact_stationary(rows: Sequence[Row]) -> list[Value]:
    """The stationary weights of a small irreducible chain, relative to its last state's."""
    elimination = StateElimination(exact=True)
    elimination.add(rows[:-1])
    return [*elimination.occupation(rows[-1]), fmpq(1)]
