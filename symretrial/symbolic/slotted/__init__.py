"""Queues in discrete time: the kernel method on the remaining service time, and an infinite product."""

from symretrial.models.system import System
from symretrial.symbolic.slotted.solution import SlottedSolution


def solve(system: System) -> SlottedSolution:
    return SlottedSolution(system)
