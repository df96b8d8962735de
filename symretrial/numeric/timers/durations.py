"""The wait and the busy period of a rule file with timers, each from as many levels as it needs."""

from collections.abc import Callable, Hashable
from functools import cached_property

from flint import arb, fmpq

from symretrial.errors import NotOffered
from symretrial.numeric.balls import Number
from symretrial.numeric.cut import StationaryLaw, state_terms
from symretrial.numeric.markov.times import Prefix
from symretrial.numeric.series import SAFETY, Estimate, Levels, Series
from symretrial.numeric.timers.clocks import exact_midpoint
from symretrial.numeric.timers.followed import BusyPeriod, Followed, Wait
from symretrial.numeric.timers.network import EXACT_BITS, RuleNetwork
from symretrial.numeric.timers.passage import Passage
from symretrial.numeric.timers.recursion import EmbeddedRecursion
from symretrial.numeric.timers.rules import Rules
from symretrial.numeric.timers.work import Work

_KEPT_PASSAGES = 2
_LANES_ALIKE = 6
_OPERATIONS_PER_LEVEL = 200


class Durations:
    def __init__(self, rules: Rules, network: RuleNetwork, law: StationaryLaw) -> None:
        assert isinstance(law.recursion, EmbeddedRecursion)
        self._rules, self._network, self._recursion = rules, network, law.recursion
        self._law = StationaryLaw(Prefix(law, law.recursion.first_count), law.bits)
        self._passages: dict[Hashable, Passage] = {}

    def wait_moment(self, k: int) -> Number:
        return self._moment(self._wait, k)

    def busy_period_moment(self, k: int) -> Number:
        return self._moment(self._busy_period, k)

    def busy_period_lst(self, s: Number, order: int) -> Number:
        """Or its derivative of this order."""
        if s == 0:
            return (-1) ** order * self.busy_period_moment(order)
        if not s > 0:
            raise NotOffered("the numeric route needs s to be 0 or more")
        if isinstance(s, arb):  # the transform and its derivatives are monotone
            low, high = (self.busy_period_lst(exact_midpoint(end), order) for end in (s.lower(), s.upper()))
            return arb(low).union(high)
        undiscounted = RuleNetwork(self._busy_period)
        value = self._settled(BusyPeriod(self._rules, s), order + 1, lambda x: x.ending(order, undiscounted))
        return (-1) ** order * value

    @cached_property
    def _wait(self) -> Wait:
        return Wait(self._rules)

    @cached_property
    def _busy_period(self) -> BusyPeriod:
        return BusyPeriod(self._rules, fmpq(0))

    def _moment(self, followed: Followed, k: int) -> Number:
        return self._settled(followed, k, lambda passage: passage.moment(k)) if k else fmpq(1)

    def _settled(self, followed: Followed, lanes: int, measure: Callable[[Passage], Number]) -> Number:
        def foreseen(levels: Levels) -> Estimate:
            """A passage is dear to solve again, so the cut is first raised to where it is likely to do."""
            self._require_room(levels, lanes)
            series = _series(levels)
            whole, error, ratio = series.derivative(fmpq(1), 0)
            # A busy period is as long as the empty system is rare, so it reaches the cut that often.
            from_empty = isinstance(followed, BusyPeriod) and not followed.discount
            part = series.coefficient(0).value if from_empty else whole
            return Estimate(part, SAFETY * error * _spread(levels) ** (2 * max(2, lanes)), ratio)

        def estimate(levels: Levels) -> Estimate:
            self._require_room(levels, lanes)
            passage = self._passage(followed, levels.count, lanes)
            value = measure(passage)
            if value == 0:
                return Estimate(value)
            value *= self._recursion.rounding() ** 2
            if levels.ended:
                return Estimate(value)
            share = SAFETY * passage.escaped() * _spread(levels) ** (lanes + 1)
            return Estimate(value, (value * share).abs_upper(), _series(levels).ratio)

        self._law.settle(foreseen)
        return self._law.settle(estimate)

    def _require_room(self, levels: Levels, lanes: int) -> None:
        """Each lane is solved as the stationary law was, and under a clock it takes in those before."""
        passes = lanes * (lanes + 5) / 2 if self._network.clocks else lanes
        Work().require_room(
            levels.count * (passes * self._recursion.work_per_level + lanes * _OPERATIONS_PER_LEVEL)
        )

    def _passage(self, followed: Followed, count: int, lanes: int) -> Passage:
        """Rationals grow with every lane, so a passage of many lanes keeps fewer of them."""
        exact_bits = EXACT_BITS // (1 + lanes // _LANES_ALIKE) ** 2
        key = followed, count, exact_bits if self._network.exact else 0
        if key not in self._passages:
            self._passages = dict(list(self._passages.items())[1 - _KEPT_PASSAGES :])
            self._passages[key] = Passage(
                followed, self._network, self._recursion.solution()[:count], exact_bits
            )
        return self._passages[key]


def _spread(levels: Levels) -> arb:
    """About how many times longer than usual a passage lasts if it comes to the cut."""
    whole, weighted = (_series(levels).derivative(fmpq(1), order).value for order in (0, 1))
    return (2 * levels.count / (1 + arb(weighted) / whole)).upper()


def _series(levels: Levels) -> Series:
    return Series(state_terms(levels), levels)
