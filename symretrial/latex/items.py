"""Items: the symbols, brackets and commands of a formula, each with its scripts."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from symretrial.latex import spelling
from symretrial.latex.lexer import Gap
from symretrial.latex.reading import Unreadable

EMPTY = "{}"
"""The text of the item that carries a script with nothing before it, as in {}_2F_1."""


@dataclass(slots=True)
class Item:
    """A symbol, a bracket with its content or a command with its arguments; and its scripts."""

    text: str
    start: int
    end: int
    gap: Gap = Gap.NONE
    parts: tuple[list[Item], ...] = ()
    closer: str = ""
    sub: list[Item] = field(default_factory=list)
    sup: list[Item] = field(default_factory=list)
    primes: int = 0
    stop: int = 0
    """Where it ends without its scripts."""
    upright: bool = False
    word: str = ""
    """The upright word that this letter is a part of."""
    unbraced: bool = False
    """Whether it is an argument without braces, as the 2 of x^2."""

    @property
    def is_plain(self) -> bool:
        return not (self.sub or self.sup or self.primes)

    @property
    def is_letter(self) -> bool:
        return self.text != EMPTY and spelling.is_letter(self.text)

    @property
    def is_bare_letter(self) -> bool:
        return self.is_plain and self.is_letter

    def stripped(self) -> Item:
        return replace(self, sub=[], sup=[], primes=0, end=self.stop)


def fault(reason: str, items: Sequence[Item]) -> Unreadable:
    return Unreadable(reason, items[0].start, items[-1].end)


def walk(items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    """This sequence, and every one inside it."""
    yield items
    for item in items:
        for inner in (*item.parts, item.sub, item.sup):
            if inner:
                yield from walk(inner)


def split(items: Sequence[Item], separators: Collection[str]) -> list[list[Item]]:
    pieces: list[list[Item]] = [[]]
    for item in items:
        if item.text in separators:
            pieces.append([])
        else:
            pieces[-1].append(item)
    return pieces


def spelt(items: Sequence[Item]) -> str:
    """One spelling for all the ways to write these items."""
    return " ".join(_spelt(item) for item in items)


def _spelt(item: Item) -> str:
    parts = "".join(spelt(part) if item.closer else f"{{{spelt(part)}}}" for part in item.parts)
    scripts = "".join(f"{mark}{{{spelt(x)}}}" for mark, x in (("_", item.sub), ("^", item.sup)) if x)
    return item.text + parts + item.closer + "'" * item.primes + scripts


def join_lines(first: list[Item], second: list[Item]) -> list[Item]:
    """Two lines of one formula, without the sign that some authors repeat after the break."""
    repeats = first and second and first[-1].text == second[0].text
    return first + second[1:] if repeats and second[0].text in ("=", "+", r"\cdot") else first + second


def environment(item: Item) -> str:
    """The name of the environment that the item is, if it is one."""
    return item.text.partition(" ")[2] if item.text.startswith(r"\begin ") else ""


def flattened(items: Sequence[Item]) -> Iterator[Item]:
    """The items, with the content of aligned and its like in the place of the environment."""
    for item in items:
        if environment(item) in spelling.LAYOUTS and item.is_plain:
            yield from flattened(item.parts[0])
        else:
            yield item
