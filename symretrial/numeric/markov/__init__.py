"""The numeric route for Markov chains: the phase models, and rule files with phase-type timers or none."""

from symretrial.models.chain import chain_of
from symretrial.models.phases import PhaseModel
from symretrial.models.system import System
from symretrial.numeric.balls import to_fmpq
from symretrial.numeric.markov.phases import BlockQueue, WideningQueue
from symretrial.numeric.markov.rules import RuleQueue
from symretrial.numeric.markov.solver import MarkovSolver, SparseSolver
from symretrial.numeric.solver import Solver


def solve(system: System) -> Solver:
    """Raises `NotOffered` for a timer whose law is not of phase type."""
    if not isinstance(system.model, PhaseModel):
        return MarkovSolver(system, RuleQueue(chain_of(system)))
    model = system.model.queue(system, to_fmpq)
    if model.counts_orbit:
        return SparseSolver(system, WideningQueue(model))
    return MarkovSolver(system, BlockQueue(model))
