"""Inputs on which `sympy.lambdify`, `evalf` or mpmath's own drivers lose digits without a word."""

from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
from evaluator.reference import assert_digits, ball
from flint import arb, fmpq_poly
from sympy import (
    CRootOf,
    Derivative,
    E,
    Function,
    Integral,
    Piecewise,
    Product,
    Rational,
    Sum,
    Symbol,
    binomial,
    exp,
    factorial,
    gamma,
    hyper,
    log,
    oo,
    pi,
    sqrt,
    symbols,
)

from symretrial.errors import InputError, LimitError, NotOffered, UndefinedError
from symretrial.symbolic.evaluator import compile_expression, digits, value_of
from symretrial.symbolic.steps import Coefficient

k, t, x, y, z = symbols("k t x y z")


def evaluate(expr, digits=30, **values):
    return compile_expression(expr, digits)({Symbol(name): Rational(v) for name, v in values.items()})


@pytest.mark.parametrize(
    ("expr", "values", "expected"),
    [
        (x / y, {"x": 1, "y": 3}, "1/3"),
        (x * Sum(1 / k, (k, 1, 3)), {"x": 1}, "11/6"),
        (0.1 * x, {"x": 1}, "1/10"),
        (Piecewise((1 / x + exp(1 / x), x > 0), (0, True)), {"x": 0}, "0"),
        ((1 - z) / (exp((z - 1) / 3) - z), {"z": 1}, "3/2"),
        (Sum(binomial(100, k) / 2**100, (k, 0, 100)), {}, "1"),
        (Sum(k, (k, 3, x)), {"x": 1}, "0"),
        (Product(k, (k, 3, x)), {"x": 1}, "1"),
        (hyper([x, 2], [y], z), {"x": -1, "y": -1, "z": "1/2"}, "2"),
        (hyper([-1], [3], x), {"x": 3}, "0"),
        (Derivative((1 - z) / (exp((z - 1) / 2) - z), z, 2), {"z": 1}, "5/12"),
        (x**y, {"x": "8/27", "y": "-2/3"}, "9/4"),
        (exp(x) * exp(-y) - 1, {"x": "1/3", "y": "1/3"}, "0"),
        (sqrt(x) * sqrt(y) - 4, {"x": 2, "y": 8}, "0"),
        (Coefficient(exp(z**x) / (1 - z + z**x), z, 3), {"x": 10**12}, "1"),
        (x / factorial(y), {"x": 1, "y": -2}, "0"),
    ],
)
def test_exact_values_are_exact(expr, values, expected):
    value = evaluate(expr, **values)
    assert isinstance(value, Rational) and value == Rational(expected)


NEAR_ONE = 1 - Rational(1, 7 * 10**20)


@pytest.mark.parametrize(
    ("expr", "values", "reference"),
    [
        (Integral(t ** Rational(-9, 10), (t, 0, x)), {"x": 1}, lambda: arb(10)),
        (Integral(t ** Rational(-99, 100), (t, 0, 1)), {}, lambda: arb(100)),
        (Integral(t**3 * exp(-t) / 10**60, (t, 0, oo)), {}, lambda: ball("6e-60")),
        (Integral(exp(-((t - 500) ** 2)), (t, 0, oo)), {}, lambda: arb.pi().sqrt()),
        (Integral(1 + exp(10**7 * (t - 1)), (t, 0, 1)), {}, lambda: 1 + ball("1e-7")),
        (Integral(1 + exp(-(10**7) * t), (t, 0, 1)), {}, lambda: 1 + ball("1e-7")),
        (Integral(exp(-((10**6 * t - 499_999) ** 2)), (t, 0, 1)), {}, lambda: arb.pi().sqrt() / 10**6),
        (Sum(x**k, (k, 0, oo)), {"x": "-1/3"}, lambda: ball("3/4")),
        (Sum(k * x**k, (k, 0, oo)), {"x": "1/2"}, lambda: arb(2)),
        (Sum(exp(-200) * 200**k / factorial(k), (k, 0, oo)), {}, lambda: arb(1)),
        (Sum(k ** Rational(-3, 2), (k, 1, oo)), {}, lambda: ball("3/2").zeta()),
        (Derivative(exp(2 * x), x), {"x": 1}, lambda: 2 * arb(2).exp()),
        (CRootOf(y**5 - y - 1, 0), {}, lambda: fmpq_poly([-1, -1, 0, 0, 0, 1]).complex_roots()[0][0].real),
        (hyper([1], [Rational(-801, 2)], 130), {}, lambda: arb(130).hypgeom_1f1(1, ball("-400.5"))),
        (Coefficient(exp(100 * (z - 1)), z, 3), {}, lambda: arb(-100).exp() * 10**6 / 6),
        (
            (1 - z) / (exp((z - 1) / 3) - z),
            {"z": NEAR_ONE},
            lambda: (h := ball("1/7") / 10**20) / ((-h / 3).exp() - 1 + h),
        ),
        (exp(x) - 1 - x, {"x": "1e-200"}, lambda: ball("1e-400") / 2),
        (log(1 + x), {"x": "1e-300"}, lambda: ball("1e-300")),
    ],
)
def test_inexact_values_have_their_digits(expr, values, reference):
    assert_digits(evaluate(expr, **values), reference, 30, bits=1000)


