"""The two routes agree on Markovian rule files."""

from fractions import Fraction
from random import Random

import mpmath
import pytest
from markov.variants import SOLVED, random_rule_file, values_for

import symretrial
from symretrial.errors import NotOffered, UnstableError

MM1_QUANTITIES = [
    *("p(0,0)", "p(1,7)", "p(0,60)", "pgf(0,1/3)", "pgf(1,-1)", "pgf(1,1)", "derivative(pgf(0,z),z,2/3,2)"),
    *("mean_orbit", "var_orbit", "orbit_moment(3)", "orbit_tail(9)", "orbit_pmf(2)", "orbit_pgf(-1/2)"),
    *("mean_system", "system_factorial_moment(2)", "system_tail(0)", "system_pmf(35)", "system_pgf(0)"),
    *(
        "load",
        "utilization",
        "mean_wait",
        "mean_sojourn",
        "loss_prob",
        "blocking_primary",
        "blocking_retrial",
    ),
    *(
        "blocking_total",
        "arrival_flow",
        "retrial_flow",
        "p_arrival(1,2)",
        "kornyshev(0,1,2)",
        "wait_moment(1)",
    ),
    *("embedded_pmf(1)", "var_embedded", "busy_period_moment(1)", "wait_cdf(0)", "retrials_pmf(0)"),
]
EXAMPLES = ["mm1-constant-retrials", "mm1-linear-retrials", "mm2", "mm1-unreliable"]


def assert_close(found, expected, digits, what):
    assert abs(found - expected) <= abs(expected) * mpmath.mpf(10) ** (1 - digits), what


def assert_routes_agree(queue, quantities, digits=50):
    for quantity in quantities:
        symbolic, numeric = (queue.evaluate(quantity, digits, route) for route in ("symbolic", "numeric"))
        assert_close(symbolic, numeric, digits, (queue, quantity))


def share(random):
    return Fraction(random.randint(1, 96), 97)


def random_mm1(random, is_persistent):
    service = Fraction(random.randint(1, 300), 37)
    return symretrial.model(
        "mm1",
        arrival_rate=service * share(random) * (1 if is_persistent else 3),
        service_rate=service,
        retrial_rate=service * share(random) * 10 ** Fraction(random.randint(-1, 2)),
        join=random.choice([1, share(random)]),
        persist=1 if is_persistent else random.choice([0, share(random), share(random)]),
    )


@pytest.mark.parametrize("seed", range(8))
def test_mm1_at_random_points(seed):
    random = Random(seed)
    assert_routes_agree(random_mm1(random, is_persistent=seed % 2), MM1_QUANTITIES[seed // 2 % 4 :: 4])


def test_the_tagged_customer_and_the_busy_period():
    queue = symretrial.model("mm1", arrival_rate="5/7", service_rate="9/8", retrial_rate="2/3", join="3/4")
    assert_routes_agree(queue, ["wait_moment(2)", "wait_moment(4)", "residual_wait_moment(0,5,3)"])
    assert_routes_agree(queue, ["busy_period_moment(2)"])
    assert_routes_agree(queue, ["busy_period_moment(3)"], digits=20)


@pytest.mark.parametrize("name", SOLVED)
def test_variants_from_the_literature(name):
    queue = symretrial.model(SOLVED[name], **values_for(SOLVED[name]))
    assert_routes_agree(queue, ["load", "system_pgf(-1/2)", "var_orbit + p(1,2) + loss_prob"], digits=15)


@pytest.mark.parametrize(
    "name", ["feedback, linear rate", "orbital search", "working vacations, constant rate", "N-policy"]
)
def test_far_levels_and_tails(name):
    queue = symretrial.model(SOLVED[name], **values_for(SOLVED[name]))
    assert_routes_agree(queue, ["p(1,45)", "orbit_tail(0)", "system_tail(33)", "system_pmf(40)"])


@pytest.mark.parametrize(
    "name", ["feedback", "feedback, linear rate", "all but one retry", "two servers, linear rate"]
)
def test_high_moments(name):
    queue = symretrial.model(SOLVED[name], **values_for(SOLVED[name]))
    assert_routes_agree(queue, ["system_moment(25)"])


def test_measures_of_batches():
    queue = symretrial.model(SOLVED["batch arrivals"], **values_for(SOLVED["batch arrivals"]))
    assert_routes_agree(queue, ["blocking_primary", "mean_wait", "wait_moment(2)", "p_arrival(0,1)"])


def test_a_disaster_in_an_empty_system_starts_no_busy_period():
    document = SOLVED["disasters, constant rate"]
    assert_routes_agree(symretrial.model(document, **values_for(document)), ["busy_period_moment(1)"])


def test_random_rule_files():
    solved = 0
    for seed in range(8):
        queue = symretrial.model(random_rule_file(Random(seed)))
        assert_routes_agree(queue, ["load"])
        try:
            queue.evaluate("pgf(0,1)", 2, "symbolic")
        except (NotOffered, UnstableError):
            continue
        assert_routes_agree(queue, ["pgf(1,1/2) + mean_orbit"])
        solved += 1
    assert solved >= 5


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_with_every_parameter_symbolic(name):
    queue, random = symretrial.model(name), Random(name)
    for quantity, arguments in [("pgf(1,z)", {"z": "-2/5"}), ("p(0,n)", {"n": 4}), ("mean_wait", {})]:
        derivation = queue.derive(quantity)
        rates = sorted({symbol.name for symbol in derivation.expr.free_symbols} - set(arguments))
        values = {rate: 1 + share(random) for rate in rates} | {"arrival_rate": share(random) / 3}
        at = quantity.replace("z", "-2/5").replace(",n", ",4")
        expected = queue.at(**values).evaluate(at, 50, "numeric")
        assert_close(derivation.lambdify(digits=50)(**values, **arguments), expected, 50, quantity)


@pytest.mark.parametrize(
    "name",
    [
        *("impatience in orbit", "negative customers, constant rate", "Erlang service, disasters"),
        *("two servers, constant rate", "vacations when empty", "collisions", "disasters while busy"),
    ],
)
def test_a_formula_holds_away_from_the_points_that_placed_its_roots(name):
    queue = symretrial.model(SOLVED[name])
    formula = queue.derive("orbit_pgf(z)").lambdify(digits=20)
    for scale in (Fraction(1, 50), 50):
        rates = {"lam": "1/2", "mu": 2, "m2": 3, "q": "1/3", "nu": 2 + scale}
        values = {parameter: rates.get(parameter, scale) for parameter in SOLVED[name]["parameters"]}
        expected = queue.at(**values).evaluate("orbit_pgf(1/3)", 20, "numeric")
        assert_close(formula(z="1/3", **values), expected, 20, values)
