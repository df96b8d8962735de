"""What is derived for a finite orbit, step by step, holds for the numeric route's law."""

from collections.abc import Iterator
from itertools import product
from random import Random

import pytest
import sympy
from command import run
from finite.finite_variants import VARIANTS, parameters
from flint import arb
from sympy import Expr, Function, Indexed, IndexedBase, Rational, Symbol, binomial, hyper, symbols
from sympy.core.function import AppliedUndef

import symretrial
from symretrial.inputs.expressions import Entry
from symretrial.models.catalog import find_model
from symretrial.models.quantities import quantity
from symretrial.models.system import System
from symretrial.models.targets import parse_target
from symretrial.numeric.balls import working_precision
from symretrial.symbolic.finite.inversion import distribution_from
from symretrial.symbolic.rational import Field
from symretrial.symbolic.route import solution_of
from symretrial.symbolic.steps import Equation, NoClosedForm, Step, expand_parts
from symretrial.verify.scripted import Run

K, ALPHA, THETA = symbols("sources source_rate retrial_rate")
SERVICE = Symbol("service")
GENERAL = {"sources": 5, "source_rate": "2/7", "retrial_rate": "3/5", "service": "det(4/3)"}
VACATIONS = GENERAL | {"vacation": "erlang(2, 3)", "a": "3/4"}
CHAIN = {"sources": 5, "source_rate": "2/7", "retrial_rate": "3/5", "service_rate": "5/4"}
LOSSES = CHAIN | {"H": "2/3", "G": "5/7"}
VARIANT = {"K": 4, "a": "2/7", "r": "3/5", "c": "1/3", "service": "det(4/3)"}
EQUAL = {"retrial_rate": "source_rate"}
MEASURES = ("p(1,n)", "utilization", "var_orbit", "mean_embedded")
MORE = (
    "p(0,n)",
    "pgf(1,z)",
    "system_moment(2)",
    "orbit_tail(1)",
    "mean_wait",
    "blocking_retrial",
    "loss_prob",
)
THOROUGH = ("general service", "equal rates", "Gauss", "aborted", "five sources", "two servers")
CASES = {
    "general service": ("finite-mg1", {}, GENERAL),
    "equal rates": ("finite-mg1", EQUAL, GENERAL),
    "vacations": ("finite-mg1-vacations", {"recovery": "a"}, VACATIONS),
    "vacations at equal rates": ("finite-mg1-vacations", {"recovery": "a"} | EQUAL, VACATIONS),
    "exponential service": ("finite-mg1", {"service": "exp(service_rate)"}, CHAIN),
    "Gauss": ("finite-mmc", {"servers": 1, "join": "H", "persist": "G"}, LOSSES),
    "Gauss at equal rates": ("finite-mmc", {"servers": 1, "join": "H", "persist": "G"} | EQUAL, LOSSES),
    "one source": ("finite-mmc", {"servers": 1, "join": "H", "persist": "G"}, LOSSES | {"sources": 1}),
    "persistent": ("finite-mmc", {"servers": 1}, CHAIN),
    "setup": (VARIANTS["setup"], {}, VARIANT),
    "aborted": (VARIANTS["aborted"], {}, VARIANT),
    "crowded": (VARIANTS["crowded"], {}, VARIANT),
    "three sources": ("finite-mg1", {"sources": 3}, GENERAL),
    "five sources": ("finite-mg1", {"sources": 5}, GENERAL),
    "vacations of four sources": ("finite-mg1-vacations", {"sources": 4, "recovery": "a"}, VACATIONS),
    "two servers": ("finite-mmc", {"sources": 4, "servers": 2, "join": "2/3", "persist": "5/7"}, CHAIN),
    "bounded orbit": (VARIANTS["bounded-orbit"], {"K": 2, "r": "3/5"}, VARIANT),
}


def systems(case: str) -> tuple[System, System]:
    model, given, values = CASES[case]
    return System(find_model(model), given), System(find_model(model), values | given)


def recovery(others: Expr) -> Expr:
    return 2 / (others + 3)


def by_definition(expr: Expr, point: System) -> Expr:
    """The transforms q, and the ratios C and Q, in the probabilities that they stand for."""
    top = point.model.top_level(point)

    def transform(i: Expr, m: Expr, *x: Expr) -> Expr:
        own_top = top - int(i == 1 and point.model.name == "finite-mg1-vacations")
        terms = (quantity("p_elapsed" if x else "p", i, n, *x) for n in range(own_top + 1))
        return sympy.Add(*(binomial(own_top - n, m) * term for n, term in enumerate(terms)))

    def meaning(term: Indexed) -> Expr:
        if term.base.name == "Q":
            return quantity("p", 0, *term.indices) / quantity("p", 0, 0)
        is_ratio = term.base.name == "C"
        return transform(0, *term.indices) / quantity("p", 0, 0) if is_ratio else transform(*term.indices)

    expr = expr.replace(Entry, lambda _, index: recovery(index))
    expr = expr.replace(lambda x: isinstance(x, AppliedUndef), lambda x: transform(*x.args))
    return expr.replace(lambda x: isinstance(x, Indexed), meaning)


