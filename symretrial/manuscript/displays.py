"""The displays of a document, each with its text, its labels and its place."""

from __future__ import annotations

import re
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from symretrial.errors import SymretrialWarning
from symretrial.latex import spelling
from symretrial.manuscript.headings import LEVELS, Headings, Section
from symretrial.manuscript.macros import Expander
from symretrial.manuscript.source import Place, Runaway, Source, Token, text_of

_BY_ROW = ("align", "alignat", "flalign", "xalignat", "gather", "eqnarray", "IEEEeqnarray")
DISPLAYS = (*_BY_ROW, "equation", "multline", "displaymath", "dmath")

_WITH_ARGUMENT = ("alignat", "xalignat", "IEEEeqnarray")
_ENVIRONMENT = re.compile(r"\\(?P<edge>begin|end)\{(?P<name>[a-zA-Z]+)(?P<star>\*?)\}")
_LONGEST_LEAD = 200


class Mark(NamedTuple):
    """A name that a display gives to the stretch of its text from `start` to `end`."""

    kind: Literal["tag", "label", "number"]
    text: str
    start: int
    end: int


@dataclass
class Display:
    place: Place
    sections: tuple[Section, ...]
    lead: str
    """The start of the prose between the display before and this one."""
    latex: str = ""
    marks: list[Mark] = field(default_factory=list)
    places: list[tuple[int, Place]] = field(default_factory=list)
    """Where the text was written, from each offset on."""
    fault: str = ""
    trail: str = ""
    """The start of the source that follows it."""

    def place_at(self, offset: int) -> Place:
        index = bisect_right(self.places, offset, key=lambda entry: entry[0])
        return self.places[index - 1][1] if index else self.place

    def join(self, other: Display, joint: str) -> None:
        shift = len(self.latex) + len(joint)
        self.latex += joint + other.latex
        self.marks += [x._replace(start=x.start + shift, end=x.end + shift) for x in other.marks]
        self.places += [(offset + shift, place) for offset, place in other.places]


class _Rows:
    """Gathers the text of one display, and the marks of each row that can have a number."""

    def __init__(self, display: Display, headings: Headings, *, by_row: bool, numbered: bool) -> None:
        self.display, self.headings = display, headings
        self.by_row, self.numbered = by_row, numbered
        self.pieces: list[str] = []
        self.length = self.row_start = self.depth = 0
        self.marks: list[Mark] = []
        self.is_counted = numbered
        self.after_macro = False

    def add(self, token: Token) -> None:
        text = " " if token.kind in ("blank", "paragraph") else token.text
        text = " " + text if self.after_macro and text[0].isalpha() else text
        self.after_macro = text[0] == "\\" and text[-1].isalpha()
        if not self.display.places or self.display.places[-1][1] != token.place:
            self.display.places.append((self.length, token.place))
        self.pieces.append(text)
        self.length += len(text)
        self.depth += token.kind == "open" or text.startswith(r"\begin{")
        self.depth -= token.kind == "close" or text.startswith(r"\end{")
        if text == "\\\\" and self.by_row and self.depth <= 0:
            self.end_row()

    def mark(self, kind: Literal["tag", "label"], text: str) -> None:
        self.marks.append(Mark(kind, " ".join(text.replace("$", "").split()), self.length, self.length))
        self.is_counted &= kind != "tag"

    def end_row(self) -> None:
        """A row's one tag or label is for all of the row; several stay where they stand."""
        number = self.headings.next_equation() if self.is_counted else ""
        for mark in [*self.marks, *([Mark("number", number, 0, 0)] if number else [])]:
            is_alone = sum(other.kind == mark.kind for other in self.marks) <= 1
            self.display.marks.append(
                mark._replace(start=self.row_start, end=self.length) if is_alone else mark
            )
        self.marks, self.row_start, self.is_counted = [], self.length, self.numbered

    def finished(self) -> Display:
        self.end_row()
        self.display.latex = "".join(self.pieces)
        return self.display


def _display_environment(token: Token, edge: str) -> re.Match[str] | None:
    found = _ENVIRONMENT.fullmatch(token.text) if token.kind == "macro" else None
    return found if found and found["edge"] == edge and found["name"] in DISPLAYS else None


