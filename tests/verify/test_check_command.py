"""`symretrial check` and `symretrial.check`, as their users meet them."""

import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mpmath
import pytest
from typer.testing import CliRunner
from verify.drafts import MEAN, MM1, PGF, checked, claim, written

import symretrial
from symretrial.budget import OutOfTime, within
from symretrial.cli.app import app
from symretrial.verify import judge

WRONG = r"L = \frac{\rho^2}{1-\rho}"


def run(*arguments: object) -> tuple[int, str]:
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return result.exit_code, result.stdout


def test_json_has_the_promised_shape(tmp_path: Path) -> None:
    path = written(tmp_path, MM1, claim(f"L = {MEAN}", "label = 1"), claim(WRONG, 'label = "10"'))
    status, output = run("check", path, "--json", "--no-repairs")
    good, bad = json.loads(output)["results"]
    assert status == 1
    assert (good["label"], good["verdict"], good["counterexample"], good["repairs"]) == (
        "1",
        "proved",
        None,
        [],
    )
    assert (bad["source"], bad["label"], bad["verdict"]) == (str(path), "10", "refuted")
    assert r"\rho" in bad["read_as"] and bad["counterexample"]["left"] in bad["detail"]
    assert set(bad["counterexample"]["at"]) == {"arrival_rate", "service_rate", "retrial_rate"}


def test_the_witness_is_reproduced_by_its_command(tmp_path: Path) -> None:
    witness = checked(tmp_path, MM1, f"P_0'(z) = {PGF}").counterexample
    assert witness and witness.command
    _, output = run(*shlex.split(witness.command)[1:], "--json")
    with mpmath.workdps(40):
        value = mpmath.mpf(json.loads(output)["results"][0]["value"])
        assert abs(value / mpmath.mpf(witness.left) - 1) < 1e-28


@pytest.mark.parametrize(("expect", "status"), [("refuted", 0), ("undecided", 1), ("proved", 1)])
def test_expect_changes_the_exit_status_only(expect: str, status: int, tmp_path: Path) -> None:
    path = written(tmp_path, MM1, claim(WRONG, f'expect = "{expect}"'))
    found, output = run("check", path, "--json", "--no-repairs")
    assert (found, json.loads(output)["results"][0]["verdict"]) == (status, "refuted")


def test_a_formula_in_the_default_notation_keeps_the_defaults_that_it_does_not_use() -> None:
    assert run("check", "--model", "mm1", "--latex", r"P_1(1) = \rho")[0] == 0
    assert run("check", "--model", "mm1", "--latex", r"P_1(1) = \rho + H_1 - H_1^2")[0] == 1


def test_a_formula_in_the_notation_of_a_file(tmp_path: Path) -> None:
    assert run("check", "--notation", written(tmp_path, MM1), "--latex", f"L = {MEAN}")[0] == 0


def test_the_terminal_shows_a_refutation_and_leaves_markup_as_text(tmp_path: Path) -> None:
    path = written(tmp_path, MM1, claim(WRONG, r'label = "[/red]\u001b[2J"'))
    _, output = run("check", path, "--no-repairs")
    witness = checked(tmp_path, MM1, WRONG).counterexample
    assert witness and witness.point in output and witness.left in output and witness.right in output
    assert "[/red]" in output and "\x1b" not in output


def test_a_new_symbol_is_a_definition_only_if_it_is_used(tmp_path: Path) -> None:
    claims = [r"C = 1 - \rho", "P_0(1) = C", r"L_0 = \rho", r"L = x \rho"]
    results = symretrial.check(written(tmp_path, MM1, *map(claim, claims)))
    assert [result.verdict for result in results] == ["definition", "proved", "unreadable", "unreadable"]


