"""What the derivations say, against formulas from the literature and from first principles."""

from importlib.resources import files
from random import Random

import pytest
from flint import fmpq, fmpq_poly
from markov.variants import EACH, END, JOIN, ONE, SOLVED, START, UNSOLVED, rule_file, servers
from sympy import Rational, factorial, hyper, rf, simplify, symbols

import symretrial
from symretrial.errors import NotOffered, UnstableError
from symretrial.symbolic.markov import solution
from symretrial.symbolic.markov.roots import count_in_disc
from symretrial.symbolic.steps import NoClosedForm

lam, mu, theta, z, n = symbols("arrival_rate service_rate retrial_rate z n")
RHO = lam / mu


def assert_same(found, expected):
    assert simplify(found / expected) == 1, found


def test_mm1_goes_from_the_balance_equations_to_the_result():
    derivation = symretrial.model("mm1").derive("pgf(1,z)")
    titles = [step.title for step in derivation.steps]
    assert titles[:5] == [
        "Balance equations",
        "Generating functions",
        "Elimination",
        "Solution",
        "Normalisation",
    ]
    assert len(derivation.steps[0].equations) == 3
    assert derivation.load == RHO
    assert_same(derivation.expr, RHO * ((mu - lam) / (mu - lam * z)) ** (lam / theta + 1))


@pytest.mark.parametrize(
    ("quantity", "expected"),
    [
        ("mean_orbit", RHO**2 / (1 - RHO) * (mu + theta) / theta),
        ("mean_sojourn", (lam + theta) / (theta * (mu - lam))),
        ("p(0,n)", ((mu - lam) / mu) ** (lam / theta + 1) * RHO**n * rf(lam / theta, n) / factorial(n)),
        (
            "system_pmf(n)",
            ((mu - lam) / mu) ** (lam / theta + 1) * RHO**n * rf(lam / theta + 1, n) / factorial(n),
        ),
    ],
)
def test_mm1_formulas(quantity, expected):
    assert_same(symretrial.model("mm1").derive(quantity).expr, expected)


def test_the_second_moment_of_the_wait_tends_to_that_of_service_in_random_order():
    moment = symretrial.model("mm1").derive("wait_moment(2)").expr
    assert_same(moment.limit(theta, "oo"), 2 * RHO / (mu - lam) ** 2 / (1 - RHO / 2))


def test_impatience_gives_kummers_function():
    join, persist = symbols("H G")
    (function,) = {
        f
        for f in symretrial.model("mm1", join="H", persist="G").derive("pgf(0,z)").expr.atoms(hyper)
        if f.has(z)
    }
    (a,), (c,), argument = function.args
    assert a == lam / theta
    assert_same(c, 1 + (mu + lam * (1 - persist)) / (theta * (1 - persist)))
    assert_same(argument, lam * join * z / (theta * (1 - persist)))


def test_two_servers_give_a_gauss_function():
    (function,) = {f for f in symretrial.model("mm2").derive("pgf(0,z)").expr.atoms(hyper) if f.has(z)}
    (a, b), (c,), argument = function.args
    assert_same(a + b, (2 * lam + mu) / theta)
    assert_same((a * b).expand(), (lam / theta) ** 2)
    assert_same(c, 1 + (3 * lam + 2 * mu) / (2 * theta))
    assert_same(argument, lam * z / (2 * mu))


def test_a_changed_rate_changes_the_formula(tmp_path):
    text = (files("symretrial.models") / "builtin" / "mm1.toml").read_text()
    copy = tmp_path / "copy.toml"
    copy.write_text(text.replace('rate = "service_rate"', 'rate = "3 * service_rate"'))
    changed, original = (symretrial.model(source).derive("pgf(0,z)") for source in (copy, "mm1"))
    assert changed.load == RHO / 3
    assert simplify(changed.expr / original.expr.subs(mu, 3 * mu)).subs({lam: 1, mu: 2, theta: 3, z: -1}) == 1


