"""Approximations that change a phase model's chain, which the block elimination then solves."""

from typing import ClassVar

import sympy

from symretrial.approximations.method import Method
from symretrial.errors import NotOffered
from symretrial.models.phases import PhaseModel
from symretrial.models.phases.queue import PhaseQueue
from symretrial.models.quantities import QUEUE_QUANTITIES, quantity
from symretrial.models.system import System
from symretrial.numeric.balls import Number, to_fmpq
from symretrial.numeric.route import request_for
from symretrial.numeric.solver import Solver

STATIONARY = (
    *("p", "pgf", "utilization", "blocking_primary", "mean_wait", "mean_sojourn"),
    *(name for name in QUEUE_QUANTITIES if {"orbit", "system"} & set(name.split("_"))),
)


def phase_queue(system: System, model: str) -> PhaseQueue:
    if not isinstance(system.model, PhaseModel) or system.model.name != model:
        raise NotOffered(f"this approximation is for the model {model}")
    system.require_concrete()
    return system.model.queue(system, to_fmpq)


class ChangedChain(Method):
    offered: ClassVar[tuple[str, ...]] = STATIONARY
    solver: Solver

    def value(self, name: str, args: tuple[sympy.Rational, ...], bits: int) -> Number:
        if name not in self.offered:
            raise NotOffered(f"this approximation does not give {name}. It gives {', '.join(self.offered)}")
        return self.solver.value(request_for(quantity(name, *args), bits), bits)
