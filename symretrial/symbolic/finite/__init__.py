"""Rule files with a finite orbit: the discrete transformation, hypergeometric forms, and elimination."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from symretrial.models.system import System
    from symretrial.symbolic.solution import Solution


def solve(system: System) -> Solution:
    # Imported here, so that the public transformation loads without the methods.
    from symretrial.symbolic.finite.solution import FiniteSolution

    return FiniteSolution(system)
