"""Rule files with no optional keys: formulas in open parameters, and degenerate values."""

import json
from dataclasses import replace

import mpmath
import pytest
from command import run

import symretrial
from symretrial.errors import RoutesDisagree

ARRIVALS = [("i == 0", "1", "n", "rate = 'lam'"), ("i == 1", "1", "n + 1", "rate = 'lam'")]
RETRIALS = [("i == 0 and n >= 1", "1", "n - 1", "rate = 'n * t'")]
PAIRS = [
    ("i == 0", "1", "n + 1", "rate = 'lam / 2'"),
    ("i == 1", "1", "n + 2", "rate = 'lam / 2'"),
    ("i == 1", "0", "n", "rate = 'mu'"),
]
FEEDBACK = [("i == 1", "0", "n", "rate = '1 - z'"), ("i == 1", "0", "n + 1", "rate = 'z'")]
TIMED_FEEDBACK = [(*move, key.replace("rate", "after = 'service'\nprob")) for *move, key in FEEDBACK]


def rule_file(folder, parameters, rules):
    lines = ["name = 'own'", f"parameters = {json.dumps(parameters)}", "server_states = 2"]
    lines += ["laws = ['service']"] * any("after" in key for *_, key in rules)
    lines += [f"[[rule]]\nwhen = '{when}'\nto = ['{i}', '{n}']\n{key}" for when, i, n, key in rules]
    (folder / "own.toml").write_text("\n".join(lines))
    return folder / "own.toml"


def test_each_root_of_a_kernel_with_a_constant_factor_has_its_own_exponent(tmp_path):
    path = rule_file(tmp_path, ["lam", "mu", "t"], ARRIVALS + RETRIALS + PAIRS)
    formula = symretrial.model(path).derive("pgf(1, z)").lambdify(digits=15)
    # By hand: P_0'/P_0 = (5/7)/(2 - z) + (4/35)/(5 + z), P_0(1) = 3/5 and P_1(-1) = P_0(-1)/6.
    expected = 3 ** (-5 / 7) * (2 / 3) ** (4 / 35) / 10
    assert mpmath.almosteq(formula(lam="1/5", mu=1, t="1/2", z=-1), expected, 1e-13)


@pytest.mark.parametrize(("rules", "law"), [(FEEDBACK, []), (TIMED_FEEDBACK, ["service=det(1)"])])
def test_the_load_without_arrivals_is_that_of_its_formula(tmp_path, rules, law):
    path = rule_file(tmp_path, ["lam", "t", "z"], ARRIVALS + RETRIALS + rules)
    output = run("eval", path, "lam=0", "t=1", "z=1/3", *law, "-q", "load", "-q", "mean_orbit", "--json")
    assert [(x["exact"], len(x["routes"])) for x in output.json["results"]] == [("1/3", 2), ("0", 2)]


def test_a_formula_reads_back_when_a_parameter_has_the_letter_of_its_variable(tmp_path):
    path = rule_file(tmp_path, ["lam", "t", "z"], ARRIVALS + RETRIALS + TIMED_FEEDBACK)
    latex = symretrial.model(path, service="exp(3)").derive("pgf(1, y)").latex()
    assert run("check", "--model", path, "--latex", latex).status == 0


def test_a_document_confirms_the_formula_that_it_prints():
    derivation = symretrial.model("mm1").derive("mean_orbit")
    (result,) = derivation._results
    with pytest.raises(RoutesDisagree):
        replace(derivation, _results=(replace(result, right=2 * result.right),)).tex()


def test_a_power_law_tail_is_not_simply_called_unstable(tmp_path):
    rules = [
        ("i == 0", "0", "n + 1", "rate = 'n + 1'"),
        ("i == 0 and n >= 1", "0", "n - 1", "rate = 'n + 4'"),
    ]
    output = run(
        "eval", rule_file(tmp_path, [], [*rules, ("i == 1", "0", "n", "rate = '1'")]), "-q", "p(0,0)"
    )
    assert output.status == 2
    assert "zero drift" in output.err


def test_a_named_part_is_defined_once():
    latex = symretrial.model("mg1").derive("busy_period_moment(3)").latex()
    assert latex.count(r"\exp") == 1


def test_a_model_without_timers_has_no_elapsed_time():
    queue = symretrial.model(
        "finite-mmc", sources=2, servers=1, source_rate=1, service_rate=1, retrial_rate=1
    )
    with pytest.raises(symretrial.SymretrialError, match="no timer"):
        queue.evaluate("p_elapsed(1, 0, 1)")


def test_a_lambdified_load_is_right_where_a_rate_vanishes(tmp_path):
    leaving = [("i == 1", "0", "n", "rate = 'mu'"), ("n >= 1", "i", "n - 1", "rate = 'n * b'")]
    path = rule_file(tmp_path, ["lam", "mu", "t", "b"], ARRIVALS + RETRIALS + leaving)
    load = symretrial.model(path).derive("load").lambdify()
    assert [load(lam=1, mu=4, t=1, b=b) for b in (1, 0)] == [0, 0.25]


def test_a_lambdified_share_of_no_retrials_is_refused():
    share = symretrial.model("finite-mg1").derive("blocking_retrial").lambdify()
    with pytest.raises(symretrial.SymretrialError, match="no retrials"):
        share(sources=1, source_rate=1, service="det(1)", retrial_rate=1)


def test_a_load_that_jumps_is_derived_with_its_condition():
    derivation = symretrial.model("mm1", persist="q").derive("load")
    assert run("check", "--model", "mm1", "--latex", derivation.latex()).status == 0
    assert derivation.lambdify()(arrival_rate=1, service_rate=2, q=1) == 0.5
    assert "For θ > 0, the queue is stable" in symretrial.model("mm1-linear-retrials").derive("load").text()
