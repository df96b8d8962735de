"""Whole manuscripts through `check` and `notation`."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import symretrial
from symretrial.cli.app import app
from symretrial.errors import InputError

FORTY = Path(__file__).parent / "forty"
MARKOV = r"""
$$ (\lambda + n RETRY) \pi_{0,n} = SERVE \pi_{1,n} $$
$$ \lambda \pi_{1,n} = (n+1) RETRY \pi_{0,n+1} $$
$$ G_1(1) = \frac{\lambda}{SERVE} $$
$$ L = \frac{\lambda^2}{SERVE - \lambda} \left( \frac{1}{SERVE} - \frac{1}{RETRY} \right) $$
"""


def written(folder: Path, text: str, name: str = "paper.md") -> Path:
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def drafted(path: Path, *options: str) -> dict:
    result = CliRunner().invoke(app, ["notation", str(path), *options], catch_exceptions=False)
    return tomllib.loads(result.stdout)


def test_forty_equations_have_their_three_slips_refuted_and_mended() -> None:
    results = symretrial.check(FORTY / "paper.tex", notation=FORTY / "notation.toml")
    failures = {result.label: result for result in results if not result.holds}
    assert len(results) >= 40
    assert {label: (x.verdict, Path(x.file).name, x.line) for label, x in failures.items()} == {
        "B": ("refuted", "paper.tex", 44),
        "system": ("refuted", "paper.tex", 80),
        "wait": ("refuted", "means.tex", 11),
    }
    assert r"P_1(z) = \rho \, u(z)^{a + 1}" in failures["B"].repairs
    assert r"q_n = \binom{a + n}{n} \rho^{n} (1 - \rho)^{a+1}" in failures["system"].repairs
    mended = (r"\frac{1}{\nu} + \frac{1}{\mu}", r"\frac{1}{\nu} + \frac{a}{\lambda}")
    assert any(x in failures["wait"].repairs[0] for x in mended)


def test_the_draft_for_forty_equations_is_the_table_that_their_author_would_write() -> None:
    meanings = drafted(FORTY / "paper.tex", "--model", "mm1")["notation"]
    assert (meanings[r"\mu"], meanings[r"\nu"]) == ("retrial_rate", "service_rate")
    by_hand = tomllib.loads((FORTY / "notation.toml").read_text())["notation"]
    assert set(meanings.values()) == set(by_hand.values()) - {"pgf(i, z)"} | {"pgf(0, z)", "pgf(1, z)"}


@pytest.mark.parametrize(("serve", "retry"), [(r"\mu", r"\theta"), (r"\nu", r"\mu"), (r"\theta", r"\mu")])
def test_the_draft_tells_the_service_rate_from_the_retrial_rate(
    tmp_path: Path, serve: str, retry: str
) -> None:
    path = written(tmp_path, MARKOV.replace("SERVE", serve).replace("RETRY", retry))
    draft = drafted(path)
    assert draft["model"] == "mm1"
    assert (draft["notation"][serve], draft["notation"][retry]) == ("service_rate", "retrial_rate")


def test_the_draft_opens_a_parameter_that_has_a_default(tmp_path: Path) -> None:
    text = r"$$ (\lambda + n\theta) p_{0,n} = \mu p_{1,n} $$ $$ b \lambda p_{1,n} = (n+1) \theta p_{0,n+1} $$"
    assert drafted(written(tmp_path, text), "--model", "mm1")["notation"]["b"] == "join"


def test_the_draft_finds_a_transform_and_moments(tmp_path: Path) -> None:
    text = r"""$$ \rho = \lambda b_1 $$ $$ \rho = -\lambda B^{*\prime}(0) $$
        $$ E[N] = \frac{\lambda^2 b_2}{2(1-\rho)} + \frac{\lambda\rho}{\mu(1-\rho)} $$"""
    meanings = drafted(written(tmp_path, text), "--model", "mg1")["notation"]
    found = [meanings[key] for key in ("B^*(z)", "b_2", r"\mu", "E[N]")]
    assert found == ["lst(service, z)", "moment(service, 2)", "retrial_rate", "mean_orbit"]


def test_check_without_a_notation_shows_its_guesses_and_still_finds_the_slip(tmp_path: Path) -> None:
    path = written(tmp_path, MARKOV.replace("SERVE", r"\nu").replace("RETRY", r"\mu"))
    result = CliRunner().invoke(app, ["check", str(path), "--model", "mm1", "--json"])
    output = json.loads(result.stdout)
    assert result.exit_code == 1
    assert [(x["line"], x["verdict"] == "refuted") for x in output["results"]] == [
        (2, False),
        (3, False),
        (4, False),
        (5, True),
    ]
    assert "guessed from custom alone" in output["notation"]
    assert output["notation"] in result.stderr


def test_a_draft_replaces_no_file(tmp_path: Path) -> None:
    table = written(tmp_path, "mine", "notation.toml")
    with pytest.raises(InputError, match="exists"):
        drafted(FORTY / "paper.tex", "-o", str(table))
    assert table.read_text() == "mine"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it_gives_the_same_verdicts(tmp_path: Path, encoding: str) -> None:
    text = "Café\r\n\\[\t\\rho²\u00a0= \\rho × \\lambda/\\nu \\]\r\n\\[ \\rho = \\lambda/µ \\]\r\n"
    (tmp_path / "paper.tex").write_bytes(text.encode(encoding))
    shutil.copy(FORTY / "notation.toml", tmp_path)
    results = symretrial.check(tmp_path / "paper.tex", notation=tmp_path / "notation.toml", repairs=False)
    assert [(result.line, result.verdict) for result in results] == [(2, "proved"), (3, "refuted")]
