"""Means and flows under the stationary law of a finite queue, and the moments of waits and busy periods."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property
from math import factorial

from symretrial.errors import UndefinedError
from symretrial.symbolic.finite.arithmetic import Arithmetic, Number
from symretrial.symbolic.finite.densities import Density, add_multiple
from symretrial.symbolic.finite.equations import Equations, Place
from symretrial.symbolic.finite.occupation import Measure, Occupation
from symretrial.symbolic.finite.process import Exact, Process, State
from symretrial.symbolic.finite.queue import Happening, Queue


class Life:
    """The course of a mortal process. Its duration is L, and it is discounted at the rate s."""

    def __init__(self, occupation: Occupation, first: Measure, arithmetic: Arithmetic) -> None:
        self._occupation, self._arithmetic = occupation, arithmetic
        self._measures = [first]
        self._everywhere = dict.fromkeys(occupation.equations.process.timers, 1)

    def tail(self, power: int, weights: Mapping[State, Exact] | None = None) -> Number:
        """The integral of t^power/power! exp(-s t) P(L > t), with the states at time t weighted."""
        while len(self._measures) <= power:
            self._measures.append(self._occupation.aged(self._measures[-1]))
        weights = self._everywhere if weights is None else weights
        return _weigh(self._occupation.equations, weights, self._measures[power].times, self._arithmetic)


class Equilibrium:
    """A queue solved in one arithmetic."""

    def __init__(self, queue: Queue, arithmetic: Arithmetic) -> None:
        self.queue, self.chain, self.arithmetic = queue, queue.chain, arithmetic
        self._law = Occupation(queue.whole, arithmetic, mortal=False).equilibrium()
        self._total = self._sum(dict.fromkeys(queue.states, 1), self._law.times)
        self._busy_periods: dict[Exact, Life] = {}

    def mean(self, weight: Callable[[int, int], Exact]) -> Number:
        """The stationary mean of a function of (i, n)."""
        return (
            self._sum({state: weight(*state) for state in self.queue.states}, self._law.times) / self._total
        )

    def flow(self, count: Callable[[Happening], Exact]) -> Number:
        """The mean sum, in unit time, of what each move counts for."""
        by_rate: dict[State, Exact] = defaultdict(int)
        by_timer: dict[State, Exact] = defaultdict(int)
        for x in self.queue.happenings:
            if amount := count(x):
                (by_timer if x.move.timer else by_rate)[x.source] += x.weight * amount
        return (self._sum(by_rate, self._law.times) + self._sum(by_timer, self._law.ends)) / self._total

    def share(
        self, part: Callable[[Happening], Exact], count: Callable[[Happening], int], what: str
    ) -> Number:
        """The mean of `part` over the moves, each taken as often as it counts."""
        if not any(map(count, self.queue.happenings)):
            raise UndefinedError(f"this queue has no {what}, so no share of them can be taken")
        return self.flow(lambda x: (times := count(x)) and times * part(x)) / self.flow(count)

    @cached_property
    def arrival_flow(self) -> Number:
        self.chain.require_event("arrival")
        if not any(x.arrivals for x in self.queue.happenings):
            raise UndefinedError("this queue has no arrivals, so no mean can be taken over them")
        return self.flow(lambda x: x.arrivals)

    def density(self, states: Mapping[State, Exact]) -> Density:
        """A weighted sum of the densities of some states in their timers' elapsed time."""
        density: Density = {}
        for place, weight in self.queue.whole.of_sum(states).items():
            add_multiple(density, weight / self._total, self._law.densities.get(place, {}))
        return density

    def life(self, process: Process, starts: Mapping[State, Exact], rate: Exact = 0) -> Life:
        """A part of the queue's process, from a start in some states with fresh timers."""
        equations = self.queue.discounted(process, rate)
        occupation = Occupation(equations, self.arithmetic, mortal=True)
        vector = {place: self.arithmetic.number(mass) for place, mass in equations.of_points(starts).items()}
        return Life(occupation, occupation.life(vector), self.arithmetic)

    def busy_period(self, rate: Exact, order: int) -> Number:
        """E[L^order exp(-rate L)], by parts from the integrals of the tail."""
        if rate not in self._busy_periods:
            process = self.queue.whole.process.until(self.queue.empty)
            self._busy_periods = {rate: self.life(process, self.queue.busy_starts, rate)}
        life = self._busy_periods[rate]
        undiscounted = life.tail(order - 1) if order else self.arithmetic.one
        return (undiscounted - life.tail(order) * rate if rate else undiscounted) * factorial(order)

    def wait_moment(self, order: int) -> Number:
        """Little's law for powers: over the orbit, age^(k-1) sums in the mean to E[W^k]/k per arrival."""
        return self._orbit_ages.tail(order - 1) * factorial(order) / (self._total * self.arrival_flow)

    @cached_property
    def _orbit_ages(self) -> Life:
        equations = self.queue.discounted(self.queue.tagged, 0)
        occupation = Occupation(equations, self.arithmetic, mortal=True)
        customers = occupation.image(equations.of_marking(self.queue.whole, self.queue.one), self._law)
        return Life(occupation, customers, self.arithmetic)

    def _sum(self, weights: Mapping[State, Exact], vector: Mapping[Place, Number]) -> Number:
        return _weigh(self.queue.whole, weights, vector, self.arithmetic)


def _weigh(
    equations: Equations,
    weights: Mapping[State, Exact],
    vector: Mapping[Place, Number],
    arithmetic: Arithmetic,
) -> Number:
    return arithmetic.total(vector[at] * c for at, c in equations.of_sum(weights).items() if at in vector)
