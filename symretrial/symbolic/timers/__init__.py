"""The method of supplementary variables, for an unbounded orbit and rules with timers."""

from symretrial.models.system import System
from symretrial.symbolic.solution import Solution


def solve(system: System) -> Solution:
    from symretrial.symbolic.timers.memoryless import as_rates_if_needed
    from symretrial.symbolic.timers.solution import TimerSolution

    return as_rates_if_needed(TimerSolution(system))