def test_a_formula_may_define_its_own_symbols_after_using_them() -> None:
    latex = r"P_0(z) = G(z), \quad \text{where } G(z) = (1-\rho)^{a+1} (1-\rho z)^{-a}, \; a = \lambda/\theta"
    assert symretrial.check(latex=latex, model="mm1")[0].verdict == "proved"
    assert symretrial.check(latex=latex + r", \; X = 1", model="mm1")[0].verdict == "unreadable"


def test_a_claim_may_have_its_own_model_notation_and_definitions(tmp_path: Path) -> None:
    own = ['model = "mg1"', """notation = { b = "moment(service, 1)" }""", r"define = ['r = \lambda b']"]
    assert checked(tmp_path, MM1, "P_1(1) = r", *own).holds


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MM1, "no claims"),
        (claim("1 = 1"), "'model' is missing"),
        ("format = 2\n" + MM1 + claim("1 = 1"), "format 2"),
        (MM1 + claim("1 = 1", 'wher = "n > 1"'), "did you mean 'where'"),
        (MM1 + claim("1 = 1", 'expect = "refute"'), "did you mean 'refuted'"),
        (MM1 + claim("L = 1", 'where = "arival_rate < 1"'), "did you mean 'arrival_rate'"),
        (MM1 + claim("L = 1", "given = { retrial_rate = -1 }"), "negative"),
        (MM1 + '[[claim]]\nlatex = "\\frac12 = \\rho"', "single quotes"),
        (MM1 + "[given]\narrival_rate = 2\nservice_rate = 1\n" + claim("L = 1"), "unstable"),
    ],
)
def test_a_mistaken_file_is_refused(text: str, message: str, tmp_path: Path) -> None:
    with pytest.raises(symretrial.SymretrialError, match=message):
        symretrial.check(written(tmp_path, text))


def test_only_the_load_is_judged_in_an_unstable_queue(tmp_path: Path) -> None:
    head, given = MM1 + 'r = "load"\n', "given = { arrival_rate = 2, service_rate = 1 }"
    assert checked(tmp_path, head, "r = 2", given).holds
    assert checked(tmp_path, head, f"L = {MEAN}", given).verdict == "undecided"


@pytest.mark.parametrize(
    "side",
    [
        "10^{10^{10}}",
        "(10^9)!",
        r"\sum_{k=1}^{10^{12}} \frac{1}{k}",
        "(" * 10_000 + "1" + ")" * 10_000,
        r"\rho^{\lambda^{-10^{4}}}",
        r"e^{e^{e^{e^{10/\rho}}}}",
        r"\left\lfloor e^{10^{9}/\rho} \right\rfloor",
        r"\sum_{k=0}^{\infty} \frac{k!}{\rho}",
    ],
    ids=lambda side: side[:20],
)
def test_a_monster_ends_in_a_verdict_that_does_not_uphold_it(side: str, tmp_path: Path) -> None:
    assert not checked(tmp_path, MM1, f"L = {side}").holds


def test_a_claim_past_its_budget_is_undecided_and_the_run_goes_on(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.setattr(judge, "SECONDS", 0.3)
    slow = r"\int_0^1 \int_0^1 \int_0^1 \sqrt{x y + t \rho} \, dx \, dy \, dt = 1"
    first, second = symretrial.check(written(tmp_path, MM1, claim(slow), claim(WRONG)), repairs=False)
    assert (first.verdict, second.verdict) == ("undecided", "refuted") and "0.3 s" in first.detail


def test_an_outer_budget_interrupts_an_inner_one() -> None:
    def endless() -> None:
        while True:
            pass

    def patient() -> None:
        with pytest.raises(ZeroDivisionError):
            within(60, endless)

    with pytest.raises(OutOfTime):
        within(0.1, patient)


def test_results_repeat_and_are_the_same_from_several_threads(tmp_path: Path) -> None:
    path = written(tmp_path, MM1, claim(f"P_0(z) = {PGF}"), claim(f"P_1(z) = {PGF}"))
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda _: symretrial.check(path, repairs=False), range(3)))
    assert runs == [symretrial.check(path, repairs=False)] * 3