def instances(equation: Equation, point: System) -> Iterator[Expr]:
    """Left less right, at some values of the letters that meet the condition."""
    gap = point.substitute(expand_parts(equation.left - equation.right))
    condition = sympy.true if equation.condition is None else point.substitute(equation.condition)
    top = point.model.top_level(point)
    choices = {
        "i": range(7),
        "n": {0, 1, top},
        "m": {0, 1, top},
        "x": [Rational(1, 2)],
        "z": [Rational(-2, 5)],
    }
    letters = [x for x in (gap.free_symbols | condition.free_symbols) if getattr(x, "name", "") in choices]
    for values in product(*(choices[x.name] for x in letters)):
        at = dict(zip(letters, map(sympy.S, values), strict=True))
        if condition.subs(at):
            yield by_definition(gap.subs(at), point)


def assert_all_hold(steps: tuple[Step, ...], point: System) -> None:
    gaps = [(x, gap) for step in steps for x in step.equations for gap in instances(x, point)]
    assert gaps
    with working_precision(400):
        for equation, gap in gaps:
            if not gap.has(sympy.Integral):
                assert abs(arb(Run.value(point, gap))) < arb(10) ** -50, equation


@pytest.mark.parametrize("case", CASES)
def test_every_step_and_result_holds(case: str) -> None:
    system, point = systems(case)
    solution = solution_of(system)
    assert_all_hold(solution.steps(), point)
    for text in (*MEASURES, *MORE) if case in THOROUGH else MEASURES:
        assert_all_hold(solution.derive(parse_target(text, system)), point)


@pytest.mark.parametrize("tie", [{"retrial_rate": "2/7"}, {"G": 1}])
def test_the_limits_are_shown_where_the_gauss_form_breaks_down(tie: dict[str, str]) -> None:
    system, point = systems("Gauss")
    *special, general = solution_of(system).derive(parse_target("p(1,n)", system))
    assert any(len(x.ap) == 2 and len(x.bq) == 1 for x in general.equations[-1].right.atoms(hyper))
    assert len(special) == 2
    assert_all_hold(tuple(special), point.bind(tie))


def test_vacations_whose_recovery_depends_on_the_orbit() -> None:
    system = System(find_model("finite-mg1-vacations"))
    point = system.bind(
        GENERAL | {"vacation": "erlang(2, 3)", "recovery": [recovery(sympy.S(k)) for k in range(5)]}
    )
    solution = solution_of(system)
    assert_all_hold(solution.steps(), point)
    for text in ("p(0,n)", "utilization", "mean_orbit", "mean_wait", "mean_sojourn"):
        assert_all_hold(solution.derive(parse_target(text, system)), point)


def test_the_variance_at_equal_rates_is_shown() -> None:
    system, point = systems("general service")
    special = [x for x in solution_of(system).derive(quantity("var_orbit")) if x.title == "A special case"]
    assert_all_hold(tuple(special), point.bind(EQUAL))


def test_the_derived_recursion_is_the_published_one() -> None:
    """Equation (11) of Artalejo, "Retrial queues with a finite number of sources"."""
    q, m = IndexedBase("q"), Symbol("m")
    beta = quantity("lst", SERVICE, m * ALPHA)
    published = (
        (((K - m - 1) * THETA + (m + 1) * ALPHA) * (1 - beta) + m * THETA * beta) * q[0, m]
        - (K - m) * THETA * beta * q[0, m - 1]
        + (m + 1) * (ALPHA - THETA) * (1 - beta) * q[0, m + 1]
    )
    (derived,) = (x for x in symretrial.model("finite-mg1").derive().steps if x.title == "Recursion")
    assert sympy.expand(derived.equations[0].left - published) == 0


@pytest.mark.parametrize("case", ["general service", "vacations"])
def test_the_busy_period_for_any_number_of_sources(case: str) -> None:
    """Run the derived recursions on power series in s, and put them into the derived moments."""
    system, point = systems(case)
    point = point.bind({"sources": 2, "service": "erlang(2, 3)"})
    m, s, top = Symbol("m"), Symbol("s"), point.model.top_level(point)
    recursions, transform, moments = solution_of(system).derive(quantity("busy_period_moment", 2))
    rows = [
        point.specialize(x.left - x.right).subs(m, k) for x in recursions.equations for k in range(1, top + 1)
    ]
    unknowns = [Function(letter)(k, s) for letter in "AB" for k in range(top + 2)]
    (solved,) = sympy.solve([*rows, unknowns[top + 1], unknowns[-1]], unknowns, dict=True)
    slopes = {
        IndexedBase(x.name)[x.args[0], j]: y.diff(s, j).subs(s, 0) for x, y in solved.items() for j in (0, 1)
    }
    gaps = [
        point.specialize(x.left - x.right).xreplace(solved | slopes)
        for x in transform.equations + moments.equations
    ]
    with working_precision(400):
        assert all(abs(arb(Run.value(point, gap.subs(s, Rational(1, 3))))) < 1e-50 for gap in gaps)


