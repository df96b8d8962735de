"""The quantities that follow from a stationary law and the model's description."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import perm

from flint import fmpq, fmpz

from symretrial.errors import NotOffered, UndefinedError
from symretrial.numeric.balls import Number
from symretrial.numeric.cut import StationaryLaw, Terms, state_terms
from symretrial.numeric.series import Levels, Term
from symretrial.numeric.solver import Request
from symretrial.numeric.transitions import Server, Transition, lost, newcomers


def _share(part: Number, whole: Number, what: str) -> Number:
    if whole == 0:
        raise UndefinedError(f"there are no {what} at these values")
    return fmpq(0) if part == 0 else part / whole


class SizeLaw:
    """The law of a count. Its generating function is `terms`, divided by `mass` if that is not 1."""

    def __init__(self, law: StationaryLaw, terms: Terms, mass: Number | int = 1) -> None:
        self._law, self._terms, self._mass = law, terms, mass
        self._factorial_moments: dict[int, Number] = {0: fmpq(1)}

    def pmf(self, n: int) -> Number:
        return self._scaled(self._law.coefficient(self._terms, n))

    def tail(self, n: int) -> Number:
        return fmpq(1) if n < 0 else self._scaled(self._law.beyond(self._terms, n))

    def pgf(self, z: Number, order: int = 0) -> Number:
        if z == 1:
            return self.factorial_moment(order)
        return self._scaled(self._law.derivative(self._terms, z, order))

    def factorial_moment(self, k: int) -> Number:
        if k not in self._factorial_moments:
            self._factorial_moments[k] = self._scaled(self._law.derivative(self._terms, 1, k))
        return self._factorial_moments[k]

    def moment(self, k: int) -> Number:
        # The highest order comes first, because it needs the most levels.
        return sum(fmpz.stirling_s2(k, j) * self.factorial_moment(j) for j in range(k, -1, -1))

    def mean(self) -> Number:
        return self.factorial_moment(1)

    def var(self) -> Number:
        return self.moment(2) - self.mean() * self.mean()

    def _scaled(self, value: Number) -> Number:
        return value if value == 0 else value / self._mass


class Measures:
    """Every quantity is a sum of positive terms, or a quotient of two, but for variances and z below 0."""

    def __init__(
        self, law: StationaryLaw, server: Server, transitions: Callable[[int], Sequence[Transition]]
    ) -> None:
        self.law, self.server, self._transitions = law, server, transitions
        self.orbit = SizeLaw(law, state_terms)

    def value(self, request: Request) -> Number:
        name, orders = request.name, request.orders
        first, _, rest = name.partition("_")
        if first in _SIZES or rest in _SIZES:
            size, what = (first, rest) if first in _SIZES else (rest, first)
            method = getattr(getattr(self, size), what)
        elif name in _BY_NAME:
            method = getattr(self, name)
        else:
            raise NotOffered(f"the numeric route has no method for {name} in this model")
        return method(*request.args, *(orders[-1:] if name.endswith("pgf") else ()))

    # The states

    def states(self, weights: Sequence[int], shifts: Sequence[int] | None = None) -> Terms:
        """The sum of weights[i] z^shifts[i] P_i(z) over the internal states."""
        return lambda levels: [
            Term(levels.columns[i], shifts[i] if shifts else 0, weight)
            for i, weight in enumerate(weights)
            if weight and i in levels.columns
        ]

    def _reported_as(self, i: int) -> Terms:
        return self.states([int(shown == i) for shown in self.server.reported])

    def _mean_of(self, counts: Sequence[int]) -> Number:
        return self.law.remember(("mean", *counts), lambda: self.law.derivative(self.states(counts)))

    def p(self, i: int, n: int) -> Number:
        return self.law.coefficient(self._reported_as(i), n) if i in self.server.reported else fmpq(0)

    def pgf(self, i: int, z: Number, order: int = 0) -> Number:
        return self.law.derivative(self._reported_as(i), z, order)

    @cached_property
    def system(self) -> SizeLaw:
        present = self.server.present
        return SizeLaw(self.law, self.states([1] * len(present), present))

    def utilization(self) -> Number:
        return self._mean_of(self.server.serving) / self.server.servers

    def kornyshev(self, i: int, n: int, k: int) -> Number:
        weight = perm(n + k, k) * self.p(i, n + k) if n >= 0 else fmpq(0)
        return _share(weight, self.orbit.factorial_moment(k), f"orbits of {k} or more")

    # The moves

    def flow(self, count: Callable[[Transition], int], *, after: bool = False) -> Terms:
        """The rate of moves, each counted `count` times, by the orbit's size before the move or after it."""

        def terms(levels: Levels) -> list[Term]:
            found: list[Term] = []
            scattered: dict[int, Number] = {}
            for move in self._transitions(levels.count):
                key = move.source if move.column is None else move.column
                if move.first >= levels.count or not (times := count(move)) or key not in levels.columns:
                    continue
                term = Term(levels.columns[key], move.jump if after else 0, move.rate, move.first)
                if move.once:
                    power = move.first + term.shift
                    scattered[power] = scattered.get(power, 0) + times * term.at(move.first)
                else:
                    found.append(term.times(times))
            return found + _gathered(scattered, levels.count)

        return terms

    def _total_flow(self, key: str, count: Callable[[Transition], int]) -> Number:
        return self.law.remember(key, lambda: self.law.derivative(self.flow(count)))

    def _change(self, move: Transition) -> int:
        return move.jump + self.server.present[move.target] - self.server.present[move.source]

    def _arrivals(self, move: Transition) -> int:
        return newcomers(move.event, self._change(move))

    def _blocked_arrivals(self, move: Transition) -> int:
        """All of those who come to a blocked state, and those of a batch for whom the places run out."""
        arrivals = self._arrivals(move)
        if self.server.blocked[move.source]:
            return arrivals
        return max(0, min(arrivals, move.jump)) if arrivals > 1 else 0

    def arrival_flow(self) -> Number:
        self.server.require_event("arrival")
        return self._total_flow("arrivals", self._arrivals)

    def retrial_flow(self) -> Number:
        self.server.require_event("retrial")
        return self._total_flow("retrials", lambda move: move.event == "retrial")

    def per_arrival(self, flow: Number) -> Number:
        return _share(flow, self.arrival_flow(), "arrivals")

    def p_arrival(self, i: int, n: int) -> Number:
        reported = self.server.reported
        found = self.flow(lambda move: self._arrivals(move) if reported[move.source] == i else 0)
        return self.per_arrival(self.law.coefficient(found, n))

    def loss_prob(self) -> Number:
        self.server.require_event("service")
        return self.per_arrival(self._total_flow("losses", lambda move: lost(move.event, self._change(move))))

    def _blocked_primary_flow(self) -> Number:
        return self._total_flow("blocked arrivals", self._blocked_arrivals)

    def _blocked_retrial_flow(self) -> Number:
        blocked = self.server.blocked
        return self._total_flow(
            "blocked retrials", lambda move: move.event == "retrial" and blocked[move.source]
        )

    def blocking_primary(self) -> Number:
        return self.per_arrival(self._blocked_primary_flow())

    def blocking_retrial(self) -> Number:
        return _share(self._blocked_retrial_flow(), self.retrial_flow(), "retrials")

    def blocking_total(self) -> Number:
        blocked = self._blocked_primary_flow() + self._blocked_retrial_flow()
        return _share(blocked, self.arrival_flow() + self.retrial_flow(), "attempts")

    def mean_wait(self) -> Number:
        """By Little's law, as is `mean_sojourn`."""
        waiting = [
            held - served for held, served in zip(self.server.present, self.server.serving, strict=True)
        ]
        return self.per_arrival(self.orbit.mean() + self._mean_of([max(0, count) for count in waiting]))

    def mean_sojourn(self) -> Number:
        return self.per_arrival(self.orbit.mean() + self._mean_of(self.server.present))

    @cached_property
    def embedded(self) -> SizeLaw:
        reported = self.server.reported
        entries = self.flow(lambda move: reported[move.target] == 0 != reported[move.source], after=True)
        mass = self.law.derivative(entries)
        if mass == 0:
            raise UndefinedError("the server never enters state 0 from another")
        return SizeLaw(self.law, entries, mass)


def _gathered(coefficients: dict[int, Number], count: int) -> list[Term]:
    """Terms with these coefficients. Each is a column of `count` entries, as the levels' own are."""
    pages = sorted({power // count for power in coefficients})
    zero = fmpq(0)
    return [
        Term([coefficients.get(page * count + n, zero) for n in range(count)], page * count) for page in pages
    ]


_SIZES = ("orbit", "system", "embedded")
_BY_NAME = (
    *("p", "pgf", "kornyshev", "utilization", "arrival_flow", "retrial_flow", "p_arrival", "loss_prob"),
    *("blocking_primary", "blocking_retrial", "blocking_total", "mean_wait", "mean_sojourn"),
)
