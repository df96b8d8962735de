"""A finite rule file whose moves are the same formulas in n at every level, whatever its size."""

from dataclasses import replace
from functools import cached_property

import sympy
from sympy import Expr, Integer, Rational, S
from sympy.logic.boolalg import Boolean

from symretrial.errors import NotOffered
from symretrial.laws.continuous import Exponential
from symretrial.limits import FINITE_LEVELS
from symretrial.models.chain import Chain, Move
from symretrial.models.description import LEVEL, STATE
from symretrial.models.rules import Rule
from symretrial.models.system import System
from symretrial.symbolic.rational import cancel

_SMALL_SIZES = 6


class UniformChain(Chain):
    """The rates themselves keep the orbit between 0 and `tops[i]`, so it may be treated as unbounded.

    Asking for the moves raises `NotOffered` if the rules are not of this kind. With `memoryless`, an
    exponential timer is written as a rate.
    """

    top_level = None
    regular_level = 0

    def __init__(self, system: System, *, memoryless: bool = False) -> None:
        super().__init__(system)
        self.top: Expr = self.model.top_level(system)
        if memoryless:
            self.rules = tuple(map(self._as_rate, self.rules))

    def _as_rate(self, rule: Rule) -> Rule:
        law = rule.timer and self.system.law(rule.timer)
        return (
            replace(rule, weight=rule.weight * law.rate, timer=None) if isinstance(law, Exponential) else rule
        )

    def regular_moves(self, i: int) -> tuple[Move[Expr], ...]:
        return self._checked_moves[i]

    def any_moves(self, i: int, n: int) -> tuple[Move[Expr], ...]:
        moves = (replace(move, weight=at_level(move.weight, n)) for move in self.regular_moves(i))
        return tuple(move for move in moves if move.weight != 0)

    def timer(self, i: int) -> str | None:
        return next((move.timer for move in self.regular_moves(i) if move.timer), None)

    def changes(self, i: int) -> list[Move[Expr]]:
        """The moves that change the state or restart its timer."""
        return [move for move in self.regular_moves(i) if move.timer or (move.state, move.jump) != (i, 0)]

    @cached_property
    def tops(self) -> list[Expr]:
        """For each state, the level at which the orbit stops rising in it."""
        return [self._top_of(i) for i in self.states]

    def _top_of(self, i: int) -> Expr:
        rises = [move.weight for move, _ in self._candidates[i] if move.state == i and move.jump > 0]
        for top in (self.top - below for below in range(len(self.states) if rises else 0)):
            if all(cancel(at_level(weight, top)) == 0 for weight in rises):
                return top
        return self.top

    @cached_property
    def _candidates(self) -> list[list[tuple[Move[Expr], Boolean]]]:
        """Each state's moves, with their conditions on n."""
        return [[found for rule in self.rules if (found := _candidate(rule, i))] for i in self.states]

    @cached_property
    def _checked_moves(self) -> list[tuple[Move[Expr], ...]]:
        for i, candidates in enumerate(self._candidates):
            for move, condition in candidates:
                if not (self._stays_inside(i, move) and self._is_redundant(condition, i, move)):
                    raise _not_uniform(move.rule)
        return [tuple(move for move, _ in candidates) for candidates in self._candidates]

    def _stays_inside(self, i: int, move: Move[Expr]) -> bool:
        excess = self.tops[i] + move.jump - self.tops[move.state]
        outside = [*range(-move.jump), *(self.tops[i] - below for below in range(excess))]
        return all(cancel(at_level(move.weight, n)) == 0 for n in outside)

    def _is_redundant(self, condition: Boolean, i: int, move: Move[Expr]) -> bool:
        """Does the condition fail only where the weight is 0? Sizes are tried up to past its constants."""
        if condition is sympy.true:
            return True
        largest = _SMALL_SIZES + int(max(map(abs, condition.atoms(Rational)), default=0))
        if largest > FINITE_LEVELS:
            return False
        for size in {*range(_SMALL_SIZES), 2 * largest} if self.top.free_symbols else {0}:
            values = dict.fromkeys(self.top.free_symbols, Integer(size))
            for n in range(int(self.tops[i].xreplace(values)) + 1):
                at = values | {LEVEL: Integer(n)}
                if condition.xreplace(at) is not sympy.true and move.weight.xreplace(at) != 0:
                    return False
        return True


def at_level(weight: Expr, n: Expr | int) -> Expr:
    return weight.xreplace({LEVEL: S(n)})


def _candidate(rule: Rule, i: int) -> tuple[Move[Expr], Boolean] | None:
    at = {STATE: Integer(i)}
    condition, weight = rule.when.xreplace(at), rule.weight.xreplace(at)
    if condition is sympy.false or weight == 0:
        return None
    state, jump = rule.to_state.xreplace(at), rule.to_level.xreplace(at) - LEVEL
    if not (state.is_Integer and jump.is_Integer):
        raise _not_uniform(rule.number)
    return Move(rule.number, int(state), int(jump), weight, rule.timer, rule.event), condition


def _not_uniform(rule: int) -> NotOffered:
    return NotOffered(f"rule {rule} is not one formula in n at all levels")
