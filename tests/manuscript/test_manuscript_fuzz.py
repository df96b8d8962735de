"""No manuscript gets any exception but ours out of the reader, nor a line of a file outside its folder."""

import warnings
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reader.test_reader_fuzz import FUZZ

from symretrial.errors import SymretrialError, SymretrialWarning
from symretrial.manuscript.claims import read_manuscript
from symretrial.manuscript.document import read_displays
from symretrial.manuscript.draft.inventory import inventory

NOTATION = Path(__file__).parent / "forty" / "notation.toml"
FRAGMENTS = [
    *[
        r"$",
        r"$$",
        r"$$",
        r"\[",
        r"\]",
        r"\[",
        r"\]",
        r"{",
        r"}",
        r"[",
        r"]",
        r"(",
        r")",
        r"#",
        r"#1",
        r"%",
        r"*",
        r"&",
        r"\\",
        r"=",
        r"=",
        r"+",
        r",",
        r".",
        r"^",
        r"_",
        r"1",
        r"n",
        r"a",
        r"\rho",
        r"q_n",
        r"P_0(z)",
        r"\a",
        r"\b",
        r"\def",
        r"\def\a",
        r"\newcommand",
        r"\let",
        r"\newenvironment",
        r"\DeclareMathOperator",
        r"\DeclarePairedDelimiter",
        r"\begin",
        r"\end",
        r"{align}",
        r"{cases}",
        r"{document}",
        r"{verbatim}",
        r"\begin{align}",
        r"\end{align}",
        r"\begin{aligned}",
        r"\end{aligned}",
        r"\label",
        r"\tag",
        r"\nonumber",
        r"\intertext",
        r"\section",
        r"\appendix",
        r"\numberwithin{equation}",
        r"\documentclass",
        r"\input",
        r"\input{../secret}",
        r"\input{paper}",
        r"\iffalse",
        r"\fi",
        r"\verb",
        r"\frac",
        r"\bar",
        r"\quad",
        r"\text{if}",
        r"\text{where}",
        r"where",
        r"\left.",
        r"\right.",
        r"(1)",
        r"```",
        r"`",
        r"<!--",
        r"-->",
        r">",
        r"\markdownheading",
    ],
    *("\n", "\n\n", " ", "\\", "\n# ", r"\[ \rho = 1 \]", r"n \ge 1"),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory: pytest.TempPathFactory) -> Path:
    outside = tmp_path_factory.mktemp("fuzz")
    (outside / "secret.tex").write_text(r"\[ \rho = 987654321 \]")
    (outside / "paper").mkdir()
    return outside / "paper"


@FUZZ
@given(st.lists(st.sampled_from(FRAGMENTS), max_size=25).map("".join), st.sampled_from([".tex", ".md"]))
def test_any_manuscript_is_read_or_refused(folder: Path, text: str, suffix: str) -> None:
    path = folder / f"paper{suffix}"
    path.write_text(text, encoding="utf-8")
    with suppress(SymretrialError), warnings.catch_warnings(action="ignore", category=SymretrialWarning):
        inventory(read_displays(path), ())
        for claim in read_manuscript(path, NOTATION).claims:
            assert "987654321" not in claim.latex
            assert 1 <= claim.line <= Path(claim.file).read_text(encoding="utf-8").count("\n") + 1
