"""An author's formula typeset afresh from what the reader sees in it, so that none of it can be markup."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import groupby

from symretrial.errors import LimitError
from symretrial.latex import spelling
from symretrial.latex.items import EMPTY, Item, environment, flattened, split
from symretrial.latex.lexer import Gap
from symretrial.latex.nesting import nest
from symretrial.latex.reading import Unreadable
from symretrial.reports.changes import Marked

BIG_OPERATORS = (r"\sum", r"\prod", r"\int")
_ROW = "\\\\"
_LONGEST_TYPESET = 5000
VARIANTS = (r"\varphi", r"\varrho", r"\varepsilon", r"\vartheta", r"\times", r"\equiv", r"\cdots", r"\forall")


def is_tall(items: Sequence[Item]) -> bool:
    return any(
        item.text in (r"\frac", r"\binom", *BIG_OPERATORS)
        or environment(item)
        or any(map(is_tall, item.parts))
        for item in items
    )


class Typesetter(ABC):
    """Walks the items of a formula. A subclass says how each kind is written."""

    def __init__(self, formula: Marked) -> None:
        self.formula = formula

    @abstractmethod
    def symbol(self, name: str) -> str:
        """A letter, a digit or a sign, by its LaTeX; or anything else, as text."""

    @abstractmethod
    def word(self, text: str, *, spaced: bool) -> str: ...

    @abstractmethod
    def row(self, parts: Sequence[str]) -> str: ...

    @abstractmethod
    def command(self, name: str, arguments: Sequence[str]) -> str:
        r"""\frac, \binom, \sqrt or an accent."""

    @abstractmethod
    def bracketed(self, opener: str, content: str, closer: str, *, tall: bool) -> str: ...

    @abstractmethod
    def table(self, rows: Sequence[Sequence[str]], kind: str) -> str:
        """`kind` is aligned, cases or matrix."""

    @abstractmethod
    def scripted(self, base: str, sub: str, sup: str, *, limits: bool) -> str: ...

    @abstractmethod
    def highlighted(self, content: str, *, is_operator: bool) -> str: ...

    def typeset(self) -> str | None:
        """None if the formula is too long, or its brackets do not nest."""
        try:
            if len(self.formula.latex) <= _LONGEST_TYPESET:
                return self._lines(list(flattened(nest(self.formula.latex))), "aligned")
        except (Unreadable, LimitError):
            pass
        return None

    def _lines(self, items: Sequence[Item], kind: str) -> str:
        rows = [[self._sequence(cell) for cell in split(row, "&")] for row in split(items, [_ROW]) if row]
        if kind == "aligned" and sum(map(len, rows)) <= 1:
            return self._sequence(items)
        return self.table(rows, kind)

    def _sequence(self, items: Sequence[Item]) -> str:
        parts = []
        for word, run in groupby(items, lambda item: item.word):
            letters = list(run)
            while word and len(letters) >= len(word):
                parts.append(self._with_scripts(self.word(word, spaced=False), letters[len(word) - 1]))
                letters = letters[len(word) :]
            for item in letters:
                parts += [self.symbol(r"\,")] * (item.gap >= Gap.SPACE) + [self._item(item)]
        return self.row(parts)

    def _is_changed(self, item: Item) -> bool:
        """For a bracket or a command, whether its own start is changed, and not only what it holds."""
        end = item.start + 1 if item.parts else item.stop
        return any(start < end and item.start < stop for start, stop in self.formula.spans)

    def _item(self, item: Item) -> str:
        base = self._base(item)
        if self._is_changed(item):
            base = self.highlighted(base, is_operator=item.text in spelling.OPERATORS)
        return self._with_scripts(base, item)

    def _with_scripts(self, base: str, item: Item) -> str:
        if item.is_plain:
            return base
        raised = [self.symbol("'")] * item.primes + [self._sequence(item.sup)] * bool(item.sup)
        sub, sup = self._sequence(item.sub) if item.sub else "", self.row(raised) if raised else ""
        return self.scripted(base, sub, sup, limits=item.text in (r"\sum", r"\prod", r"\lim"))

    def _base(self, item: Item) -> str:
        source = self.formula.latex[item.start : item.stop]
        if name := environment(item):
            kind = "cases" if name in spelling.CASES else "aligned" if name in spelling.LAYOUTS else "matrix"
            return self._lines(item.parts[0], kind)
        if item.text in ("{", EMPTY):
            return self._sequence(item.parts[0] if item.parts else [])
        if item.closer:
            return self.bracketed(
                item.text, self._sequence(item.parts[0]), item.closer, tall=is_tall(item.parts[0])
            )
        if item.text in (r"\frac", r"\binom", r"\sqrt"):
            return self.command(item.text, [self._sequence(part) for part in item.parts])
        if item.parts:
            return self._sequence([inner for part in item.parts for inner in part])
        if item.is_letter and item.text.endswith("}"):
            accent, _, content = item.text[:-1].partition("{")
            return self.command(accent, [type(self)(Marked(content)).typeset() or self.symbol(content)])
        if item.text in spelling.WORDS.values() and item.text != "implies" and source not in VARIANTS:
            return self.word("for" if "for" in source else item.text, spaced=True)
        if item.upright and item.is_bare_letter and item.text.isalpha():
            return self.word(item.text, spaced=False)
        return self.symbol(source if source in VARIANTS else item.text)
