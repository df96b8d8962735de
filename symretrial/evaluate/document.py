"""A derivation as a LaTeX document: the model, the numbered steps, and a confirmation in numbers."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING

import sympy
from mpmath import mpf
from sympy import Symbol

from symretrial import __version__
from symretrial.budget import algebra
from symretrial.errors import RoutesDisagree, SymretrialError
from symretrial.evaluate.answers import expression_answer
from symretrial.evaluate.example import Example
from symretrial.evaluate.formats import given_in_latex, stability_without_condition, writer_for
from symretrial.evaluate.function import Evaluator
from symretrial.latex.decimals import decimal_in_latex
from symretrial.latex.escape import escaped
from symretrial.latex.printer.transitions import transition_rows
from symretrial.latex.printer.writer import Display, Writer
from symretrial.models.quantities import Quantity
from symretrial.symbolic.steps import Coefficient, Equation

if TYPE_CHECKING:
    from symretrial.evaluate.derivation import Derivation, NotationSource

_CONFIRMED_DIGITS = 50
_LINES_ON_A_PAGE = 14
PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amssymb,booktabs,graphicx,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5em}
\setlength{\emergencystretch}{6em}
\raggedright
% A formula that cannot be broken, such as a long number, is scaled to the line.
\newsavebox{\formula}
\newcommand{\fit}[2][0.92]{\sbox{\formula}{$\displaystyle #2$}%
  \ifdim\wd\formula>#1\linewidth\resizebox{#1\linewidth}{!}{\usebox{\formula}}\else\usebox{\formula}\fi}
"""
_LEGEND = {
    sympy.RisingFactorial: r"$(a)_n = a(a+1)\cdots(a+n-1)$ is the rising factorial.",
    sympy.hyper: r"${}_pF_q$ is the generalised hypergeometric series.",
    Coefficient: r"$[z^n]\,f$ is the coefficient of $z^n$ in $f$.",
}


def _displayed(display: Display) -> Iterator[str]:
    lines = display.lines
    for start in range(0, len(lines), _LINES_ON_A_PAGE):
        rows = " \\\\\n".join(lines[start : start + _LINES_ON_A_PAGE])
        body = display.inline if len(lines) == 1 else f"\\begin{{aligned}}\n{rows}\n\\end{{aligned}}"
        kind = "equation" if start + _LINES_ON_A_PAGE >= len(lines) else "equation*"
        yield f"\\begin{{{kind}}}\n\\fit{{{body}}}\n\\end{{{kind}}}"


def _steps(derivation: Derivation, writer: Writer) -> Iterator[str]:
    for number, step in enumerate(derivation.steps, 1):
        yield f"\n\\textbf{{Step {number}. {escaped(step.title)}.}} {escaped(step.text)}"
        equations, definitions = writer.all_displays(step.equations)
        yield from (line for display in equations for line in _displayed(display))
        yield from ["where"] * bool(definitions)
        yield from (line for display in definitions for line in _displayed(display))
    if derivation._stopped:
        yield f"\n\\textbf{{The derivation stopped:}} {escaped(derivation._stopped)}"


def _stability(derivation: Derivation, writer: Writer) -> Iterator[str]:
    if sentence := stability_without_condition(derivation):
        yield sentence
    else:
        condition = derivation._load_condition
        start = "The" if condition is None else f"For ${writer.latex.doprint(condition)}$, the"
        yield f"{start} queue is stable exactly when"
        yield from _displayed(Display((f"{writer.latex.doprint(derivation.load)} < 1.",)))


def _notation(derivation: Derivation, writer: Writer) -> Iterator[str]:
    system, show = derivation._system, writer.latex.doprint
    meanings = [
        f"${show(Symbol(name))}$ is \\texttt{{{escaped(name)}}}"
        for name in system.open_parameters
        if Symbol(name) in writer.symbols.parameters
    ]
    for entry in writer.symbols.notation.entries:
        atom = entry.meaning
        if isinstance(atom, Quantity) and atom.name in writer.quantities and not entry.defined:
            if atom.is_of_law and atom.args[0].name in writer.open_laws:
                meanings.append(f"${entry.key}$ is the {escaped(f'{atom.spec.meaning} of {atom.args[0]}')}")
            elif not atom.is_of_law:
                meanings.append(f"${entry.key}$ is \\texttt{{{escaped(str(atom))}}}")
    yield "Here " + "; ".join(meanings) + "." if meanings else ""
    if items := given_in_latex(system, writer):
        yield "The values given are " + ", ".join(f"$\\fit{{{item}}}$" for item in items) + "."
    for abbreviation in writer.abbreviations:
        if abbreviation.symbol in writer.used:
            yield f"We write $\\fit{{{show(abbreviation.symbol)} = {show(abbreviation.meaning)}}}$."
    yield from (sentence for node, sentence in _LEGEND.items() if node in writer.used)


