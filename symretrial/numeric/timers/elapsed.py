"""The stationary density of a state in the time x that its timer has run."""

from collections.abc import Callable, Iterator, Sequence
from math import comb

from flint import arb, fmpq

from symretrial.errors import NotOffered
from symretrial.laws.law import Law
from symretrial.numeric.balls import Number
from symretrial.numeric.cut import StationaryLaw, Terms
from symretrial.numeric.series import Levels, Term
from symretrial.numeric.timers.clocks import FixedClock, exact_midpoint
from symretrial.numeric.timers.flights import Flights
from symretrial.numeric.timers.network import RuleNetwork, starts
from symretrial.numeric.timers.rules import Rules
from symretrial.numeric.timers.survival import survival
from symretrial.numeric.timers.whole import timer_entries
from symretrial.numeric.timers.work import Work

Column = list[Number]


class Elapsed:
    """The rate of starts, times the chance to outlast x, times exp(Q x) for the levels under the timer."""

    def __init__(self, rules: Rules, law: StationaryLaw, x: Number) -> None:
        self._rules, self._law, self.x = rules, law, x
        self._time = exact_midpoint(x) if isinstance(x, arb) else x
        self._network = RuleNetwork(rules, FixedClock(self._time))
        self._levels: Levels | None = None
        self._known: dict[int, list[tuple[Column, Column]]] = {}

    def value(self, i: int, order: int, take: Callable[[Terms], Number]) -> Number:
        """A derivative in x of whatever `take` makes of the generating function for the reported state i."""
        reported = self._rules.chain.reported
        spells = [(state, timer) for state, timer in self._network.spells if timer and reported[state] == i]
        if i in reported and not any(
            self._has_timer(state) for state, shown in enumerate(reported) if shown == i
        ):
            raise NotOffered(f"no timer runs in state i = {i}, so it has no elapsed time")
        value = sum((self._derivative(*spell, order, take) for spell in spells), fmpq(0))
        if isinstance(self.x, arb):
            slope = sum((self._derivative(*spell, order + 1, take) for spell in spells), arb(0))
            value += arb(0, (2 * slope * self.x.rad()).abs_upper())
        return value

    def reach(self) -> Number:
        """About how far an unbounded orbit rises under a timer that has run so long, if one can."""
        network, far = self._network, self._law.recursion.limit
        rises = [
            sum((jump * rate for jump, rate in network.rates(node, far).steps), fmpq(0))
            for (_, timer), (node, _) in network.spells.items()
            if timer and network.top is None and survival(self._law_of(timer), self._time, 0)[0] != 0
        ]
        return self._time * max(rises, default=0)

    def _law_of(self, timer: str) -> Law:
        law = self._rules.chain.system.law(timer)
        assert law is not None
        return law

    def _has_timer(self, state: int) -> bool:
        return any(step.timer for n in self._rules.distinct_levels() for step in self._rules.steps(state, n))

    def _derivative(self, state: int, timer: str, order: int, take: Callable[[Terms], Number]) -> Number:
        total = fmpq(0)
        for k, outlasts in enumerate(survival(self._law_of(timer), self._time, order)[::-1]):
            if not outlasts == 0:  # noqa: SIM201
                gained, lost = (take(self._terms(state, timer, k, sign)) for sign in (0, 1))
                total += comb(order, k) * outlasts * (gained - lost)
        return total

    def _terms(self, state: int, timer: str, order: int, sign: int) -> Terms:
        """The positive or the negative part of a derivative of the starts times exp(Q x)."""
        start = self._network.spells[state, timer].node

        def terms(levels: Levels) -> list[Term]:
            if levels is not self._levels:
                self._levels, self._known = levels, {}
            if start not in self._known:
                begun = levels.columns[starts(state, timer)][: levels.count]
                self._known[start] = [(list(self._spread(start, begun)), [fmpq(0)] * levels.count)]
            derivatives = self._known[start]
            while len(derivatives) <= order:
                gained, lost = derivatives[-1]
                derivatives.append((self._moved(start, gained, lost), self._moved(start, lost, gained)))
            return [Term(derivatives[order][sign])]

        return terms

    def _spread(self, start: int, begun: Sequence[Number]) -> Iterator[Number]:
        network, work = self._network, Work()
        if not self._time:
            yield from begun
        elif not network.falls_under_clock:
            flights = Flights(network.kernel(start, work), work, histories=1)
            for rate in begun:
                yield flights.earlier()[0][1] + rate * flights.fresh()[1]
                flights.advance([None if rate == 0 else arb(rate)])
        elif network.top is not None:
            entries = timer_entries(network, start, work)
            for n in range(len(begun)):
                yield sum((x * entries[m, n][1] for m, x in enumerate(begun) if (m, n) in entries), arb(0))
        else:
            raise NotOffered(
                "the elapsed time needs a finite orbit, or one that cannot fall while a timer runs"
            )

    def _moved(self, start: int, arriving: Column, leaving: Column) -> Column:
        """The first column times the jumps of Q, plus the second times the total rates."""
        column: Column = [fmpq(0)] * len(arriving)
        for n in range(len(column)):
            total, steps = self._network.rates(start, n)
            column[n] += leaving[n] * total
            for jump, rate in steps:
                if n + jump < len(column):
                    column[n + jump] += arriving[n] * rate
        return column
