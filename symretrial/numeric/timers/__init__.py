"""Rule files with timers, by the embedded chain and level crossing."""

from symretrial.models.system import System
from symretrial.numeric.solver import Solver


def solve(system: System) -> Solver:
    from symretrial.numeric.timers.solver import TimerSolver  # the slotted solver needs only the ladder

    return TimerSolver(system)