def _model(derivation: Derivation, writer: Writer) -> Iterator[str]:
    if rows := transition_rows(derivation._system, writer.latex):
        yield "The state $(i, n)$ holds the server's state and the size of the orbit. Its transitions are:"
        yield r"\begin{longtable}{lll}\toprule"
        yield r"when & to & rate or probability \\ \midrule"
        for row in rows:
            cells = zip((0.27, 0.18, 0.42), row, strict=True)
            yield " & ".join(f"\\fit[{share}]{{{cell}}}" for share, cell in cells) + r" \\"
        yield r"\bottomrule\end{longtable}"


def _require_value(result: Equation, derivation: Derivation, example: Example, value: mpf) -> None:
    """The formula as it is printed must have this value, which was derived with numbers from the start."""
    assert example.system is not None
    system, texts = derivation._system, example.system.texts()
    given = {name: texts[name] for name in system.open_parameters}
    arguments = {symbol.name: number for symbol, number in example.arguments(result.left).items()}
    own = Evaluator(system, result, derivation.load, _CONFIRMED_DIGITS, doubles=False)(**given, **arguments)
    if abs(own - value) * 10 ** (_CONFIRMED_DIGITS - 2) > abs(value):
        raise RoutesDisagree(
            "the derived formula and the queue's value disagree, so no document is written. This is a fault"
            " of symretrial's: please report the command"
        )


def _confirmation(
    result: Equation, derivation: Derivation, example: Example, writer: Writer
) -> tuple[str, str]:
    """A sentence, and the value that it introduces."""
    assert example.system is not None
    target = result.left.xreplace(example.arguments(result.left))
    try:
        found = expression_answer(example.system, target, _CONFIRMED_DIGITS, "both")
        _require_value(result, derivation, example, found.value)
    except RoutesDisagree:
        raise
    except SymretrialError as error:
        return f"No value was computed: {escaped(str(error))}.", ""
    value = decimal_in_latex(found.text)
    source = "The formula and the numeric route, which knows no closed form, both give"
    source = source if len(found.routes) == 2 else f"With {escaped(found.note or '')}, the value is"
    return source, f"\\[ \\fit{{{writer.latex.doprint(target)} = {value}}} \\]"


def _confirmations(derivation: Derivation, writer: Writer) -> Iterator[str]:
    results = [x for x in derivation._results if x.left.has(Quantity)]
    if (
        derivation._results and not results
    ):  # the result is a recursion: confirm the last measure that it gives
        results = [x for step in derivation.steps for x in step.equations if isinstance(x.left, Quantity)][
            -1:
        ]
    example = Example(derivation._system, derivation.load)
    if results and example.system is not None:
        yield r"\subsection*{Numeric confirmation}"
        values = (f"\\texttt{{{escaped(f'{name}={text}')}}}" for name, text in example.system.texts().items())
        yield f"Take {', '.join(values)}."
        confirmations = [_confirmation(result, derivation, example, writer) for result in results]
        for sentence, group in groupby(confirmations, key=lambda confirmation: confirmation[0]):
            yield from (sentence, *(display for _, display in group))


def tex_document(derivation: Derivation, notation: NotationSource) -> str:
    model, writer = derivation._system.model, writer_for(derivation, notation)
    steps = algebra(lambda: list(_steps(derivation, writer)))
    lines = [
        f"% Written by symretrial {__version__}.",
        PREAMBLE + r"\begin{document}",
        f"\\section*{{{escaped(model.description or model.name)}}}",
        r"\subsection*{Model}",
        *_model(derivation, writer),
        *_notation(derivation, writer),
        *_stability(derivation, writer),
        r"\subsection*{Derivation}",
        *steps,
        *_confirmations(derivation, writer),
        r"\end{document}",
    ]
    return "\n".join(lines)
