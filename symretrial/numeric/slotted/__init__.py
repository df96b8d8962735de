"""Queues in discrete time, by the embedded chain and level crossing."""

from symretrial.models.system import System
from symretrial.numeric.slotted.solver import SlottedSolver
from symretrial.numeric.solver import Solver


def solve(system: System) -> Solver:
    return SlottedSolver(system)
