"""The derivation of geo-g1: its steps hold on the chain, follow the moves, and are read back."""

from dataclasses import replace

import pytest
from evaluator.reference import as_fraction
from sympy import Rational, Symbol, cancel, symbols
from typer.testing import CliRunner

import symretrial
from symretrial.cli.app import app
from symretrial.evaluate.answers import expression_answer
from symretrial.models.catalog import find_model
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System
from symretrial.symbolic import route
from symretrial.symbolic.evaluator import value_of
from symretrial.symbolic.steps import expand_parts

p, join, z = symbols("arrival_prob join z")
MEAN = quantity("moment", Symbol("service"), 1)
POINT = {"arrival_prob": "1/7", "service": "pmf([1/2, 1/3, 1/6])", "retrial_prob": "2/5"}


def assert_close(left, right, digits=40):
    assert abs(as_fraction(left) - as_fraction(right)) <= abs(as_fraction(right)) / 10**digits


@pytest.mark.parametrize("joins", ["3/4", "0"])
def test_every_recorded_equation_holds_on_the_chain(joins):
    model = find_model("geo-g1")
    system = System(model, POINT | {"join": joins})
    letters = dict(
        zip(symbols("j n y z"), map(Rational, (2, 0 if joins == "0" else 3, "2/3", "-1/2")), strict=True)
    )
    solution = route.solution_of(System(model, {"join": "join" if joins != "0" else 0}))
    equations = [equation for step in solution.steps() + solution.overview() for equation in step.equations]
    assert len(equations) > 8

    def on_the_chain(side):
        expr = system.specialize(expand_parts(side)).subs(letters)
        values = {x: expression_answer(system, x, 50, "numeric").value for x in expr.atoms(Quantity)}
        return value_of(expr.xreplace({x: Rational(as_fraction(value)) for x, value in values.items()}), 45)

    for equation in equations:
        assert_close(on_the_chain(equation.left), on_the_chain(equation.right))


def test_the_condition_for_stability_is_stricter_than_a_positive_idle_probability():
    assert (
        cancel(symretrial.model("geo-g1", join="join").derive("load").expr - join * p * MEAN / (1 - p)) == 0
    )
    with pytest.raises(symretrial.UnstableError, match="4/3"):
        symretrial.model("geo-g1", arrival_prob="2/5", service="det(2)", retrial_prob="1/2").derive(
            "pgf(0,z)"
        )


def test_an_orbit_that_nobody_leaves_is_unstable_unless_nobody_joins_it():
    with pytest.raises(symretrial.UnstableError):
        symretrial.model("geo-g1", retrial_prob=0).derive("utilization")
    found = symretrial.model("geo-g1", retrial_prob=0, join=0).derive("system_pgf(z)").expr
    assert cancel(found - (1 + p * MEAN * z) / (1 + p * MEAN)) == 0


def test_the_formula_follows_the_moves():
    """Let retrials go before a new arrival, who is then lost. The load loses its factor 1 / (1 - p)."""
    model = find_model("geo-g1")
    arrival, retrial, nothing = model.idle
    silent = nothing.prob / (1 - p)
    idle = (replace(arrival, prob=p * silent), replace(retrial, prob=1 - silent), nothing)
    changed = replace(model, idle=idle)
    assert cancel(route.load_of(System(changed)) - p * MEAN) == 0
    system = System(changed, POINT)
    idle_at, busy_at = (
        lambda n, j=j: Rational(as_fraction(route.value(system, quantity("p_remaining", j, n), 45)))
        for j in (0, 1)
    )
    inflow = Rational(6, 7) * (Rational(3, 5) ** 2 * idle_at(2) + busy_at(2)) + busy_at(1) / 7
    assert_close(idle_at(2), inflow)


@pytest.mark.parametrize(
    ("target", "arguments", "concrete"),
    [
        ("pgf(1,z)", {"z": 1}, "pgf(1,1)"),
        ("p(1,n)", {"n": 4}, "p(1,4)"),
        ("p(0,k)", {"k": 2}, "p(0,2)"),
        ("var_orbit", {}, "var_orbit"),
        ("system_moment(3)", {}, "system_moment(3)"),
        ("pgf_remaining(j,z)", {"j": 2, "z": 1}, "pgf_remaining(2,1)"),
        ("joint_pgf(y,z)", {"y": "13/14", "z": "1/2"}, "joint_pgf(13/14,1/2)"),  # the root of the kernel
    ],
)
def test_the_formula_for_an_unspecified_law_takes_any_law(target, arguments, concrete):
    function = symretrial.model("geo-g1").derive(target).lambdify(45)
    assert_close(
        function(**POINT, **arguments), symretrial.model("geo-g1", **POINT).evaluate(concrete, 45, "numeric")
    )


@pytest.mark.parametrize(
    ("service", "target"),
    [
        ("geometric(1/3)", "pgf(0,z)"),
        ("det(3)", "system_pgf(z)"),
        ("pmf([1/2,1/2])", "mean_orbit"),
        ("det(3)", "loss_prob"),
    ],
)
def test_check_upholds_what_derive_prints(service, target):
    run = CliRunner().invoke
    latex = run(app, ["derive", "geo-g1", f"service={service}", "-q", target, "--format", "latex"]).stdout
    result = run(app, ["check", "--model", "geo-g1", "--latex", latex.strip()])
    assert result.exit_code == 0, result.output
