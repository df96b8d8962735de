"""Matrix-analytic models: the stability condition from the blocks, and the rate matrices of M/PH/1."""

from symretrial.errors import NotOffered
from symretrial.models.system import System
from symretrial.symbolic.solution import Solution


def solve(system: System) -> Solution:
    raise NotOffered(f"there is no closed form for {system.model.name}")
