"""A chain that ends: the time until it does, how it does, and how many counted moves it makes."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import Enum
from functools import cached_property
from typing import Any, TypeAlias

from flint import fmpq

from symretrial.errors import UndefinedError
from symretrial.numeric.balls import Number
from symretrial.numeric.markov.elimination import EXIT, Elimination, Row, accumulate, require_work
from symretrial.numeric.markov.method import Method


class Outcome(Enum):
    SERVED = 0
    LOST = 1
    CUT = 2
    """The chain has risen past the last level that is computed."""


Place: TypeAlias = Any
"""An `Outcome`, or a state: a tuple whose first entry is its level."""


class Walk(ABC):
    @abstractmethod
    def moves(self, state: Place) -> Iterable[tuple[Place, fmpq, bool]]:
        """Each move's target, its rate, and whether it is counted."""

    def is_timed(self, state: Place) -> bool:
        """Whether the time spent in this state counts."""
        return True


class Passage:
    """The states below level `count` that `seeds` lead to. The outcomes are numbered after them."""

    def __init__(
        self, walk: Walk, seeds: Iterable[Place], count: int, method: Method, *, may_be_exact: bool
    ) -> None:
        self.method, self._count = method, count
        moves = self._explore(walk, seeds)
        levels = defaultdict(list)
        for state in sorted(moves):
            levels[state[0]].append(state)
        groups = method.order(levels)
        self._sizes = list(map(len, groups))
        states = [state for group in groups for state in group]
        self.size = len(states)
        self._numbers = {place: at for at, place in enumerate([*states, *Outcome])}
        self._cut = self._numbers[Outcome.CUT]
        self.timed = list(map(walk.is_timed, states))
        self._plain: list[Row] = [{} for _ in states]
        self._counted: dict[int, Row] = defaultdict(dict)
        for at, state in enumerate(states):
            for target, rate, counted in moves.pop(state):
                accumulate(self._counted[at] if counted else self._plain[at], self.number(target), rate)
        rates = (rate for at in range(self.size) for rate in self.row(at).values())
        self.exact = may_be_exact and method.is_exact(self._sizes, rates)
        self._moments: list[Sequence[Number]] = [[fmpq(1)] * self.size]
        self._last_count: tuple[int, Sequence[Number]] = -1, []
        self._chances: dict[Outcome, Sequence[Number]] = {}

    def _explore(self, walk: Walk, seeds: Iterable[Place]) -> dict[Place, list[tuple[Place, fmpq, bool]]]:
        moves: dict[Place, list[tuple[Place, fmpq, bool]]] = {}
        waiting = list(seeds)
        while waiting:
            state = waiting.pop()
            if not isinstance(state, Outcome) and state[0] < self._count and state not in moves:
                moves[state] = [move for move in walk.moves(state) if move[1]]
                waiting += (target for target, _, _ in moves[state])
                self.method.require_states(len(moves))
        return moves

    def __contains__(self, place: Place) -> bool:
        return place in self._numbers

    def number(self, place: Place) -> int:
        return self._numbers.get(place, self._cut)

    def row(self, at: int) -> Row:
        """All the rates out of a state."""
        row = dict(self._plain[at])
        for target, rate in self._counted.get(at, {}).items():
            accumulate(row, target, rate)
        row.pop(at, None)
        return row

    def eliminate(self, rows: Callable[[int], Row], *, exact: bool) -> Elimination:
        def ended(at: int) -> Row:
            row = rows(at)
            for outcome in range(self.size, self.size + len(Outcome)):
                if outcome in row:
                    accumulate(row, EXIT, row.pop(outcome))
            return row

        try:
            return self.method.eliminate(self._sizes, ended, exact=exact)
        except ZeroDivisionError:
            raise UndefinedError("the time in question can last for ever") from None

    def discounted(self, s: Number, *, exact: bool = False) -> Elimination:
        """The chain that also ends at rate s while its time counts."""
        return self.eliminate(lambda at: self.row(at) | ({EXIT: s} if self.timed[at] else {}), exact=exact)

    @cached_property
    def _whole(self) -> Elimination:
        return self.eliminate(self.row, exact=self.exact)

    def exits(self, *outcomes: Outcome) -> list[Number]:
        numbers = list(map(self.number, outcomes))
        rows = map(self.row, range(self.size))
        return [sum((row[number] for number in numbers if number in row), fmpq(0)) for row in rows]

    def while_timed(self, gains: Sequence[Number], factor: Number | int) -> list[Number]:
        return [gain * factor if timed else fmpq(0) for gain, timed in zip(gains, self.timed, strict=True)]

    def chances(self, outcome: Outcome) -> Sequence[Number]:
        """From each state, the probability of this outcome."""
        if outcome not in self._chances:
            exits = self.exits(outcome)
            self._chances[outcome] = self._whole.solve(exits) if any(exits) else exits
        return self._chances[outcome]

    def moments(self, k: int) -> Sequence[Number]:
        """From each state, the k-th moment of the time that counts."""
        while len(self._moments) <= k:
            self._moments.append(self._whole.solve(self.while_timed(self._moments[-1], len(self._moments))))
        return self._moments[k]

    def transform(self, s: Number, order: int) -> Sequence[Number]:
        """From each state, E[time^order exp(-s time)], for an s above 0."""
        elimination = self.discounted(s, exact=self.exact and isinstance(s, fmpq) and s.height_bits() < 200)
        values = elimination.solve(self.exits(*Outcome))
        for k in range(1, order + 1):
            values = elimination.solve(self.while_timed(values, k))
        return values

    def instant(self, outcomes: Sequence[Outcome]) -> Sequence[Number]:
        """From each state, the probability of one of these outcomes before any time has counted."""
        if all(self.timed):
            return [fmpq(0)] * self.size
        halted = self.eliminate(
            lambda at: {EXIT: fmpq(1)} if self.timed[at] else self.row(at), exact=self.exact
        )
        exits = zip(self.exits(*outcomes), self.timed, strict=True)
        return halted.solve([fmpq(0) if timed else rate for rate, timed in exits])

    @cached_property
    def _uncounted(self) -> Elimination:
        """The chain that ends at its first counted move."""

        def row(at: int) -> Row:
            counted = {EXIT: sum(self._counted[at].values())} if at in self._counted else {}
            return {target: rate for target, rate in self._plain[at].items() if target != at} | counted

        return self.eliminate(row, exact=self.exact)

    def counts(self, k: int) -> Sequence[Number]:
        """From each state, the probability of exactly k counted moves. It goes on from the last k asked."""
        made, chances = self._last_count
        if not 0 <= made <= k:
            ends = [sum((x for to, x in row.items() if to >= self.size), fmpq(0)) for row in self._plain]
            made, chances = 0, self._uncounted.solve(ends)
        require_work((k - made) * (self._uncounted.solve_work + 6 * self.size), f"a count of {k:,} retrials")
        while made < k:
            after = [*chances, *[fmpq(int(made == 0))] * len(Outcome)]
            gains = [weighted(self._counted.get(at, {}), after) for at in range(self.size)]
            made, chances = made + 1, self._uncounted.solve(gains)
        self._last_count = made, chances
        return chances


def weighted(weights: Mapping[int, Number], values: Sequence[Number]) -> Number:
    return sum((weight * values[at] for at, weight in weights.items()), fmpq(0))
