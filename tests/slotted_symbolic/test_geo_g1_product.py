"""The infinite product: factor by factor, by the series of its logarithm, and from the chain."""

import pytest
from evaluator.reference import as_fraction, assert_digits, ball
from flint import arb
from sympy import Rational

import symretrial
from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.symbolic.slotted.product import factor_product


def given(load, retrial_prob):
    """Two slots of service, at this load."""
    return {
        "arrival_prob": Rational(load) / (2 + Rational(load)),
        "service": "det(2)",
        "retrial_prob": retrial_prob,
    }


def product(values, z, digits):
    return factor_product(System(find_model("geo-g1"), values), Rational(z), digits)


@pytest.mark.parametrize("route", ["symbolic", "numeric"])
@pytest.mark.parametrize("z", ["-1", "0", "1/3", "1"])
@pytest.mark.parametrize("retrial_prob", ["1", "1/5"])
def test_the_product_is_that_of_both_routes(route, z, retrial_prob):
    values = given("4/5", retrial_prob)
    expected = as_fraction(symretrial.model("geo-g1", **values).evaluate(f"pgf(0,{z}) / p(0,0)", 60, route))
    assert abs(as_fraction(product(values, z, 50)) / expected - 1) < Rational(1, 10**50)


def log_product(a, z, r):
    """The logarithm of the product of 1 - a z r^k, to 2^-240."""
    total, x = arb(0), a * z
    while abs(x) > 0.5:
        total, x = total + (1 - x).log(), x * r
    return total - sum(x**j / (j * (1 - r**j)) for j in range(1, 260))


@pytest.mark.parametrize("load", ["1e-6", "0.999", "0.999999999999"])
@pytest.mark.parametrize("z", ["-1", "-1/2", "0.9999", "1"])
def test_slow_retrials_at_every_load(load, z):
    """With one slot of service, G(z) = (1 - p)^2 / ((1 - p)^2 - p^2 z) = 1 / (1 - load^2 z)."""
    p = Rational(load) / (1 + Rational(load))
    queue = symretrial.model("geo-g1", arrival_prob=p, service="det(1)", retrial_prob="1e-4")

    def reference():
        return (-log_product(ball(load) ** 2, ball(z), ball("0.9999"))).exp()

    assert_digits(queue.evaluate(f"pgf(0,{z}) / p(0,0)", 50, "symbolic"), reference, 49)


def test_a_high_derivative_of_the_product_with_slow_retrials_in_heavy_traffic():
    """G(z) = 1 / (1 - a z), so (log Phi)^(m)(1) = (m - 1)! sum (a r^k / (1 - a r^k))^m."""
    queue = symretrial.model("geo-g1", arrival_prob="99/199", service="det(1)", retrial_prob="1e-3")

    def reference():
        odds = [1 / (1 / (ball("0.9801") * ball("0.999") ** k) - 1) for k in range(50_000)]
        first, second, third = (sum(x**m for x in odds) for m in (1, 2, 3))
        return first**3 + 3 * first * second + 2 * third

    assert_digits(queue.evaluate("derivative(pgf(0,z),z,1,3) / pgf(0,1)", 20, "symbolic"), reference, 19)


@pytest.mark.parametrize(
    ("values", "z", "refusal"),
    [
        (given("1/2", "1e-6"), "1", symretrial.LimitError),
        (given("1", "1/2"), "1", symretrial.UnstableError),
        (given("1/2", "1/2"), "2", symretrial.InputError),
        ({"service": "det(2)"}, "1", symretrial.InputError),
    ],
)
def test_refusals(values, z, refusal):
    with pytest.raises(refusal):
        product(values, z, 30)