@pytest.mark.parametrize(
    ("given", "target", "arguments"),
    [
        ({"sources": 3}, "busy_period_lst(s)", {"s": "1/3"}),
        ({"sources": 3}, "busy_period_moment(2)", {}),
        ({"sources": 2}, "wait_moment(3)", {}),
        ({"sources": 3}, "orbit_moment(k)", {"k": 5}),
        ({"sources": 3}, "system_tail(n)", {"n": 1}),
        ({"sources": 2}, "p_elapsed(1,1,x)", {"x": "1/2"}),
        ({}, "var_orbit", {}),
        ({"retrial_rate": "2/7", "source_rate": "2/7"}, "orbit_moment(3)", {}),
    ],
)
def test_formulas_for_a_general_service_law(given: dict, target: str, arguments: dict) -> None:
    function = symretrial.model("finite-mg1", **given).derive(target).lambdify(40)
    for letter, value in arguments.items():
        target = target.replace(f"{letter})", f"{value})")
    expected = symretrial.model("finite-mg1", **GENERAL | given).evaluate(target, 40, "numeric")
    found = function(**{x: y for x, y in GENERAL.items() if x not in given}, **arguments)
    assert abs(found - expected) <= abs(expected) * 1e-39


@pytest.mark.parametrize("outcome", ["wait_cdf", "wait_cdf_served", "wait_cdf_lost"])
def test_the_distribution_of_the_wait_as_a_formula(outcome: str) -> None:
    values = parameters("finite-mmc", Random(3), 3) | {"servers": 2, "join": "3/4", "persist": "2/3"}
    queue = symretrial.model("finite-mmc", **values)
    function = queue.derive(f"{outcome}(t)").lambdify(40)
    for t in ("0", "2/3"):
        assert abs(function(t=t) - queue.evaluate(f"{outcome}({t})", 40, "numeric")) < 1e-39


def test_a_double_pole_is_inverted() -> None:
    s, t = symbols("s t")
    erlang = Field([s])(4 / (s + 2) ** 2)
    assert sympy.expand(distribution_from(erlang, s, t) - 1 + (1 + 2 * t) * sympy.exp(-2 * t)) == 0
    assert sympy.expand(distribution_from(erlang, s, t, 1) - 4 * t * sympy.exp(-2 * t)) == 0


@pytest.mark.parametrize(
    ("model", "given", "values", "cure"),
    [
        ("finite-mmc", {}, CHAIN | {"servers": 3}, "value for servers"),
        ("finite-mmc", {"servers": 6}, CHAIN | {"sources": 8}, "value for sources"),
        (VARIANTS["bounded-orbit"], {}, VARIANT, "value for K"),
        (VARIANTS["impatient"], {}, VARIANT, "does not uncouple"),
    ],
)
def test_without_a_closed_form_the_balance_equations_are_given(
    model: str, given: dict, values: dict, cure: str
) -> None:
    system = System(find_model(model), given)
    with pytest.raises(NoClosedForm, match=cure) as refusal:
        solution_of(system).steps()
    assert_all_hold(refusal.value.steps, system.bind(values))


def test_a_formula_that_would_be_too_long_is_refused() -> None:
    with pytest.raises(symretrial.LimitError, match="terms in a formula"):
        symretrial.model("finite-mmc", sources=60, servers=4, join="H", persist="G").derive("utilization")


@pytest.mark.parametrize(
    ("model", "given", "target"),
    [
        ("finite-mg1", {}, "var_orbit"),
        ("finite-mg1", {"sources": 2}, "busy_period_lst(s)"),
        ("finite-mg1", {"sources": 8, "service": "det(d)"}, "utilization"),
        ("finite-mg1-vacations", {}, "mean_orbit"),
        ("finite-mmc", {"servers": 1, "join": "H", "persist": "G"}, "p(1,n)"),
        ("finite-mmc", {"servers": 2, "sources": 4}, "blocking_primary"),
    ],
)
def test_check_upholds_what_derive_prints(model: str, given: dict, target: str) -> None:
    latex = symretrial.model(model, **given).derive(target).latex()
    assert run("check", "--model", model, "--latex", latex).status == 0
