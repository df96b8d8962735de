"""Read a formula as its author wrote it: all of it, or not at all."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import sympy
from sympy import Expr, Rational, S
from sympy.logic.boolalg import Boolean

from symretrial import limits
from symretrial.errors import LimitError
from symretrial.inputs.names import shorten
from symretrial.inputs.numbers import decimal
from symretrial.latex import lists, scopes
from symretrial.latex.builder import Builder
from symretrial.latex.items import Item, fault
from symretrial.latex.keys import Key
from symretrial.latex.layout import lay_out
from symretrial.latex.letters import FreeLetters
from symretrial.latex.nesting import nest
from symretrial.latex.notation import Entry, Notation
from symretrial.latex.outline import Equation, introduces_symbol, outline
from symretrial.latex.reading import Reading, Relation, Side, Statement, Unreadable
from symretrial.latex.terminals import UnknownSymbol, terminals_of
from symretrial.latex.tree import Node, parse

MOST_CLAUSES = 200

_RELATIONS: dict[str, Relation] = {
    "=": "=",
    ":=": "=",
    r"\approx": "~",
    "<": "<",
    r"\le": "<=",
    ">": ">",
    r"\ge": ">=",
    r"\ne": "!=",
}


def _last_place(side: Node, is_approximate: bool) -> Rational | None:
    r"""For a side such as -2.08 \times 10^{-70}, the value of its last printed place."""
    is_signed = side.kind == "sum" and len(side.children) == 2
    number = side.children[1] if is_signed else side
    scale = S.One
    if number.kind == "term" and [x.kind for x in number.children] == ["number", "times", "power"]:
        number, (ten, exponent) = number.children[0], number.children[2].children
        *sign, digits = exponent.children if exponent.kind == "sum" else (exponent,)
        if ten.value != "10" or digits.kind != "number" or len(sign) > 1 or not digits.value.isdigit():
            return None
        scale = S(10) ** (decimal(digits.value) * (-1 if sign and sign[0].value == "-" else 1))
    if number.kind != "number" or not (is_approximate or "." in number.value):
        return None
    return scale / S(10) ** len(number.value.partition(".")[2])


def _require_no_bare_condition(
    sides: Sequence[Node], relations: Sequence[Relation], free: Collection[str]
) -> None:
    r"""In a = b n \ge 1, the author has most likely left out a comma."""
    if len(relations) > 1 and relations[0] == "=" and relations[-1] != "=":
        last = sides[-2]
        while last.kind in ("sum", "term"):
            last = last.children[-1]
        if (
            last is not sides[-2]
            and last.kind == "letter"
            and last.value in free
            and sides[-1].kind == "number"
        ):
            raise last.fault(
                "this may be a factor or the start of a condition; put a comma before a condition"
            )


@contextmanager
def _building(equation: Equation) -> Iterator[None]:
    """SymPy has many ways to decline what has no real value, such as a comparison with a pole."""
    try:
        yield
    except RecursionError:
        raise LimitError(f"the formula and its definitions nest past the limit of {limits.NESTING}") from None
    except (TypeError, ValueError, KeyError, ArithmeticError, NotImplementedError):
        raise fault(
            "a part of this equation or of its condition has no real value", equation.clause.items
        ) from None


@dataclass
class _Reader:
    latex: str
    notation: Notation
    named: Collection[str]

    def tree(self, items: Sequence[Item]) -> Node:
        unsaid = {letter: x.unsaid for letter, x in self.notation.letters.items() if x.variables}
        return scopes.resolve(parse(terminals_of(items, self.latex, self.notation), self.latex), unsaid)

    def chain(self, items: Sequence[Item]) -> tuple[Node, Sequence[Node], tuple[Relation, ...]]:
        tree = self.tree(items)
        parts = tree.children if tree.kind == "chain" else (tree,)
        for relation in parts[1::2]:
            if relation.value not in _RELATIONS:
                raise relation.fault("this relation can stand only in a condition")
        return tree, parts[::2], tuple(_RELATIONS[relation.value] for relation in parts[1::2])

    def sides(
        self, builder: Builder, nodes: Sequence[Node], relations: Sequence[Relation]
    ) -> tuple[Side, ...]:
        sides = []
        for place, node in enumerate(nodes):
            expr = builder.value(node)
            if expr.has(S.NaN, S.ComplexInfinity, S.ImaginaryUnit):
                raise node.fault("this has no real value")
            adjacent = set(relations[max(place - 1, 0) : place + 1])
            unit = _last_place(node, "~" in adjacent) if adjacent & {"=", "~"} else None
            sides.append(Side(expr, self.latex[node.start : node.end], unit))
        return tuple(sides)

    def condition(self, builder: Builder, equation: Equation) -> tuple[list[Node], Boolean]:
        trees = [self.tree(clause.items) for clause in equation.conditions]
        return trees, sympy.And(*map(builder.conditions.build, trees))

    def statement(self, equation: Equation) -> Statement:
        builder = Builder(self.notation, FreeLetters(self.notation, self.named, ()))
        tree, nodes, relations = self.chain(equation.clause.items)
        if not relations:
            raise tree.fault(f"'{shorten(self.latex[tree.start : tree.end], 30)}' is no equation")
        sides = self.sides(builder, nodes, relations)
        _require_no_bare_condition(nodes, relations, builder.letters.symbols)
        trees, condition = self.condition(builder, equation)
        return Statement(sides, relations, condition, builder.letters.kinds(), None, (tree, *trees))

    def definition(self, equation: Equation, reserved: Collection[str]) -> Statement:
        """It gives its left side a meaning. A letter there that the right side has is a placeholder."""
        left, right = equation.left, equation.clause.items[len(equation.left) + 1 :]
        if not right:
            raise fault("something is missing here", equation.clause.items[-1:])
        source = self.latex[left[0].start : left[-1].end]
        key = Key(source)
        letters = FreeLetters(self.notation, self.named, set(reserved) - set(key.letters))
        arguments = key.call_letters if left[-1].text == "(" else []
        builder = Builder(self.notation, letters, arguments, len(self.notation.entries) + 1)
        tree, nodes, relations = self.chain(right)
        sides = self.sides(builder, nodes, relations)
        trees, condition = self.condition(builder, equation)
        for letter in arguments:
            if letter in self.notation.placeholder_kinds and letter not in self.notation.letters:
                letters.symbol(letter, tree)  # G(z) = 1 is a function of z too
        key = Key(source, letters.symbols)
        variables = {letter: letters.symbols[letter] for letter in (*key.placeholders, *letters.symbols)}
        letters.note_named(sympy.Tuple(*(variables[letter] for letter in key.placeholders)))
        for letter in set(key.placeholders) - set(key.call_letters):
            letters.note_whole(variables[letter])
        kinds = letters.kinds()
        limits.require_within(
            builder.depth + 1, limits.NESTING, "the depth of definitions within definitions"
        )
        meaning = _restricted(sides[0].expr, condition, tree)
        entry = Entry(
            key,
            meaning,
            variables,
            tuple(map(kinds.__getitem__, variables.values())),
            True,
            builder.size,
            builder.depth + 1,
        )
        self.notation = self.notation.with_entries([entry])
        return Statement(sides, relations, condition, kinds, entry, (tree, *trees))

    def definitions(self, pending: dict[int, Equation], overriding: bool = False) -> dict[int, Statement]:
        """Definitions may use each other in any order, so each is read as soon as it can be."""
        statements: dict[int, Statement] = {}
        while pending:
            failures: list[UnknownSymbol] = []
            waiting = list(pending.items())
            for place, equation in waiting:
                reserved = [x.left[0].text for x in pending.values() if lists.is_letter(x.left)]
                try:
                    if overriding or introduces_symbol(equation.clause, self.notation):
                        with _building(equation):
                            statements[place] = self.definition(equation, reserved)
                    del pending[place]
                except UnknownSymbol as failure:
                    failures.append(failure)
            if len(failures) == len(waiting):
                raise self._root_cause(failures, pending.values())
        return statements

    def _root_cause(self, failures: list[UnknownSymbol], pending: Collection[Equation]) -> Unreadable:
        awaited = {equation.left[0].text for equation in pending}
        for failure in failures:
            if failure.letter not in awaited:
                return failure
        first = failures[0]
        reason = (
            f"{self.latex[first.start : first.end]} is not in the notation, and cannot be defined by itself"
        )
        return Unreadable(reason, first.start, first.end)


def _restricted(expr: Expr, condition: Boolean, at: Node) -> Expr:
    """A definition gives no value outside its condition."""
    if condition is S.false:
        raise at.fault("the condition of this definition never holds")
    return expr if condition is S.true else sympy.Piecewise((expr, condition))


def _equations(latex: str, notation: Notation) -> list[Equation]:
    layout = lay_out(nest(latex))
    clauses = layout.clauses
    if layout.remarks:
        raise fault(
            "a remark in words is not read; leave it out, or say it as a condition", layout.remarks[0]
        )
    if not clauses:
        raise Unreadable("the formula is empty", 0, len(latex))
    limits.require_within(len(clauses), MOST_CLAUSES, "the number of equations and conditions in one formula")
    return outline(clauses, notation)


def read(latex: str, notation: Notation, named: Collection[str] = ()) -> Reading:
    """The statements of a formula. `named` are letters that a condition outside the formula makes free.

    It raises `Unreadable`, or `LimitError` for a formula that is too large.
    """
    equations = _equations(latex, notation)
    reader = _Reader(latex, notation, named)
    new = {place: x for place, x in enumerate(equations) if introduces_symbol(x.clause, notation)}
    defined = reader.definitions(new)
    statements = []
    for place, equation in enumerate(equations):
        with _building(equation):
            statements.append(defined.get(place) or reader.statement(equation))
    return Reading(latex, tuple(statements), reader.notation)


def define(latex: str, notation: Notation) -> Notation:
    """The notation, with the symbols that a formula defines. They may replace symbols of the table."""
    equations = _equations(latex, notation)
    reader = _Reader(latex, notation, ())
    for equation in equations:
        if not equation.left or equation.clause.relations not in (["="], [":="]):
            raise fault("write a definition as symbol = formula", equation.clause.items)
    reader.definitions(dict(enumerate(equations)), overriding=True)
    return reader.notation
