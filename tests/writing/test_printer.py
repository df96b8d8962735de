import pytest
import sympy
from command import run

import symretrial
from symretrial.latex.nodes import Part, expand_parts

OWN = {r"\lambda": "arrival_rate", r"\nu": "service_rate", r"\mu": "retrial_rate", "L_o": "mean_orbit"}


@pytest.mark.parametrize(
    ("model", "quantity", "piece"),
    [
        ("mm1", "pgf(1,z)", r"\frac{1 - \rho}{1 - \rho z}"),
        ("mm1", "mean_orbit", r"\frac{\rho^{2} (\mu + \theta)}{\theta (1 - \rho)}"),
        ("mm1", "p(0,n)", r"\left(\frac{\lambda}{\theta}\right)_{n}"),
        ("mm2", "pgf(0,z)", r"{}_{2}F_{1}"),
        ("mg1", "pgf(1,z)", r"\beta(\lambda - \lambda z) - z"),
        ("mg1", "derivative(lst(service, arrival_rate*(1-z)), z, z)", r"-\lambda \beta'("),
        ("geo-g1", "load", r"\bar{p}"),
    ],
)
def test_formulas_are_written_as_authors_write_them(model, quantity, piece):
    assert piece in symretrial.model(model).derive(quantity).latex()


def test_the_users_own_symbols_are_used(tmp_path):
    (tmp_path / "own.toml").write_text("[notation]\n" + "".join(f"'{x}' = '{y}'\n" for x, y in OWN.items()))
    outcome = run(
        "derive", "mm1", "-q", "mean_orbit", "--format", "latex", "--notation", tmp_path / "own.toml"
    )
    assert outcome.out == r"L_o = \frac{\lambda^{2} (\nu + \mu)}{\nu \mu (\nu - \lambda)}" + "\n"


def test_a_parameter_that_only_an_abbreviation_names_is_written_through_it():
    own = {"p": "arrival_prob", "r": "1 - retrial_prob", "N": "mean_orbit"}
    assert r"\theta" not in symretrial.model("geo-g1", service="det(1)").derive("mean_orbit").latex(own)


@pytest.mark.parametrize(
    ("model", "values", "quantity"),
    [
        ("mm1", ["arrival_rate=1/2", "retrial_rate=2*service_rate"], "p(1,n)"),
        ("mm1", ["join=H"], "var_orbit / mean_orbit"),
        ("mm1", [], "orbit_moment(4)"),
        ("mg1", ["service=erlang(2, nu)"], "mean_wait"),
        ("geo-g1", ["service=geometric(q)"], "pgf(0,z)"),
        ("finite-mg1", ["sources=3"], "utilization"),
    ],
)
def test_what_derive_prints_check_upholds_by_itself(model, values, quantity):
    latex = run("derive", model, *values, "-q", quantity, "--format", "latex").out
    [result] = run("check", "--model", model, "--latex", latex, "--json").json["results"]
    assert result["verdict"] in ("proved", "confirmed"), result


def test_the_account_gives_the_stability_condition():
    assert "stable exactly when  load = λ/μ < 1" in run("derive", "mm1", "-q", "mean_orbit").out


def test_the_sympy_format_names_the_parameters():
    assert run("derive", "mm1", "-q", "utilization", "--format", "sympy").out == "arrival_rate/service_rate\n"


def test_a_sum_does_not_capture_the_variable_of_a_part_with_cases():
    m = sympy.Symbol("m")
    part = Part.named("q", sympy.Piecewise((1, sympy.Eq(m, 0)), (m, True)), m)
    assert expand_parts(sympy.Sum(part(m + 3), (m, 0, 2))).doit() == 12
