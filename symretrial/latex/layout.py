"""A display cut into its clauses: lines joined, numbers taken off, conditions set apart."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from symretrial.latex import lists, spelling
from symretrial.latex.items import Item, environment, fault, join_lines, spelt, split
from symretrial.latex.lexer import Gap

_ROW = "\\\\"
_PUNCTUATION = frozenset(",;.:")
_LEADS = ("if", "where", "implies")
_SEPARATORS = _PUNCTUATION | spelling.BREAKS | {*_LEADS, "and"}
_CONTINUING = spelling.OPERATORS - {"-"} | {"or"}
_OF_EVENTS = ("P", "E", "I", r"\mathbb{P}", r"\mathbb{E}", r"\mathbb{1}", r"\mathbb{I}")
_NUMBER = re.compile(r"(?:[A-Z]\.?)?[0-9]+(?:\.[0-9]+)*[a-z]?'*|\*+")


@dataclass
class Clause:
    """A stretch of a display, with the punctuation, breaks and words that come before it."""

    items: list[Item]
    before: list[str]
    row: int
    last_row: int
    lead: str = ""
    """if, where or implies."""
    is_aligned: bool = False
    """Whether an & marks its relation."""

    @property
    def relations(self) -> list[str]:
        return lists.relations(self.items)

    @property
    def is_punctuated(self) -> bool:
        return any(mark in _PUNCTUATION or mark == "and" for mark in self.before)

    @property
    def starts_row(self) -> bool:
        return _ROW in self.before

    @property
    def indent(self) -> list[str]:
        """What stands before it on its own row."""
        return (
            self.before[len(self.before) - self.before[::-1].index(_ROW) :]
            if self.starts_row
            else self.before
        )

    def absorb(self, other: Clause) -> None:
        self.items = join_lines(self.items, other.items) if other.starts_row else self.items + other.items
        self.last_row = other.last_row


@dataclass
class Layout:
    clauses: list[Clause] = field(default_factory=list)
    numbers: dict[int, str] = field(default_factory=dict)
    """The equation number that is printed on a row, by row."""
    remarks: list[list[Item]] = field(default_factory=list)
    """Prose such as "by Little's law", which is in no clause."""
    row_starts: list[int] = field(default_factory=lambda: [0])


def _is_system(item: Item, earlier: Sequence[Item]) -> bool:
    """Whether an array or a cases only sets out equations, and is no value."""
    name = environment(item)
    if name in spelling.LAYOUTS:
        return item.is_plain
    if name not in spelling.ARRAYS and name not in spelling.CASES:
        return False
    alone = not earlier or earlier[-1].text in _SEPARATORS
    return alone and bool(lists.relations(item.parts[0]))


def _spread(items: Sequence[Item]) -> list[Item]:
    result: list[Item] = []
    for item in items:
        if _is_system(item, result):
            result += _spread(item.parts[0])
        else:
            result.append(item)
    return result


def _number_in(item: Item) -> str:
    text = spelt(item.parts[0]).replace(" ", "") if item.text == "(" and item.is_plain else ""
    return text if _NUMBER.fullmatch(text) else ""


def _printed_number(row: list[Item]) -> str | None:
    """Take an equation's number, such as (3), off either end of a row."""
    places = [place for place, item in enumerate(row) if item.text not in spelling.BREAKS]
    if len(places) > 1 and row[places[-1]].text in _PUNCTUATION:
        places.pop()
    for place in dict.fromkeys(places[-1:] + places[:1]):
        item = row[place]
        neighbours = row[max(place - 1, 0) : place] if place == places[-1] else row[place + 1 : place + 2]
        apart = all(x.text in (r"\quad", "&", r"\eqno", r"\leqno", ",", ".", ";") for x in neighbours)
        if apart and (number := _number_in(item)):
            row[:] = [x for x in row if x is not item and x.text not in (r"\eqno", r"\leqno")]
            return number
    return None


def _is_aside(row: Sequence[Item], place: int) -> bool:
    r"""Whether this is a condition in brackets, as in `x \quad (n >= 1)`, and no event, as in P(W < t)."""
    item, earlier = row[place], row[place - 1] if place else None
    if item.text != "(" or not item.is_plain or not lists.relations(item.parts[0]):
        return False
    if earlier is None or earlier.text in _SEPARATORS:
        return True
    takes_event = earlier.is_plain and (earlier.upright or earlier.text in _OF_EVENTS)
    is_last = all(later.text in _SEPARATORS for later in row[place + 1 : place + 2])
    return is_last and bool(item.gap) and not takes_event


def _without_asides(row: list[Item]) -> Iterator[Item]:
    for place, item in enumerate(row):
        if _is_aside(row, place):
            yield Item("if", item.start, item.start)
            yield from item.parts[0]
        elif item.text != r"\tag":
            yield item


def _separates(row: Sequence[Item], place: int) -> bool:
    text, following = row[place].text, row[place + 1 : place + 2]
    if text == "." and following and following[0].text in spelling.DIGITS and not following[0].gap:
        return False
    return text in _SEPARATORS


