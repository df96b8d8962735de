"""Section 4.6 as printed: the exact model for two retrial phases, from Kronecker products, in doubles."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from sympy import Symbol

from symretrial.models.system import System

from ._draws import Law

_FIRST_TOP = 12


class Waits(NamedTuple):
    """Of all arrivals, zero waits included."""

    mean: float
    second: float

    @property
    def variation(self) -> float:
        return (self.second / self.mean**2 - 1) ** 0.5


def _solver(generator: Any) -> Any:
    options = {"SymmetricMode": True}
    return splu(sparse.csc_array(-generator), "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, options=options)


class TwoPhases:
    """A `ph-retrial` system with at most `top` in orbit, as the thesis cuts it: further arrivals are lost."""

    def __init__(self, system: System, top: int) -> None:
        rate = float(system.specialize(Symbol("arrival_rate")))
        (beta, service), (self._alpha, self._retrial) = (
            [np.array(matrix.tolist(), float) for matrix in (law.initial, law.generator)]
            for law in (Law.of(system, "service"), Law.of(system, "retrial"))
        )
        self._levels, self._second = np.tril_indices(top + 1)
        counts, ends = (self._levels - self._second, self._second), -self._retrial.sum(axis=1)
        changes = self._move(0, 1, counts[0] * self._retrial[0, 1]) + self._move(
            0, -1, counts[1] * self._retrial[1, 0]
        )
        leaves = sum(self._move(-1, -k, counts[k] * ends[k]) for k in (0, 1))
        joins = sum(self._move(1, k, self._alpha[0, k] * (self._levels < top)) for k in (0, 1))
        again = sum(
            self._move(0, j - k, counts[k] * ends[k] * self._alpha[0, j]) for k, j in ((0, 1), (1, 0))
        )
        same, stages = sparse.eye_array(len(self._levels)), np.eye(len(service))
        busy = sparse.kron(changes + again + rate * joins, stages) + sparse.kron(same, service)
        finish = sparse.kron(same, -service.sum(axis=1, keepdims=True))
        rates = sparse.block_array(
            [[changes, sparse.kron(rate * same + leaves, beta)], [finish, busy]]
        ).tocsr()
        self._generator = rates - sparse.diags_array(rates.sum(axis=1))
        self._is_busy = np.arange(rates.shape[0]) >= len(self._levels)
        weights = np.append(1, _solver(self._generator[1:, 1:]).solve(rates[[0], 1:].toarray()[0], "T"))
        self._x = weights / weights.sum()
        self.orbit = np.bincount(np.append(self._levels, np.repeat(self._levels, len(service))), self._x)

    def _move(self, jump: int, shift: int, rates: np.ndarray) -> Any:
        """From i in orbit, k of them in the second phase, to i + jump and k + shift."""
        sources, levels = np.flatnonzero(rates), self._levels + jump
        targets = (levels * (levels + 1) // 2 + self._second + shift)[sources]
        return sparse.csr_array((rates[sources], (sources, targets)), shape=(len(rates), len(rates)))

    def waits(self) -> Waits:
        again = -self._retrial.sum(axis=1, keepdims=True) * self._alpha
        tagged = sparse.kron(sparse.diags_array(self._is_busy * 1.0), again) + sparse.kronsum(
            self._retrial, self._generator
        )
        solver, start = _solver(tagged), np.kron(self._x * self._is_busy, self._alpha[0])
        first = solver.solve(np.ones(len(start)))
        return Waits(start @ first, 2 * start @ solver.solve(first))


def cut_below(system: System, mass: float) -> TwoPhases:
    """Cut where the last level has less than this probability."""
    top = _FIRST_TOP
    while (model := TwoPhases(system, top)).orbit[-1] > mass:
        decay = np.log(model.orbit[-3] / model.orbit[-2])
        top += 1 + int(min(top, np.log(model.orbit[-1] / mass) / decay) if decay > 0 else top)
    return model