def test_an_infinite_product_is_right_relative_to_its_tiny_value():
    def reference():
        product = arb(1)
        for n in range(1, 12_000):
            product *= 1 - ball("0.99") ** n
        return product

    assert_digits(value_of(Product(1 - Rational(99, 100) ** k, (k, 1, oo)), 30), reference, 30)


@pytest.mark.parametrize("name", ["e", "pi", "gamma", "lambda", "__import__('os')", "E"])
def test_a_symbol_hides_no_constant_or_function(name):
    value = evaluate(Symbol(name) * E * pi * gamma(Symbol(name) / 10), **{name: 5})
    assert_digits(value, lambda: 5 * arb(1).exp() * arb.pi() ** 1.5, 30)


@pytest.mark.parametrize(
    ("expr", "values", "refusal", "words"),
    [
        (Piecewise((1 / x, x > 0)), {"x": -1}, UndefinedError, "x > 0"),
        ((1 - x) / (1 - y), {"x": 1, "y": 1}, UndefinedError, "direction"),
        (1 / (1 - x), {"x": 1}, UndefinedError, "no finite value"),
        ((exp(x) - 2) / (1 - x), {"x": 1}, UndefinedError, "no finite value"),
        ((exp(x) - E + y) / (1 - x), {"x": 1, "y": "1e-200"}, UndefinedError, "no finite value"),
        (sqrt(x), {"x": -2}, UndefinedError, "not real"),
        (log(x), {"x": 0}, UndefinedError, "logarithm"),
        (Sum(2**k, (k, 0, oo)), {}, UndefinedError, "diverges"),
        (Sum(1 / k, (k, 1, oo)), {}, UndefinedError, "diverges"),
        (Product(2 + x**k, (k, 0, oo)), {"x": "1/2"}, UndefinedError, "diverges"),
        (Integral(1 / t, (t, 0, 1)), {}, UndefinedError, "no finite value"),
        (hyper([1, 1], [3], x), {"x": 2}, UndefinedError, "no finite real value"),
        (Sum(k, (k, 0, x)), {"x": "1/2"}, UndefinedError, "whole number"),
        (Sum(k, (k, 0, x)), {"x": 10**12}, LimitError, "1,000,000"),
        (exp(exp(x)), {"x": 1000}, LimitError, "limit"),
        (x**y, {"x": 10, "y": 10**100}, LimitError, "limit"),
        (Coefficient(exp(z), z, x), {"x": 10**9}, LimitError, "limit"),
        (Function("f")(x), {"x": 1}, NotOffered, "f"),
        (x + y, {"x": 1}, InputError, "y"),
    ],
)
def test_refusals_name_their_cause(expr, values, refusal, words):
    with pytest.raises(refusal, match=words):
        evaluate(expr, **values)


def test_a_zero_that_algebra_does_not_show_is_refused_and_not_printed(monkeypatch):
    monkeypatch.setattr(digits, "MAX_BITS", 2000)
    with pytest.raises(LimitError, match="exactly zero"):
        value_of(Integral(t, (t, 0, 1)) - Rational(1, 2), 10)


def test_work_past_the_time_limit_is_refused(monkeypatch):
    monkeypatch.setattr(digits, "SECONDS", 0)
    with pytest.raises(LimitError, match="seconds"):
        value_of(Sum(exp(1 / k), (k, 1, 900_000)), 10)


@pytest.mark.parametrize("callers_digits", [3, 200])
def test_the_callers_precision_is_neither_used_nor_changed(callers_digits):
    with mpmath.workdps(callers_digits):
        value = evaluate(exp(x) * gamma(x), 60, x="1/3")
        assert mpmath.mp.dps == callers_digits
    assert isinstance(value, mpmath.mpf)
    assert_digits(value, lambda: ball("1/3").exp() * ball("1/3").gamma(), 60)


def test_threads_at_different_precisions_do_not_disturb_each_other():
    expr = Integral(exp(t), (t, 0, 1))
    precisions = [5, 150, 20, 90] * 6
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda digits: value_of(expr, digits), precisions))
    for value, precision in zip(values, precisions, strict=True):
        assert_digits(value, lambda: arb(1).exp() - 1, precision)
