"""The report as one HTML file that needs no network."""

from collections.abc import Sequence
from html import escape
from importlib.resources import files

from symretrial.reports.changes import Marked, compared
from symretrial.reports.content import COLOPHON, Entry, Report, Row
from symretrial.reports.mathml import mathml
from symretrial.verify.results import Result

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def _source(formula: Marked) -> str:
    runs = (
        f"<mark>{escape(text)}</mark>" if is_marked else escape(text) for text, is_marked in formula.runs()
    )
    return f'<code class="source">{"".join(runs)}</code>'


def _content(row: Row) -> str:
    if row.kind in ("text", "code"):
        text = escape(row.content.latex)
        return f"<code>{text}</code>" if row.kind == "code" else text
    typeset = mathml(row.content)
    formula = f'<div class="formula">{typeset}</div>' if typeset else ""
    return formula + (_source(row.content) if row.kind == "source" or not typeset else "")


def _section(number: int, entry: Entry) -> str:
    rows = "".join(f"<dt>{row.heading}</dt><dd>{_content(row)}</dd>\n" for row in entry.rows)
    return (
        f'<section id="claim-{number}" class="{entry.verdict}"><h3>({escape(entry.label)})'
        f' <span class="verdict">{entry.verdict}</span> <small>{escape(entry.place)}</small></h3>\n'
        f"<dl>{rows}</dl></section>"
    )


def _summary(report: Report) -> str:
    rows = [
        f'<tr class="{entry.verdict}"><td><a href="#claim-{number}">{escape(entry.label)}</a></td>'
        f'<td>{escape(entry.place)}</td><td class="verdict">{entry.verdict}</td>'
        f"<td>{escape(entry.remark)}</td></tr>\n"
        for number, entry in enumerate(report.entries, 1)
        if not entry.holds
    ]
    head = "<tr><th>Claim</th><th>Place</th><th>Verdict</th><th>Remark</th></tr>"
    return f"<p>{report.summary}</p>" + (f"<table>{head}\n{''.join(rows)}</table>" if rows else "")


def html_report(report: Report) -> str:
    style = files("symretrial.reports").joinpath("report.css").read_text(encoding="utf-8")
    title = escape(report.title)
    lines = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>\n{style}</style></head><body>",
        f"<h1>{title}</h1>",
        _summary(report),
        *([f"<h2>The notation was guessed</h2><pre>{escape(report.draft)}</pre>"] if report.draft else []),
        "<h2>Claim by claim</h2>",
        *(_section(number, entry) for number, entry in enumerate(report.entries, 1)),
        f"<footer>{COLOPHON}</footer></body></html>\n",
    ]
    return "\n".join(lines)


def _inert(text: str) -> str:
    """A notebook would typeset whatever stands between two dollar signs."""
    return escape(text).replace("$", "<span>$</span>")


def _cell(formula: Marked) -> str:
    typeset = mathml(formula) if formula.latex and "$" not in formula.latex else None
    return typeset or _inert(formula.latex)


def notebook_table(results: Sequence[Result]) -> str:
    """One row to a result, with its formula and its first repair typeset."""
    rows = []
    for result in results:
        label, detail = _inert(result.label), _inert(result.detail)
        formula = _cell(Marked(result.read_as or result.latex))
        repair = "".join(f"<br>Repair: {_cell(compared(result.latex, x)[1])}" for x in result.repairs[:1])
        cells = (label, f"<b>{result.verdict}</b>", f"{formula}<small>{detail}</small>{repair}")
        rows.append("<tr>" + "".join(f'<td style="text-align:left">{cell}</td>' for cell in cells) + "</tr>")
    head = "".join(f'<th style="text-align:left">{x}</th>' for x in ("Claim", "Verdict", "Read as, and why"))
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"
