"""The errata in HTML, Markdown and LaTeX."""

import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest
from markdown_it import MarkdownIt
from PIL import Image
from typer.testing import CliRunner

from symretrial.checking import Results
from symretrial.cli.app import app
from symretrial.errors import InputError
from symretrial.reports.changes import compared
from symretrial.reports.write import write_report
from symretrial.verify.results import Counterexample, Result

MARKUP = r"</code><script>a()</script> <img src=x> [a](http://b.c) ``` $$ \input{x} ^^5cinput %_&#~ é 中"
SLIP = Result(
    source="paper.tex",
    label="7",
    line=12,
    verdict="refuted",
    detail="the two sides differ",
    latex=r"P_1(z) = \rho \left(\frac{1-\rho}{1-\rho z}\right)^{a - 1}",
    read_as=r"P_1(z) = \rho \cdot \left(\frac{1-\rho}{1-\rho \cdot z}\right)^{a - 1}",
    counterexample=Counterexample({"z": "3/10"}, "0.26", "0.88", ("mm1", "-q", "pgf(1, 3/10)")),
    repairs=(r"P_1(z) = \rho \left(\frac{1-\rho}{1-\rho z}\right)^{a + 1}",),
    special_cases=("z = 1",),
    rests_on=("5",),
)
EVERY_FORM = r"""\begin{aligned} \bar{p}'_0 &= \sum_{n\ge0}^\infty \sqrt[3]{x}
    \binom{n}{2} \mathbb{E}[N] {}_2F_1 \\
    & [z^n] \lim_{z \to 1} \left.\int_0^1 |x| \,dx \right|_{x=1} \begin{cases} 1 & \text{if } n < 1 & 2 \\
    \ln\varphi & \text{otherwise} \end{cases} \text{Var}^2 \overline{X^2} {B^*}' \quad^2 \end{aligned}"""
RESULTS = [
    SLIP,
    Result(source="paper.tex", label="8", verdict="proved", detail="it holds", latex=EVERY_FORM),
    Result(source=MARKUP, label=MARKUP, verdict="unreadable", detail=MARKUP, latex=MARKUP, note=MARKUP),
    Result(
        source="a",
        label="9",
        verdict="unreadable",
        detail="",
        latex=r"\text{<script>} \href{x}{y} \input{z} \def\a{\a}",
    ),
]


class Page(HTMLParser):
    def __init__(self, html: str) -> None:
        super().__init__()
        self.tags: set[str] = set()
        self.links: list[str] = []
        self.text = ""
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tags.add(tag)
        self.links += [value or "" for name, value in attrs if name in ("href", "src")]

    def handle_data(self, data: str) -> None:
        self.text += data


def report(folder: Path, suffix: str) -> Path:
    path = folder / f"errata{suffix}"
    write_report(RESULTS, path, draft=f"# {MARKUP}\nmodel = 'mm1'")
    return path


def test_only_what_a_repair_changes_is_marked() -> None:
    printed, repair = compared(r"\lambda (n+1) \mu", r"\lambda n \nu")
    assert [text for text, marked in printed.runs() if marked] == ["(", r"+1) \mu"]
    assert [text for text, marked in repair.runs() if marked] == [r"\nu"]


def test_the_html_has_all_of_a_refutation_and_keeps_the_authors_text_as_text(tmp_path: Path) -> None:
    html = report(tmp_path, ".html").read_text(encoding="utf-8")
    page = Page(html)
    for part in ("4 claims: 1 proved, 1 refuted, 2 unreadable", "paper.tex:12", "rests on (5)", "z = 3/10"):
        assert part in page.text
    assert "symretrial eval mm1 -q 'pgf(1, 3/10)'" in page.text
    assert '<mrow class="change"><mo>+</mo></mrow>' in html
    assert MARKUP in page.text
    assert "mfrac" in page.tags and page.tags.isdisjoint({"script", "img", "link"})
    assert all(link.startswith("#") for link in page.links)


def test_the_markdown_keeps_the_authors_text_as_text(tmp_path: Path) -> None:
    markdown = report(tmp_path, ".md").read_text(encoding="utf-8")
    page = Page(MarkdownIt("commonmark").enable("table").render(markdown))
    assert page.tags.isdisjoint({"script", "img", "a"}) and "table" in page.tags
    assert MARKUP in page.text
    assert r"{\color{red}{{}+{}}}" in markdown


def test_the_latex_has_none_of_the_authors_commands(tmp_path: Path) -> None:
    latex = report(tmp_path, ".tex").read_text(encoding="ascii")
    assert not re.search(r"\\(input|href|def)\b|\^\^", latex)


def test_a_notebook_shows_results_as_mathematics() -> None:
    page = Page(Results(RESULTS)._repr_html_())
    assert {"table", "mfrac"} <= page.tags and "script" not in page.tags


@pytest.mark.parametrize(
    ("name", "message"), [("paper.tex", "would replace it"), ("errata.pdf", "must end in")]
)
def test_a_report_is_refused_before_it_can_do_harm(tmp_path: Path, name: str, message: str) -> None:
    paper = tmp_path / "paper.tex"
    paper.write_text(r"\[ \rho = \lambda / \mu \]")
    with pytest.raises(InputError, match=message):
        arguments = ["check", str(paper), "--model", "mm1", "--report", str(tmp_path / name)]
        CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert paper.read_text() == r"\[ \rho = \lambda / \mu \]"


@pytest.mark.external
def test_the_latex_compiles_within_its_margins(tmp_path: Path) -> None:
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", report(tmp_path, ".tex").name]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120)
    assert log.returncode == 0, log.stdout
    assert "Overfull" not in log.stdout


@pytest.mark.external
def test_a_browser_paints_the_change(tmp_path: Path) -> None:
    browser = shutil.which("chromium") or "chromium-browser"
    picture = tmp_path / "errata.png"
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--window-size=1000,1400"]
    page = report(tmp_path, ".html").as_uri()
    command = [browser, *options, f"--user-data-dir={tmp_path / 'profile'}", f"--screenshot={picture}", page]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    with Image.open(picture) as image:
        colours = {colour: count for count, colour in image.convert("RGB").getcolors(2**24)}
    assert colours.get((0xFF, 0xE0, 0x66), 0) > 100
