"""Closed forms for rule files with an unbounded orbit and no timers."""

from symretrial.models.system import System
from symretrial.symbolic.solution import Solution


def solve(system: System) -> Solution:
    from symretrial.symbolic.markov.solution import MarkovSolution

    return MarkovSolution(system)
