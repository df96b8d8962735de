"""The symbols that a manuscript uses, told apart by their shapes alone."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from symretrial.errors import LimitError
from symretrial.latex import forms, spelling
from symretrial.latex.items import Item, spelt, split
from symretrial.latex.keys import Key, concatenated, indices
from symretrial.latex.layout import lay_out
from symretrial.latex.nesting import nest
from symretrial.latex.outline import letters_in
from symretrial.latex.reading import Unreadable
from symretrial.manuscript.displays import Display
from symretrial.manuscript.source import Place

Slot = Literal["whole", "real"]

_WHOLE_LETTERS = "nijkml"
_REAL_LETTERS = "zsxtuvwy"
_STATISTICS = ("E", r"\mathbb{E}", r"\mathbb{P}", r"\mathbb{V}")
_TRANSFORMS = (r"\tilde", r"\hat", r"\beta", r"\phi", r"\psi", r"\Phi", r"\Psi", r"\Omega", r"\Pi")


@dataclass(frozen=True)
class Unknown:
    """A symbol whose meaning is sought."""

    key: str
    placeholders: tuple[str, ...]
    slots: tuple[Slot, ...]
    place: Place
    is_introduced: bool
    """Whether it stands alone on the left of some equation, which could define it."""

    @property
    def name(self) -> str:
        """The key in a form fit for matching: Lo, E[N], barp."""
        text = spelt(Key(self.key).items)
        for noise in (r"\mathbb", r"\mathcal", r"\mathbf", " ", "\\", "{", "}", "_"):
            text = text.replace(noise, "")
        return text


@dataclass(frozen=True)
class _Use:
    head: str
    index: list[Item]
    index_latex: str
    primes: int
    call: list[list[Item]] | None
    """What stands in a round bracket right after it, which may yet be a factor."""
    place: Place
    is_left_side: bool

    @property
    def is_surely_call(self) -> bool:
        if self.call is None:
            return False
        return (
            bool(self.primes) or len(self.call) > 1 or (len(self.call[0]) == 1 and self.call[0][0].is_plain)
        )

    @property
    def has_variable_index(self) -> bool:
        if any(item.upright for item in self.index):
            return False
        letters = letters_in(self.index)
        computed = any(item.text in (*spelling.SIGNS, ",") for item in self.index)
        two_digits = len(self.index) == 2 and spelt(self.index[:1]) in "012" and not letters - {"K", "M", "c"}
        return (
            computed
            or two_digits
            or (bool(letters) and letters <= {*_WHOLE_LETTERS, "c"} and letters != {"c"})
        )


class _Scanner:
    def __init__(self, display: Display) -> None:
        self.display = display
        self.uses: list[_Use] = []

    def source(self, start: int, end: int) -> str:
        return " ".join(self.display.latex[start:end].split())

    def scan(self, items: Sequence[Item], left_side: int = 0) -> None:
        """`left_side` is the number of items before an = that follows them."""
        items = forms.with_differentials(items)
        position = 0
        while position < len(items):
            item = items[position]
            form = forms.recognise(items, position)
            if form is None and item.is_letter:
                position += self._symbol(items, position, left_side)
                continue
            last = items[position + form.length - 1] if form else item
            scripts = () if form and form.takes_scripts else (last.sub, last.sup)
            for inner in (*(form.arguments if form else item.parts), *scripts):
                self.scan(inner)
            position += form.length if form else 1

    def _symbol(self, items: Sequence[Item], position: int, left_side: int) -> int:
        first = items[position]
        length = min(len(first.word) or 1, len(items) - position)
        last = items[position + length - 1]
        after = items[position + length] if position + length < len(items) else None
        place = self.display.place_at(first.start)
        head = rf"\mathrm{{{first.word}}}" if first.word else first.text
        is_statistic = (
            first.word or first.text in _STATISTICS or (after and after.text == r"\{" and head == "P")
        )
        if is_statistic and after and last.is_plain and (after.closer or after.text.isupper()):
            operand = self.source(after.start, after.stop if after.closer else after.end)
            key = concatenated(head, operand.replace(r"\left", "").replace(r"\right", ""))
            self.uses.append(_Use(key, [], "", 0, None, place, position == 0 and left_side == length + 1))
            return length + 1
        is_starred = spelt(last.sup).startswith("*")
        call = split(after.parts[0], ",;") if after and after.text == "(" and not after.sub else None
        is_left = position == 0 and left_side == length + bool(call) and (is_starred or not last.sup)
        index_latex = rf"\mathrm{{{last.sub[0].word}}}" if last.sub and last.sub[0].word else spelt(last.sub)
        use = _Use(
            head + "^*" * is_starred,
            last.sub,
            index_latex.replace(" ", ""),
            last.primes,
            call,
            place,
            is_left,
        )
        if not (head == "e" and last.sup):
            self.uses.append(use)
        self.scan(last.sup)
        self.scan(last.sub if use.has_variable_index else [])
        return length


def _uses(displays: Sequence[Display]) -> Iterator[_Use]:
    for display in displays:
        scanner = _Scanner(display)
        try:
            for clause in lay_out(nest(display.latex)).clauses:
                is_equation = clause.relations[:1] in (["="], [":="]) and clause.lead != "if"
                scanner.scan(clause.items, len(split(clause.items, spelling.RELATIONS)[0]) * is_equation)
        except (Unreadable, LimitError):
            pass  # what came before the fault still counts
        yield from scanner.uses


class _Shapes:
    """What all the uses of a letter say about each: whether it is a function, and whether it has indices."""

    def __init__(self, uses: Sequence[_Use], taken: Collection[str]) -> None:
        self.families = {(x.head, len(indices(x.index))) for x in uses if x.has_variable_index}
        alone = {self.stem(use) for use in uses if use.call is None}
        called = {self.stem(use) for use in uses if use.is_surely_call}
        bracketed = {self.stem(use) for use in uses if use.call and _suits_function(use.head)}
        # A small letter that also stands alone is a parameter, even in q(q).
        parameters = {(head, index) for head, index in alone if not index and not _suits_function(head)}
        self.functions = (called - parameters) | (bracketed - alone)
        calls = [use.call for use in uses if use.call]
        lone = Counter(slot[0].text for call in calls for slot in call if len(slot) == 1)
        self.variables = {*_WHOLE_LETTERS, "z", "x", "t", *(x for x in _REAL_LETTERS if lone[x])}
        self.spare = [x for x in (*_WHOLE_LETTERS, *_REAL_LETTERS) if x not in taken]
        self.arguments: dict[tuple[str, str], list[Counter[str]]] = {}
        for use in uses:
            counters = self.arguments.setdefault(self.stem(use), [Counter(), Counter()])
            for counter, slot in zip(counters, use.call or [], strict=False):
                counter.update(letters_in(slot) & self.variables)

    def index_count(self, use: _Use) -> int:
        count = len(indices(use.index)) if use.index and not use.index[0].upright else 0
        is_number = not letters_in(use.index) or use.has_variable_index
        return count if (use.head, count) in self.families and is_number else 0

    def stem(self, use: _Use) -> tuple[str, str]:
        count = self.index_count(use)
        return use.head, "#" * count or use.index_latex

    def unknown(self, use: _Use) -> Unknown | None:
        count, stem = self.index_count(use), self.stem(use)
        arity = len(use.call) if use.call and stem in self.functions else 0
        is_variable = not use.index and not arity and use.head in (*self.variables, r"\pi")
        if is_variable or count + arity > 3 or arity > 2:
            return None
        wanted = ["i", "n", "k"][:count] if count > 1 or arity else ["n"] * count
        wanted += [
            max(sorted(x), key=lambda letter: (letter in _REAL_LETTERS, x[letter]), default="z")
            for x in self.arguments[stem][:arity]
        ]
        slots: tuple[Slot, ...] = tuple("whole" if letter in _WHOLE_LETTERS else "real" for letter in wanted)
        letters: list[str] = []
        for letter in wanted:
            letters.append(next(x for x in (letter, *self.spare) if x in self.spare and x not in letters))
        index = ",".join(letters[:count]) or use.index_latex
        key = use.head + (f"_{{{index}}}" if len(index) > 1 else f"_{index}" * bool(index))
        key += f"({','.join(letters[count:])})" if arity else ""
        return Unknown(key, tuple(letters), slots, use.place, False)


def _suits_function(head: str) -> bool:
    return head[0].isupper() or head.endswith("*") or head.startswith(_TRANSFORMS)


def inventory(displays: Sequence[Display], taken: Collection[str]) -> list[Unknown]:
    """The symbols, in the order of their first use. No placeholder is one of the `taken` names."""
    uses = list(_uses(displays))
    shapes = _Shapes(uses, taken)
    found: dict[str, Unknown] = {}
    introduced: set[str] = set()
    for use in uses:
        unknown = shapes.unknown(use)
        try:
            shape = Key(unknown.key, unknown.placeholders).shape if unknown else ""
        except (Unreadable, LimitError):
            continue
        if unknown:
            found.setdefault(shape, unknown)
            introduced |= {shape} if use.is_left_side and not use.primes else set()
    return [replace(unknown, is_introduced=shape in introduced) for shape, unknown in found.items()]
