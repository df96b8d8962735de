"""What is said of a refuted claim."""

import runpy
from pathlib import Path

import pytest
from verify.drafts import MEAN, MG1, MM1, PGF, checked, claim, written

import symretrial
from symretrial.verify.judge import Refutation

PRODUCT = (
    r"p_{0,n} = (1-\rho)^{\frac{\lambda}{\gamma}+1} \frac{\rho^n}{n! \gamma^n}"
    r" \prod_{i=0}^{n-1} (\lambda+i\gamma)"
)
CROSSING = r"(n+1) \gamma p_{0,n+1} = \lambda p_{1,n}"

SLIPS = {
    "one symbol for another": (f"L = {MEAN}", r"{\gamma}", r"{\mu}"),
    "a wrong number": (f"L = {MEAN}", "^2", "^3"),
    "a number for a symbol": (CROSSING, r"\lambda", "2"),
    "a sign": (f"L = {MEAN}", r"1-\rho", r"1+\rho"),
    "an exponent": (PRODUCT, r"{\gamma}+1}", r"{\gamma}}"),
    "an index": (CROSSING, "p_{1,n}", "p_{1,n+1}"),
    "a limit": (PRODUCT, "^{n-1}", "^{n}"),
    "a missing factor": (CROSSING, r"\lambda ", ""),
    "a surplus factor": (CROSSING, r"\lambda ", r"\lambda \mu "),
    "a product for a quotient": (r"W = \frac{L}{\lambda}", r"\frac{L}{\lambda}", r"L \lambda"),
    "two symbols exchanged": (r"\mu P_0(1) = \mu - \lambda", r"\mu P_0(1) = \mu", r"\gamma P_0(1) = \gamma"),
    "a range": (r"n \gamma p_{0,n} = \lambda p_{1,\max(n-1,0)}, \quad n \ge 1", r"\ge 1", r"\ge 0"),
}


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_is_undone_in_the_authors_own_latex(name: str, tmp_path: Path) -> None:
    true, old, new = SLIPS[name]
    result = checked(tmp_path, MM1, true.replace(old, new), repairs=True)
    assert "".join(true.split()) in ["".join(repair.split()) for repair in result.repairs]
    assert all(checked(tmp_path, MM1, repair).holds for repair in result.repairs)


def test_a_lost_bar_is_put_back() -> None:
    true = r"p_{0,0} = \bar{p} p_{0,0} + (1 - p) \hat{p}_{1,0}"
    (result,) = symretrial.check(latex=true.replace(r"\bar{p}", "p"), model="geo-g1")
    assert true in result.repairs


def test_no_repair_is_offered_where_no_small_edit_is_true(tmp_path: Path) -> None:
    result = checked(tmp_path, MM1, r"L = 7 + e^{\rho}", repairs=True)
    assert result.verdict == "refuted" and not result.repairs
    assert result.derived and checked(tmp_path, MM1, result.derived).holds


def test_special_cases_are_told(tmp_path: Path) -> None:
    result = checked(tmp_path, MM1, f"P_0(z) = {PGF}".replace(r"\gamma", r"\mu"), repairs=True)
    assert set(result.special_cases) == {"z = 1", r"\mu = \gamma"} and "at z = 1" in result.detail


def test_a_formula_for_exponential_service_is_known_as_one(tmp_path: Path) -> None:
    result = checked(tmp_path, MG1, r"\beta_2 = 2 \beta_1^2", repairs=True)
    assert "if service is exponential" in result.detail


def test_an_error_is_traced_to_the_claim_that_it_came_from(tmp_path: Path) -> None:
    wrong = MEAN.replace(r"{\gamma}", r"{\mu}")
    claims = [f"L = {wrong}", rf"W = \frac{{1}}{{\lambda}} {wrong}", r"P_0(1) = 1 + \rho"]
    results = symretrial.check(written(tmp_path, MM1, *map(claim, claims)))
    assert [result.rests_on for result in results] == [(), ("1",), ()]


def test_no_mutant_of_a_papers_claim_is_wrongly_upheld() -> None:
    mutation = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "mutation.py"))
    mutants = mutation["mutants"](mutation["true_claims"](["selvaraju"]), 40)
    outcomes = [mutation["outcome"](mutant) for _, mutant, _ in mutants]
    assert "WRONGLY UPHELD" not in outcomes
    assert sum(isinstance(outcome, Refutation) for outcome in outcomes) >= 30
