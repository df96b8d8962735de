"""A rule file's transitions as rational functions, with the states that matter in the long run."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr, Symbol

from symretrial.errors import NotOffered
from symretrial.inputs.graphs import closed_classes
from symretrial.limits import require_within
from symretrial.models.chain import Chain, Move, State
from symretrial.models.description import LEVEL
from symretrial.symbolic.markov.algebra import Algebra
from symretrial.symbolic.markov.forms import Form, combine
from symretrial.symbolic.rational import Ratio

MAX_STATES = 60
MAX_FIRST_LEVELS = 60
MAX_JUMP = 30


@dataclass(frozen=True)
class Jump:
    """To server state `state`, with the orbit changed by `size`."""

    state: int
    size: int


@dataclass(frozen=True)
class Reset:
    """To server state `state` and orbit size `level`, from any size."""

    state: int
    level: int


class LargeOrbit:
    """`regular[i]` holds the rates out of state i for a large orbit, by their `Jump` or `Reset`."""

    def __init__(self, moves: Sequence[Sequence[Move[Expr]]], z: Symbol, others: Iterable[Expr] = ()) -> None:
        require_within(len(moves), MAX_STATES, "the number of server states in a derivation")
        self.states = range(len(moves))
        weights = [*(move.weight for row in moves for move in row), *others]
        self.algebra = Algebra(weights, z)
        for atom in self.algebra.field.generators:
            if atom != LEVEL and atom.has(LEVEL):
                raise NotOffered(f"the symbolic route needs rates that are rational in n, unlike {atom}")
        self.rule_rates = [rate for rate in map(self.algebra.field, dict.fromkeys(weights)) if rate]
        self.regular = [self._merged(i, row) for i, row in enumerate(moves)]

    def _merged(self, i: int, moves: Iterable[Move[Expr]]) -> Form:
        rates = combine((1, {_destination(move): self.algebra.field(move.weight)}) for move in moves)
        rates.pop(Jump(i, 0), None)
        return rates

    def total(self, rates: Form) -> Ratio:
        return sum(rates.values(), self.algebra.zero)


class Transitions(LargeOrbit):
    """The first levels too."""

    def __init__(self, chain: Chain, z: Symbol) -> None:
        require_within(chain.regular_level, MAX_FIRST_LEVELS, "the number of special levels in a derivation")
        self.chain = chain
        self._first = {(i, n): chain.moves(i, n) for n in range(chain.regular_level) for i in chain.states}
        first_weights = [move.weight for moves in self._first.values() for move in moves]
        super().__init__([chain.regular_moves(i) for i in chain.states], z, first_weights)

    def extended(self, i: int, n: int) -> Form:
        """The rates that the formulas for a large orbit give at level n, by target state."""
        at = self.algebra.n.at
        return combine((1, {_target(way, n): at(rate, n)}) for way, rate in self.regular[i].items())

    def out_of(self, i: int, n: int) -> Form:
        """The true rates out of (i, n), by target state."""
        if (i, n) not in self._first:
            return self.extended(i, n)
        return {_target(way, n): rate for way, rate in self._merged(i, self._first[i, n]).items()}

    @cached_property
    def longest_jump(self) -> int:
        moves = [move for moves in self._first.values() for move in moves]
        steps = [way for rates in self.regular for way in rates if isinstance(way, Jump)]
        longest = max([1, *(move.jump for move in moves), *(abs(way.size) for way in steps)])
        require_within(longest, MAX_JUMP, "the longest jump of the orbit in a derivation")
        return longest

    @cached_property
    def resets(self) -> list[tuple[int, Reset]]:
        return [(i, way) for i in self.unbounded for way in self.regular[i] if isinstance(way, Reset)]

    @cached_property
    def _reach(self) -> int:
        """No server state is met above this level unless it is met at ever higher ones."""
        levels = [way.level for rates in self.regular for way in rates if isinstance(way, Reset)]
        first = max([self.chain.regular_level, *levels])
        require_within(first, MAX_FIRST_LEVELS, "the number of special levels in a derivation")
        return first + (len(self.states) + 1) * self.longest_jump

    @cached_property
    def recurrent(self) -> frozenset[State]:
        """The closed class, as far up as it can be irregular."""
        top, exact = 2 * self._reach, self.chain.regular_level + self.longest_jump + 1
        graph = {}
        for i in self.states:
            for n in range(top + 1):
                ways = self.out_of(i, n) if n < exact else [_target(way, n) for way in self.regular[i]]
                graph[i, n] = [(state, min(level, top)) for state, level in ways]
        entered = {(0, 0)} | {target for targets in graph.values() for target in targets}
        classes = closed_classes({state: to for state, to in graph.items() if to or state in entered})
        return frozenset(min(classes, key=lambda members: min(n for _, n in members)))

    @cached_property
    def unbounded(self) -> list[int]:
        """The server states that are met with any large orbit."""
        return sorted({i for i, n in self.recurrent if n > self._reach})

    @cached_property
    def first_regular(self) -> int:
        """From this level on only the unbounded states are met, and their formulas hold."""
        return max([self.chain.regular_level, *(n + 1 for i, n in self.recurrent if i not in self.unbounded)])

    def is_met(self, i: int, n: int) -> bool:
        return (i, n) in self.recurrent if n <= self._reach else i in self.unbounded

    def degree(self, i: int) -> int | None:
        """The highest degree in n of a rate out of an unbounded state; None if one is no polynomial."""
        n, rates = self.algebra.n, self.regular[i].values()
        if any(n.degree(rate.below) for rate in rates):
            return None
        return max((n.degree(rate.above) for rate in rates), default=0)


def _destination(move: Move[Expr]) -> Jump | Reset:
    if isinstance(move.jump, int):
        return Jump(move.state, move.jump)
    level = move.jump + LEVEL
    if not level.is_Integer:
        raise NotOffered(
            f"rule {move.rule} takes the orbit to {level}, but the symbolic route needs a fixed step or level"
        )
    return Reset(move.state, int(level))


def _target(way: Jump | Reset, n: int) -> State:
    return way.state, way.level if isinstance(way, Reset) else n + way.size
