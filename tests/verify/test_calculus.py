"""Sums, products, integrals and limits that defeat plain numerical methods."""

import pytest
import sympy
from flint import ctx
from sympy import (
    Derivative,
    Integral,
    Limit,
    Product,
    Rational,
    Sum,
    binomial,
    exp,
    factorial,
    hyper,
    log,
    oo,
    pi,
)
from sympy.abc import a, k, n, t, x, z

from symretrial.latex.nodes import Coefficient
from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.numeric.balls import to_fmpq
from symretrial.verify.comparison import Link, Outcome
from symretrial.verify.identity import is_zero
from symretrial.verify.site import site_of
from symretrial.verify.trial import Sides

SITE = site_of(System(find_model("mm1"), {"arrival_rate": 1, "service_rate": 2, "retrial_rate": 3}))
THIRD = Rational(1, 3)

EQUAL = [
    (Sum(exp(-200) * 200**k / factorial(k), (k, 0, oo)), 1, {}),
    (Sum(binomial(k, 100) / 2**k, (k, 0, oo)), 2, {}),
    (Sum(1 / k**2, (k, 1, oo)), pi**2 / 6, {}),
    (Sum((-1) ** (k + 1) / k, (k, 1, oo)), log(2), {}),
    (Sum((1 + (-1) ** k) * z**k, (k, 0, oo)), 2 / (1 - z**2), {z: "9/10"}),
    (
        Sum(z**k / factorial(k) * Product(x - n, (n, 0, k - 1)), (k, 0, oo)),
        (1 + z) ** x,
        {z: "-9/10", x: "1/3"},
    ),
    (Sum(k, (k, 5, n)) + Product(k, (k, 5, n)), 1, {n: 2}),
    (Product(1 - 1 / k**2, (k, 2, oo)), Rational(1, 2), {}),
    (Product(1 + z**k, (k, 1, oo)), 1 / Product(1 - z ** (2 * k - 1), (k, 1, oo)), {z: "9/10"}),
    (Integral(t ** Rational(-99, 100), (t, 0, 1)), 100, {}),
    (Integral((1 - t) ** Rational(-1, 2), (t, 0, 1)), 2, {}),
    (Integral(t**3 * exp(-t) / 10**60, (t, 0, oo)), Rational(6, 10**60), {}),
    (Integral(exp(-(t**2)), (t, -oo, oo)), sympy.sqrt(pi), {}),
    (Integral(1 / (Rational(101, 100) - t), (t, 1, 0)), -log(101), {}),
    (Integral(abs(t - THIRD), (t, 0, 1)), Rational(5, 18), {}),
    (1 / (1 - z) - z / (1 - z), 1, {z: 1}),
    ((1 - z**n) / (n * (1 - z)), 1, {z: 1, n: 0}),
    ((exp(z) - 1 - z - z**2 / 2) / z**3, Rational(1, 6), {z: 0}),
    (1 / factorial(n - 1) + 1, 1, {n: 0}),
    (Limit((1 + x / n) ** n, n, oo), exp(x), {x: "1/3"}),
    (Limit(Sum(1 / k**2, (k, 1, n)), n, oo), pi**2 / 6, {}),
    (Coefficient(exp(100 * (z - 1)), z, n), exp(-100) * 100**n / factorial(n), {n: 13}),
    (Derivative(1 / (2 - z), (z, n)), factorial(n), {n: 41, z: 1}),
    (Derivative(Product(1 + z * k, (k, 1, 2)), z), 3 + 4 * z, {z: "1/7"}),
    (hyper([-1, x], [a], z), 1 - x * z / a, {x: 2, a: -1, z: "1/2"}),
    (hyper([1, x], [2], z), -log(1 - z) / z, {x: 1, z: -7}),
]
WITHOUT_VALUE = [
    Sum(2**k, (k, 0, oo)),
    Sum(1 / k, (k, 1, oo)),
    Sum((-1) ** k, (k, 0, oo)),
    Integral(1 / t, (t, 0, 1)),
    Integral(1 / t, (t, 1, oo)),
    1 / (1 - z),
    (z - 2) ** THIRD,
    Limit(abs(t) / t, t, 0, "+-"),
]


def outcome(left: object, right: object, at: dict) -> Outcome:
    case = {symbol: to_fmpq(Rational(value)) for symbol, value in at.items()}
    return Sides([sympy.S(left), sympy.S(right)], SITE, case).outcome(0, Link())


@pytest.mark.parametrize(("left", "right", "at"), EQUAL, ids=[str(row[0])[:40] for row in EQUAL])
def test_the_value_is_right_to_well_over_thirty_digits(left: sympy.Expr, right: sympy.Expr, at: dict) -> None:
    assert outcome(left, right, at).status == "holds"
    assert outcome(left, right * (1 + Rational(1, 10**45)), at).status == "fails"


@pytest.mark.parametrize("expr", WITHOUT_VALUE, ids=str)
def test_what_has_no_value_is_given_none(expr: sympy.Expr) -> None:
    assert outcome(expr, -1, {z: 1}).status == "undefined"


def test_the_callers_precision_is_neither_used_nor_changed() -> None:
    before, ctx.prec = ctx.prec, 20
    try:
        assert outcome(*EQUAL[2]).status == "holds" and ctx.prec == 20
    finally:
        ctx.prec = before


@pytest.mark.parametrize(
    ("expr", "zero"),
    [
        (Product(a + k * x, (k, 0, n - 1)) - x**n * sympy.rf(a / x, n), True),
        (binomial(n + 1, 2) - n * (n + 1) / 2, True),
        (exp(a * log(1 - x)) - (1 - x) ** a, True),
        ((-x) ** n - (-1) ** n * x**n, True),
        ((-x) ** n - x**n, False),
        (sympy.sqrt(x**2) - x, False),
        ((x**2) ** a - (x**a) ** 2 * (1 + Rational(1, 10**99)), False),
        (sympy.gamma(a + 1) - sympy.gamma(a), False),
    ],
)
def test_exact_algebra(expr: sympy.Expr, zero: bool) -> None:
    assert is_zero(expr, wholes=[n]) is zero
