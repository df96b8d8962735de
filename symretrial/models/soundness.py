"""The mistakes that a rule file can hold, each refused with the rule and the state at fault."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sympy
from sympy import Integer

from symretrial import limits
from symretrial.errors import InputError, NotOffered, SymretrialWarning
from symretrial.inputs.expressions import Entry
from symretrial.models.chain import Chain, Move, chain_of, fault
from symretrial.models.description import LEVEL, STATE
from symretrial.models.eventual import sign_changes
from symretrial.models.rules import Rule, RuleModel
from symretrial.models.system import System

_SPARE_LEVELS = 3
_SAMPLE_STATES = 12


def _is_negative(weight: Any) -> bool:
    if not isinstance(weight, sympy.Expr):
        return bool(weight < 0)
    # No parameter is negative, so -lam is refused before lam has a value.
    return bool(weight.xreplace({x: sympy.Dummy(positive=True) for x in weight.free_symbols}).is_negative)


def _check_move(chain: Chain, i: int, n: int, move: Move[Any]) -> None:
    level, top = n + move.jump, chain.top_level
    if isinstance(move.weight, sympy.Expr) and move.weight.has(sympy.zoo, sympy.nan):
        raise fault(move.rule, i, n, "it divides by zero")
    if isinstance(move.weight, sympy.Expr) and any(not x.args[0].is_Symbol for x in move.weight.atoms(Entry)):
        raise chain.short_list(move.rule, i, n)
    if _is_negative(move.weight):
        raise fault(move.rule, i, n, f"its {'prob' if move.timer else 'rate'} is negative: {move.weight}")
    if move.state not in chain.states:
        cause = f"its target i = {move.state} is out of range: the server states are 0 to {chain.states[-1]}"
        raise fault(move.rule, i, n, cause)
    if level < 0:
        raise fault(move.rule, i, n, f"it takes the orbit below zero, to n = {level}; narrow its 'when'")
    if top is not None and level > top:
        cause = f"its target n = {level} is out of range: orbit_max is {top}; narrow its 'when'"
        raise fault(move.rule, i, n, cause)


def _check_timer(i: int, n: int | str, moves: Sequence[Move[Any]]) -> None:
    timed = [move for move in moves if move.timer]
    for other in timed[1:]:
        if other.timer != timed[0].timer:
            cause = f"two timers: {other.timer}, and {timed[0].timer} of rule {timed[0].rule}. Keep one"
            raise fault(other.rule, i, n, cause)
    total = sum(move.weight for move in timed)
    if timed and total != 1 and (total := sympy.cancel(total)) != 1:
        others = "".join(f", with rule {move.rule}," for move in timed[1:])
        cause = f"the probabilities of the timer {timed[0].timer}{others} sum to {total}, but must sum to 1"
        raise fault(timed[0].rule, i, n, cause)


def _check_level(chain: Chain, n: int) -> None:
    for i in chain.states:
        moves = chain.any_moves(i, n)
        for move in moves:
            _check_move(chain, i, n, move)
        _check_timer(i, n, moves)


def _check_far_levels(chain: Chain, top: int) -> int:
    """Check the levels beyond `top` at which a weight may change sign. Returns the longest jump."""
    longest = 1
    for i in chain.states:
        _check_timer(i, "n", chain.regular_moves(i))
        for move in chain.regular_moves(i):
            longest = max(longest, abs(move.jump) if isinstance(move.jump, int) else 1)
            for level in sign_changes(move.weight) or []:
                for n in range(max(level, top + 1), level + 3):
                    _check_level(chain, n)
    limits.require_within(longest, limits.EXCEPTIONAL_LEVELS, "the longest jump of the orbit")
    return longest


def _levels_to_check(chain: Chain) -> int:
    if chain.top_level is not None:
        size = (chain.top_level + 1) * len(chain.states)
        limits.require_within(size, limits.FINITE_STATES, "the number of states")
        return chain.top_level
    for n in range(_SPARE_LEVELS):
        _check_level(chain, n)
    top = chain.regular_level + _SPARE_LEVELS
    return top + _check_far_levels(chain, top)


def check_chain(system: System) -> None:
    """Check all that the values given so far decide."""
    chain = chain_of(system)
    with suppress(NotOffered):
        top = _levels_to_check(chain)
        for n in range(top + 1):
            _check_level(chain, n)
        if min(chain.reported) < 0:
            raise InputError(f"report must be 0 or more, not {min(chain.reported)}")
        classes = sorted(map(min, chain.closed_classes(top)))
        if len(classes) > 1:
            raise InputError(
                f"the chain has no single closed class: from state (i, n) = {classes[0]} no rule ever leads"
                f" to {classes[1]}, nor back. Add the missing rule, or make its rate positive"
            )


def _can_fire(rule: Rule, model: RuleModel, states: Sequence[int]) -> bool:
    bounds = [abs(int(x)) for x in rule.when.atoms(sympy.Rational)] if rule.when.has(LEVEL) else []
    levels = {n for bound in [0, *bounds] for n in range(max(0, bound - 1), bound + _SPARE_LEVELS)}
    if model.orbit_max is not None and model.orbit_max.is_Integer:
        levels = {n for n in levels if n <= model.orbit_max}
    points = ({STATE: Integer(i), LEVEL: Integer(n)} for i in states for n in levels)
    return any(rule.when.xreplace(at) is not sympy.false and rule.weight.xreplace(at) != 0 for at in points)


def warn_of_idle_rules(model: RuleModel, origin: str) -> None:
    """Warn of each rule that can fire for no value of the parameters."""
    count = model.server_states
    states = list(range(min(int(count), limits.SERVER_STATES) if count.is_Integer else _SAMPLE_STATES))
    targets = {0, *(rule.to_state for rule in model.rules if rule.to_state != STATE)}
    if all(sympy.S(target).is_Integer for target in targets):
        states = [i for i in states if i in targets]
    for rule in model.rules:
        with suppress(TypeError):  # a condition that is undefined somewhere is refused with its state
            if not _can_fire(rule, model, states):
                message = (
                    f"{origin}: rule {rule.number} can never fire: no state that is entered gives it a chance"
                )
                warnings.warn(message, SymretrialWarning, stacklevel=2)
