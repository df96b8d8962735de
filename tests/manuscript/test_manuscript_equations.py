"""Which equations are found in a manuscript, and under which labels and lines."""

from pathlib import Path

import pytest

from symretrial.errors import InputError, SymretrialWarning
from symretrial.latex.reading import Reading
from symretrial.manuscript.claims import read_manuscript
from symretrial.verify.claims import Claim

NOTATION = Path(__file__).parent / "forty" / "notation.toml"


def claims(folder: Path, text: str, name: str = "paper.tex", notation: str = "") -> list[Claim]:
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(text, encoding="utf-8")
    (folder / "notation.toml").write_text(notation or NOTATION.read_text(), encoding="utf-8")
    return read_manuscript(folder / name, folder / "notation.toml").claims


def formulas(folder: Path, text: str, name: str = "paper.tex") -> list[str]:
    """Each formula without its blanks; one that is not read has a ? before it."""
    return [
        "?" * (bool(x.lost) or not isinstance(x.reading, Reading)) + x.latex.replace(" ", "")
        for x in claims(folder, text, name)
    ]


@pytest.mark.parametrize(
    "display",
    [
        r"\[ # \]",
        r"$$ # $$",
        r"\[ \boxed{#} \]",
        r"\begin{alignat}{2} # \end{alignat}",
        r"\begin{equation}\begin{array}{rcl} # \end{array}\end{equation}",
        r"\begin{equation}\left\{\begin{aligned} # \end{aligned}\right.\end{equation}",
        r"\begin{equation}\left.\begin{aligned} # \end{aligned}\right\}\end{equation}",
        *(
            rf"\begin{{{name}{star}}} # \end{{{name}{star}}}"
            for name in ("equation", "align", "flalign", "gather", "multline", "eqnarray")
            for star in ("", "*")
        ),
    ],
)
def test_every_kind_of_display_is_found(tmp_path: Path, display: str) -> None:
    assert formulas(tmp_path, "Text $a$$b$ " + display.replace("#", r"\rho = 1.")) == [r"\rho=1"]


def test_what_tex_does_not_print_is_skipped(tmp_path: Path) -> None:
    text = r"""% \[ \rho = 2 \]
        100\% \verb|\[ \rho = 3 \]| \iffalse \[ \rho = 4 \] \ifx a b \fi \fi \\[2mm]
        \begin{verbatim} % $$ \end{verbatim} \begin{comment} \[ \rho = 5 \] \end{comment}
        \[ \rho = 1 % + 6
        \]
        \end{document} \[ \rho = 7 \]"""
    assert formulas(tmp_path, text) == [r"\rho=1"]


@pytest.mark.parametrize(
    ("definitions", "formula", "expanded"),
    [
        (r"\newcommand\l{\lambda}", r"\l z", r"\lambdaz"),
        (r"\newcommand{\f}[2][2]{\frac{#2}{#1}}", r"\f\mu + \f[3]{\nu}", r"\frac{\mu}{2}+\frac{\nu}{3}"),
        (r"\def\p#1#2{p_{#1,#2}}", r"\p0n", "p_{0,n}"),
        (r"\def\q#1;{q_{#1}}", r"\q n+1;", "q_{n+1}"),
        (r"\def\a{1-\rho}", r"\frac\mu\a", r"\frac\mu{1-\rho}"),
        (r"\let\old\rho \renewcommand{\rho}{2\old}", r"\rho", r"2\rho"),
        (r"\DeclareMathOperator*{\V}{Var}", r"\V(L)", r"\operatorname{Var}(L)"),
        (r"\DeclarePairedDelimiter\abs{\lvert}{\rvert}", r"\abs*{z}", r"\left\lvertz\right\rvert"),
        (r"\newcommand{\x}{\ensuremath{\mu}\xspace}", r"\x", r"\ensuremath{\mu}"),
    ],
)
def test_macros_are_expanded(tmp_path: Path, definitions: str, formula: str, expanded: str) -> None:
    assert formulas(tmp_path, rf"{definitions} \[ 1 = {formula} \]") == [f"1={expanded}"]


def test_an_environment_of_the_author_is_a_display(tmp_path: Path) -> None:
    text = (
        r"\newenvironment{eq}[1]{\begin{equation}\label{#1}}{\end{equation}} \begin{eq}{x} \rho = 1 \end{eq}"
    )
    assert [(x.label, x.latex) for x in claims(tmp_path, text)] == [("x", r"\rho = 1")]


