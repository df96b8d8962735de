"""Matrix-analytic models: the stability condition from the blocks, and the rate matrices of M/PH/1."""

from symretrial.models.system import System
from symretrial.symbolic.solution import Solution


def solve(system: System) -> Solution:
    from symretrial.symbolic.phases.solution import PhaseSolution

    return PhaseSolution(system)
