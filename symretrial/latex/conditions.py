"""Conditions as SymPy booleans, and the ranges under a sum or a product."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy
from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from symretrial.latex.letters import FreeLetters
from symretrial.latex.tree import Node

_RELATIONS = {
    "=": sympy.Eq,
    r"\ne": sympy.Ne,
    "<": sympy.Lt,
    r"\le": sympy.Le,
    ">": sympy.Gt,
    r"\ge": sympy.Ge,
}
_SMALLEST = {"N0": 0, "N1": 1}


def members(node: Node) -> Sequence[Node]:
    return node.children if node.kind == "list" else (node,)


def _is_tuple(node: Node) -> bool:
    return node.kind == "group" and node.value == "()" and node.children[0].kind == "list"


class Conditions:
    def __init__(self, value: Callable[[Node], Expr], letters: FreeLetters) -> None:
        self.value, self.letters = value, letters

    def build(self, node: Node) -> Boolean:
        if node.kind in ("both", "either"):
            return (sympy.And if node.kind == "both" else sympy.Or)(*map(self.build, node.children))
        if node.kind == "group":
            return self.build(node.children[0])
        if all(letter.kind == "letter" for letter in members(node)):  # for all n
            for letter in members(node):
                self._subject(letter)
            return S.true
        if node.kind != "chain":
            raise node.fault("a condition belongs here, such as n \\ge 1")
        sides, relations = node.children[::2], node.children[1::2]
        return sympy.And(*map(self._link, sides, relations, sides[1:]))

    def _link(self, left: Node, relation: Node, right: Node) -> Boolean:
        if relation.value == r"\in":
            return sympy.And(*(self._membership(self._subject(x), right) for x in members(left)))
        if relation.value not in _RELATIONS:
            raise relation.fault("this relation cannot stand in a condition")
        if relation.value == "=" and right.kind == "list":
            return sympy.And(*(self._listed(self._subject(x), right.children) for x in members(left)))
        if _is_tuple(left) and _is_tuple(right) and relation.value in ("=", r"\ne"):
            first, second = left.children[0].children, right.children[0].children
            if len(first) == len(second):
                equal = sympy.And(*map(sympy.Eq, map(self.value, first), map(self.value, second)))
                return equal if relation.value == "=" else sympy.Not(equal)
        pairs = ((self._subject(a), self._subject(b)) for a in members(left) for b in members(right))
        return sympy.And(*(_RELATIONS[relation.value](a, b) for a, b in pairs))

    def _subject(self, node: Node) -> Expr:
        """A side of a condition. It names a letter that stands alone in it, or alone between bars."""
        expr = self.value(node)
        if node.kind == "letter" or (node.kind == "abs" and node.children[0].kind == "letter"):
            self.letters.note_named(expr)
        return expr

    def _membership(self, subject: Expr, collection: Node) -> Boolean:
        if collection.kind == "set":
            if collection.value != "R":
                self.letters.note_whole(subject)
            return subject >= _SMALLEST[collection.value] if collection.value in _SMALLEST else S.true
        inside = members(collection.children[0]) if collection.kind == "group" else ()
        if collection.value == r"\{\}":
            return self._listed(subject, inside)
        if len(inside) != 2:
            raise collection.fault("write a set as \\{0, 1, \\dots\\} or an interval as [0, 1)")
        low, high = map(self.value, inside)
        above = (
            S.true if low == -S.Infinity else subject >= low if collection.value[0] == "[" else subject > low
        )
        below = (
            S.true
            if high == S.Infinity
            else subject <= high
            if collection.value[1] == "]"
            else subject < high
        )
        return sympy.And(above, below)

    def _listed(self, subject: Expr, nodes: Sequence[Node]) -> Boolean:
        """That the subject is one of the values of a list such as 0, 1 or K - 2, ..., 1."""
        dots = [place for place, node in enumerate(nodes) if node.kind == "dots"]
        values = [self.value(node) for node in nodes if node.kind != "dots"]
        if not dots:
            if all(value.is_Integer for value in values):
                self.letters.note_whole(subject)
            return sympy.Or(*(sympy.Eq(subject, value) for value in values))
        if len(dots) > 1 or dots[0] == 0:
            raise nodes[dots[-1]].fault("these dots do not follow a first value")
        self.letters.note_whole(subject)
        leading, closing = values[: dots[0]], values[dots[0] :]
        step = _step(leading, closing)
        if step is None:
            raise nodes[dots[0]].fault("the values around these dots do not go by one whole step")
        first, last = leading[0], closing[-1] if closing else S.Infinity * step
        low, high = (first, last) if step > 0 else (last, first)
        bounds = [subject >= low if low.is_finite is not False else S.true]
        bounds.append(subject <= high if high.is_finite is not False else S.true)
        return sympy.And(
            *bounds, sympy.Eq(sympy.Mod(subject - first, abs(step)), 0) if abs(step) > 1 else S.true
        )


def _step(leading: Sequence[Expr], closing: Sequence[Expr]) -> int | None:
    steps = {b - a for run in (leading, closing) for a, b in zip(run, run[1:], strict=False)}
    if steps:
        step = steps.pop()
        return int(step) if not steps and step.is_Integer and step else None
    if not closing:
        return 1
    distance = closing[0] - leading[0]
    descends = distance < 0 if distance.is_Number else closing[0].is_Integer
    return -1 if descends else 1


def index_range(
    below: Node, above: Node | None, value: Callable[[Node], Expr]
) -> tuple[Sequence[Node], Expr, Expr]:
    r"""The indices of a sum or a product, and their first and last value.

    Under the sign stands n = 0, n \ge 0, 0 \le n \le K, or only n, which then runs from 0.
    """
    parts = below.children if below.kind == "chain" else (below,)
    shape = [part.value for part in parts[1::2]]
    indices = members(parts[2] if len(parts) == 5 else parts[0])
    if all(index.kind == "letter" for index in indices):
        if shape == ["="] and above:
            return indices, value(parts[2]), value(above)
        if shape in ([r"\ge"], [">"]):
            return indices, value(parts[2]) + int(shape == [">"]), value(above) if above else S.Infinity
        if len(shape) == 2 and set(shape) <= {"<", r"\le"} and not above:
            return indices, value(parts[0]) + int(shape[0] == "<"), value(parts[4]) - int(shape[1] == "<")
        if not shape and not above:
            return indices, S.Zero, S.Infinity
        if shape == [r"\in"] and parts[2].value == r"\{\}" and not above:
            listed = members(parts[2].children[0])
            values = [value(node) for node in listed if node.kind != "dots"]
            dots = [place for place, node in enumerate(listed) if node.kind == "dots"] or [len(listed)]
            if len(dots) == 1 and dots[0] and _step(values[: dots[0]], values[dots[0] :]) == 1:
                return indices, values[0], S.Infinity if listed[-1].kind == "dots" else values[-1]
        if shape == [r"\in"] and parts[2].kind == "letter":
            raise parts[2].fault("a set is not read by its name; write out the range of the index")
    raise below.fault("write the range of an index as _{n=0}^{K}, _{n \\ge 0} or _{0 \\le n \\le K}")