def _with_wide_gaps(row: list[Item]) -> Iterator[Item]:
    r"""The row with a \quad for each run of spaces that stands between two relations, or before a number."""
    relations = [place for place, item in enumerate(row) if item.text in spelling.RELATIONS]
    for place, item in enumerate(row):
        is_between = (
            relations and relations[0] < place < relations[-1] and item.text not in spelling.OPERATORS
        )
        if item.gap == Gap.WIDE and (is_between or (item is row[-1] and _number_in(item))):
            yield Item(r"\quad", item.start, item.start)
        yield item


def _stretches(items: list[Item], layout: Layout) -> list[Clause]:
    stretches: list[Clause] = []
    before: list[str] = []
    layout.row_starts += [item.end for item in items if item.text == _ROW]
    for number, row in enumerate(split(items, [_ROW])):
        row = list(_with_wide_gaps(row))
        if label := _printed_number(row):
            layout.numbers[number] = label
        row = list(_without_asides(row))
        for place, item in enumerate(row):
            if _separates(row, place):
                before.append(item.text)
            elif before or not stretches:
                lead = next((mark for mark in reversed(before) if mark in _LEADS), "")
                stretches.append(Clause([item], before, number, number, lead))
                before = []
            else:
                stretches[-1].items.append(item)
        before.append(_ROW)
    return stretches


def _without_remarks(stretches: list[Clause], layout: Layout) -> list[Clause]:
    kept: list[Clause] = []
    skipped: list[str] = []
    for stretch in stretches:
        stretch.before = skipped + stretch.before
        if stretch.lead != "if" and lists.is_remark(stretch.items):
            layout.remarks.append(stretch.items)
            skipped = stretch.before
        else:
            kept.append(stretch)
            skipped = []
    return kept


def _joined_in_rows(stretches: list[Clause]) -> list[Clause]:
    """Close up what only an &, a wide space or a listing comma had cut."""
    clauses: list[Clause] = []
    for place, stretch in enumerate(stretches):
        last = clauses[-1] if clauses and not stretch.lead else None
        first = stretch.items[0].text
        rest = [later.items for later in stretches[place + 1 : place + 5]]
        if last and not stretch.is_punctuated and last.items[-1].text in spelling.OPERATORS | {"or"}:
            last.is_aligned |= last.items[-1].text in spelling.RELATIONS and stretch.before[:1] == ["&"]
            last.absorb(stretch)
        elif last and not stretch.starts_row and first in _CONTINUING:
            last.is_aligned |= first in spelling.RELATIONS and "&" in stretch.before
            last.absorb(stretch)
        elif last and _is_listed(last, stretch, rest):
            last.items += [lists.comma_before(stretch.items), *stretch.items]
        else:
            clauses.append(stretch)
    return clauses


def _is_listed(last: Clause, stretch: Clause, rest: list[list[Item]]) -> bool:
    dots = r"\dots" in (last.items[-1].text, stretch.items[0].text)
    by_comma = stretch.before == [","] or (
        dots and not stretch.relations and stretch.before == [",", r"\quad"]
    )
    return by_comma and lists.continues(last.items, stretch.items, rest)


def _carries_on(last: Clause, clause: Clause, following: Clause | None) -> bool:
    """Whether a clause that starts with a minus or an operand is more of the one before it."""
    if clause.is_punctuated:
        return False
    if not last.relations:
        return not lists.is_letter(last.items) or not clause.relations
    if not clause.relations:
        is_left_side = following and following.starts_row and following.items[0].text in spelling.RELATIONS
        return clause.items[0].text == "-" or (clause.starts_row and not is_left_side)
    is_closed = spelt(last.items[-2:]) == "= 0"
    if clause.items[0].text != "-" or not clause.starts_row or clause.is_aligned or is_closed:
        return False
    if last.is_aligned and "&" in clause.indent or r"\quad" in clause.indent and r"\quad" not in last.indent:
        return True
    raise fault(
        "this line may continue the one above or start an equation; end that one with a comma", clause.items
    )


def _joined_across_rows(stretches: list[Clause]) -> list[Clause]:
    clauses: list[Clause] = []
    for place, clause in enumerate(stretches):
        following = stretches[place + 1] if place + 1 < len(stretches) else None
        if not clauses or clause.lead:
            clauses.append(clause)
        elif clause.items[0].text in _CONTINUING:
            equations = (x for x in reversed(clauses) if x.lead != "if" and (x.starts_row or x.lead))
            continued = clauses[-1] if clauses[-1].lead == "where" else next(equations, clauses[0])
            aside = clauses[-1].lead == "if" or clauses[-1].relations[:1] not in ([], ["="], [r"\approx"])
            (continued if aside else clauses[-1]).absorb(clause)
        elif _carries_on(clauses[-1], clause, following):
            clauses[-1].absorb(clause)
        else:
            clauses.append(clause)
    return clauses


def lay_out(items: Sequence[Item]) -> Layout:
    layout = Layout()
    stretches = _without_remarks(_stretches(_spread(items), layout), layout)
    layout.clauses = _joined_across_rows(_joined_in_rows(stretches))
    for earlier, clause in zip(layout.clauses, layout.clauses[1:], strict=False):
        stays = not clause.starts_row and ":" not in clause.before
        if not clause.lead and (earlier.lead == "where" or (earlier.lead == "if" and stays)):
            clause.lead = earlier.lead
    return layout
