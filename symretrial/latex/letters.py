"""The letters of a statement that nothing defines or binds: which may be free, and what they range over."""

from __future__ import annotations

from collections.abc import Collection
from enum import IntEnum

from sympy import Expr, Symbol

from symretrial.latex.items import Item
from symretrial.latex.notation import Notation
from symretrial.latex.reading import WHOLE_KINDS, LetterKind
from symretrial.latex.spelling import plain_name
from symretrial.latex.terminals import unknown_symbol
from symretrial.latex.tree import Node


class _Evidence(IntEnum):
    """What tells a letter's kind, from the most telling."""

    IS_INDEX = 0
    IN_INDEX = 1
    IS_ARGUMENT = 2
    IS_PLACEHOLDER = 3
    IN_ARGUMENT = 4
    IS_NAMED = 5


class FreeLetters:
    def __init__(self, notation: Notation, named: Collection[str], reserved: Collection[str]) -> None:
        """`named` come from a condition outside the formula; `reserved` letters await their definition."""
        self.notation, self.named, self.reserved = notation, named, reserved
        self.symbols: dict[str, Symbol] = {}
        self._first_uses: dict[Symbol, Node] = {}
        self._evidence: dict[Symbol, list[tuple[_Evidence, LetterKind]]] = {}
        self._whole: set[Symbol] = set()

    def symbol(self, letter: str, at: Node) -> Symbol:
        if letter not in self.symbols:
            name = plain_name(letter)
            is_named = name in self.named and name not in self.notation.scope.names
            while name in self.notation.scope.names:
                name += "_"
            symbol = self.symbols[letter] = Symbol(name)
            self._first_uses[symbol] = at
            self._evidence[symbol] = [(_Evidence.IS_NAMED, "real")] if is_named else []
            if letter in self.notation.placeholder_kinds:
                self._evidence[symbol].append(
                    (_Evidence.IS_PLACEHOLDER, self.notation.placeholder_kinds[letter])
                )
        return self.symbols[letter]

    def _within(self, expr: Expr) -> set[Symbol]:
        return expr.free_symbols & self._evidence.keys()

    def note_argument(self, argument: Expr, kind: LetterKind) -> None:
        """An index frees all of its letters; an argument such as r z, only a letter that is alone in it."""
        symbols = self._within(argument)
        for symbol in symbols:
            if kind in WHOLE_KINDS:
                self._evidence[symbol].append(
                    (_Evidence.IS_INDEX if argument == symbol else _Evidence.IN_INDEX, kind)
                )
            elif argument == symbol and kind != "real":
                self._evidence[symbol].append((_Evidence.IS_ARGUMENT, kind))
            elif len(symbols) == 1:
                self._evidence[symbol].append((_Evidence.IN_ARGUMENT, kind))

    def note_named(self, expr: Expr) -> None:
        for symbol in self._within(expr):
            self._evidence[symbol].append((_Evidence.IS_NAMED, "real"))

    def note_whole(self, expr: Expr) -> None:
        self._whole |= self._within(expr)

    def kinds(self) -> dict[Symbol, LetterKind]:
        """Each letter's kind. A letter that has no right to be free makes the statement unreadable."""
        kinds: dict[Symbol, LetterKind] = {}
        for letter, symbol in self.symbols.items():
            if not self._evidence[symbol] or letter in self.reserved:
                at = self._first_uses[symbol]
                raise unknown_symbol(letter, Item(letter, at.start, at.end), self.notation)
            kind = min(self._evidence[symbol])[1]
            kinds[symbol] = "integer" if symbol in self._whole and kind not in WHOLE_KINDS else kind
        return kinds
