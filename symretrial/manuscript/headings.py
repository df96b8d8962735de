"""The sections that a display stands in, and the number that LaTeX prints beside it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from string import ascii_lowercase, ascii_uppercase
from typing import NamedTuple

LEVELS = {r"\chapter": 0, r"\section": 1, r"\subsection": 2, r"\subsubsection": 3}

_PLAIN_CLASSES = ("article", "amsart", "scrartcl", "elsarticle", "IEEEtran", "llncs", "revtex4-2", "svjour3")
_BOOK_CLASSES = ("report", "book", "scrreprt", "scrbook")
_OWN_NUMBER = re.compile(r"([0-9]+(?:\.[0-9]+)*)\.?\s+(.*)")


class Section(NamedTuple):
    level: int
    number: str
    title: str
    label: str = ""

    def is_called(self, name: str) -> bool:
        """By its number, its label, or words of its title."""
        words = " ".join(re.findall(r"\w+", name.casefold()))
        title = " ".join(re.findall(r"\w+", self.title.casefold()))
        if re.fullmatch(r"[0-9.]+|[A-Z](\.[0-9.]*)?", name):
            return name.rstrip(".") == self.number
        return name == self.label or (bool(words) and f" {words} " in f" {title} ")


@dataclass
class Headings:
    sections: tuple[Section, ...] = ()
    """Those that are open, from the outermost."""
    counts: list[int] = field(default_factory=lambda: [0] * len(LEVELS))
    in_appendix: bool = False
    equations: int = 0
    numbered_within: int | None = None
    """The level of section in which equations are counted afresh."""
    is_numbering_known: bool = True
    subequations: int | None = None

    def use_class(self, name: str) -> None:
        """A journal's own class may number equations in any way."""
        self.is_numbering_known = name in _PLAIN_CLASSES + _BOOK_CLASSES
        self.numbered_within = 0 if name in _BOOK_CLASSES else None

    def _number(self, level: int) -> str:
        first = 0 if self.counts[0] else min(level, 1)
        numbers = [str(count) for count in self.counts[first : level + 1]]
        if self.in_appendix:
            numbers[0] = ascii_uppercase[(self.counts[first] - 1) % 26]
        return ".".join(numbers)

    def _open(self, section: Section) -> None:
        self.sections = (*(x for x in self.sections if x.level < section.level), section)

    def start(self, level: int, title: str, *, numbered: bool) -> None:
        if numbered:
            self.counts[level:] = [self.counts[level] + 1] + [0] * (len(LEVELS) - level - 1)
            if self.numbered_within is not None and level <= self.numbered_within:
                self.equations = 0
        self._open(Section(level, self._number(level) if numbered else "", title))

    def start_in_markdown(self, hashes: int, title: str) -> None:
        """A heading has the number that it is typed with. Without #, that number tells its level."""
        own = _OWN_NUMBER.fullmatch(title)
        number, title = own.groups() if own else ("", title)
        self._open(Section(hashes or len(LEVELS) + 3 + number.count("."), number, title))

    def start_appendix(self) -> None:
        self.in_appendix = True
        top = 0 if self.counts[0] else 1
        self.counts[top:] = [0] * (len(LEVELS) - top)

    def label_section(self, label: str) -> None:
        if self.sections and not self.sections[-1].label:
            self._open(self.sections[-1]._replace(label=label))

    def next_equation(self) -> str:
        """The next number, or nothing where it cannot be known."""
        if self.subequations is None:
            self.equations += 1
            letter = ""
        else:
            letter = ascii_lowercase[self.subequations % 26]
            self.subequations += 1
        prefix = "" if self.numbered_within is None else self._number(self.numbered_within) + "."
        return f"{prefix}{self.equations}{letter}" if self.is_numbering_known else ""
