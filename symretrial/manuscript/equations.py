"""Displays to single equations, each with its conditions, its label and its line."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from string import ascii_lowercase

from symretrial import limits
from symretrial.errors import LimitError
from symretrial.inputs.names import shorten
from symretrial.latex import lists, spelling
from symretrial.latex.items import Item, split
from symretrial.latex.layout import Clause, Layout, lay_out
from symretrial.latex.nesting import nest
from symretrial.latex.notation import Notation
from symretrial.latex.outline import Equation, outline
from symretrial.latex.reading import Unreadable
from symretrial.manuscript.displays import Display, Mark
from symretrial.manuscript.source import Place

MOST_CLAUSES = 2000

_ROW = "\\\\"
_STRUCTURE = re.compile(r"\\(?P<edge>begin|end)\{(?P<name>[^{}]*)\}|\\\\|(?:\\[a-zA-Z]+\s*)?\{|\\.|\}")
_LAYOUT_EDGE = re.compile(rf"\\(?:begin|end)\{{(?:{'|'.join(sorted(spelling.LAYOUTS))})\*?\}}")
_STARTS_EQUATION = re.compile(r"(?!\s*(?:&|\\q?quad|\s)*(?:[-+=]|\\times|\\cdot))(?:(?!\\\\).)*=")
_TYPED_NUMBER = re.compile(r"(?:^\s*|\\q?quad\s*|\\eqno\s*)\(([0-9][0-9.]*[a-z]?)\)\s*(?:$|\\q?quad)")
_FULL_STOP = re.compile(r"(?<!\\right)\.(?:\s|\\q?quad|\\eqno|\\[, ]|\([0-9.a-z]+\)|\\end\{\w+\})*$")
_CONDITION_IN_PROSE = re.compile(
    r"\s*(?:,\s*(?=\$)|,?\s*(?:for|if|when|where)(?: all| any| each| every)?\s*~?)\$([^$]+)\$\s*(?:[.,;]|$)"
)
_CONTINUING = spelling.OPERATORS - {"-"}


@dataclass(frozen=True)
class Formula:
    """One equation of a manuscript, with the author's macros expanded."""

    latex: str
    label: str
    place: Place
    fault: str = ""
    note: str = ""


def _clauses(latex: str) -> list[Clause]:
    try:
        return lay_out(nest(latex)).clauses
    except (Unreadable, LimitError):
        return []


def _only_narrows(clause: Clause) -> bool:
    """Whether a clause is an inequality or a list for a small letter, such as 0 <= n <= K."""
    sides = split(clause.items, spelling.RELATIONS | {","})
    has_letter = any(lists.is_letter(side) and side[0].text in ascii_lowercase for side in sides)
    is_list = any(item.text == "," for item in clause.items)
    return (
        has_letter
        and bool(clause.relations)
        and (is_list or not {"=", ":=", r"\approx"} & set(clause.relations))
    )


def _joint(earlier: Display, display: Display) -> str | None:
    """What joins a display to the one before, if it only goes on with it."""
    clauses = [] if display.fault else _clauses(display.latex)
    if not clauses or earlier.fault or earlier.sections != display.sections:
        return None
    if all(clause.lead == "if" or _only_narrows(clause) for clause in clauses):
        return None if display.lead else rf" {_ROW} "
    if display.lead and _FULL_STOP.search(earlier.latex[-200:]):
        return None
    is_cut_short = earlier.latex.rstrip().endswith(("=", "+", "-", r"\times", r"\cdot"))
    goes_on = clauses[0].items[0].text in _CONTINUING and not clauses[0].lead
    return rf" {_ROW} " if goes_on or (is_cut_short and not display.lead) else None


def _take_condition_from_prose(display: Display) -> None:
    """A display that runs on into "for $n \\ge 1$." is claimed only there."""
    found = _CONDITION_IN_PROSE.match(display.trail)
    clauses = _clauses(found[1]) if found and not _FULL_STOP.search(display.latex[-200:]) else []
    if found and clauses and all(map(_only_narrows, clauses)):
        display.latex += rf" {_ROW} \text{{for }} {found[1]}"


def joined(displays: Sequence[Display]) -> list[Display]:
    """A display that starts with = or +, or is only a condition, is a part of the one before."""
    result: list[Display] = []
    for display in displays:
        _take_condition_from_prose(display)
        if result and (joint := _joint(result[-1], display)):
            result[-1].join(display, joint)
        else:
            result.append(display)
    return result


def _pairs(latex: str) -> list[tuple[int, int, int]]:
    """For each end of a pair of braces or of an environment, in order: its offset, and the pair's span."""
    ends = []
    opened: list[int] = []
    for token in _STRUCTURE.finditer(latex):
        if token["edge"] == "begin" or (not token["edge"] and token[0][-1] == "{" and token[0] != r"\{"):
            opened.append(token.start())
        elif opened and (token["edge"] or token[0] == "}"):
            first = opened.pop()
            ends += [(first, first, token.end()), (token.start(), first, token.end())]
    return sorted(ends)


def _tidied(latex: str) -> str:
    latex = " ".join(latex.split())
    if _ROW not in latex:
        return " ".join(re.sub(r"(?<!\\)&", " ", latex).split())
    items = nest(latex)
    has_rows = any(item.text in (_ROW, "&") for item in items)
    return rf"\begin{{aligned}} {latex} \end{{aligned}}" if has_rows else latex


