"""What a report says, whatever its format."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from symretrial import __version__
from symretrial.reports.changes import Marked, compared
from symretrial.verify.results import VERDICTS, Result, Verdict

COLOPHON = f"Written by symretrial {__version__}."

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Row:
    """A `source` is a formula that is shown both typeset and as it is to be typed."""

    heading: str
    kind: Literal["text", "code", "formula", "source"]
    content: Marked


@dataclass(frozen=True)
class Entry:
    label: str
    place: str
    verdict: Verdict
    holds: bool
    remark: str
    """A few words for the summary."""
    rows: Sequence[Row]


@dataclass(frozen=True)
class Report:
    title: str
    summary: str
    entries: Sequence[Entry]
    draft: str | None
    """The notation that was guessed, if the verdicts rest on one."""


def _line(text: str) -> str:
    return _CONTROL.sub("?", " ".join(text.split()))


def _text(heading: str, text: str, kind: Literal["text", "code", "formula"] = "text") -> Iterator[Row]:
    if text:
        yield Row(heading, kind, Marked(_line(text)))


def _rows(result: Result) -> Iterator[Row]:
    printed = _line(result.latex)
    changes = [compared(printed, _line(repair)) for repair in result.repairs]
    if printed:
        yield Row("As printed", "source", changes[0][0] if changes else Marked(printed))
    yield from _text("As read", result.read_as, "formula")
    witness = result.counterexample
    repeated = f" at {witness.point}: {witness.left} against {witness.right}" if witness else ""
    yield from _text("Finding", result.detail.replace(repeated, ""))
    if witness:
        yield from _text("Counterexample", witness.point)
        yield from _text("Left side", witness.left)
        yield from _text("Right side", witness.right)
        yield from _text("To reproduce", witness.command or "", "code")
    yield from (Row("Repair", "source", repair) for _, repair in changes)
    for case in result.special_cases:
        yield from _text("Holds if", case, "formula")
    yield from _text("Derived", result.derived or "", "formula")
    yield from _text("Note", result.note)


def _remark(result: Result) -> str:
    if result.verdict != "refuted":
        return result.detail
    remarks = ["a repair is given" if result.repairs else "no small repair was found"]
    return "; ".join(remarks + [f"rests on ({label})" for label in result.rests_on])


def _entry(result: Result) -> Entry:
    place = (
        result.source if result.line is None else f"{Path(result.file or result.source).name}:{result.line}"
    )
    return Entry(
        _line(result.label),
        _line(place),
        result.verdict,
        result.holds,
        _line(_remark(result)),
        list(_rows(result)),
    )


def report_on(results: Sequence[Result], draft: str | None = None) -> Report:
    counts = Counter(result.verdict for result in results)
    parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    names = dict.fromkeys(
        Path(result.source).name.removeprefix("--latex") or "one formula" for result in results
    )
    summary = f"{len(results)} claim{'' if len(results) == 1 else 's'}: {parts or 'none'}."
    return Report(
        _line(f"Errata: {', '.join(names)}"), summary, [_entry(result) for result in results], draft
    )