@pytest.mark.parametrize("macros", [r"\def\a{\a}", r"\def\a{x\a\a}", r"\def\b#1{\b{#1#1}}\def\a{\b{x}}"])
def test_a_macro_that_never_ends_spoils_only_its_display(tmp_path: Path, macros: str) -> None:
    first, second = claims(tmp_path, macros + r"\[ \rho = \a \] \[ \rho = 1 \]")
    assert "passes the limit" in first.lost
    assert second.latex == r"\rho = 1"


@pytest.mark.parametrize(
    "broken",
    [
        r"\begin{equation} \rho = \frac{1 \end{equation}",
        r"\begin{equation} \rho = 2",
        "$$ \\rho = 2\n\nSome text.",
        r"\[ \rho = \unknown \]",
    ],
)
def test_a_broken_display_does_not_stop_the_next(tmp_path: Path, broken: str) -> None:
    first, second = formulas(tmp_path, broken + "\n" + r"\[ \rho = 1 \]")
    assert (first[0], second) == ("?", r"\rho=1")


def test_a_broken_row_does_not_spoil_the_others(tmp_path: Path) -> None:
    found = claims(tmp_path, "\\begin{align}\n\\rho &= 1 \\\\\n\\rho &= (2 \\\\\n\\rho &= 3\n\\end{align}")
    assert [(x.label, x.line, isinstance(x.reading, Reading)) for x in found] == [
        ("1", 2, True),
        ("2", 3, False),
        ("3", 4, True),
    ]


def test_the_label_is_the_tag_or_the_label_or_the_number_or_the_line(tmp_path: Path) -> None:
    text = r"""\documentclass{article} \numberwithin{equation}{section} \section{One}
        \begin{align} \rho &= 1 \label{a} \tag{A} \\ \rho &= 2 \nonumber \\
          &= 3 \label{b} \\ \rho &= 4 \\ \rho &= 5 \notag \end{align}
        \[ \rho = 6, \quad \rho = 7 \qquad (9) \]"""
    found = claims(tmp_path, text)
    assert [(x.label, x.line) for x in found] == [
        ("A", 2),
        ("b", 2),
        ("1.2", 3),
        ("line 3", 3),
        ("9", 4),
        ("9:2", 4),
    ]


def test_numbers_are_not_counted_in_a_class_that_may_count_otherwise(tmp_path: Path) -> None:
    text = r"\documentclass{journal}\begin{document}\begin{equation} \rho = 1 \end{equation}"
    assert [x.label for x in claims(tmp_path, text)] == ["line 1"]


def test_a_display_that_starts_with_a_sign_continues_an_unfinished_one(tmp_path: Path) -> None:
    joined, finished, headless = claims(
        tmp_path, r"\[ \rho = 1 \] so \[ = 2 \] \[ \rho = 3. \] Then x \[ = 4 = 5 \]"
    )
    assert [side.expr for side in joined.reading.statements[0].sides][1:] == [1, 2]
    assert (finished.latex, headless.latex) == (r"\rho = 3", "4 = 5")
    assert "first side" in headless.note


@pytest.mark.parametrize(
    "after", [r"\[ \text{if } n \ge 1 \]", r"\[ n = 1, 2, \dots \]", r"for all $n \ge 1$."]
)
def test_a_condition_right_after_a_display_narrows_it(tmp_path: Path, after: str) -> None:
    (claim,) = claims(tmp_path, r"\[ q_n = 1 \]" + "\n" + after)
    assert str(claim.reading.statements[0].condition) == "n >= 1"


def test_a_remark_in_words_is_noted_and_left_out(tmp_path: Path) -> None:
    (claim,) = claims(tmp_path, r"\begin{align} \rho &= 1 && \text{(by balance)} \\ &= 2 \end{align}")
    assert len(claim.reading.statements[0].sides) == 3
    assert "remark" in claim.note


def test_a_definition_serves_later_equations_and_those_that_it_explains(tmp_path: Path) -> None:
    text = r"\[ \rho = a \] Next, \[ \rho = b \] where \[ b = 2a \] and \[ a = 1 \] So \[ \rho = a + b \]"
    assert formulas(tmp_path, text) == [r"?\rho=a", r"\rho=b", "b=2a", "a=1", r"\rho=a+b"]


