"""The syntax tree of a clause, parsed by the grammar in formula.lark."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedToken
from lark.lexer import Lexer

from symretrial.latex.reading import Unreadable

if TYPE_CHECKING:
    from symretrial.latex.notation import Entry


@dataclass(frozen=True, slots=True)
class Node:
    """A construct of some kind, with the offsets of its text."""

    kind: str
    start: int
    end: int
    value: Any = None
    children: tuple[Node, ...] = ()

    def walk(self) -> Iterator[Node]:
        yield self
        for child in self.children:
            yield from child.walk()

    def fault(self, reason: str) -> Unreadable:
        return Unreadable(reason, self.start, self.end)


class Use(NamedTuple):
    """The value of a `symbol` node. Its children are the arguments, and then any order of derivative."""

    entry: Entry
    primes: int
    joints: tuple[int, ...]


Terminal = tuple[str, Node]


def spanning(kind: str, children: Sequence[Node]) -> Node:
    return Node(kind, children[0].start, max(child.end for child in children), None, tuple(children))


def _nodes(children: list[Any]) -> list[Node]:
    return [child.value if isinstance(child, Token) else child for child in children]


class _Nodes(Transformer[Token, Node]):
    def __default__(self, data: str, children: list[Any], meta: Any) -> Any:
        if data.startswith("_"):  # Lark splices these into their parents
            return super().__default__(data, children, meta)
        return spanning(str(data), _nodes(children))

    def construct(self, children: list[Any]) -> Node:
        head, *arguments = _nodes(children)
        return replace(head, children=tuple(arguments))

    operator = construct

    def suffixed(self, children: list[Any]) -> Node:
        base, suffix, *argument = _nodes(children)
        return Node(suffix.kind, base.start, max(base.end, suffix.end), None, (base, *argument))

    def integral(self, children: list[Any]) -> Node:
        sign, lower, upper, body, differential, measure = _nodes(children)
        return Node("integral", sign.start, differential.end, None, (measure, lower, upper, body))


class _Steered(Lexer):
    """Hands the parser terminals that are already made."""

    def __init__(self, configuration: Any) -> None:
        pass

    def lex(self, terminals: Any) -> Iterator[Token]:  # type: ignore[override]
        for name, node in terminals:
            token = Token(name, "")
            token.value = node
            yield token


@cache
def _parser() -> Lark:
    grammar = files("symretrial.latex").joinpath("formula.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer=_Steered, transformer=_Nodes(), maybe_placeholders=False)


def parse(terminals: list[Terminal], latex: str) -> Node:
    try:
        return _nodes([_parser().parse(terminals)])[0]
    except UnexpectedToken as error:
        name = error.token.type
        node = terminals[-1][1] if name == "$END" else error.token.value
        if name in ("$END", "_END", "RELATION") and "DIFFERENTIAL" in error.expected and _lacks_dx(terminals):
            raise node.fault("an integral has no differential, such as dx") from None
        if name in ("$END", "_END"):
            raise node.fault("something is missing here") from None
        if name == "DOTS":
            raise node.fault("terms left to dots are not guessed; write a \\sum or a \\prod") from None
        raise node.fault(f"'{latex[node.start : node.end]}' cannot stand here") from None


def _lacks_dx(terminals: list[Terminal]) -> bool:
    names = [name for name, _ in terminals]
    return names.count("INTEGRAL") > names.count("DIFFERENTIAL")