class _Finder:
    def __init__(self, source: Source, *, counts_equations: bool) -> None:
        self.source, self.expander = source, Expander(source)
        self.tokens = iter(self.expander)
        self.headings = Headings(is_numbering_known=counts_equations)
        self.lead = ""
        self.in_preamble = self.in_inline = self.after_heading = False

    def displays(self) -> Iterator[Display]:
        last = None
        for token in self.tokens:
            if token.text == r"\end{document}":
                return
            if token.kind == "fault" and self.in_preamble:
                warnings.warn(
                    f"{token.place.file}:{token.place.line}: {token.text}", SymretrialWarning, stacklevel=1
                )
            elif token.kind == "fault":
                yield Display(token.place, self.headings.sections, "", fault=token.text)
            elif closer := self._closer_for(token):
                last = self._display(token, closer)
                yield last
            else:
                if last and len(last.trail) < _LONGEST_LEAD:
                    last.trail += token.text
                with suppress(Runaway):
                    self._prose(token)

    def _closer_for(self, token: Token) -> str | None:
        if token.text == "$":
            following = None if self.in_inline else self.source.take()
            if following and following.text == "$":
                return "$$"
            self.source.give_back([following] if following else [])
            self.in_inline = not self.in_inline
        elif _display_environment(token, "begin"):
            return token.text.replace("begin", "end", 1)
        return r"\]" if token.text == r"\[" else None

    def _argument(self) -> str:
        return " ".join(text_of(self.source.argument()).split())

    def _prose(self, token: Token) -> None:
        if token.kind in ("text", "blank", "paragraph"):
            self.lead += token.text if len(self.lead) < _LONGEST_LEAD else ""
            self.in_inline &= token.kind != "paragraph"
            self.after_heading &= token.kind != "text"
        elif token.text in LEVELS:
            is_starred = self.source.accept("*")
            self.source.optional()
            self.headings.start(LEVELS[token.text], self._argument(), numbered=not is_starred)
            self.lead, self.after_heading = ".", True
        elif token.text == r"\markdownheading":
            hashes = len(self._argument())
            self.headings.start_in_markdown(hashes, self._argument())
            self.lead = "."
        elif token.text == r"\label":
            label = self._argument()
            if self.after_heading:
                self.headings.label_section(label)
        else:
            self._numbering(token.text)

    def _numbering(self, command: str) -> None:
        headings = self.headings
        if command == r"\documentclass" and len(self.source.files) == 1:
            self.source.optional()
            headings.use_class(self._argument())
            self.in_preamble = True
        elif command == r"\begin{document}":
            self.in_preamble = False
        elif command == r"\appendix":
            headings.start_appendix()
        elif command in (r"\numberwithin", r"\counterwithin") and self._argument() == "equation":
            headings.numbered_within = LEVELS.get("\\" + self._argument())
        elif command in (r"\setcounter", r"\addtocounter", r"\stepcounter"):
            headings.is_numbering_known &= self._argument() not in ("equation", "section", "chapter")
        elif command == r"\begin{subequations}":
            headings.equations, headings.subequations = headings.equations + 1, 0
        elif command == r"\end{subequations}":
            headings.subequations = None

    def _display(self, opener: Token, closer: str) -> Display:
        environment = _display_environment(opener, "begin")
        name = environment["name"] if environment else "displaymath"
        numbered = name != "displaymath" and not (environment and environment["star"])
        self.headings.is_numbering_known &= r"\theequation" not in self.expander.macros
        display = Display(opener.place, self.headings.sections, self.lead.strip())
        rows = _Rows(display, self.headings, by_row=name in _BY_ROW, numbered=numbered)
        self.lead, self.in_inline, self.after_heading = "", False, False
        if name in _WITH_ARGUMENT:
            with suppress(Runaway):
                self.source.argument()
        if not self._read_until(closer, rows):
            display.fault = display.fault or "this display is never closed"
        return rows.finished()

    def _read_until(self, closer: str, rows: _Rows) -> bool:
        """Whether the display ends as it should. One that does not must not swallow the next."""
        for token in self.tokens:
            if token.text == closer or (closer == "$$" and token.text == "$" and self.source.accept("$")):
                return True
            if self._interrupts(token, closer, rows):
                self.source.give_back([token])
                return False
            try:
                self._take_in(token, rows)
            except Runaway:
                rows.add(token)
        return False

    def _interrupts(self, token: Token, closer: str, rows: _Rows) -> bool:
        if token.kind == "paragraph":
            following = self.source.take()
            self.source.give_back([following] if following else [])
            return closer == "$$" and rows.length > 0 and not (following and following.text == "$")
        is_inner = closer in ("$$", r"\]") and not "".join(rows.pieces[:3]).strip()
        starts_another = token.text == r"\[" or (_display_environment(token, "begin") and not is_inner)
        return bool(starts_another) or token.text in (*LEVELS, r"\par", r"\end{document}")

    def _take_in(self, token: Token, rows: _Rows) -> None:
        if token.kind == "fault":
            rows.display.fault = token.text
        elif token.text in (r"\label", r"\tag"):
            self.source.accept("*")
            rows.mark("tag" if token.text == r"\tag" else "label", self._argument())
        elif token.text in (r"\nonumber", r"\notag"):
            rows.is_counted = False
        elif token.text in (r"\eqref", r"\ref", r"\cite"):
            self.source.argument()
            rows.add(token._replace(kind="text", text=r"\text{ (ref)}"))
        elif token.text in (r"\intertext", r"\shortintertext"):
            words = self._argument().lower().split()
            if words and spelling.WORDS.get(words[0]) == "where":
                rows.add(token._replace(kind="text", text=r"\text{where }"))
        else:
            rows.add(token)


def find_displays(source: Source, *, counts_equations: bool) -> list[Display]:
    """`counts_equations` says whether the document is one that LaTeX numbers."""
    displays = _Finder(source, counts_equations=counts_equations).displays()
    return [display for display in displays if display.fault or display.latex.strip()]