def _label(marks: Sequence[Mark], start: int, end: int, place: Place) -> str:
    near = [mark for mark in marks if mark.start <= end and start < mark.end + (mark.start == mark.end)]
    kinds = ("tag", "label", "number")
    return min(near, key=lambda mark: kinds.index(mark.kind)).text if near else f"line {place.line}"


class _Stretch:
    """A part of a display's text that is cut into equations as one."""

    def __init__(self, display: Display, start: int, latex: str) -> None:
        self.display, self.start, self.latex = display, start, latex
        self.pairs = _pairs(latex)

    def _span(self, items: Sequence[Item]) -> tuple[int, int]:
        """The least stretch around these items that cuts through no braces and no environment."""
        start, end = items[0].start, items[-1].end
        inside = self.pairs[bisect_left(self.pairs, (start,)) : bisect_left(self.pairs, (end,))]
        return min([start, *(x[1] for x in inside)]), max([end, *(x[2] for x in inside)])

    def formulas(self, notation: Notation) -> list[Formula]:
        layout = lay_out(nest(self.latex))
        note = "; ".join(self._trim(layout))
        limits.require_within(len(layout.clauses), MOST_CLAUSES, "the number of equations in a display")
        marks = [*self._typed_numbers(layout), *self.display.marks]
        return [
            self._formula(equation, layout, marks, note) for equation in outline(layout.clauses, notation)
        ]

    def _trim(self, layout: Layout) -> Iterator[str]:
        """Take out remarks in words and an = with nothing before it, and say so."""
        for remark in layout.remarks:
            start, end = self._span(remark)
            if not any(start <= clause.items[0].start < end for clause in layout.clauses):
                self.latex = self.latex[:start] + " " * (end - start) + self.latex[end:]
        if layout.remarks:
            yield "a remark in words in its display was not read"
        for first in layout.clauses[:1]:
            if first.items[0].text == "=" and len(first.relations) > 1:
                del first.items[0]
                yield "its first side is not in the display"

    def _rows(self, layout: Layout, first: int, last: int) -> tuple[int, int]:
        """The offsets in the display of these rows."""
        ends = [*layout.row_starts[1:], len(self.latex) + 1]
        return self.start + layout.row_starts[first], self.start + ends[last] - 1

    def _typed_numbers(self, layout: Layout) -> Iterator[Mark]:
        for row, number in layout.numbers.items():
            rows = (row, row) if len(layout.numbers) > 1 else (0, len(layout.row_starts) - 1)
            yield Mark("number", number, *self._rows(layout, *rows))

    def _source(self, items: Sequence[Item]) -> str:
        return self.latex[slice(*self._span(items))]

    def _formula(self, equation: Equation, layout: Layout, marks: Sequence[Mark], note: str) -> Formula:
        items = equation.clause.items
        latex = self._source(items)
        for condition in equation.conditions:
            if not items[0].start < condition.items[0].start < items[-1].end:
                word = r"\text{for } " if condition.lead == "if" else ""
                latex += rf", \quad {word}{self._source(condition.items)}"
        own = [items[0].start, *(x.items[-1].start for x in (equation.clause, *equation.conditions))]
        rows = [bisect_right(layout.row_starts, offset) - 1 for offset in own]
        place = self.display.place_at(self.start + items[0].start)
        return Formula(
            _tidied(latex), _label(marks, *self._rows(layout, rows[0], max(rows)), place), place, note=note
        )

    def whole(self) -> Formula:
        """The stretch as it stands, for the reader to say what is wrong with it."""
        place = self.display.place_at(self.start + len(self.latex) - len(self.latex.lstrip()))
        end = self.start + len(self.latex)
        typed = [Mark("number", found[1], self.start, end) for found in _TYPED_NUMBER.finditer(self.latex)]
        label = _label([*typed, *self.display.marks], self.start, max(end - 1, 0), place)
        return Formula(" ".join(self.latex.split()), label, place, self.display.fault)


def _by_rows(display: Display) -> Iterator[_Stretch]:
    """A display cut before each row that starts an equation, so that a broken one spoils no other."""
    latex = _LAYOUT_EDGE.sub(lambda edge: " " * len(edge[0]), display.latex)
    start = depth = 0
    for token in _STRUCTURE.finditer(latex):
        depth += (token["edge"] == "begin") - (token["edge"] == "end")
        if token[0] == _ROW and not depth and _STARTS_EQUATION.match(latex, token.end()):
            yield _Stretch(display, start, latex[start : token.start()])
            start = token.end()
    yield _Stretch(display, start, latex[start:])


def _formulas_or_none(stretch: _Stretch, notation: Notation) -> list[Formula] | None:
    try:
        return stretch.formulas(notation)
    except (Unreadable, LimitError):
        return None


def formulas_of(display: Display, notation: Notation) -> list[Formula]:
    """The notation tells a condition from an equation. What cannot be cut up stays whole."""
    whole = _Stretch(display, 0, display.latex)
    if display.fault:
        return [replace(whole.whole(), latex=shorten(" ".join(display.latex.split()), 300))]
    formulas = _formulas_or_none(whole, notation)
    if formulas is not None:
        return formulas
    rows = list(_by_rows(display))
    parts = [_formulas_or_none(row, notation) for row in rows]
    if all(parts):  # the fault is in how the rows go together
        return [whole.whole()]
    return [formula for row, part in zip(rows, parts, strict=True) for formula in part or [row.whole()]]
