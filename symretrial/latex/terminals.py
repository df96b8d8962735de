"""Items to the grammar's terminals. Here the notation decides what is a symbol, a call or a product."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symretrial.inputs.names import shorten
from symretrial.latex import forms, spelling
from symretrial.latex.items import EMPTY, Item, fault, spelt
from symretrial.latex.keys import Match, head_of
from symretrial.latex.lexer import Gap
from symretrial.latex.notation import Entry, Notation
from symretrial.latex.reading import Unreadable
from symretrial.latex.tree import Node, Terminal, Use

_SIMPLE = (
    dict.fromkeys(spelling.SIGNS, "SIGN")
    | dict.fromkeys(spelling.TIMES, "TIMES")
    | dict.fromkeys(spelling.RELATIONS, "RELATION")
    | {"/": "SLASH", ",": "_COMMA", "and": "_AND", "or": "_OR", r"\dots": "DOTS"}
)
_NUMERAL = spelling.DIGITS | {"."}
_DECIMAL = re.compile(r"[0-9]*\.?[0-9]+")
_E_NOTATION = re.compile(r"[eE][+-]?[0-9]")


class UnknownSymbol(Unreadable):
    """A symbol that the notation lacks."""

    letter = ""
    """The letter that it starts with."""


class _Steering:
    def __init__(self, latex: str, notation: Notation) -> None:
        self.latex, self.notation = latex, notation
        self.terminals: list[Terminal] = []

    def emit(self, name: str, kind: str, start: int, end: int, value: Any = None) -> None:
        self.terminals.append((name, Node(kind, start, end, value)))

    def argument(self, items: Sequence[Item], owner: Item) -> None:
        if not items:
            raise fault("something is missing here", [owner])
        self.emit("_BEGIN", "", owner.start, owner.end)
        self.sequence(items)
        self.emit("_END", "", items[-1].start, items[-1].end)

    def sequence(self, items: Sequence[Item]) -> None:
        items = forms.with_differentials(forms.with_bars_paired(items))
        position = 0
        while position < len(items):
            position += self._next(items, position)

    def _next(self, items: Sequence[Item], position: int) -> int:
        """Emit what starts at this position, and say how many items it took."""
        item = items[position]
        if item.text in _SIMPLE and item.is_plain:
            self.emit(_SIMPLE[item.text], _SIMPLE[item.text].lower(), item.start, item.end, item.text)
            return 1
        found = self.notation.match(items, position)
        if found and found[1].length >= len(item.word) and not found[0].pattern.is_letter:
            self._symbol(*found, items[position : position + found[1].length])
            length = found[1].length
        elif form := (None if found else forms.recognise(items, position)):
            self._form(form, items[position : position + form.length])
            return form.length
        elif item.text in _NUMERAL:
            return self._number(items, position)
        else:
            self._letter(items, position)
            length = 1
        self._require_no_call(items, position, length)
        return length

    def _symbol(self, entry: Entry, match: Match, items: Sequence[Item]) -> None:
        first, last = items[0], items[-1]
        powered = bool(match.exponents) and last.sup[-1:] == match.exponents[-1][-1:]
        ends_in_power = powered and not (last.sub and last.sub[0].start > last.sup[0].start)
        end = self.latex.rfind("^", last.stop, match.exponents[-1][0].start) if ends_in_power else -1
        use = Use(entry, match.primes, tuple(match.joints))
        self.emit("CONSTRUCT", "symbol", first.start, end if end >= 0 else last.end, use)
        for letter in entry.pattern.placeholders:
            self.argument(match.arguments[letter], first)
        if match.order:
            self.argument(match.order, first)
        if match.exponents and len(items) > 1 and last.is_letter and head_of(first) == "E":
            raise fault("this may be the power of a mean or the mean of a power; use brackets", items)
        for exponent in match.exponents:
            if len(items) > 1 and exponent[0].start < last.start and spelt(exponent) == "- 1":
                raise fault("this may be an inverse function or a reciprocal", items)
            self._power(exponent, last)

    def _power(self, exponent: Sequence[Item], owner: Item) -> None:
        if spelt(exponent) == "+":
            self.emit("SUFFIX", "positive_part", owner.start, owner.end)
        elif (
            len(exponent) == 1
            and exponent[0].text == "("
            and exponent[0].is_plain
            and len(exponent[0].parts[0]) == 1
        ):
            raise fault("a raised bracket may be a power, a derivative or a rising factorial", exponent)
        elif exponent:
            self.emit("SUFFIX", "power", owner.start, owner.end)
            self.argument(exponent, owner)

    def _form(self, form: forms.Form, items: Sequence[Item]) -> None:
        first, last = items[0], items[-1]
        end = last.end if form.takes_scripts else last.stop
        self.emit(form.terminal, form.kind, first.start, end, form.value)
        for argument in form.arguments:
            self.argument(argument, first)
        if not form.takes_scripts:
            if last.primes or (last.sub and last.text != "("):
                raise fault("a prime or an index cannot stand here", items)
            if last.sub:
                self.emit("SUFFIX", "rising", last.start, last.end)
                self.argument(last.sub, last)
            self._power(last.sup, last)

    def _number(self, items: Sequence[Item], position: int) -> int:
        digits = [items[position]]
        while position + len(digits) < len(items) and digits[-1].is_plain:
            ahead = items[position + len(digits) : position + len(digits) + 4]
            if ahead[0].text not in _NUMERAL or (ahead[0].gap and not _is_thousands(ahead)):
                break
            digits.append(ahead[0])
        text, last = "".join(digit.text for digit in digits), digits[-1]
        after = items[position + len(digits) : position + len(digits) + 1]
        if not _DECIMAL.fullmatch(text) or last.sub or last.primes:
            raise fault(f"'{self._source(digits)}' is no number", digits)
        if _E_NOTATION.match(self.latex, last.end):
            raise fault("in LaTeX, write a power of ten as \\times 10^{-3}", digits)
        if after and last.is_plain and forms.runs_into_number(after[0]):
            raise fault("two numbers run together; for a product, put \\cdot between them", [*digits, *after])
        self.emit("ATOM", "number", digits[0].start, last.stop, text)
        self._power(last.sup, last)
        return len(digits)

    def _letter(self, items: Sequence[Item], position: int) -> None:
        item = items[position]
        if item.word:
            word = items[position : position + len(item.word)]
            raise UnknownSymbol(
                f"'{item.word}' is neither a symbol of the notation nor a word that is read",
                item.start,
                word[-1].end,
            )
        if not item.is_letter:
            shown = self._source([item])
            known = item.text in spelling.WORDS.values() or not item.text[1:].isalpha() or item.text == EMPTY
            raise fault(
                f"'{shown}' cannot stand here" if known else f"{item.text} is not a command that is read",
                [item],
            )
        if item.sub or item.primes or spelt(item.sup).startswith("*") or any(x.word for x in item.sup):
            raise unknown_symbol(self._source([item]), item, self.notation)
        self.emit("ATOM", "letter", item.start, item.stop, item.text)
        self._power(item.sup, item)

    def _require_no_call(self, items: Sequence[Item], position: int, length: int) -> None:
        """Nobody writes a product as f(x), so there the notation lacks a function."""
        for group in items[position + length : position + length + 1]:
            if group.text != "(" or group.gap or group.sub or not group.parts[0]:
                return
            first, *rest = group.parts[0]
            lone = not rest and first.is_bare_letter and first.text not in self.notation.letters
            if (lone and not items[position + length - 1].sup) or any(x.text in ",;" for x in rest):
                call = [*items[position : position + length], group.stripped()]
                raise unknown_symbol(self._source(call), replace(call[0], end=group.stop), self.notation)

    def _source(self, items: Sequence[Item]) -> str:
        return shorten(self.latex[items[0].start : items[-1].end], 40)


def _is_thousands(ahead: Sequence[Item]) -> bool:
    r"""Whether these are the three digits after a thin space, as in 10\,000."""
    digits = [item.text in spelling.DIGITS and not (place and item.gap) for place, item in enumerate(ahead)]
    return ahead[0].gap >= Gap.SPACE and digits[:3] == [True] * 3 and digits[3:] != [True]


def unknown_symbol(latex: str, item: Item, notation: Notation) -> UnknownSymbol:
    similar = " and ".join(entry.key for entry in notation.resembling(item)[:3])
    reason = f"{latex} is not in the notation" + (f", which has {similar}" if similar else "")
    error = UnknownSymbol(reason, item.start, item.end)
    error.letter = item.text
    return error


def terminals_of(items: Sequence[Item], latex: str, notation: Notation) -> list[Terminal]:
    steering = _Steering(latex, notation)
    steering.sequence(items)
    return steering.terminals
