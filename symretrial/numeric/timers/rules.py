"""A rule file's moves with exact weights, on the states that the chain keeps coming back to."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from symretrial import limits
from symretrial.errors import NotOffered
from symretrial.inputs.graphs import closed_classes
from symretrial.models.chain import Chain, Move
from symretrial.models.description import Event
from symretrial.numeric.balls import to_fmpq
from symretrial.numeric.rational import VARIABLE, RationalFunction, rational_function

Orbit: TypeAlias = int | RationalFunction
"""The orbit's size, or the variable n for every regular level at once."""

_SPARE_JUMPS, _MOST_JUMPS = 3, 30
"""An orbit counts as unbounded if it rises past the exceptions by a jump for each server state, and more."""


class Step(NamedTuple):
    """A move to the state `target`, or out of the process if that is None. See `chain.Move`."""

    target: Any
    jump: int
    weight: Any
    timer: str | None = None
    event: Event | None = None


class Process(ABC):
    """Moves between pairs (state, n). A state is the server's, with whatever else must be remembered."""

    chain: Chain
    states: Sequence[Hashable]
    top: int | None
    """The last level, if there is one."""
    regular: int
    """Without a last level: from here on, the steps are those for the variable n."""

    @abstractmethod
    def steps(self, state: Any, n: Orbit) -> Sequence[Step]: ...

    @abstractmethod
    def server_state(self, state: Any) -> int: ...

    def distinct_levels(self) -> list[Orbit]:
        return [*range(self.regular), VARIABLE] if self.top is None else list(range(self.top + 1))


class Rules(Process):
    """The queue itself. If `whole`, with the states that it leaves for good, or never reaches, as well."""

    def __init__(self, chain: Chain, *, whole: bool = False) -> None:
        self.chain, self.top, self.regular = chain, chain.top_level, 0
        self.states: Sequence[int] = chain.states
        self._steps: dict[tuple[int, int], list[Step]] = {}
        if self.top is None:
            self.regular = max(chain.regular_level, self._last_zero() + 1)
            limits.require_within(
                self.regular, limits.EXCEPTIONAL_LEVELS, "the number of levels with rules of their own"
            )
            if not whole:
                self._keep_recurrent()

    def server_state(self, state: int) -> int:
        return state

    def steps(self, state: int, n: Orbit) -> Sequence[Step]:
        if not isinstance(n, int):
            return self._formulas[state]
        if (state, n) not in self._steps:
            moves = self.chain.exact_moves(state, n)
            self._steps[state, n] = [
                Step(x.state, x.jump, to_fmpq(x.weight), x.timer, x.event) for x in moves
            ]
        return self._steps[state, n]

    @cached_property
    def _formulas(self) -> dict[int, list[Step]]:
        return {i: list(map(_formula, self.chain.regular_moves(i))) for i in self.states}

    def _last_zero(self) -> int:
        """A level at which a rate vanishes is an exception, though its rule is not."""
        rates = (rational_function(move.weight) for i in self.states for move in self.chain.regular_moves(i))
        return max((zero for rate in rates if rate for zero in rate.whole_zeros()), default=-1)

    def _keep_recurrent(self) -> None:
        """Drop the server states that are left for good, and find out if the orbit is in fact bounded."""
        moves = [move for i in self.states for move in self.chain.regular_moves(i)]
        span = max([1, *(abs(move.jump) for move in moves if isinstance(move.jump, int))])
        cut = self.regular + (_SPARE_JUMPS + min(len(self.states), _MOST_JUMPS)) * span
        graph, waiting = {}, [(0, 0)]
        while waiting:
            if (state := waiting.pop()) not in graph:
                graph[state] = [(x.target, min(state[1] + x.jump, cut)) for x in self.steps(*state)]
                waiting += graph[state]
        recurrent = {state for members in closed_classes(graph) for state in members}
        self.states = sorted({i for i, _ in recurrent})
        if (highest := max(n for _, n in recurrent)) < cut:
            self.top = highest
        for i, n in product(self.states, range(self.regular if self.top is None else self.top + 1)):
            if (i, n) not in recurrent and self.top is not None:
                self._steps[i, n] = []
            else:  # only a state that is never entered has a move to a state that was dropped
                self._steps[i, n] = [x for x in self.steps(i, n) if x.target in self.states]


def _formula(move: Move) -> Step:
    weight = rational_function(move.weight)
    if weight is None:
        raise NotOffered(
            f"the numeric route needs weights that are in the end rational in n; rule {move.rule}'s is not"
        )
    if not isinstance(move.jump, int):
        raise NotOffered(
            f"with timers, the numeric route needs jumps of a fixed size; rule {move.rule} has none"
        )
    return Step(move.state, move.jump, weight(0) if weight.is_constant else weight, move.timer, move.event)
