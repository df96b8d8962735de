"""The parts of a formula's source that a small edit could change, each with its role."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from symretrial.latex.keys import Insertion, edited, padding
from symretrial.latex.lexer import tokenize
from symretrial.latex.nesting import nest
from symretrial.latex.notation import Entry
from symretrial.latex.reading import Reading
from symretrial.latex.tree import Node

Role = Literal[
    "number", "symbol", "letter", "sign", "times", "fraction",
    "index", "argument", "exponent", "limit", "factor", "term", "numerator", "denominator", "side",
]  # fmt: skip

_OWN_ROLES: dict[str, Role] = {
    "number": "number",
    "symbol": "symbol",
    "letter": "letter",
    "sign": "sign",
    "times": "times",
    "slash": "times",
    "fraction": "fraction",
}
_ROLES_OF_CHILDREN: dict[str, tuple[Role | None, ...]] = {
    "fraction": ("numerator", "denominator"),
    "power": (None, "exponent"),
    "rising": (None, "index"),
    "binomial": ("index", "index"),
    "integral": (None, "limit", "limit"),
    "limit": (None, "limit"),
    "derived": (None, None),
    "coefficient": (None, "index"),
}
_HOLDS_A_FORMULA = ("side", "numerator", "denominator", "exponent", "argument")


@dataclass(frozen=True)
class Piece:
    """A stretch of the source. One stretch may come several times, once for each role that it has."""

    role: Role
    start: int
    end: int
    source: str = field(repr=False)
    entry: Entry | None = field(default=None, repr=False)
    """For a symbol, its entry in the notation."""
    node: Node | None = field(default=None, repr=False)
    insertions: tuple[Insertion, ...] = field(default=(), repr=False)

    @property
    def latex(self) -> str:
        return self.source[self.start : self.end]

    def replaced(self, latex: str) -> str:
        """The whole formula with other LaTeX in this place, and any braces and commas that it needs there."""
        insertions = self.insertions if len(tokenize(latex)) != 1 else ()
        return edited(self.source, self.start, self.end, latex, insertions)


class _Collector:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading
        self.braces = padding(nest(reading.latex))

    def piece(self, role: Role, node: Node, commas: tuple[Insertion, ...]) -> Piece:
        entry = node.value.entry if node.kind == "symbol" else None
        if node.kind == "letter" and node.value in self.reading.notation.letters:
            entry = self.reading.notation.letters[node.value]
        role = "symbol" if role == "letter" and entry else role
        braces = self.braces.get((node.start, node.end), ())
        return Piece(role, node.start, node.end, self.reading.latex, entry, node, (*braces, *commas))

    def collect(self, node: Node, role: Role | None, commas: tuple[Insertion, ...] = ()) -> Iterator[Piece]:
        if node.start == node.end:
            return
        roles = [role, _OWN_ROLES.get(node.kind)]
        if node.kind != "sum" and role in _HOLDS_A_FORMULA:
            roles.append("term")
        if node.kind not in ("sum", "term") and role in (*_HOLDS_A_FORMULA, "term"):
            roles.append("factor")
        yield from (self.piece(x, node, commas) for x in dict.fromkeys(roles) if x)
        if node.kind == "symbol":
            commas = tuple((joint, ",") for joint in node.value.joints)
        for child, child_role in _with_roles(node):
            yield from self.collect(child, child_role, commas if child_role != "argument" else ())


def _with_roles(node: Node) -> Iterator[tuple[Node, Role | None]]:
    """The children that can be edited: not the variable that an operator binds."""
    children = node.children
    if node.kind in ("summation", "product"):
        below = children[0].children
        ends = below[::4] if len(below) == 5 else below[2:]
        yield from ((end, "limit") for end in (*ends, *children[1:-1]))
        yield children[-1], "term"
    elif node.kind == "symbol":
        pattern = node.value.entry.pattern
        for child, letter in zip(children, (*pattern.placeholders, ""), strict=False):
            yield child, "argument" if letter in pattern.call_letters else "index"
    elif node.kind in ("sum", "term"):
        role: Role = "term" if node.kind == "sum" else "factor"
        yield from ((x, None if x.kind in ("sign", "times", "slash") else role) for x in children)
    else:
        roles = _ROLES_OF_CHILDREN.get(node.kind, ())
        binds = node.kind in ("integral", "limit", "derived", "coefficient")
        is_call = node.kind in ("hyper", "gamma")
        for place, child in list(enumerate(children))[binds:]:
            default: Role | None = "argument" if is_call else None if child.kind == "sum" else "term"
            is_value = child.kind not in ("chain", "list", "both", "either", "relation", "otherwise", "dots")
            yield child, roles[place] if place < len(roles) else default if is_value else None


def pieces(reading: Reading) -> list[Piece]:
    """The pieces of every side of a reading, in the order of the source. Conditions are left alone."""
    collector = _Collector(reading)
    found: list[Piece] = []
    for statement in reading.statements:
        tree = statement.trees[0]
        for side in tree.children[::2] if tree.kind == "chain" else (tree,):
            found += collector.collect(side, "side")
    return sorted(found, key=lambda piece: (piece.start, -piece.end))
