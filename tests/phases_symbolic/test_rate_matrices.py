"""The rate matrices and the stationary law of M/PH/1, against the numeric route."""

import random
from fractions import Fraction

import pytest
from evaluator.reference import as_fraction
from sympy import ImmutableMatrix, Rational, Symbol, cancel, eye, ones, symbols

import symretrial
from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.symbolic.phases.rates import rate_matrix_of
from symretrial.symbolic.phases.symbols import Level, explicit, rate_matrix_in_symbols

n = Symbol("n")
QUANTITIES = [
    "p(0,0)",
    "p(1,0)",
    "p(0,4)",
    "p(1,25)",
    "pgf(0,-1)",
    "pgf(1,1/3)",
    "pgf(1,1)",
    "load",
    "utilization",
    "mean_orbit",
    "var_orbit",
    "orbit_tail(7)",
    "orbit_moment(4)",
    "system_pmf(3)",
    "system_pgf(-1/2)",
    "var_system",
    "mean_wait",
    "mean_sojourn",
    "blocking_primary",
    "blocking_retrial",
    "p_arrival(1,2)",
    "busy_period_moment(1)",
]


def random_law(chance):
    """A phase-type law with cycles, and its mean."""
    size = chance.randint(1, 5)
    rows = [[Rational(chance.randint(0, 9), 2) * int(i != j) for j in range(size)] for i in range(size)]
    for i, row in enumerate(rows):
        row[i] = -sum(row) - Rational(chance.randint(1, 30), 10)
    weights = [chance.randint(0, 4) for _ in range(size - 1)] + [1]
    initial = [Rational(weight, sum(weights)) for weight in weights]
    mean = -(ImmutableMatrix([initial]) * ImmutableMatrix(rows).inv() * ones(size, 1))[0]
    return f"ph({initial}, {rows})", mean


@pytest.mark.parametrize("seed", range(12))
def test_routes_agree_to_50_digits(seed):
    chance = random.Random(seed)
    service, mean = random_law(chance)
    rate = Rational(chance.randint(1, 90), 100) / mean
    retrial_rate = chance.randint(1, 99) * Fraction(10) ** chance.randint(-2, 3)
    queue = symretrial.model("map-ph", arrivals=f"exp({rate})", service=service, retrial_rate=retrial_rate)
    for quantity in QUANTITIES[seed % 3 :: 3]:
        symbolic, numeric = (
            as_fraction(queue.evaluate(quantity, 52, way)) for way in ("symbolic", "numeric")
        )
        assert abs(symbolic - numeric) <= abs(numeric) / 10**50, f"{quantity} of {queue}"


@pytest.mark.parametrize("service", ["exp(2)", "erlang(3, 7)", "hyperexp([1/3, 2/3], [1, 5])"])
def test_the_formula_for_an_open_law_takes_any_law(service):
    function = symretrial.model("map-ph", arrivals="exp(1/2)", retrial_rate=3).derive("pgf(1,z)").lambdify(30)
    queue = symretrial.model("map-ph", arrivals="exp(1/2)", retrial_rate=3, service=service)
    expected = as_fraction(queue.evaluate("pgf(1,1/3)", 32, "numeric"))
    assert abs(as_fraction(function(service=service, z="1/3")) / expected - 1) < Fraction(1, 10**29)


def test_the_matrix_in_symbols_is_the_one_that_the_blocks_give():
    rate, theta = symbols("lam retrial_rate")
    system = System(find_model("map-ph"), {"arrivals": "exp(lam)", "service": "hyperexp([q, 1 - q], [1, 4])"})
    initial, generator = system.law("service").phase_type()
    here, above = Level(n, rate, theta), Level(n + 1, rate, theta)
    plain = rate * (rate * eye(2) - generator - rate * ones(2, 1) * initial).inv()
    written = explicit(rate_matrix_in_symbols(here, above), {here.initial: initial, here.plain: plain}, 2)
    assert (written - rate_matrix_of(system)).applyfunc(cancel).is_zero_matrix


LEVEL_DEPENDENT = {
    "name": "discouraged",
    "server_states": 3,
    "parameters": [],
    "rule": [
        {"when": "i == 0", "to": ["1", "n"], "rate": "1 / (n + 1)"},
        {"when": "i > 0", "to": ["i", "n + 1"], "rate": "1 / (n + 1)"},
        {"when": "i == 0 and n >= 1", "to": ["1", "n - 1"], "rate": "n^2"},
        {"when": "i == 1", "to": ["2", "n"], "rate": "2 + n"},
        {"when": "i == 2", "to": ["0", "n"], "rate": "3"},
    ],
}


@pytest.mark.parametrize(
    ("model", "given"),
    [
        (
            "mm1",
            {"arrival_rate": 2, "service_rate": 1, "retrial_rate": "1/3", "join": "3/4", "persist": "3/4"},
        ),
        (LEVEL_DEPENDENT, {}),
    ],
)
def test_geometric_loss_and_rates_that_depend_on_the_level(model, given):
    rates, queue = rate_matrix_of(System(find_model(model), given)), symretrial.model(model, **given)
    here, above = (
        ImmutableMatrix(
            [
                [
                    Rational(as_fraction(queue.evaluate(f"p({i},{level})", 40, "numeric")))
                    for i in range(rates.rows)
                ]
            ]
        )
        for level in (3, 4)
    )
    assert all(
        abs(x / y - 1) < Rational(1, 10**35) for x, y in zip(here * rates.subs(n, 3), above, strict=True)
    )


@pytest.mark.parametrize(
    ("model", "given", "words"),
    [
        ("map-ph", {"arrivals": "erlang(2, 1)", "service": "exp(3)"}, "rank one"),
        ("mg1", {}, "Markov chain"),
        ("finite-ph", {}, "unbounded"),
    ],
)
def test_no_rate_matrix(model, given, words):
    with pytest.raises(symretrial.NotOffered, match=words):
        rate_matrix_of(System(find_model(model), given))


def test_the_load_of_several_servers_and_a_modulated_stream():
    stream = "map([[-1 - a, a], [b, -3 - b]], [[1, 0], [0, 3]])"
    load = (
        symretrial.model("map-ph", arrivals=stream, service="erlang(2, nu)", servers="c").derive("load").expr
    )
    a, b, c, nu = symbols("a b c nu")
    assert cancel(load - (b + 3 * a) / (a + b) * 2 / (c * nu)) == 0


@pytest.mark.parametrize(
    ("model", "given"),
    [
        ("map-ph", {"arrivals": "erlang(2, 1)", "retrial_rate": 1}),
        ("map-ph", {"arrivals": "exp(1/2)", "retrial_rate": 1, "capacity": 2}),
        ("finite-ph", {"sources": 3, "think": "exp(1)", "retrial_rate": 1}),
    ],
)
def test_other_queues_have_one_route_and_say_so(model, given):
    answer = symretrial.model(model, service="erlang(2, 5)", **given).answer("mean_orbit", 15)
    assert answer.routes == ("numeric",) and "no closed form" in answer.note
