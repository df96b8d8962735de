"""Rule files with timers, by the embedded chain and level crossing."""

from symretrial.models.system import System
from symretrial.numeric.solver import Solver


def solve(system: System) -> Solver:
    from symretrial.numeric.timers.solver import TimerSolver

    return TimerSolver(system)
