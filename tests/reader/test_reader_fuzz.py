"""No input gets any exception but ours out of the formula reader. FUZZ_EXAMPLES makes the run longer."""

import os
from contextlib import suppress

from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from reader.symbols import MODEL, NOTATION

from symretrial.errors import SymretrialError
from symretrial.latex.echo import read_as
from symretrial.latex.notation import Notation
from symretrial.latex.pieces import pieces
from symretrial.latex.reader import define, read
from symretrial.reports.changes import Marked
from symretrial.reports.mathml import mathml
from symretrial.reports.safe_latex import safe_latex

FUZZ = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 200)),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
ATOMS = [
    r"0",
    r"1",
    r"2",
    r"0.5",
    r"n",
    r"z",
    r"k",
    r"e",
    r"\pi",
    r"\mu",
    r"\rho",
    r"K",
    r"L",
    r"\infty",
    r"p_{0n}",
    r"P_0(z)",
    r"G(1)",
    r"\beta_2",
    r"a",
]
FRAGMENTS = [
    *ATOMS,
    *[
        r"{",
        r"}",
        r"(",
        r")",
        r"[",
        r"]",
        r"\{",
        r"\}",
        r"|",
        r"^",
        r"_",
        r"'",
        r",",
        r";",
        r".",
        r":",
        r"+",
        r"-",
        r"/",
        r"*",
        r"!",
        r"=",
        r"<",
        r"\le",
        r"\ne",
        r"\in",
        r":=",
        r"&",
        r"\\",
        r"\quad",
        r"\,",
        r"d",
        r"F",
        r"p",
        r"P",
        r"\bar",
        r"\frac",
        r"\sqrt",
        r"\binom",
        r"\sum",
        r"\prod",
        r"\int",
        r"\lim",
        r"\to",
        r"\dots",
        r"\left",
        r"\right",
        r"\left.",
        r"\right.",
        r"\right|",
        r"\ln",
        r"\exp",
        r"\min",
        r"\Gamma",
        r"\delta",
        r"\text",
        r"\rm",
        r"\over",
        r"\text{if}",
        r"\text{where}",
        r"\text{or}",
        r"\text{otherwise}",
        r"\implies",
        r"\begin{cases}",
        r"\end{cases}",
        r"\begin{aligned}",
        r"\end{aligned}",
        r"\begin{array}",
        r"\end{array}",
        r"\tag",
        r"\mathbb{1}",
        r"\mathbb{Z}",
        r"{}_2F_1",
        r"\underbrace",
        r"\genfrac",
        r"$",
        r"%",
        r"²",
        r"₀",
        r"λ",
    ],
]
FORMS = [
    r"#+#",
    r"#-#",
    r"#\cdot#",
    r"(#)(#)",
    r"\frac{#}{#}",
    r"(#)/(#)",
    r"(#)^{#}",
    r"(#)!",
    r"(#)_{#}",
    r"\binom{#}{#}",
    r"\sqrt[#]{#}",
    r"\ln(#)",
    r"\exp(#)",
    r"|#|",
    r"\Gamma(#)",
    r"\max(#,#)",
    r"\lfloor#\rfloor",
    r"p_{#,#}",
    r"P_{#}'(#)",
    r"G(#)",
    r"G''(#)",
    r"\beta^{(#)}(#)",
    r"\sum_{n=#}^{#}(#)",
    r"\prod_{k=#}^{#}(#)",
    r"\int_{#}^{#}#\,dz",
    r"\int_{#}^{#}#\,dB(z)",
    r"\lim_{z\to#}(#)",
    r"\lim_{\mu\to#}(#)",
    r"[z^{#}](z+#)",
    r"\frac{d}{dz}(#)",
    r"\frac{d^{2}}{d\mu^{2}}(#)",
    r"\left.#\right|_{z=#}",
    r"{}_1F_1(#;#;#)",
    r"\delta_{#,#}",
    r"\log_{#}(#)",
    r"\begin{cases}#&#<#\\#&#=#\end{cases}",
    r"\mathbf{1}_{\{#\ge#\}}",
]
ENDINGS = [
    "",
    r",n\ge#",
    r",n=#,\dots,#",
    r",n=#,#,\dots",
    r",z\in[#,#)",
    r",\text{where }a=#",
    r"\\H(z)=#,n<#",
    r"\le#",
]


@st.composite
def filled(draw: st.DrawFn, form: str, depth: int) -> str:
    """The form with a formula, at most so deep, in the place of each #."""
    first, *rest = form.split("#")
    choices = st.sampled_from(ATOMS + FORMS if depth else ATOMS)
    return first + "".join(f" {draw(filled(draw(choices), depth - 1))} {text}" for text in rest)


CLAIMS = st.sampled_from(ENDINGS).flatmap(lambda ending: filled("#=#" + ending, 2))
SOUP = st.lists(st.sampled_from(FRAGMENTS), max_size=14).map(" ".join)


@st.composite
def damaged_claims(draw: st.DrawFn) -> str:
    latex = draw(CLAIMS)
    start = draw(st.integers(0, len(latex)))
    return latex[:start] + draw(st.sampled_from(["", *FRAGMENTS])) + latex[start + draw(st.integers(0, 3)) :]


@FUZZ
@given(st.one_of(SOUP, SOUP.map("L = {}".format), damaged_claims(), st.text(max_size=12)))
def test_any_text_is_read_or_refused(latex: str) -> None:
    mathml(Marked(latex))
    safe_latex(Marked(latex))
    with suppress(SymretrialError):
        reading = read(latex, NOTATION)
        read_as(reading)
        pieces(reading)
    with suppress(SymretrialError):
        define(latex, NOTATION)


@FUZZ
@given(CLAIMS)
def test_what_is_read_is_shown_in_a_form_that_reads_the_same(latex: str) -> None:
    try:
        reading = read(latex, NOTATION)
    except SymretrialError:
        return
    assume(not reading.statements[0].defines)
    again = read(read_as(reading), NOTATION)
    for first, second in zip(reading.statements, again.statements, strict=True):
        assert [side.expr for side in first.sides] == [side.expr for side in second.sides]
        assert first.condition == second.condition


@FUZZ
@given(SOUP, st.sampled_from(["load", "p(0, n)", "pgf(k, z)"]), SOUP)
def test_any_key_is_taken_or_refused(key: str, meaning: str, latex: str) -> None:
    with suppress(SymretrialError):
        notation = Notation.of(MODEL, {f"p {key}": meaning})
        read_as(read(f"1 = p {key} {latex}", notation))
