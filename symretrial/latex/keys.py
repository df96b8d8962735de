"""A notation key as a pattern: where a formula uses it, and how to write it."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from symretrial.latex import spelling
from symretrial.latex.items import Item, spelt, split, walk
from symretrial.latex.lexer import bare_span
from symretrial.latex.nesting import nest
from symretrial.latex.reading import Unreadable

_COMMAS = frozenset(",;")
_DIVIDERS = _COMMAS | spelling.RELATIONS
_UNADORNED = {r"\mathbb{E}": "E", r"\mathbb{P}": "P"}

Insertion = tuple[int, str]


def head_of(item: Item) -> str:
    """The text under which the keys that may start at this item are filed."""
    return _UNADORNED.get(item.text, item.text)


def _is_own_command(item: Item) -> bool:
    reserved = spelling.OPERATORS | spelling.BREAKS | {r"\sum", r"\prod", r"\int", r"\lim"}
    return item.text.startswith("\\") and not item.parts and item.text not in reserved


def _abuts(left: Item, right: Item) -> bool:
    apart = spelling.OPERATORS | {"."}
    return left.text not in apart and right.text not in apart


def indices(script: Sequence[Item]) -> list[list[Item]]:
    """A subscript cut at its commas or, if it has none, between its adjacent symbols: 0n+1 is 0, n+1."""
    slots = split(script, _COMMAS)
    if len(slots) > 1 or not script:
        return slots
    slots = [[script[0]]]
    for left, right in pairwise(script):
        if _abuts(left, right):
            slots.append([])
        slots[-1].append(right)
    return slots


def _is_one_index(script: Sequence[Item]) -> bool:
    """Whether a subscript can be one number, as 12 and 2k can, and 0n, 1n and ij cannot."""
    first = script[0].text if len(script) > 1 and _abuts(script[0], script[1]) else ""
    if first == "0" or (first == "1" and script[1].text not in spelling.DIGITS):
        return False
    return all(a.text in spelling.DIGITS or a.parts or b.parts for a, b in pairwise(script) if _abuts(a, b))


def padding(items: Sequence[Item]) -> dict[tuple[int, int], list[Insertion]]:
    """For each stretch that holds one symbol only as it stands, the braces that let it hold more."""
    return {
        (item.start, item.end): [(item.start, "{"), (item.end, "}")]
        for sequence in walk(items)
        for item in sequence
        if item.unbraced
    }


def edited(text: str, start: int, end: int, new: str, insertions: Sequence[Insertion] = ()) -> str:
    """The text with one stretch replaced, and with insertions on either side of it."""
    before, after = text[:start], text[end:]
    for position, insertion in sorted(insertions, reverse=True):
        if position <= start:
            before = before[:position] + insertion + before[position:]
        else:
            after = after[: position - end] + insertion + after[position - end :]
    return concatenated(before, new, after)


def concatenated(*texts: str) -> str:
    """The texts in a row, with a blank where a command would run into a letter."""
    result = ""
    for text in texts:
        stem = result.rstrip("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ")
        runs_on = stem != result and stem.endswith("\\") and text[:1].isalpha()
        result += " " * runs_on + text
    return result


@dataclass
class Match:
    """One use of a key in a formula."""

    length: int
    arguments: dict[str, list[Item]] = field(default_factory=dict)
    primes: int = 0
    order: list[Item] = field(default_factory=list)
    """The k of a derivative written f^{(k)}."""
    exponents: list[list[Item]] = field(default_factory=list)
    loose: bool = False
    """Whether a bracket or a font differs from the key's."""
    joints: list[int] = field(default_factory=list)
    """The offsets at which two indices meet without a comma."""


