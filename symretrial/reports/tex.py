"""The report as a document for pdflatex."""

from collections.abc import Iterator

from symretrial.inputs.names import shorten
from symretrial.latex.escape import escaped
from symretrial.reports.changes import Marked
from symretrial.reports.content import COLOPHON, Entry, Report, Row
from symretrial.reports.safe_latex import safe_latex

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,color,graphicx,longtable}
\usepackage[margin=25mm]{geometry}
\providecommand{\lt}{<}
\providecommand{\gt}{>}
\newsavebox{\formulabox}
% A formula that is wider than the page is scaled down.
\newcommand{\formula}[1]{\sbox{\formulabox}{$\displaystyle #1$}%
  \ifdim\wd\formulabox>\linewidth\resizebox{\linewidth}{!}{\usebox{\formulabox}}\else\usebox{\formulabox}\fi\par}
\newenvironment{findings}{\list{}{\labelwidth=28mm \labelsep=2mm \leftmargin=30mm \itemsep=1pt
  \renewcommand{\makelabel}[1]{\textit{##1}\hfil}}\raggedright}{\endlist}
\setlength{\parindent}{0pt}
\begin{document}"""
_LONGEST_TEXT = 3000
_WIDEST_TYPESET = 2500  # characters; TeX has no dimension above 5.7 m
_TYPED = {"'": r"\symbol{13}", "`": r"\symbol{18}", " ": " "}


def _text(text: str) -> str:
    """Long numbers and names may break anywhere."""
    words = shorten(text, _LONGEST_TEXT).split(" ")
    return " ".join(
        r"\allowbreak{}".join(map(escaped, word)) if len(word) > 24 else escaped(word) for word in words
    )


def _typed(text: str) -> str:
    """In the typewriter font, every ASCII character has its own glyph."""
    return "".join(
        _TYPED.get(char)
        or (char if char.isalnum() and char.isascii() else "")
        or (rf"\allowbreak\symbol{{{ord(char)}}}" if char.isascii() else escaped(char))
        for char in shorten(text, _LONGEST_TEXT)
    )


def _code(formula: Marked) -> str:
    runs = (rf"\colorbox{{yellow}}{{{_typed(x)}}}" if marked else _typed(x) for x, marked in formula.runs())
    return rf"{{\small\ttfamily {''.join(runs)}}}\par"


def _content(row: Row) -> str:
    if row.kind == "text":
        return _text(row.content.latex)
    typeset = safe_latex(row.content) if row.kind != "code" else None
    if not typeset or len(typeset) > _WIDEST_TYPESET:
        return _code(row.content)
    return rf"\formula{{{typeset}}}" + (_code(row.content) if row.kind == "source" else "")


def _section(entry: Entry) -> Iterator[str]:
    heading = rf"({_text(entry.label)}) {entry.verdict}\quad\textnormal{{{_text(entry.place)}}}"
    yield rf"\subsubsection*{{\raggedright {heading}}}"
    yield r"\begin{findings}"
    yield from (rf"\item[{row.heading}] {_content(row)}" for row in entry.rows)
    yield r"\end{findings}"


def _summary(report: Report) -> Iterator[str]:
    cells = [(x.label, x.place, x.verdict, shorten(x.remark, 200)) for x in report.entries if not x.holds]
    if cells:
        yield r"\begin{longtable}{@{}p{25mm}p{38mm}p{20mm}p{65mm}@{}}"
        yield r"Claim & Place & Verdict & Remark \\ \hline"
        yield from (
            " & ".join(rf"\raggedright {_text(x)}" for x in row) + r" \tabularnewline" for row in cells
        )
        yield r"\end{longtable}"


def tex_report(report: Report) -> str:
    lines = [
        _PREAMBLE,
        rf"\section*{{\raggedright {_text(report.title)}}}",
        report.summary,
        *_summary(report),
    ]
    if report.draft:
        lines.append(r"\subsection*{The notation was guessed}")
        lines += [r"{\raggedright", *(_code(Marked(line)) for line in report.draft.splitlines()), "}"]
    lines += [
        r"\subsection*{Claim by claim}",
        *(line for entry in report.entries for line in _section(entry)),
    ]
    return "\n".join([*lines, rf"\bigskip {COLOPHON}", r"\end{document}", ""])
