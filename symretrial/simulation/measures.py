"""The catalogue's quantities, from the tallies of a sample path."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from scipy.special import poch

from symretrial.errors import NotOffered
from symretrial.models.chain import Move
from symretrial.simulation.path import Batch, Path

Estimate = np.ndarray
"""The estimate from the whole path, then those that each leave one batch out."""


def _leave_one_out(tallies: np.ndarray) -> np.ndarray:
    total = tallies.sum(axis=0)
    return np.vstack([total, total - tallies])


class Measures:
    def __init__(self, path: Path, batches: Sequence[Batch]) -> None:
        self._chain = chain = path.chain
        states = sorted({state for batch in batches for state in batch.time})
        self._i, self._n = np.array(states).T
        time = np.array([[batch.time.get(state, 0.0) for state in states] for batch in batches])
        self._moves: list[tuple[int, int, Move[Fraction]]] = []
        counts = []
        for place, state in enumerate(states):
            for move in chain.exact_moves(*state):
                self._moves.append((*state, move))
                is_counted = move.timer or (path.has_clocks and move.event == "retrial")
                counted = [batch.moves[state, move.rule] for batch in batches]
                counts.append(counted if is_counted else time[:, place] * float(move.weight))
            if any(failed := [batch.failed_retrials[state] for batch in batches]):
                self._moves.append((*state, Move(0, state[0], 0, Fraction(1), None, "retrial")))
                counts.append(failed)
        time = _leave_one_out(time)
        duration = time.sum(axis=1, keepdims=True)
        self._shares, self._flows = (
            time / duration,
            _leave_one_out(np.array(counts, dtype=float).T) / duration,
        )

    def _flow(self, weight: Callable[[int, int, Move[Fraction]], float]) -> Estimate:
        return self._flows @ np.array([weight(*move) for move in self._moves], dtype=float)

    def _gain(self, i: int, move: Move[Fraction]) -> int:
        return move.jump + self._chain.present[move.state] - self._chain.present[i]

    def _arriving(self, i: int, n: int, move: Move[Fraction]) -> int:
        self._chain.require_event("arrival")
        return max(1, self._gain(i, move)) if move.event == "arrival" else 0

    def _retrying(self, i: int, n: int, move: Move[Fraction]) -> int:
        self._chain.require_event("retrial")
        return int(move.event == "retrial")

    def _blocked_arrivals(self, i: int, n: int, move: Move[Fraction]) -> int:
        count = self._arriving(i, n, move)
        return count if self._chain.blocked[i] else max(0, move.jump) * (count > 1)

    def _lost(self, i: int, n: int, move: Move[Fraction]) -> int:
        return 0 if move.event == "service" else max(0, self._arriving(i, n, move) - self._gain(i, move))

    def _law(self, size: str) -> tuple[np.ndarray, np.ndarray]:
        """The values of a size, and their weights."""
        if size != "embedded":
            return self._n + (np.array(self._chain.present)[self._i] if size == "system" else 0), self._shares
        reported = self._chain.reported
        entering = [reported[move.state] == 0 != reported[i] for i, _, move in self._moves]
        weights = self._flows[:, entering]
        return np.array([n + move.jump for _, n, move in self._moves])[entering], weights / weights.sum(
            axis=1
        )[:, None]

    def _of_size(self, size: str, statistic: str, x: float) -> Estimate | None:
        values, weights = self._law(size)
        if statistic == "var":
            return weights @ values**2 - (weights @ values) ** 2
        functions = {
            "mean": lambda: values,
            "pmf": lambda: values == x,
            "pgf": lambda: x**values,
            "tail": lambda: values > x,
            "moment": lambda: values**x,
            "factorial_moment": lambda: np.where(values >= x, poch(np.maximum(values - x, 0) + 1, x), 0),
        }
        return weights @ functions[statistic]() if statistic in functions else None

    def estimate(self, name: str, args: Sequence[float]) -> Estimate:
        head, _, tail = name.partition("_")
        size, statistic = (tail, head) if head in ("mean", "var") else (head, tail)
        is_size = size in ("orbit", "system", "embedded")
        if is_size and (found := self._of_size(size, statistic, args[0] if args else 0)) is not None:
            return found
        chain, flow = self._chain, self._flow
        in_state = np.array(chain.reported)[self._i] == (args[0] if args else 0)
        estimators: dict[str, Callable[[], Estimate]] = {
            "p": lambda: self._shares @ (in_state & (self._n == args[1])),
            "pgf": lambda: self._shares @ (in_state * args[1] ** self._n),
            "utilization": lambda: self._shares @ np.array(chain.serving)[self._i] / chain.servers,
            "arrival_flow": lambda: flow(self._arriving),
            "retrial_flow": lambda: flow(self._retrying),
            "loss_prob": lambda: flow(self._lost) / flow(self._arriving),
            "blocking_primary": lambda: flow(self._blocked_arrivals) / flow(self._arriving),
            "blocking_retrial": lambda: (
                flow(lambda *x: self._retrying(*x) * chain.blocked[x[0]]) / flow(self._retrying)
            ),
            "mean_sojourn": lambda: self.estimate("mean_system", ()) / flow(self._arriving),
            "mean_wait": lambda: (
                (self.estimate("mean_system", ()) - self.estimate("utilization", ()) * chain.servers)
                / flow(self._arriving)
            ),
        }
        if name not in estimators:
            raise NotOffered(
                f"the simulation does not estimate {name}: it offers the stationary law and its flows"
            )
        return estimators[name]()