class Key:
    """The left side of a notation entry. Some of its letters, the placeholders, stand for anything."""

    def __init__(self, latex: str, letters: Collection[str] = ()) -> None:
        self.latex = latex[slice(*bare_span(latex))].strip()
        self.items = nest(self.latex)
        if not self.items or not (self.items[0].is_letter or _is_own_command(self.items[0])):
            raise Unreadable("a symbol starts with a letter, or with a command of your own", 0, len(latex))
        has_call = len(self.items) > 1 and self.items[-1].text in spelling.CALL_BRACKETS
        self._head = len(self.items) - 1 - has_call
        in_call = split(self.items[-1].parts[0], _COMMAS) if has_call else []
        self.call_letters = [x[0].text for x in in_call if len(x) == 1 and x[0].is_bare_letter]
        self._holes = {id(item): item for item in self._inner_letters() if item.text in letters}
        self.placeholders = tuple(dict.fromkeys(item.text for item in self._holes.values()))
        everything = [item for sequence in walk(self.items) for item in sequence]
        self.weight = sum(1 + x.primes for x in everything if x.text not in _COMMAS) - len(self._holes)
        """How much of the key is literal: of two keys that fit, the heavier is meant."""

    def _inner_letters(self) -> list[Item]:
        """The letters that can be placeholders. In W_s(s), only the argument can."""
        in_call = {id(x) for part in self.items[-1].parts for sequence in walk(part) for x in sequence}
        letters = [
            item
            for sequence in list(walk(self.items))[1:]
            for item in sequence
            if item.is_letter
            and not item.upright
            and (id(item) in in_call or item.text not in self.call_letters)
        ]
        return sorted(letters, key=lambda item: item.start)

    @property
    def letters(self) -> list[str]:
        """The letters that could be made placeholders."""
        return list(dict.fromkeys(item.text for item in self._inner_letters()))

    @property
    def is_letter(self) -> bool:
        return len(self.items) == 1 and self.items[0].is_bare_letter

    @property
    def variable(self) -> str | None:
        """The placeholder that a prime differentiates by."""
        variables = [letter for letter in self.call_letters if letter in self.placeholders]
        return variables[0] if len(variables) == 1 else None

    @cached_property
    def shape(self) -> str:
        """What two keys have in common when they are one key, spelt differently."""
        return spelt([self._blanked(item) for item in self.items])

    def _blanked(self, item: Item) -> Item:
        def blanked(items: Sequence[Item]) -> list[Item]:
            return [self._blanked(inner) for inner in items]

        slots = [Item("{", 0, 0, parts=(blanked(slot),)) for slot in indices(item.sub) if slot]
        text = "#" if id(item) in self._holes else item.text
        return replace(
            item, text=text, parts=tuple(map(blanked, item.parts)), sub=slots, sup=blanked(item.sup)
        )

    def write(self, arguments: Mapping[str, str], mark: str = "") -> str:
        """The key with LaTeX in the place of each placeholder, and a mark such as ' on its name."""
        edits: list[tuple[int, int, str]] = []
        for sequence in walk(self.items):
            for place, item in enumerate(sequence):
                if id(item) in self._holes:
                    edits.append((item.start, item.stop, _filled(arguments[item.text], sequence, place)))
                holes = [x.text for x in item.sub if id(x) in self._holes]
                if any(len(arguments[hole]) > 1 for hole in holes) and len(split(item.sub, _COMMAS)) == 1:
                    edits += [(x[0].start, x[0].start, ",") for x in indices(item.sub)[1:] if not x[0].word]
        head = self.items[self._head]
        if mark:
            braced = head.sup or head.primes
            edits += (
                [(0, 0, "{"), (head.end, head.end, "}" + mark)] if braced else [(head.end, head.end, mark)]
            )
        text = self.latex
        for start, end, new in sorted(edits, reverse=True):
            text = edited(text, start, end, new)
        return text

    def match(self, items: Sequence[Item], position: int) -> Match | None:
        """How the key fits the items from this position on, if it does."""
        found = items[position : position + len(self.items)]
        if len(found) < len(self.items):
            return None
        match = Match(len(found))
        for place, (wanted, item) in enumerate(zip(self.items, found, strict=True)):
            if place >= self._head:
                item = self._undecorated(wanted, item, match, is_name=place == self._head)
            if place == 0 and wanted.text != item.text and not self._is_function_of_placeholders():
                item, match.loose = replace(item, text=wanted.text), True
            if not self._fits(wanted, item, match):
                return None
        return match

    def _is_function_of_placeholders(self) -> bool:
        return len(self.items) == 1 or any(letter in self.placeholders for letter in self.call_letters)

    def _undecorated(self, wanted: Item, item: Item, match: Match, is_name: bool) -> Item:
        """The item without the derivative and the power that the formula adds to the key."""
        primes, sup, extra = item.primes, item.sup, []
        if len(sup) > len(wanted.sup) and spelt(wanted.sup) in ("", "*"):
            sup, extra = sup[: len(wanted.sup)], sup[len(wanted.sup) :]
        if is_name and self.variable and primes > wanted.primes:
            primes, match.primes = wanted.primes, primes - wanted.primes
        if is_name and len(extra) == 1 and extra[0].text == "(" and extra[0].is_plain and len(self.items) > 1:
            if not self.variable:
                return item
            match.order = extra[0].parts[0]
        elif extra:
            match.exponents.append(extra)
        return item if (primes, sup) == (item.primes, item.sup) else replace(item, primes=primes, sup=sup)

    def _fits(self, wanted: Item, item: Item, match: Match) -> bool:
        if id(wanted) in self._holes:
            base_fits = self._bind(wanted, [item.stripped()], match)
        else:
            other_bracket = wanted.text != item.text
            if other_bracket and not {wanted.text, item.text} <= set(spelling.CALL_BRACKETS):
                return False
            match.loose |= other_bracket
            base_fits = len(wanted.parts) == len(item.parts) and all(
                self._sequence_fits(a, b, match) for a, b in zip(wanted.parts, item.parts, strict=True)
            )
        return (
            base_fits
            and wanted.primes == item.primes
            and self._subscript_fits(wanted.sub, item.sub, match)
            and self._sequence_fits(wanted.sup, item.sup, match)
        )

    def _subscript_fits(self, wanted: list[Item], script: list[Item], match: Match) -> bool:
        if not wanted or not script:
            return not wanted and not script
        slots = indices(wanted)
        if len(slots) == 1:
            return _is_one_index(script) and self._sequence_fits(wanted, script, match)
        found = indices(script)
        if len(split(script, _COMMAS)) == 1:
            match.joints += [slot[0].start for slot in found[1:]]
        return len(slots) == len(found) and all(
            self._sequence_fits(a, b, match) for a, b in zip(slots, found, strict=True)
        )

    def _sequence_fits(self, wanted: list[Item], items: list[Item], match: Match) -> bool:
        if not wanted or not items:
            return not wanted and not items
        return _dividers(wanted) == _dividers(items) and all(
            self._slot_fits(a, b, match)
            for a, b in zip(split(wanted, _DIVIDERS), split(items, _DIVIDERS), strict=True)
        )

    def _slot_fits(self, wanted: list[Item], items: list[Item], match: Match) -> bool:
        """A lone placeholder takes what the literal items leave; among them, it takes no sum."""
        holes = [place for place, item in enumerate(wanted) if id(item) in self._holes and item.is_plain]
        if len(holes) == 1 and len(items) >= len(wanted):
            first, last = holes[0], len(items) - (len(wanted) - holes[0] - 1)
            argument = items[first:last]
            if len(wanted) > 1 and any(item.text in spelling.OPERATORS for item in argument):
                return False
            if not self._bind(wanted[first], argument, match):
                return False
            wanted, items = wanted[:first] + wanted[first + 1 :], items[:first] + items[last:]
        return len(wanted) == len(items) and all(
            self._fits(a, b, match) for a, b in zip(wanted, items, strict=True)
        )

    @staticmethod
    def _bind(hole: Item, argument: list[Item], match: Match) -> bool:
        if argument[0].text == "*" or all(x.upright and x.is_bare_letter for x in argument):
            return False
        earlier = match.arguments.setdefault(hole.text, argument)
        return earlier is argument or spelt(earlier) == spelt(argument)


def _dividers(items: Sequence[Item]) -> list[str]:
    return ["," if item.text in _COMMAS else item.text for item in items if item.text in _DIVIDERS]


def _filled(argument: str, sequence: Sequence[Item], place: int) -> str:
    """An argument as it must be written at this place of a key."""
    hole = sequence[place]
    if len(argument) == 1:
        return argument
    neighbours = [*sequence[max(place - 1, 0) : place], *sequence[place + 1 : place + 2]]
    in_arithmetic = not hole.is_plain or any(item.text in spelling.SIGNS for item in neighbours)
    if in_arithmetic and argument not in spelling.LETTERS:
        argument = f"({argument})"
    return f"{{{argument}}}" if hole.unbraced else argument
