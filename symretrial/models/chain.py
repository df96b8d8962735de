"""The moves of a rule file with its values put in: state by state, and as formulas for a large orbit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Generic, TypeVar

import sympy
from sympy import Basic, Expr, Integer

from symretrial import limits
from symretrial.errors import InputError, NotOffered
from symretrial.inputs.expressions import Entry
from symretrial.inputs.graphs import closed_classes
from symretrial.models.compiled import NoEntry, StateFunction, compile_exact
from symretrial.models.description import LEVEL, STATE, Event
from symretrial.models.eventual import eventual_form
from symretrial.models.rules import Rule, RuleModel
from symretrial.models.system import System

Weight = TypeVar("Weight", Expr, Fraction)
State = tuple[int, int]


@dataclass(frozen=True)
class Move(Generic[Weight]):
    """One rule's move to (`state`, n + `jump`). Its weight is a rate, or a probability if it has a timer.

    A move may lead to its own state. Moves of weight 0 are never listed.
    """

    rule: int
    state: int
    jump: int
    weight: Weight
    timer: str | None
    event: Event | None


def fault(rule: int, i: int, n: int | str, cause: object) -> InputError:
    return InputError(f"rule {rule}, in state (i, n) = ({i}, {n}): {cause}")


def _whole(value: Any, what: str) -> int:
    if getattr(value, "free_symbols", None):
        names = ", ".join(sorted(symbol.name for symbol in value.free_symbols))
        raise NotOffered(f"{what} depends on {names}, so this needs a value for {names}")
    if getattr(value, "denominator", None) != 1:
        raise InputError(f"{what} must be a whole number, not {value}")
    return int(value)


def _parts(rule: Rule) -> tuple[Basic, ...]:
    return rule.when, rule.to_state, rule.to_level, rule.weight


class Chain:
    """Parameters may be open. A method that needs one of them to be known raises `NotOffered`."""

    def __init__(self, system: System) -> None:
        assert isinstance(system.model, RuleModel)
        self.system, self.model = system, system.model
        put = system.substitute
        self.rules = tuple(
            replace(
                x, when=put(x.when), to_state=put(x.to_state), to_level=put(x.to_level), weight=put(x.weight)
            )
            for x in self.model.rules
        )
        self._moves: dict[State, tuple[Move[Expr], ...]] = {}
        self._closed_classes: dict[int, list[list[State]]] = {}
        self._exact_moves: dict[State, tuple[Move[Fraction], ...]] = {}

    @cached_property
    def states(self) -> range:
        """The server states i, before any are reported together."""
        count = _whole(self.system.substitute(self.model.server_states), "server_states")
        if count < 1:
            raise InputError(f"server_states must be 1 or more, not {count}")
        limits.require_within(count, limits.SERVER_STATES, "the number of server states")
        return range(count)

    @cached_property
    def top_level(self) -> int | None:
        """The largest n, or None for an unbounded orbit."""
        if self.model.orbit_max is None:
            return None
        top = _whole(self.system.substitute(self.model.orbit_max), "orbit_max")
        if top < 0:
            raise InputError(f"orbit_max = {self.model.orbit_max} must be 0 or more, not {top}")
        limits.require_within(top, limits.FINITE_LEVELS, "the largest size of a finite orbit")
        return top

    def _by_state(self, expr: Basic | None, key: str) -> list[Any]:
        if expr is None:
            raise NotOffered(f"this needs the optional key '{key}' in the rule file of {self.model.name}")
        known = self.system.substitute(expr)
        return [known.xreplace({STATE: Integer(i)}) for i in self.states]

    @cached_property
    def reported(self) -> tuple[int, ...]:
        """For each state, the i under which it is reported."""
        return tuple(_whole(i, "report") for i in self._by_state(self.model.report, "report"))

    @cached_property
    def serving(self) -> tuple[int, ...]:
        return tuple(_whole(count, "serving") for count in self._by_state(self.model.serving, "serving"))

    @cached_property
    def present(self) -> tuple[int, ...]:
        """For each state, the customers in service or in a buffer."""
        return tuple(_whole(count, "present") for count in self._by_state(self.model.present, "serving"))

    @cached_property
    def blocked(self) -> tuple[bool, ...]:
        return tuple(map(bool, self._by_state(self.model.blocked, "blocked")))

    @cached_property
    def servers(self) -> int:
        return _whole(self.system.substitute(self.model.servers), "servers")

    def require_event(self, event: Event) -> None:
        if event not in self.model.events:
            raise NotOffered(f'this needs event = "{event}" on the rules of {self.model.name} that are one')

    def moves(self, i: int, n: int) -> tuple[Move[Expr], ...]:
        """The moves out of one state, with SymPy weights."""
        if (i, n) in self._moves:
            return self._moves[i, n]
        at = {STATE: Integer(i), LEVEL: Integer(n)}
        moves = []
        for rule in self.rules:
            holds = rule.when.xreplace(at)
            if holds not in (sympy.true, sympy.false):
                _whole(holds, f"the condition of rule {rule.number}")
            if holds and (weight := rule.weight.xreplace(at)) != 0:
                moves.append(
                    _move(rule, i, n, rule.to_state.xreplace(at), rule.to_level.xreplace(at), weight)
                )
        return self._moves.setdefault((i, n), tuple(moves))

    @cached_property
    def _compiled(self) -> list[tuple[Rule, list[StateFunction]]]:
        if any(part.free_symbols - {STATE, LEVEL} for rule in self.rules for part in _parts(rule)):
            self.system.require_concrete()
        return [(rule, [compile_exact(part) for part in _parts(rule)]) for rule in self.rules]

    def _compiled_moves(self, i: int, n: int) -> Iterator[Move[Fraction]]:
        for rule, (when, to_state, to_level, weight) in self._compiled:
            try:
                if not when(i, n) or not (value := Fraction(weight(i, n))):
                    continue
                state, level = to_state(i, n), to_level(i, n)
            except ZeroDivisionError:
                raise fault(rule.number, i, n, "it divides by zero") from None
            except NoEntry:
                raise self.short_list(rule.number, i, n) from None
            except InputError as error:
                raise fault(rule.number, i, n, error) from None
            yield _move(rule, i, n, state, level, value)

    def short_list(self, rule: int, i: int, n: int) -> InputError:
        at = {STATE: Integer(i), LEVEL: Integer(n)}
        entries = sympy.Tuple(*_parts(self.model.rules[rule - 1])).atoms(Entry)
        wanted = " or ".join(sorted(f"{x.args[0]}[{x.args[1].xreplace(at)}]" for x in entries))
        return fault(
            rule, i, n, f"the list has no entry {wanted}, counted from 0: give a longer list, or one number"
        )

    def exact_moves(self, i: int, n: int) -> tuple[Move[Fraction], ...]:
        """The same with `Fraction` weights, and far faster, when no number is left open."""
        if n > limits.FINITE_LEVELS:
            return tuple(self._compiled_moves(i, n))
        if (i, n) not in self._exact_moves:
            self._exact_moves[i, n] = tuple(self._compiled_moves(i, n))
        return self._exact_moves[i, n]

    @cached_property
    def _regular(self) -> tuple[int, list[tuple[Move[Expr], ...]]]:
        level, moves = 0, []
        for i in self.states:
            row = []
            for rule in self.rules:
                start, move = _regular_move(rule, i)
                level = max(level, start)
                row += [move] if move else []
            moves.append(tuple(row))
        limits.require_within(
            level, limits.EXCEPTIONAL_LEVELS, "the number of levels with rules of their own"
        )
        return level, moves

    @property
    def regular_level(self) -> int:
        """For an unbounded orbit: from this level on, `regular_moves` hold. They may hold below it too."""
        return self._regular[0]

    def regular_moves(self, i: int) -> tuple[Move[Expr], ...]:
        """The moves out of (i, n) for every large n, with weights that are expressions in n.

        `jump` is an int, unless the target is no fixed step away: then it is an expression, such as -n.
        """
        return self._regular[1][i]

    @cached_property
    def recurrent(self) -> frozenset[State]:
        """For a finite orbit: the closed class. Every other state has probability 0."""
        assert self.top_level is not None
        return frozenset(self.closed_classes(self.top_level)[0])

    def any_moves(self, i: int, n: int) -> tuple[Move[Expr], ...] | tuple[Move[Fraction], ...]:
        """The moves in the fastest form that the open parameters allow."""
        return self.exact_moves(i, n) if self.has_numbers else self.moves(i, n)

    @cached_property
    def has_numbers(self) -> bool:
        return all(
            self.model.parameters.get(x) and self.model.parameters[x].is_law
            for x in self.system.open_parameters
        )

    def closed_classes(self, top: int) -> list[list[State]]:
        """The closed classes of the chain cut at level `top`."""
        if top in self._closed_classes:
            return self._closed_classes[top]
        graph = {
            (i, n): [(move.state, min(n + move.jump, top)) for move in self.any_moves(i, n)]
            for n in range(top + 1)
            for i in self.states
        }
        # Conditions may carve a corner out of the states. A server state with no rule at all is a slip.
        entered = {(0, 0)} | {target for targets in graph.values() for target in targets}
        ruled = {i for (i, _), targets in graph.items() if targets}
        states = {x: to for x, to in graph.items() if to or x in entered or x[0] not in ruled}
        return self._closed_classes.setdefault(top, closed_classes(states))


def _move(rule: Rule, i: int, n: int, state: Any, level: Any, weight: Weight) -> Move[Weight]:
    try:
        state, jump = _whole(state, "the target's i"), _whole(level, "the target's n") - n
    except InputError as error:
        raise fault(rule.number, i, n, error) from None
    return Move(rule.number, state, jump, weight, rule.timer, rule.event)


def _regular_move(rule: Rule, i: int) -> tuple[int, Move[Expr] | None]:
    start, forms = 0, []
    for part in _parts(rule):
        level, form = eventual_form(part.xreplace({STATE: Integer(i)}), f"rule {rule.number}")
        start = max(start, level)
        if form is sympy.false:
            return start, None
        forms.append(form)
    holds, state, level, weight = forms
    if holds is not sympy.true:
        _whole(holds, f"the condition of rule {rule.number}")
    if weight == 0:
        return start, None
    jump = level - LEVEL
    state = _whole(state, f"the target's i in rule {rule.number}")
    return start, Move(
        rule.number, state, int(jump) if jump.is_Integer else jump, weight, rule.timer, rule.event
    )


@lru_cache(maxsize=128)
def chain_of(system: System) -> Chain:
    return Chain(system)
