"""The distribution of the wait in a finite queue without timers, whole or split by its outcome."""

from collections import defaultdict

from flint import fmpq

from symretrial.errors import NotOffered
from symretrial.limits import require_within
from symretrial.models.quantities import Quantity
from symretrial.symbolic.finite.arithmetic import Number
from symretrial.symbolic.finite.equilibrium import Equilibrium
from symretrial.symbolic.finite.exponential import last_column_of_exponential
from symretrial.symbolic.finite.process import Exact, State
from symretrial.symbolic.finite.queue import Happening

WAITS = ("wait_cdf", "wait_cdf_served", "wait_cdf_lost", "residual_wait_served", "residual_wait_lost")
STATES_FOR_A_VALUE = 130
STATES_FOR_A_FORMULA = 24


class Wait:
    """A marked customer's wait ends at once, or begins in one of `starts` and ends at the rates `exits`.

    Only the ends that have the target's outcome count.
    """

    def __init__(self, law: Equilibrium, target: Quantity) -> None:
        self._law, self._queue = law, law.queue
        self._outcome = target.name.rpartition("_")[2]
        happenings = self._queue.happenings
        if self._queue.whole.process.has_timers:
            raise NotOffered(
                "the symbolic route offers the distribution of the wait for a queue without timers"
            )
        if self._outcome != "cdf" and any(x.placed < 0 and x.losses for x in happenings):
            raise NotOffered(
                "the symbolic route splits the wait by its outcome if no one is lost from service"
            )
        require_within(len(self._queue.tagged.timers), STATES_FOR_A_VALUE, "the number of states of the wait")
        self._exits: dict[State, Exact] = defaultdict(int)
        for x in happenings:
            if x.move.jump < 0 and (leaving := self._counted(-x.move.jump, x)):
                self._exits[x.source] += x.weight * leaving / x.source[1]
        if target.name.startswith("residual"):
            self._at_once = law.arithmetic.zero
            self._starts = {self._queue.waiting_state(*map(int, target.args[:2])): self._queue.one}
        else:
            arrivals = law.arrival_flow
            self._at_once = law.flow(lambda x: self._counted(x.arrivals - max(x.move.jump, 0), x)) / arrivals
            self._starts = {
                x.target: self._joining(x.target) / arrivals for x in happenings if x.move.jump > 0
            }

    def _counted(self, customers: int, x: Happening) -> int:
        """Of the customers whose wait ends with a move, those who have the outcome."""
        served = min(customers, max(x.placed, 0))
        return {"served": served, "lost": customers - served}.get(self._outcome, customers)

    def _joining(self, state: State) -> Number:
        return self._law.flow(lambda x: max(x.move.jump, 0) * (x.target == state))

    def transform(self, s: Exact) -> Number:
        """E[exp(-s W)] on the event of the outcome."""
        states = len(self._queue.tagged.timers)
        require_within(states, STATES_FOR_A_FORMULA, "the number of states in a formula for the wait")
        return self._at_once + self._law.life(self._queue.tagged, self._starts, s).tail(0, self._exits)

    def value(self, t: fmpq, order: int) -> Number:
        """The distribution function, or a derivative of it, by Kolmogorov's backward equations."""
        places = {state: place for place, state in enumerate(self._queue.tagged.timers)}
        generator, total = self._generator(places), self._law.arithmetic.total
        ended: list[Number] = [fmpq(0)] * len(places)
        if t and self._exits and self._starts:
            ended = last_column_of_exponential([[rate * t for rate in row] for row in generator])[:-1]
        ended.append(fmpq(1))
        for _ in range(order):
            ended = [total(y * rate for rate, y in zip(row, ended, strict=True) if rate) for row in generator]
        waited = total(chance * ended[places[state]] for state, chance in self._starts.items())
        return waited if order else self._at_once + waited

    def _generator(self, places: dict[State, int]) -> list[list[fmpq]]:
        """The marked customer's chain, with one last state for the outcome."""
        generator = [[fmpq(0)] * (len(places) + 1) for _ in range(len(places) + 1)]
        for source, target, rate, _ in self._queue.tagged.transitions:
            generator[places[source]][places[source]] -= rate
            if target is not None:
                generator[places[source]][places[target]] += rate
        for source, rate in self._exits.items():
            generator[places[source]][-1] = rate
        return generator
