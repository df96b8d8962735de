"""The waiting time, from the chain of one tagged customer among the n in orbit."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from sympy import Add, Expr, Ge, S

from symretrial.errors import NotOffered
from symretrial.limits import require_within
from symretrial.models.chain import Move
from symretrial.models.description import LEVEL
from symretrial.models.quantities import Quantity, quantity
from symretrial.symbolic.markov.account import Account
from symretrial.symbolic.markov.forms import Form, Term, by_power, combine, ray, without_denominators
from symretrial.symbolic.measures import MeasuredSolution
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.steps import Equation, Step

MAX_ORDER = 20
_KNOWN = "known"


class Tagged:
    """For queues with no buffer, whose customers enter the orbit only as they arrive."""

    def __init__(self, solution: MeasuredSolution, account: Account) -> None:
        self.solution, self.flows, self.account = solution, solution.flows, account
        self.transitions, self.algebra = account.transitions, account.algebra
        chain = self.transitions.chain
        chain.require_event("arrival")
        joins = [(i, move) for i, move in self.flows.every_move() if self._joining(move)]
        if chain.present != chain.serving or self.transitions.resets:
            raise NotOffered("the symbolic route follows a tagged customer only without a buffer or resets")
        if any(move.event != "arrival" or chain.present[move.state] < chain.present[i] for i, move in joins):
            raise NotOffered(
                "the symbolic route follows a tagged customer only if no one returns to the orbit"
            )
        self._moments = {0: dict.fromkeys(self.transitions.unbounded, self.algebra.one)}

    @staticmethod
    def _joining(move: Move[Any]) -> int:
        return max(move.jump, 0) if isinstance(move.jump, int) else 0

    def _per_arrival(self, flow: Expr) -> Expr:
        return self.solution.polish(flow / self.solution.result(quantity("arrival_flow")))

    def no_wait(self, target: Quantity) -> tuple[Step, ...]:
        """P(W = 0), and the chance of no retrial if all who leave the orbit do so by one."""
        falls = [move for _, move in self.flows.every_move() if move.jump < 0]
        if target.name == "retrials_pmf" and any(move.event != "retrial" for move in falls):
            raise NotOffered("the symbolic route counts retrials only if no one leaves the orbit without one")
        direct = self.flows.before(lambda i, move: self.flows.arrivals(i, move) - self._joining(move))
        text = "This is the share of new arrivals who do not join the orbit."
        return (Step("No wait", text, (Equation(target, self._per_arrival(direct.at_one(0))),)),)

    @cached_property
    def _generator(self) -> dict[int, Form]:
        """`Term(j, d)` is the state (j, n + d). The tagged customer has one n-th of each fall's rate."""
        transitions, n = self.transitions, self.algebra.n
        first = [(i, level) for i in transitions.unbounded for level in range(1, transitions.first_regular)]
        ways = [(way, rate) for i in transitions.unbounded for way, rate in transitions.regular[i].items()]
        if any(way.size < 0 and (way.size < -1 or n.is_in(rate / n.value)) for way, rate in ways):
            raise NotOffered(
                "the wait depends on the order of service, unless each customer retries by itself"
            )
        is_special = any(transitions.out_of(*state) != transitions.extended(*state) for state in first)
        if is_special or any(level and i not in transitions.unbounded for i, level in transitions.recurrent):
            raise NotOffered(
                "the symbolic route follows a tagged customer only if no level has special rules"
            )
        return {i: combine(self._moves(i)) for i in transitions.unbounded}

    def _moves(self, i: int) -> Iterator[tuple[Ratio, Form]]:
        n, one = self.algebra.n.value, self.algebra.one
        for way, rate in self.transitions.regular[i].items():
            yield rate * (n - 1) / n if way.size < 0 else rate, {Term(way.state, way.size): one}
            yield -rate, {Term(i): one}

    def _residual(self, k: int) -> dict[int, Ratio]:
        """The k-th moment of the wait that is left, by server state: a polynomial of degree k in n."""
        require_within(k, MAX_ORDER, "the order of a derived moment of the wait")
        if k not in self._moments:
            n, lower = self.algebra.n, self._residual(k - 1)
            unknowns = [(i, degree) for degree in range(k, -1, -1) for i in lower]
            equations = [row for i in lower for row in by_power(n, self._equation(i, k, lower[i]))]
            found = ray(equations, [*unknowns, _KNOWN], self.algebra.one)
            if not found or found[_KNOWN] != 1:
                raise NotOffered(
                    "the tagged customer's equations have no solution that is a polynomial in n,"
                    " so the symbolic route has no formula for this moment of the wait"
                )
            self._moments[k] = {i: n.polynomial([found[i, degree] for degree in range(k + 1)]) for i in lower}
        return self._moments[k]

    def _equation(self, i: int, k: int, lower: Ratio) -> Form:
        level = self.algebra.n.value
        trial = (
            (rate, {(key.name, degree): (level + key.order) ** degree for degree in range(k + 1)})
            for key, rate in self._generator[i].items()
        )
        return without_denominators(combine([*trial, (k, {_KNOWN: lower})]))

    def _chain_step(self, k: int) -> Step:
        def residual(key: Term, order: int = k) -> Expr:
            return quantity("residual_wait_moment", key.name, LEVEL + key.order, order) if order else S.One

        equations = [
            Equation(
                self.account.side(combine([(-1, form)]), residual), k * residual(Term(i), k - 1), Ge(LEVEL, 1)
            )
            for i, form in self._generator.items()
        ]
        equations += [
            Equation(residual(Term(i)), self.algebra.write(x)) for i, x in self._residual(k).items()
        ]
        text = (
            "Tag one of the n customers in orbit, and condition on the first move. The equations for this"
            " moment of the wait that is left have a solution that is a polynomial in n."
        )
        return Step("Tagged customer", text, tuple(equations))

    def residual_moment(self, target: Quantity) -> tuple[Step, ...]:
        i, n, k = target.args
        if i not in self._residual(int(k)) or (n.is_number and n < 1):
            raise NotOffered(f"{target} needs a server state, and at least one customer in orbit")
        value = self.algebra.write(self._residual(int(k))[int(i)], n=n)
        return self._chain_step(int(k)), Step(
            "Residual wait", "Put in the state.", (Equation(target, value),)
        )

    def _waiting_flow(self, state: int, residual: Ratio) -> Expr:
        joins = self.flows.after(lambda i, move: move.state == state and self._joining(move))
        weights = enumerate(self.algebra.n.in_falling_powers(residual))
        return Add(*(self.algebra.plain(c) * joins.at_one(order) for order, c in weights))

    def moment(self, target: Quantity) -> tuple[Step, ...]:
        k = int(target.args[0])
        flow = Add(*(self._waiting_flow(state, residual) for state, residual in self._residual(k).items()))
        text = "Average over the states in which new arrivals join the orbit; the others do not wait."
        return self._chain_step(k), Step("Wait moment", text, (Equation(target, self._per_arrival(flow)),))
