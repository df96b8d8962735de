"""SciPy's sparse LU in double precision, for a chain whose levels are too wide for balls."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import splu

from symretrial.errors import LimitError
from symretrial.numeric.markov.elimination import Elimination, Row, Value

_REFINEMENTS = 3
_ROUNDING = 2.0**-50
_SMALLEST = 1e-290


def _split(ball: arb) -> np.longdouble:
    head = float(ball)
    return np.longdouble(head) + float(ball - head)


@lru_cache(maxsize=100_000)
def _quotient(numerator: fmpz, denominator: fmpz) -> np.longdouble:
    return _split(arb(numerator) / denominator)


def _long(value: Value) -> np.longdouble:
    return _quotient(value.p, value.q) if isinstance(value, fmpq) else _split(arb(value))


class SparseElimination(Elimination):
    """Each solution is refined with residuals in long doubles, and the last correction is its error estimate.

    The pivots stay on the diagonal, so the factors keep their signs and small entries keep their digits.
    """

    def __init__(self) -> None:
        super().__init__()
        self._targets: list[int] = []
        self._rates: list[np.longdouble] = []
        self._starts = [0]

    def add(self, rows: Sequence[Row], following: int = 0) -> None:
        for row in rows:
            row.pop(self.size, None)
            self._targets += row
            self._rates += map(_long, row.values())
            self._starts.append(len(self._targets))
            self.size += 1
        self.solve_work = 4 * self.size

    def rates(self, columns: int) -> Any:
        """The rates as a sparse matrix of long doubles. Targets past the last column are counted in it."""
        targets = np.minimum(self._targets, columns - 1)
        return csr_array((np.array(self._rates), targets, self._starts), shape=(self.size, columns))

    @cached_property
    def _matrix(self) -> Any:
        """-T, in long doubles."""
        rates = self.rates(self.size + 1)
        return (diags_array(rates.sum(axis=1)) - rates[:, : self.size]).tocsc()

    @cached_property
    def _factors(self) -> Any:
        # SuperLU's relaxed supernodes can fill in without bound in its symmetric mode.
        matrix, options = self._matrix.astype(float), {"SymmetricMode": True}
        try:
            return splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, options=options)
        except RuntimeError:
            raise LimitError(
                "the rates are too far apart for double precision, which this model runs in"
            ) from None

    def _refined(self, right: Sequence[Value], *, transposed: bool) -> list[Value]:
        balls = list(map(arb, right))
        accuracy = min(
            max(ball.rel_accuracy_bits(), 0) for ball in balls if ball.mid() > _SMALLEST or ball == 0
        )
        matrix, trans = (self._matrix.T, "T") if transposed else (self._matrix, "N")
        wanted = np.array(list(map(float, balls)))
        solution = np.zeros(self.size, np.longdouble)
        for _ in range(_REFINEMENTS + 1):
            correction = self._factors.solve((wanted - matrix @ solution).astype(float), trans)
            solution += correction
        values = solution.astype(float)
        radii = 4 * abs(correction) + abs(values) * (_ROUNDING + 2.0 ** -min(accuracy, 60)) + _SMALLEST
        return list(map(arb, values.tolist(), radii.tolist()))

    def solve(self, gains: Sequence[Value]) -> list[Value]:
        return self._refined(gains, transposed=False)

    def occupation(self, start: Mapping[int, Value]) -> list[Value]:
        return self._refined([start.get(state, 0) for state in range(self.size)], transposed=True)


def steps_in_doubles(rows: Sequence[Row], start: Sequence[Value], rate: fmpq) -> Iterator[list[arb]]:
    """As `uniformised.steps_in_integers`. Nothing is subtracted, so each step adds one relative rounding."""
    chain, size = SparseElimination(), len(rows)
    chain.add([*({to: x / rate for to, x in row.items()} for row in rows), *({} for _ in start[size:])])
    stays = [_long(1 - sum(row.values()) / rate) for row in rows] + [1] * len(start[size:])
    step = (chain.rates(len(start)) + diags_array(np.array(stays, np.longdouble))).T.tocsr()
    balls = list(map(arb, start))
    doubt = sum(ball.rad() for ball in balls) + _SMALLEST
    law = np.array(list(map(float, balls)), np.longdouble)
    rounding = _ROUNDING
    while True:
        yield [arb(float(mass), float(mass) * rounding) + arb(0, doubt) for mass in law[size:]]
        law, rounding = step @ law, rounding + 8 * float(np.finfo(np.longdouble).eps)
