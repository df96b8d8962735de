"""The two homogeneous extensions of `map-ph` above a level N, from the thesis's sections 1.1, 1.5 and 1.6."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar

import sympy

from symretrial import limits
from symretrial.approximations.changed_chain import ChangedChain, phase_queue
from symretrial.errors import InputError, NotOffered
from symretrial.models.phases.queue import PhaseQueue
from symretrial.models.system import System
from symretrial.models.values import rational_value
from symretrial.numeric import route
from symretrial.numeric.balls import Number
from symretrial.numeric.markov.drift import frozen_drifts
from symretrial.numeric.markov.phases import BlockQueue
from symretrial.numeric.markov.queue import Formulas, Phase, Step, Support
from symretrial.numeric.markov.solver import MarkovSolver
from symretrial.numeric.solver import Request


class Extension(BlockQueue):
    """The exact moves up to `level`, and the same `formulas` at every level above it."""

    def __init__(self, model: PhaseQueue, level: int) -> None:
        super().__init__(model)
        self.level, self._exact = level, BlockQueue(model)

    def moves(self, phase: Phase, n: int) -> Iterable[Step]:
        return self._exact.moves(phase, n) if n <= self.level else self.formulas[phase]

    @cached_property
    def support(self) -> Support:
        return Support([self._exact.phases(0)] * (self.level + 1) + [list(self.formulas)] * 2, 1)


class NeverIdleQueue(Extension):
    @cached_property
    def formulas(self) -> Formulas:
        """Every place stays taken: one that is freed goes at once to a customer from the orbit."""
        full = [phase for phase in self._exact.phases(0) if phase.held == self.model.capacity]
        return {
            phase: [x for step in self._exact.moves(phase, 0) for x in self._refilled(step)] for phase in full
        }

    def _refilled(self, step: Step) -> list[Step]:
        if step.event != "service":
            return [step]
        return [
            Step(target, -1, step.rate * prob, "service") for target, prob in self.model.admitted(step.target)
        ]


class CappedQueue(Extension):
    @cached_property
    def formulas(self) -> Formulas:
        return {phase: list(self._exact.moves(phase, self.level)) for phase in self._exact.phases(0)}

    def require_stable(self) -> None:
        super().require_stable()
        if any(drift.net.leading >= 0 for drift in frozen_drifts(self.formulas)):
            raise NotOffered(
                f"with at most {self.level} customers retrying the queue is unstable: raise level"
            )


class Truncation(ChangedChain):
    settings = ("level",)
    extension: ClassVar[type[Extension]]

    def __init__(self, system: System, settings: Mapping[str, Any]) -> None:
        model = phase_queue(system, "map-ph")
        level = rational_value("level", settings["level"]) if "level" in settings else None
        if level is None or not level.is_Integer or level < 1:
            raise InputError(
                "this approximation needs a whole level of 1 or more to begin at, as in level=30"
            )
        limits.require_within(int(level), limits.FINITE_LEVELS, "level")
        self.system = self.exact = system
        self.queue = self.extension(model, int(level))
        self.queue.require_stable()
        self.solver = MarkovSolver(system, self.queue)


class NeverIdle(Truncation):
    """The first approximation, which is optimistic."""

    extension = NeverIdleQueue


class CappedRetrials(Truncation):
    """The second: at most N customers retry. Its `tail_bound` bounds P(orbit > N), which a cut at N loses."""

    extension = CappedQueue
    extras = {"tail_bound": 0}

    def value(self, name: str, args: tuple[sympy.Rational, ...], bits: int) -> Number:
        if name != "tail_bound":
            return super().value(name, args, bits)
        # The thesis's proof covers one server and some laws only, so the bound is checked on the exact tail.
        tail = Request("orbit_tail", (self.queue.level,), (0,))
        bound = self.solver.value(tail, bits)
        if bound < route.value(self.system, tail, bits):
            raise NotOffered("the thesis's bound fails for this queue: evaluate orbit_tail instead")
        return bound
