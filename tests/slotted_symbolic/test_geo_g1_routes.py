"""The two routes of geo-g1 against each other, at random and at extreme points."""

import json
import random
from fractions import Fraction

import pytest
from evaluator.reference import as_fraction
from typer.testing import CliRunner

import symretrial
from symretrial.cli.app import app

QUANTITIES = [
    "p(0,0)",
    "p(0,7)",
    "p(1,0)",
    "p(1,30)",
    "pgf(0,-1)",
    "pgf(0,0)",
    "pgf(1,1/3)",
    "pgf(1,1)",
    "pgf(1,0.999999)",
    "load",
    "utilization",
    "mean_orbit",
    "var_orbit",
    "orbit_pmf(2)",
    "orbit_pgf(-1/2)",
    "orbit_tail(1)",
    "orbit_tail(12)",
    "orbit_moment(3)",
    "orbit_factorial_moment(4)",
    "mean_system",
    "var_system",
    "system_pmf(0)",
    "system_pmf(5)",
    "system_pgf(0)",
    "system_pgf(2/3)",
    "system_tail(0)",
    "system_tail(6)",
    "system_moment(2)",
    "system_factorial_moment(3)",
    "mean_wait",
    "mean_sojourn",
    "loss_prob",
    "blocking_primary",
    "p_arrival(1,2)",
    "p_remaining(2,3)",
    "p_remaining(9,1)",
    "pgf_remaining(1,1)",
    "pgf_remaining(3,-1/2)",
    "joint_pgf(1/2,1/3)",
    "joint_pgf(1,1)",
    "joint_pgf(-3/4,1)",
    "derivative(pgf(1,z),z,1/2,2)",
    "derivative(pgf(0,z),z,0)",
    "derivative(joint_pgf(y,1/2),y,1)",
    "derivative(pgf_remaining(2,z),z,1)",
]


def random_law(chance):
    """A law in slots, and its mean."""
    kind = chance.choice(["geometric", "det", "pmf"])
    if kind == "geometric":
        q = Fraction(chance.randint(1, 20), 20)
        return f"geometric({q})", 1 / q
    if kind == "det":
        slots = chance.randint(1, 12)
        return f"det({slots})", Fraction(slots)
    weights = [chance.randint(0, 5) for _ in range(chance.randint(1, 9))] + [1]
    probs = [Fraction(weight, sum(weights)) for weight in weights]
    return f"pmf([{', '.join(map(str, probs))}])", sum(j * prob for j, prob in enumerate(probs, 1))


def random_queue(chance):
    service, mean = random_law(chance)
    join, load = (
        chance.choice([1, 1, Fraction(chance.randint(1, 9), 10)]),
        Fraction(chance.randint(1, 90), 100),
    )
    retrial_prob = chance.choice(
        [1, Fraction(chance.randint(1, 99), 100), Fraction(chance.randint(1, 9), 200)]
    )
    arrival_prob = load / (join * mean + load)
    return symretrial.model(
        "geo-g1", arrival_prob=arrival_prob, service=service, retrial_prob=retrial_prob, join=join
    )


def assert_routes_agree(queue, quantity, digits=50):
    symbolic, numeric = (
        as_fraction(queue.evaluate(quantity, digits + 2, way)) for way in ("symbolic", "numeric")
    )
    assert abs(symbolic - numeric) <= abs(numeric) / 10**digits, f"{quantity} of {queue}"


@pytest.mark.parametrize("seed", range(12))
def test_routes_agree_to_50_digits(seed):
    queue = random_queue(random.Random(seed))
    for quantity in QUANTITIES[seed % 6 :: 6]:
        assert_routes_agree(queue, quantity)


@pytest.mark.parametrize("given", [{"retrial_prob": 0}, {"retrial_prob": "1/2", "arrival_prob": 1}])
def test_routes_agree_when_nobody_joins_the_orbit(given):
    queue = symretrial.model(
        "geo-g1", **{"arrival_prob": "2/3", "service": "pmf([1/4, 0, 3/4])", "join": 0} | given
    )
    for quantity in QUANTITIES:
        assert_routes_agree(queue, quantity)


@pytest.mark.parametrize(
    ("values", "quantity", "digits"),
    [
        ("arrival_prob=999/2999 service=det(2) retrial_prob=1/2", "p(1,3)", 15),  # load 0.999
        ("arrival_prob=1/5 service=geometric(1/2) retrial_prob=1e-3", "pgf(1,-1)", 30),
        ("arrival_prob=1/5 service=det(2) retrial_prob=1e-4", "pgf(0,1/3)", 50),
        ("arrival_prob=1/100 service=det(3) retrial_prob=1/2", "p(1,150)", 30),
        ("arrival_prob=1/5 service=det(2) retrial_prob=0.999999", "p(0,5)", 1),
        ("arrival_prob=1/10 service=det(2) retrial_prob=9/10 join=1/2", "system_pgf(1/2)", 1000),
    ],
)
def test_extremes_through_the_command_line(values, quantity, digits):
    arguments = ["eval", "geo-g1", *values.split(), "-q", quantity, "--digits", str(digits), "--json"]
    (result,) = json.loads(CliRunner().invoke(app, arguments, catch_exceptions=False).stdout)["results"]
    assert result["routes"] == ["symbolic", "numeric"] and result["digits"] == digits
