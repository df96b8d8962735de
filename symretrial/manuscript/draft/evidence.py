"""The links of a manuscript's equations, with its symbols as unknowns, tried cheaply at one point."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

from flint import arb, fmpq
from sympy import And, Expr, Function, Lambda, Symbol
from sympy.core.function import AppliedUndef

from symretrial.budget import OutOfTime, within
from symretrial.errors import SymretrialError
from symretrial.inputs.expressions import parse_expression
from symretrial.latex.keys import Key
from symretrial.latex.notation import Entry
from symretrial.latex.reading import WHOLE_KINDS, LetterKind, Reading, Statement
from symretrial.manuscript.displays import Display
from symretrial.manuscript.draft.inventory import Unknown
from symretrial.manuscript.sequence import claims_in
from symretrial.numeric.balls import Number, working_precision
from symretrial.verify.calculus.arithmetic import Singular
from symretrial.verify.calculus.compiler import evaluate, holds
from symretrial.verify.calculus.frame import TERMS, Frame, Work
from symretrial.verify.setting import Setting
from symretrial.verify.site import Site
from symretrial.verify.trial import cost_of

Choice = tuple[tuple[int, str], ...]
"""Unknowns, by their numbers, with a meaning for each."""

_BITS = 64
_TOLERANCE = 1e-9
_MOST_TERMS = 4000
_COST_OF_CALCULUS = 100
_SECONDS_FOR_CALCULUS = 0.5
_WHOLE_VALUES = (2, 1, 3, 0, 5)
_FAILURES = (SymretrialError, Singular, ArithmeticError, RecursionError)


def _stand_in(number: int) -> str:
    return f"unknown#{number}"


def _entry(number: int, unknown: Unknown) -> Entry:
    variables = {letter: Symbol(letter) for letter in unknown.placeholders}
    meaning = Function(_stand_in(number))(*variables.values()) if variables else Symbol(_stand_in(number))
    kinds: tuple[LetterKind, ...] = tuple("count" if slot == "whole" else "point" for slot in unknown.slots)
    return Entry(Key(unknown.key, variables), meaning, variables, kinds)


def _unknowns_in(expr: Expr) -> frozenset[int]:
    names = [x.name for x in (*expr.free_symbols, *expr.atoms(AppliedUndef))]
    return frozenset(int(name.partition("#")[2]) for name in names if "#" in name)


@dataclass(frozen=True, eq=False)
class Side:
    expr: Expr
    letters: Mapping[Symbol, Number]
    unknowns: frozenset[int]
    cost: int
    values: dict[Choice, float | None] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Link:
    left: Side
    right: Side

    @property
    def unknowns(self) -> frozenset[int]:
        return self.left.unknowns | self.right.unknowns

    @property
    def cost(self) -> int:
        return self.left.cost + self.right.cost


class Evidence:
    def __init__(self, setting: Setting, site: Site, unknowns: Sequence[Unknown]) -> None:
        self.setting, self.site, self.unknowns = setting, site, unknowns
        self._constants: dict[str, Number | None] = {}
        self._with_functions: dict[tuple[Side, Choice], Expr] = {}

    def links(self, displays: Sequence[Display], numbers: Sequence[int]) -> list[Link]:
        """The links that can be read with these unknowns as symbols, and the others left to be defined."""
        setting = self.setting.with_entries(_entry(number, self.unknowns[number]) for number in numbers)
        claims = claims_in("", displays, [setting] * len(displays))
        readings = (claim.reading for claim in claims if isinstance(claim.reading, Reading))
        return [link for reading in readings for x in reading.statements for link in self._links_of(x)]

    def _links_of(self, statement: Statement) -> Iterator[Link]:
        letters = self._case(statement)
        if letters is None:
            return
        sides = [
            Side(x.expr, letters, _unknowns_in(x.expr), _COST_OF_CALCULUS ** cost_of(x.expr))
            for x in statement.sides
        ]
        for left, relation, right in zip(sides, statement.relations, sides[1:], strict=False):
            if relation == "=" and (left.unknowns or right.unknowns):
                yield Link(left, right)

    def _case(self, statement: Statement) -> dict[Symbol, Number] | None:
        """Values for the free letters that meet the conditions, as far as those hold no unknown."""
        parts = And.make_args(statement.condition)
        conditions = [part for part in parts if not _unknowns_in(part)]
        options = [
            [fmpq(x) for x in ((1, 0) if letter.name == "i" else _WHOLE_VALUES)]
            if kind in WHOLE_KINDS
            else [fmpq(3 + place, 7 + 4 * place)]
            for place, (letter, kind) in enumerate(statement.letters.items())
        ]
        for values in product(*options[:4], *(option[:1] for option in options[4:])):
            case: dict[Symbol, Number] = dict(zip(statement.letters, values, strict=True))
            try:
                if all(holds(condition, Frame.at(self.site, case, _BITS)) for condition in conditions):
                    return case
            except _FAILURES:
                continue
        return None

    def _number(self, expr: Expr, letters: Mapping[Symbol, Number]) -> Number | None:
        frame = replace(Frame.at(self.site, letters, _BITS), work=Work(TERMS - _MOST_TERMS))
        try:
            with working_precision(_BITS):
                return evaluate(expr, frame)
        except _FAILURES:
            return None

    def _constant(self, meaning: str) -> Number | None:
        if meaning not in self._constants:
            self._constants[meaning] = self._number(
                parse_expression(meaning, self.setting.notation.scope), {}
            )
        return self._constants[meaning]

    def _function(self, number: int, meaning: str) -> Lambda:
        letters = tuple(map(Symbol, self.unknowns[number].placeholders))
        return Lambda(letters, parse_expression(meaning, self.setting.notation.scope))

    def is_offered(self, number: int, meaning: str) -> bool:
        """Whether the model has this quantity."""
        slots = self.unknowns[number].slots
        if not slots:
            return self._constant(meaning) is not None
        function = self._function(number, meaning)
        point = (fmpq(1) if slot == "whole" else fmpq(3, 7) for slot in slots)
        return self._number(function.expr, dict(zip(function.variables, point, strict=True))) is not None

    def _value(self, side: Side, choice: Choice) -> float | None:
        functions = tuple(pair for pair in choice if self.unknowns[pair[0]].slots)
        if (side, functions) not in self._with_functions:
            expr = side.expr
            for number, meaning in functions:
                expr = expr.replace(Function(_stand_in(number)), self._function(number, meaning))
            self._with_functions[side, functions] = expr
        constants = {
            Symbol(_stand_in(x)): self._constant(meaning)
            for x, meaning in choice
            if not self.unknowns[x].slots
        }
        compute = partial(self._number, self._with_functions[side, functions], {**side.letters, **constants})
        try:
            value = compute() if side.cost == 1 else within(_SECONDS_FOR_CALCULUS, compute)
        except OutOfTime:
            return None
        return None if value is None else float(arb(value))

    def agree(self, link: Link, meanings: Mapping[int, str]) -> bool:
        values = []
        for side in (link.left, link.right):
            choice = tuple((number, meanings[number]) for number in side.unknowns)
            if choice not in side.values:
                side.values[choice] = self._value(side, choice)
            value = side.values[choice]
            if value is None or not math.isfinite(value):
                return False
            values.append(value)
        if link.left.expr == 0 or link.right.expr == 0:
            # A lone quantity is zero outside the states, whatever it means.
            cancels = link.left.expr.is_Add or link.right.expr.is_Add
            return cancels and abs(sum(values)) < _TOLERANCE**1.5
        return abs(values[0] - values[1]) < _TOLERANCE * abs(values[0])
