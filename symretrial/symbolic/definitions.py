"""How each quantity follows from the partial generating functions and the model's description."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Eq, Expr, Integer, Piecewise, Rational, S, Sum, binomial, exp, factorial, oo
from sympy.functions.combinatorial.numbers import stirling

from symretrial.errors import NotOffered, UndefinedError
from symretrial.models.chain import Chain
from symretrial.models.quantities import Quantity, quantity
from symretrial.symbolic.flows import Count, Flows
from symretrial.symbolic.series import INDEX, VARIABLE, PolynomialSeries, Series
from symretrial.symbolic.steps import Coefficient, Part

Parts = tuple[tuple[int, int], ...]
"""Server states, each with a number to add to the orbit's size."""


@dataclass(frozen=True)
class Reason:
    """Why a quantity has its value. Without a value, the quantities in the definition are derived in turn."""

    text: str
    definition: Expr | None = None
    value: Expr | None = None
    is_polished: bool = False


def _by_cases(index: Expr, cases: Iterable[int], at: Callable[[Expr], Expr], otherwise: Expr) -> Expr:
    return Piecewise(*((at(Integer(case)), Eq(index, case)) for case in cases), (otherwise, True))


def _term(series: Series, n: Expr) -> Expr:
    if n.is_number:
        return series.coefficient(n) if n.is_Integer and n >= 0 else S.Zero
    return _by_cases(n, range(series.start), series.coefficient, series.coefficient(n))


def _tail(series: Series, n: Expr) -> Expr:
    if n.is_number:
        return series.tail(n) if n >= 0 else S.One
    return _by_cases(n, range(series.start), series.tail, series.tail(n))


def _open_moment(series: Series, k: Expr, weight: Callable[[Expr], Expr], point: Expr) -> Reason:
    """The mean of weight(n), which is k! times the k-th Taylor coefficient of point^n."""
    if series.coefficient(INDEX) == 0:
        return Reason("Sum over all sizes.", value=series.summed(weight))
    value = factorial(k) * Coefficient(series.function(point), VARIABLE, k)
    return Reason("Expand the generating function about 1.", value=value)


def _ratio(part: Expr, whole: Expr, what: str) -> Expr:
    if whole == 0:
        raise UndefinedError(f"this is a share of {what}, and there are none")
    return part / whole


