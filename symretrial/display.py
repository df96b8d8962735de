"""Tables for notebooks, in which users' text stays text."""

from collections.abc import Iterable
from html import escape


def _text(value: object) -> str:
    # A notebook would typeset whatever stands between two dollar signs.
    return escape(str(value)).replace("$", "<span>$</span>")


def html_table(headings: Iterable[object], rows: Iterable[Iterable[object]], caption: str = "") -> str:
    def row(cells: Iterable[object], tag: str) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align:left">{_text(x)}</{tag}>' for x in cells) + "</tr>"

    title = f"<caption>{_text(caption)}</caption>" if caption else ""
    body = "".join(row(cells, "td") for cells in rows)
    return f"<table>{title}<thead>{row(headings, 'th')}</thead><tbody>{body}</tbody></table>"