def test_parameters_may_have_the_names_of_the_working_variables():
    rules = [
        rule.replace("lam", "z").replace("mu", "u").replace("th", "m") for rule in (START, JOIN, EACH, END)
    ]
    queue = symretrial.model(rule_file(*rules) | {"parameters": ["z", "u", "m"]})
    values = {"z": "1/2", "u": 1, "m": "1/2"}
    assert queue.derive("pgf(1,x)").lambdify()(x=0, **values) == 0.125
    assert queue.derive("orbit_moment(k)").lambdify()(k=1, **values) == pytest.approx(1.5)
    second = queue.derive("busy_period_moment(2)").lambdify(digits=12)(**values)
    assert second == pytest.approx(queue.at(**values).evaluate("busy_period_moment(2)", 12, "numeric"))


def test_a_narrow_stable_range_is_found():
    mean = symretrial.model("mm1", arrival_rate=10**6, retrial_rate=1).derive("mean_system").expr
    assert_same(mean, 10**6 * (10**6 + 1) / (mu - 10**6))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("feedback, constant rate", lambda lam, mu, nu, q: (lam + nu) * (lam + mu * q) / (mu * nu)),
        ("collisions", lambda lam, mu, nu, q: lam * (1 + q) / mu),
        ("batch arrivals", lambda lam, mu, nu, q: lam * (1 + q) / mu),
    ],
)
def test_the_stability_condition_comes_from_the_chain(name, expected):
    assert_same(symretrial.model(SOLVED[name]).derive("load").expr, expected(*symbols("lam mu nu q")))


def test_the_boundary_of_stability_is_refused():
    queue = symretrial.model("mm1-constant-retrials", arrival_rate=1, service_rate=2, orbit_rate=1)
    with pytest.raises(UnstableError, match="load is 1"):
        queue.evaluate("p(0,0)", route="symbolic")


@pytest.mark.parametrize("name", UNSOLVED)
def test_a_derivation_that_stops_keeps_its_steps(name):
    with pytest.raises(
        NoClosedForm, match="solving for the generating functions finds no closed form"
    ) as stop:
        symretrial.model(UNSOLVED[name]).derive("mean_orbit")
    assert [step.title for step in stop.value.steps][:2] == ["Balance equations", "Generating functions"]


def test_five_servers_have_a_load_and_a_numeric_answer():
    queue = symretrial.model(servers(5))
    assert_same(queue.derive("load").expr, symbols("lam") / (5 * symbols("mu")))
    answer = queue.at(lam=2, mu=1, th=1).answer("utilization")
    assert list(answer.routes) == ["numeric"]
    assert answer.value == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("document", "quantity", "cause"),
    [
        (rule_file(START, JOIN, ONE, END), "wait_moment(2)", "order of service"),
        (SOLVED["feedback"], "wait_moment(2)", "returns to the orbit"),
        (SOLVED["collisions of arrivals"], "wait_moment(2)", "returns to the orbit"),
        (SOLVED["impatience in orbit"], "busy_period_moment(2)", "first order"),
        (rule_file(START, EACH, END, "i == 1: 1, n + 1 @ lam / 2^n"), "mean_orbit", "rational in n"),
    ],
)
def test_what_is_not_derived_is_refused_with_the_cause(document, quantity, cause):
    with pytest.raises(NotOffered, match=cause):
        symretrial.model(document).derive(quantity)


def test_algebra_that_runs_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(solution, "WRITING_SECONDS", 0.5)
    monkeypatch.setattr(solution, "SOLVING_SECONDS", 0)
    with pytest.raises(NoClosedForm, match="seconds of processor time") as stop:
        symretrial.model(servers(8, "nu")).derive("mean_orbit")
    assert stop.value.steps[0].title == "Balance equations"


@pytest.mark.parametrize("seed", range(20))
def test_roots_in_the_disc_are_counted_exactly(seed):
    random = Random(seed)
    sizes = [fmpq(1), 1 + fmpq(1, 10**30), 1 - fmpq(1, 10**30), fmpq(1, 3), fmpq(3), fmpq(7, 5)]
    polynomial, inside = fmpq_poly([1]), 0
    for size in random.sample(sizes, 3):
        factor = random.choice([[size, 1], [-size, 1], [size**2, size, 1]])
        polynomial, inside = polynomial * fmpq_poly(factor), inside + (size <= 1) * (len(factor) - 1)
    assert count_in_disc(polynomial.coeffs()) == inside


def test_rational_values_stay_exact():
    queue = symretrial.model("mm1", arrival_rate="1/2", service_rate=1, retrial_rate="1/2")
    assert queue.derive("p(1,3)").expr == Rational(1, 16)