class Definitions:
    """One method for each quantity or family of quantities."""

    def __init__(
        self, flows: Flows, combined: Callable[[Parts], Series], polish: Callable[[Expr], Expr]
    ) -> None:
        self.flows, self.chain = flows, flows.chain
        self.combined, self.polish = combined, polish

    def _partial(self, i: int) -> Series:
        return self.flows.source(i, False)

    def reason(self, target: Quantity) -> Reason | None:
        first, _, rest = target.name.partition("_")
        if first in ("mean", "var") and rest in ("orbit", "system", "embedded"):
            return getattr(self, f"_size_{first}")(rest)
        if first in ("orbit", "system", "embedded"):
            return getattr(self, f"_size_{rest}")(first, target)
        method = getattr(self, f"of_{target.name}", None)
        return method(target) if method else None

    def _reported(self, i: Expr, value: Callable[[list[int]], Expr]) -> Expr:
        """A value for the server states that are reported as i."""
        if not i.is_number:
            return _by_cases(i, sorted(set(self.chain.reported)), lambda j: self._reported(j, value), S.Zero)
        return value([state for state in self.chain.states if self.chain.reported[state] == i])

    def _together(self, states: list[int]) -> Series:
        return self.combined(tuple((i, 0) for i in states)) if states else PolynomialSeries(())

    def _state_mean(self, values: Iterable[int]) -> Expr:
        return Add(*(value * self._partial(i).at_one(0) for i, value in enumerate(values) if value))

    def _shown(self, values: Iterable[int], term: Callable[[int, int], Expr]) -> Expr | None:
        """A sum over the reported states, unless states reported together differ in their values."""
        pairs = set(zip(self.chain.reported, values, strict=True))
        return Add(*(term(i, value) for i, value in pairs)) if len(pairs) == len(dict(pairs)) else None

    def of_p(self, target: Quantity) -> Reason:
        i, n = target.args
        value = self._reported(i, lambda states: _term(self._together(states), n))
        return Reason("The probabilities are the coefficients of the generating function.", value=value)

    def of_pgf(self, target: Quantity) -> Reason:
        (i, z), order = target.args, target.orders[1]
        value = self._reported(i, lambda states: self._together(states).derivative(z, order))
        text = "Differentiate the generating function." if order else "Put in the normalised solution."
        return Reason(text, value=value)

    def of_kornyshev(self, target: Quantity) -> Reason:
        i, n, k = target.args
        weighted = factorial(n + k) / factorial(n) * quantity("p", i, n + k)
        return Reason("This is its definition.", weighted / quantity("orbit_factorial_moment", k))

    def _offsets(self, size: str) -> tuple[int, ...]:
        return self.chain.present if size == "system" else (0,) * len(self.chain.states)

    def _law(self, size: str) -> tuple[Series, Expr]:
        """A series, and the total by which to divide it."""
        if size != "embedded":
            return self.combined(tuple(enumerate(self._offsets(size)))), S.One
        entries = self.flows.after(
            lambda i, move: self.chain.reported[move.state] == 0 != self.chain.reported[i]
        )
        if (total := entries.at_one(0)) == 0:
            raise NotOffered("the embedded law needs a rule that takes the server to state 0 from another")
        return entries, total

    def _size_pgf(self, size: str, target: Quantity) -> Reason:
        (z,), (order,) = target.args, target.orders
        series, total = self._law(size)
        value = S.One if z == 1 and not order else series.derivative(z, order) / total
        if size == "embedded":
            return Reason(
                "Sum the moves into state 0 by the orbit that they leave, and normalise.", value=value
            )
        shown = self._shown(self._offsets(size), lambda i, k: z**k * quantity("pgf", i, z))
        return Reason("Sum over the server's states.", None if order else shown, value)

    def _size_pmf(self, size: str, target: Quantity) -> Reason:
        series, total = self._law(size)
        value = _term(series, target.args[0])
        return Reason("Take the coefficient of the generating function.", value=value / total)

    def _size_tail(self, size: str, target: Quantity) -> Reason:
        (n,) = target.args
        shown = Sum(quantity(f"{size}_pmf", INDEX), (INDEX, n + 1, oo))
        return Reason("Sum the probabilities beyond this size.", shown, _tail(self._law(size)[0], n))

    def _size_factorial_moment(self, size: str, target: Quantity) -> Reason:
        (k,) = target.args
        series, _ = self._law(size)
        if not k.is_Integer:
            return _open_moment(series, k, lambda n: factorial(k) * binomial(n, k), 1 + VARIABLE)
        shown = quantity(f"{size}_pgf", 1, orders=(int(k),))
        return Reason("Expand the generating function at 1.", shown, series.at_one(int(k)) if k else S.One)

    def _size_moment(self, size: str, target: Quantity) -> Reason:
        (k,) = target.args
        series, _ = self._law(size)
        if not k.is_Integer:
            return _open_moment(series, k, lambda n: n**k, exp(VARIABLE))
        weights = {j: stirling(k, j) for j in range(1, k + 1)}
        shown = Add(*(weight * quantity(f"{size}_factorial_moment", j) for j, weight in weights.items()))
        value = Add(*(weight * series.at_one(j) for j, weight in weights.items()))
        text = "Stirling's numbers turn the factorial moments into this one."
        return Reason(text, shown, value) if k else Reason("The probabilities sum to 1.", value=S.One)

    def _size_mean(self, size: str) -> Reason:
        series, total = self._law(size)
        shown = quantity(f"{size}_pgf", 1, orders=(1,))
        return Reason("Differentiate the generating function at 1.", shown, series.at_one(1) / total)

    def _size_var(self, size: str) -> Reason:
        series, total = self._law(size)
        first, second = (quantity(f"{size}_pgf", 1, orders=(k,)) for k in (1, 2))
        mean = series.at_one(1) / total
        square = series.at_one(2) / total + mean
        text, shown = "Differentiate the generating function twice at 1.", second + first - first**2
        # Over one denominator, a variance in roots or integrals is many times longer than its two terms.
        if square.has(Part) and square.free_symbols:
            return Reason(text, shown, self.polish(square) - self.polish(mean) ** 2, is_polished=True)
        return Reason(text, shown, square - mean**2)

    def of_utilization(self, target: Quantity) -> Reason:
        serving, servers = self.chain.serving, self.chain.servers
        shown = self._shown(serving, lambda i, busy: Rational(busy, servers) * quantity("pgf", i, 1))
        return Reason(
            "Weight each state by its share of servers at work.", shown, self._state_mean(serving) / servers
        )

    def _flow(self, count: Count) -> Expr:
        return self.flows.before(count).at_one(0)

    def _arrivals(self, blocked_only: bool = False) -> Expr:
        self.chain.require_event("arrival")
        return self._flow(self.flows.blocked_arrivals) if blocked_only else self._arrival_flow

    @cached_property
    def _arrival_flow(self) -> Expr:
        rate = self.flows.uniform_rate(self.flows.arrivals)
        return self.polish(self._flow(self.flows.arrivals) if rate is None else rate)

    def _retrials(self, blocked_only: bool = False) -> Expr:
        self.chain.require_event("retrial")
        return self._flow(self.flows.blocked_retrials if blocked_only else self.flows.retrials)

    def of_arrival_flow(self, target: Quantity) -> Reason:
        return Reason("Average the rate of new arrivals over the states.", value=self._arrivals())

    def of_retrial_flow(self, target: Quantity) -> Reason:
        return Reason("Average the rate of retrials over the states.", value=self._retrials())

    def of_blocking_primary(self, target: Quantity) -> Reason:
        value = _ratio(self._arrivals(blocked_only=True), self._arrivals(), "new arrivals")
        return Reason("Divide the flow of blocked arrivals by their whole flow.", value=value)

    def of_blocking_retrial(self, target: Quantity) -> Reason:
        value = _ratio(self._retrials(blocked_only=True), self._retrials(), "retrials")
        return Reason("Divide the flow of blocked retrials by their whole flow.", value=value)

    def of_blocking_total(self, target: Quantity) -> Reason:
        blocked = self._arrivals(blocked_only=True) + self._retrials(blocked_only=True)
        value = _ratio(blocked, self._arrivals() + self._retrials(), "attempts")
        return Reason("Divide the flow of blocked attempts by their whole flow.", value=value)

    def of_loss_prob(self, target: Quantity) -> Reason:
        arrivals = self._arrivals()
        if isinstance(self.chain, Chain):
            self.chain.require_event("service")
        value = _ratio(self._flow(self.flows.losses), arrivals, "new arrivals")
        return Reason("Divide the flow of customers who leave unserved by the flow of arrivals.", value=value)

    def of_p_arrival(self, target: Quantity) -> Reason:
        i, n = target.args

        def seen(states: list[int]) -> Expr:
            found = self.flows.before(
                lambda state, move: state in states and self.flows.arrivals(state, move)
            )
            return _ratio(_term(found, n), self._arrivals(), "new arrivals")

        return Reason("Weight each state by its rate of arrivals.", value=self._reported(i, seen))

    def _by_little(self, held: Expr | None, value: Callable[[], Expr], is_made: Count) -> Reason:
        arrivals = self._arrivals()
        for i, move in self.flows.every_move():
            if move.event != "arrival" and self.flows.is_growth(i, move) and is_made(i, move):
                raise NotOffered(f'rule {move.rule} brings in a customer, so it needs event = "arrival"')
        text = "By Little's law, divide the mean number present by the flow of new arrivals."
        if held is None or arrivals == 0:
            return Reason(text, value=_ratio(value(), arrivals, "new arrivals"))
        return Reason(text, held / quantity("arrival_flow"))

    def of_mean_wait(self, target: Quantity) -> Reason:
        buffer = [
            present - busy for present, busy in zip(self.chain.present, self.chain.serving, strict=True)
        ]
        shown = self._shown(buffer, lambda i, waiting: waiting * quantity("pgf", i, 1))
        held = None if shown is None else quantity("mean_orbit") + shown
        return self._by_little(
            held,
            lambda: self._law("orbit")[0].at_one(1) + self._state_mean(buffer),
            lambda i, move: move.jump + buffer[move.state] > buffer[i],
        )

    def of_mean_sojourn(self, target: Quantity) -> Reason:
        return self._by_little(
            quantity("mean_system"), lambda: self._law("system")[0].at_one(1), lambda i, move: True
        )

    def of_wait_moment(self, target: Quantity) -> Reason | None:
        lowest = {0: S.One, 1: quantity("mean_wait")}.get(target.args[0])
        return None if lowest is None else Reason("This is its definition.", lowest)

    def of_busy_period_moment(self, target: Quantity) -> Reason | None:
        if target.args[0] != 1:
            return Reason("This is its definition.", S.One) if target.args[0] == 0 else None
        present = self.chain.present
        starts = self.flows.before(lambda i, move: not present[i] and self.flows.is_growth(i, move))
        value = _ratio(1 - _term(self._law("system")[0], S.Zero), _term(starts, S.Zero), "busy periods")
        return Reason(
            "Divide the share of time with someone present by the rate of busy periods.", value=value
        )
