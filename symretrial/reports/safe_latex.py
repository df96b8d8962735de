"""A formula as LaTeX of a few harmless commands, which pdflatex, MathJax and KaTeX all take."""

from collections.abc import Sequence

from symretrial.latex import spelling
from symretrial.reports.changes import Marked
from symretrial.reports.typesetting import BIG_OPERATORS, VARIANTS, Typesetter

_RESPELT = {
    "<": r"\lt",
    ">": r"\gt",
    "'": r"\prime",
    "*": r"\ast",
    "implies": r"\implies",
    "&": r"\;",
    "\\\\": r"\quad",
}
_KEPT = {
    *spelling.LETTERS,
    *spelling.DIGITS,
    *spelling.OPERATORS,
    *spelling.FUNCTIONS,
    *BIG_OPERATORS,
    *VARIANTS,
    *",;.:!|",
    *[r"\,", r"\quad", r"\lim", r"\infty", r"\dots", r"\partial", r"\uparrow", r"\downarrow"],
}


class _SafeLatex(Typesetter):
    def symbol(self, name: str) -> str:
        return _RESPELT.get(name) or (name if name in _KEPT else self.word(name, spaced=False))

    def word(self, text: str, *, spaced: bool) -> str:
        shown = "".join(char if char.isalnum() and char.isascii() else "?" for char in text.lstrip("\\"))
        return rf"\text{{ {shown} }}" if spaced else rf"\mathrm{{{shown}}}"

    def row(self, parts: Sequence[str]) -> str:
        return " ".join(parts)

    def command(self, name: str, arguments: Sequence[str]) -> str:
        if name == r"\sqrt" and len(arguments) == 2:
            return rf"\sqrt[{{{arguments[1]}}}]{{{arguments[0]}}}"
        return name + "".join(f"{{{argument}}}" for argument in arguments)

    def bracketed(self, opener: str, content: str, closer: str, *, tall: bool) -> str:
        return rf"\left{opener} {content} \right{closer}" if tall else f"{opener} {content} {closer}"

    def table(self, rows: Sequence[Sequence[str]], kind: str) -> str:
        # cases takes two columns, and a row must not start with [, which \\ would read as a length.
        lines = ("{}" + " & ".join(row[:2]) + "".join(rf" \quad {cell}" for cell in row[2:]) for row in rows)
        return rf"\begin{{{kind}}} " + r" \\ ".join(lines) + rf" \end{{{kind}}}"

    def scripted(self, base: str, sub: str, sup: str, *, limits: bool) -> str:
        is_whole = base and (base in _KEPT or base[-1] in ")]}") and base not in (r"\,", r"\quad")
        return (base if is_whole else f"{{{base}}}") + f"_{{{sub}}}" * bool(sub) + f"^{{{sup}}}" * bool(sup)

    def highlighted(self, content: str, *, is_operator: bool) -> str:
        return (
            rf"{{\color{{red}}{{{{}}{content}{{}}}}}}" if is_operator else rf"{{\color{{red}}{{{content}}}}}"
        )


def safe_latex(formula: Marked) -> str | None:
    return _SafeLatex(formula).typeset()
