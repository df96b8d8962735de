"""The structure of a rule file with timers: its moves, level by level, and the states that recur."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Expr, Integer, S

from symretrial.limits import require_within
from symretrial.models.chain import Chain, Move, State
from symretrial.models.description import LEVEL
from symretrial.symbolic.rational import cancel

MAX_STATES = 40
MAX_FIRST_LEVELS = 10
MAX_SPECIAL_LEVELS = 60
MAX_JUMP = 50

Way = tuple[int, int]
"""A move's target state and the jump of the orbit."""


def _merged(weights: Iterable[tuple[Way, Expr]]) -> dict[Way, Expr]:
    totals: dict[Way, Expr] = defaultdict(lambda: S.Zero)
    for way, weight in weights:
        totals[way] += weight
    lowest = {way: total if total.is_Rational else cancel(total) for way, total in totals.items()}
    return {way: weight for way, weight in lowest.items() if weight != 0}


@dataclass(frozen=True)
class Row:
    """The moves out of one state: rates, and the outcomes of its timer with their probabilities."""

    timer: str | None
    rates: Mapping[Way, Expr]
    outcomes: Mapping[Way, Expr]

    @classmethod
    def of(cls, i: int, moves: tuple[Move[Expr], ...]) -> "Row":
        timer = next((move.timer for move in moves if move.timer), None)
        rates = _merged(((move.state, move.jump), move.weight) for move in moves if not move.timer)
        rates.pop((i, 0), None)
        outcomes = _merged(((move.state, move.jump), move.weight) for move in moves if move.timer)
        return cls(timer, rates, outcomes)

    def at(self, n: Expr | int) -> "Row":
        rates, outcomes = (
            _merged((way, weight.xreplace({LEVEL: S(n)})) for way, weight in weights.items())
            for weights in (self.rates, self.outcomes)
        )
        return Row(self.timer, rates, outcomes)

    @cached_property
    def total_rate(self) -> Expr:
        return cancel(Add(*self.rates.values()))

    @property
    def ways(self) -> list[Way]:
        return [*self.rates, *self.outcomes]

    @property
    def varies(self) -> bool:
        """Whether a weight depends on the orbit's size."""
        return any(weight.has(LEVEL) for weight in (*self.rates.values(), *self.outcomes.values()))


class Shape:
    """A state is *unbounded* if it recurs with orbits of any size. The others occur at first levels only."""

    def __init__(self, chain: Chain) -> None:
        require_within(len(chain.states), MAX_STATES, "the number of server states in a derivation")
        self.chain = chain
        self.regular = {i: Row.of(i, chain.regular_moves(i)) for i in chain.states}
        self.jumps = {jump for row in self.regular.values() for _, jump in row.ways}
        self._rows: dict[State, Row] = {}

    def row(self, i: int, n: int) -> Row:
        if (i, n) not in self._rows:
            self._rows[i, n] = Row.of(i, self.chain.moves(i, n))
        return self._rows[i, n]

    @cached_property
    def longest_jump(self) -> int:
        levels = range(self.chain.regular_level)
        first = {move.jump for n in levels for i in self.chain.states for move in self.chain.any_moves(i, n)}
        longest = max([1, *first, *(abs(jump) for jump in self.jumps if isinstance(jump, int))])
        require_within(longest, MAX_JUMP, "the longest jump of the orbit in a derivation")
        return longest

    @cached_property
    def _horizon(self) -> int:
        """A level beyond which the orbit can climb only by a cycle of moves."""
        return self.chain.regular_level + len(self.chain.states) * self.longest_jump

    @cached_property
    def _recurrent(self) -> frozenset[State]:
        return frozenset(self.chain.closed_classes(2 * self._horizon + 1)[0])

    @cached_property
    def unbounded(self) -> tuple[int, ...]:
        return tuple(sorted({i for i, n in self._recurrent if n > self._horizon}))

    def recurs(self, i: int, n: int) -> bool:
        return (i, n) in self._recurrent or (n > self._horizon and i in self.unbounded)

    @cached_property
    def regular_from(self) -> dict[int, int]:
        """For each state, the level from which it follows its formulas, or does not occur."""
        first = dict.fromkeys(self.chain.states, 0)
        for i, n in sorted(self._recurrent):
            is_special = n < self.chain.regular_level and self.row(i, n) != self.regular[i].at(Integer(n))
            if is_special or i not in self.unbounded:
                first[i] = n + 1
        return first

    @cached_property
    def first_levels(self) -> int:
        """The number of levels, from 0, at which the unbounded states have unknowns of their own."""
        lowest = min((n for i, n in self._recurrent if i in self.unbounded), default=0)
        count = max([lowest + 1, *(self.regular_from[i] for i in self.unbounded)])
        timed = (n + 1 for i, n in self._recurrent if i not in self.unbounded and self.row(i, n).timer)
        require_within(max([count, *timed]), MAX_FIRST_LEVELS, "the number of special levels in a derivation")
        return count

    @cached_property
    def special_levels(self) -> int:
        """From this level on only the unbounded states occur, and follow their formulas."""
        count = max(1, *self.regular_from.values())
        require_within(count, MAX_SPECIAL_LEVELS, "the number of levels with rules of their own")
        return count

    def first_states(self, more: int = 0) -> list[State]:
        """The bounded states at every level, and the others at the first levels and some more."""
        top = self.first_levels + more
        states = ((i, n) for n in range(max(top, self.special_levels)) for i in self.chain.states)
        return [(i, n) for i, n in states if self.recurs(i, n) and (n < top or i not in self.unbounded)]

    def keeps_timer(self, i: int, n: int | None, way: Way) -> bool:
        """Whether the timer runs on through a rate rule's move from level n, or from a large orbit."""
        here = self.regular[i] if n is None else self.row(i, n)
        if here.timer is None or way[0] != i:
            return False
        return n is None or self.row(i, n + way[1]).timer == here.timer

    @cached_property
    def varying(self) -> list[int]:
        """The unbounded states whose rates grow with the orbit, as retrials do in the idle state."""
        return [i for i in self.unbounded if self.regular[i].varies]

    @property
    def has_fixed_jumps(self) -> bool:
        return all(isinstance(jump, int) for i in self.unbounded for _, jump in self.regular[i].ways)

    def obstacles(self) -> Iterator[str]:
        """Why the balance equations do not sum to linear equations for the generating functions."""
        if not self.has_fixed_jumps:
            yield "a move takes the orbit to a fixed size, and not up or down by a fixed number"
            return
        for i in self.varying:
            row = self.regular[i]
            if row.timer:
                yield f"the moves of state {i} depend on n while its timer runs"
            elif any(cancel(rate.diff(LEVEL)).has(LEVEL) for rate in row.rates.values()):
                yield f"a rate of state {i} is not linear in n"
        for i, n in self.first_states(1):
            if any(way[1] < 0 and self.keeps_timer(i, n, way) for way in self.row(i, n).rates):
                yield f"the orbit can fall while the timer of state {i} runs"
