"""The numeric route's solver for rule files with timers."""

from functools import cached_property
from typing import cast

from flint import arb, fmpq

from symretrial.errors import NotOffered
from symretrial.models.chain import chain_of
from symretrial.models.system import System
from symretrial.numeric import markov
from symretrial.numeric.balls import Number
from symretrial.numeric.measures import Measures
from symretrial.numeric.solver import Request, Solver
from symretrial.numeric.timers.durations import Durations
from symretrial.numeric.timers.elapsed import Elapsed
from symretrial.numeric.timers.network import RuleNetwork
from symretrial.numeric.timers.recursion import EmbeddedSolver
from symretrial.numeric.timers.rules import Rules

_BY_PHASES_ONLY = (
    *("wait_cdf", "wait_cdf_served", "wait_cdf_lost", "retrials_pmf"),
    *("residual_wait_moment", "residual_wait_served", "residual_wait_lost"),
)


class TimerSolver(EmbeddedSolver):
    """What the embedded chain cannot give is left to the Markov chain of the phases, if the laws have any."""

    second_method = "another elimination, on the Markov chain of the timers' phases"

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._left_to_phases = set(_BY_PHASES_ONLY)

    @cached_property
    def rules(self) -> Rules:
        return Rules(chain_of(self.system))

    @cached_property
    def network(self) -> RuleNetwork:
        return RuleNetwork(self.rules)

    @property
    def large_orbit(self) -> RuleNetwork:
        """A large orbit has a load even where it is never reached, as when there are no arrivals."""
        if self.rules.top == self.rules.chain.top_level:
            return self.network
        return RuleNetwork(Rules(self.rules.chain, whole=True))

    @cached_property
    def _by_phases(self) -> Solver:
        return markov.solve(self.system)

    def value(self, request: Request, bits: int) -> Number:
        if request.name in _BY_PHASES_ONLY:
            return self._by_phases.value(request, bits)
        try:
            return super().value(request, bits)
        except NotOffered as refusal:
            try:
                value = self._by_phases.value(request, bits)
            except NotOffered:
                raise refusal from None
        self._left_to_phases.add(request.name)
        return value

    def second_opinion(self, request: Request, bits: int) -> Number:
        if request.name in self._left_to_phases:
            return self._by_phases.second_opinion(request, bits)
        return self._by_phases.value(request, bits)

    def measure(self, request: Request, measures: Measures) -> Number:
        name, args, law = request.name, request.args, measures.law
        if name in ("p_elapsed", "pgf_elapsed"):
            return self._elapsed(request, measures)
        if name not in ("wait_moment", "busy_period_moment", "busy_period_lst"):
            return measures.value(request)
        durations = law.remember(Durations, lambda: Durations(self.rules, self.network, law))
        return getattr(durations, name)(*args, *(request.orders if name.endswith("lst") else ()))

    def _elapsed(self, request: Request, measures: Measures) -> Number:
        (i, point, x), (_, in_point, in_x), law = request.args, request.orders, measures.law
        if x < 0:
            return fmpq(0)
        last: list[Elapsed] = law.remember(Elapsed, list)
        if not (last and last[0].x == x):
            last[:] = [Elapsed(self.rules, law, x)]
        elapsed = last[0]
        if request.name == "p_elapsed":
            return elapsed.value(i, in_x, lambda terms: law.coefficient(terms, cast(int, point)))
        if 10 * abs(point) * elapsed.reach() > law.recursion.limit:
            raise law.recursion.too_far()
        return elapsed.value(i, in_x, lambda terms: law.derivative(terms, arb(point), in_point))