def test_a_displayed_value_of_an_index_does_not_narrow_later_claims(tmp_path: Path) -> None:
    _, later = claims(tmp_path, r"\[ n = 2 + 1 \] Later, \[ q_n = 1 \]")
    assert [str(letter) for letter in later.reading.statements[0].letters] == ["n"]


def test_input_is_followed_inside_the_folder_only(tmp_path: Path) -> None:
    folder = tmp_path / "paper"
    (folder / "parts").mkdir(parents=True)
    (folder / "parts" / "one.tex").write_text("\n\\[ \\rho = 1 \\] \\input{parts/one}")
    (tmp_path / "secret.tex").write_text(r"\[ \rho = 2 \]")
    (folder / "link.tex").symlink_to(tmp_path / "secret.tex")
    inside, again, *outside = claims(
        folder, rf"\input parts/one \input{{../secret}} \include{{link}} \input{{{tmp_path}/secret}}"
    )
    assert (inside.latex, Path(inside.file).name, inside.line) == (r"\rho = 1", "one.tex", 2)
    assert "includes itself" in again.lost
    assert ["outside the manuscript's folder" in x.lost for x in outside] == [True] * 3


def test_a_missing_file_in_the_preamble_is_a_warning(tmp_path: Path) -> None:
    with pytest.warns(SymretrialWarning, match="no such file"):
        found = formulas(tmp_path, r"\documentclass{article}\input{glyphs}\begin{document}\[ \rho = 1 \]")
    assert found == [r"\rho=1"]


def test_markdown_has_its_own_comments_code_and_numbers(tmp_path: Path) -> None:
    text = r"""# A paper, 100% new {
$\newcommand{\r}{\rho}$ costs \$5, and `$$ \rho = 7 $$` is code.
<!-- $$ \rho = 8 $$ -->
```
$$ \rho = 9 $$
```
$$\r = 1$$
 (1)

> $$
> \rho = 2 \tag{2}
> $$

```math
\rho = 3
```
\begin{align} \rho &= 4 \end{align}
$$ \rho = 5

Unclosed. $$(6) \quad \rho = 6$$
"""
    found = [(x.label, x.line, x.latex, bool(x.lost)) for x in claims(tmp_path, text, "paper.md")]
    assert found == [
        ("1", 7, r"\rho = 1", False),
        ("2", 11, r"\rho = 2", False),
        ("line 15", 15, r"\rho = 3", False),
        ("line 17", 17, r"\rho = 4", False),
        ("line 18", 18, r"\rho = 5", True),
        ("6", 20, r"\rho = 6", False),
    ]


SECTIONS = r"""\section{Markov} \[ L = 1 \] \[ a = 1 \]
\section{General service}\label{general} \subsection{Means} \[ L = a \]
\section{Outlook} \[ L = a \]"""
TABLE = "[notation]\nL = 'mean_orbit'\n"


@pytest.mark.parametrize(
    "extent", ["sections = 2", "sections = ['general service']", "sections = 'general'", "lines = '2-2'"]
)
def test_a_part_has_its_own_model_and_definitions(tmp_path: Path, extent: str) -> None:
    found = claims(tmp_path, SECTIONS, notation=f"model = 'mm1'\n{TABLE}[[part]]\n{extent}\nmodel = 'mg1'")
    assert [x.setting.model_name for x in found] == ["mm1", "mm1", "mg1", "mm1"]
    assert [isinstance(x.reading, Reading) for x in found] == [True, True, False, True]


def test_a_notation_file_can_be_limited_to_some_lines(tmp_path: Path) -> None:
    assert [x.line for x in claims(tmp_path, SECTIONS, notation=f"model = 'mm1'\nlines = '2-'\n{TABLE}")] == [
        2,
        3,
    ]


@pytest.mark.parametrize(
    ("extent", "message"),
    [
        ("sections = 'Outlok'", "did you mean 'Outlook'"),
        ("lines = '9-2'", "write a range"),
        ("lines = '50-'", "no display"),
    ],
)
def test_a_wrong_extent_is_refused(tmp_path: Path, extent: str, message: str) -> None:
    with pytest.raises(InputError, match=message):
        claims(tmp_path, SECTIONS, notation=f"model = 'mm1'\n{extent}\n{TABLE}")


def test_a_manuscript_with_no_display_is_refused(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="no displayed formula"):
        claims(tmp_path, r"Only $\rho = 1$ in the text.")
