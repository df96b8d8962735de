"""The solver of every Markovian model: it picks the eliminations from the chain's structure."""

from collections.abc import Sequence
from functools import cached_property

from flint import fmpq

from symretrial import limits
from symretrial.models.system import System
from symretrial.numeric.balls import Number
from symretrial.numeric.cut import Recursion
from symretrial.numeric.markov.crossing import Crossing, landing_phase
from symretrial.numeric.markov.followers import Follower, RuleFollower
from symretrial.numeric.markov.method import Method
from symretrial.numeric.markov.phase_follower import PhaseFollower
from symretrial.numeric.markov.phases import BlockQueue
from symretrial.numeric.markov.queue import Queue
from symretrial.numeric.markov.times import PASSAGE_QUANTITIES, Times
from symretrial.numeric.markov.truncated import Finite, Truncated
from symretrial.numeric.markov.upward import Upward, is_linear
from symretrial.numeric.measures import Measures
from symretrial.numeric.solver import Request
from symretrial.numeric.stationary import StationarySolver
from symretrial.numeric.transitions import Server, Transition

_DENSE_PHASES = 12
_DOUBLE_BITS = 40
_SPARSE_STATES = {2: 220_000, 3: 60_000}
"""By the number of retrial phases: with more of them the factors fill in more."""
_FEWEST_SPARSE_STATES = 15_000


class ChainSolver(StationarySolver):
    """Solves the chain below a cut, afresh for each cut, by one given method."""

    def __init__(self, system: System, queue: Queue, method: Method) -> None:
        super().__init__(system)
        self.queue, self.method = queue, method
        self.least_count = 0

    @property
    def server(self) -> Server:
        return self.queue.server

    def transitions(self, count: int) -> Sequence[Transition]:
        return self.queue.transitions(count)

    def load(self) -> fmpq:
        return self.queue.load()

    def recursion(self, bits: int) -> Recursion:
        self.queue.require_stable()
        if self.queue.level_count:
            return Finite(self.queue, self.method)
        return Truncated(self.queue, bits, self.method, self.level_limit(), self.least_count)

    def level_limit(self) -> int:
        return limits.FINITE_STATES // max(map(len, self.queue.support.levels))

    def follower(self) -> Follower:
        return PhaseFollower(self.queue) if isinstance(self.queue, BlockQueue) else RuleFollower(self.queue)

    def measure(self, request: Request, measures: Measures) -> Number:
        if request.name not in PASSAGE_QUANTITIES:
            return measures.value(request)
        law = measures.law
        return law.remember(Times, lambda: Times(self.queue, self.follower, self.method, law)).value(request)


class MarkovSolver(ChainSolver):
    second_method = "an elimination state by state, with the levels in the opposite order"

    def __init__(self, system: System, queue: Queue) -> None:
        super().__init__(system, queue, Method("blocks" if isinstance(queue, BlockQueue) else "states"))
        self._count = 0

    def recursion(self, bits: int) -> Recursion:
        queue = self.queue
        queue.require_stable()
        if queue.level_count or queue.has_resets:
            return super().recursion(bits)
        if landing := landing_phase(queue):
            return Crossing(queue, bits, landing)
        dense = self.method.kind == "blocks" or len(queue.formulas) <= _DENSE_PHASES
        return Upward(queue, bits, by_blocks=dense and is_linear(queue))

    def measure(self, request: Request, measures: Measures) -> Number:
        value = super().measure(request, measures)
        self._count = measures.law.levels.count
        return value

    @cached_property
    def _second(self) -> ChainSolver:
        """The first method goes down the levels of a finite chain, and up those of an unbounded one."""
        return ChainSolver(self.system, self.queue, Method("states", downwards=not self.queue.level_count))

    def second_opinion(self, request: Request, bits: int) -> Number:
        self._second.least_count = self._count
        return self._second.value(request, bits)


class SparseSolver(ChainSolver):
    """For an orbit that is counted by retrial phase."""

    max_digits = 10

    def __init__(self, system: System, queue: BlockQueue) -> None:
        most = _SPARSE_STATES.get(queue.model.retrial.phases, _FEWEST_SPARSE_STATES)
        super().__init__(system, queue, Method("doubles", most_states=most))

    def level_limit(self) -> int:
        room, count = self.method.most_states, 0
        while (room := room - self.queue.width(count)) >= 0:
            count += 1
        return count

    def value(self, request: Request, bits: int) -> Number:
        return super().value(request, min(bits, _DOUBLE_BITS))
