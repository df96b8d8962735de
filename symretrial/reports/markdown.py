"""The report as Markdown with $$ mathematics."""

import re
from collections.abc import Iterator

from symretrial.reports.content import COLOPHON, Entry, Report, Row
from symretrial.reports.safe_latex import safe_latex

_ENTITIES = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}


def _plain(text: str) -> str:
    """Text that stays text in a paragraph, a heading and a table's cell."""
    return re.sub(r"[\\`*_\[\]|$#~<>&]|(?<=\w):(?=//)", lambda x: _ENTITIES.get(x[0], "\\" + x[0]), text)


def _fenced(text: str, language: str) -> str:
    fence = "`" * max([3, *(len(ticks) + 1 for ticks in re.findall("`+", text))])
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def _pointers(row: Row) -> str:
    """A line that has ^ under each change, for where mathematics is not typeset."""
    return "".join(("^" if is_marked else " ") * len(text) for text, is_marked in row.content.runs())


def _row(row: Row) -> Iterator[str]:
    if row.kind == "text":
        yield f"**{row.heading}:** {_plain(row.content.latex)}"
        return
    yield f"**{row.heading}:**"
    typeset = safe_latex(row.content) if row.kind != "code" else None
    if typeset:
        yield f"$$\n{{}}{typeset}\n$$"
    if row.kind != "formula" or not typeset:
        yield _fenced(f"{row.content.latex}\n{_pointers(row)}", "sh" if row.kind == "code" else "latex")


def _section(entry: Entry) -> Iterator[str]:
    yield f"### ({_plain(entry.label)}) {entry.verdict}"
    yield f"**Place:** {_plain(entry.place)}"
    for row in entry.rows:
        yield from _row(row)


def markdown_report(report: Report) -> str:
    parts = [f"# {_plain(report.title)}", report.summary]
    cells = [(x.label, x.place, x.verdict, x.remark) for x in report.entries if not x.holds]
    if cells:
        rows = (f"| {' | '.join(map(_plain, row))} |" for row in cells)
        parts.append("\n".join(["| Claim | Place | Verdict | Remark |", "|---|---|---|---|", *rows]))
    if report.draft:
        parts += ["## The notation was guessed", _fenced(report.draft, "toml")]
    parts += ["## Claim by claim", *(part for entry in report.entries for part in _section(entry)), COLOPHON]
    return "\n\n".join(parts) + "\n"
