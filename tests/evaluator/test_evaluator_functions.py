"""Special functions, integrals and series against python-flint, at ordinary and extreme points."""

import random

import pytest
import sympy
from evaluator.reference import as_fraction, assert_digits, ball
from flint import acb, arb, arb_series, ctx, fmpq_poly
from sympy import (
    Derivative,
    I,
    Integral,
    Lambda,
    Limit,
    Rational,
    RootSum,
    Subs,
    binomial,
    exp,
    gamma,
    hyper,
    log,
    rf,
    sqrt,
    symbols,
)

from symretrial.latex.inner_root import InnerRoot
from symretrial.symbolic.evaluator import compile_expression, value_of
from symretrial.symbolic.steps import Coefficient, Part

a, b, c, u, v, x, y, z = symbols("a b c u v x y z")


def at(expr, digits, **values):
    return compile_expression(expr, digits)({sympy.Symbol(name): Rational(n) for name, n in values.items()})


@pytest.mark.parametrize("digits", [1, 15, 1000])
def test_the_whole_range_of_digits(digits):
    value = at(exp(-x) * (1 - y) ** (x + 1) * log(x), digits, x="1000/3", y="0.999")
    third = "1000/3"
    assert_digits(value, lambda: (-ball(third)).exp() / 1000 ** (ball(third) + 1) * ball(third).log(), digits)


@pytest.mark.parametrize(
    "name",
    ["sin", "cos", "tan", "sinh", "tanh", "asin", "acos", "atan", "atanh", "asinh", "erf", "erfc", "Ei"],
)
@pytest.mark.parametrize("point", ["-7/10", "1e-40"])
def test_named_functions(name, point):
    assert_digits(at(getattr(sympy, name)(x), 40, x=point), lambda: getattr(ball(point), name.lower())(), 40)


@pytest.mark.parametrize("point", ["1/3", "-2001/2", "1e-50", "1000000.25", "5000"])
def test_gamma(point):
    value = at(gamma(x) / exp(x * log(abs(x))), 40, x=point)
    assert_digits(value, lambda: ball(point).gamma() / abs(ball(point)) ** ball(point), 40)


@pytest.mark.parametrize(("top", "count"), [("1000/3", 5000), ("-7/2", 9), ("5/2", -2), ("-9", 4)])
def test_rising_factorial(top, count):
    assert_digits(at(rf(x, y), 40, x=top, y=count), lambda: ball(top).rising(count), 40)


@pytest.mark.parametrize(
    ("top", "bottom"), [(5, 7), (5, -1), (-3, 4), (10**6, 10**6 - 2), (Rational(1, 2), 3)]
)
def test_binomials_agree_with_sympy(top, bottom):
    assert at(binomial(x, y), 10, x=top, y=bottom) == binomial(top, bottom)


@pytest.mark.parametrize(
    ("upper", "lower", "argument"),
    [
        (["3001/3"], ["2000.5"], "1500"),
        (["1/3"], ["5/2"], "-900"),
        (["1e-6"], ["2e-6"], "1e-6"),
        (["1/3", "5/2"], ["7/3"], "0.999"),
        (["1/3", "2/3"], ["1"], "0.999999999999"),
        (["100.25", "200/3"], ["150.5"], "0.99"),
        (["1/3", "5/2"], ["7/3"], "-40"),
        (["1/3", "1/2"], ["7/3"], "1"),
        (["-300", "7/3"], ["1/7"], "9/10"),
        (["1/2", "1/3", "3"], ["5/4", "-7/2"], "-2/3"),
    ],
)
def test_hypergeometric_functions(upper, lower, argument):
    value = at(hyper([*map(Rational, upper)], [*map(Rational, lower)], x), 50, x=argument)

    def reference():
        tops, bottoms = [*map(ball, upper)], [*map(ball, lower)]
        if len(upper) == 2:
            return ball(argument).hypgeom_2f1(*tops, *bottoms, abc=upper[1] == "2/3")
        return acb(ball(argument)).hypgeom(tops, bottoms).real

    assert_digits(value, reference, 50, bits=4000)


def test_a_huge_lower_parameter_ends_the_series_early():
    value = at(hyper([1], [10**9], x), 50, x=5 * 10**8)
    assert_digits(value, lambda: sum(arb(5 * 10**8) ** n / arb(10**9).rising(n) for n in range(400)), 50)


@pytest.mark.parametrize(("top", "bottom", "argument"), [(2, 3 * 10**9, -(10**9)), (7, 10**6, -(10**6))])
def test_a_confluent_function_with_a_huge_negative_argument(top, bottom, argument):
    def reference():
        total = term = arb(1)
        for n in range(20_000):
            term *= arb((top + n) * argument) / ((bottom + n) * (n + 1))
            total += term
        return total

    assert_digits(at(hyper([top], [bottom], x), 30, x=argument), reference, 30)


def test_complex_parameters_that_give_a_real_value():
    value = at(hyper([1 + sqrt(y), 1 - sqrt(y)], [3], x), 40, x="0.97", y=-2)
    assert_digits(
        value, lambda: acb(ball("0.97")).hypgeom_2f1(1 + (r := acb(-2).sqrt()), 1 - r, 3, abc=True).real, 40
    )


def test_a_sum_over_complex_roots():
    value = at(RootSum(y**3 + x * y + 1, Lambda(y, exp(y)), y), 40, x=2)
    assert_digits(value, lambda: sum(r.exp() for r, _ in fmpq_poly([1, 2, 0, 1]).complex_roots()).real, 40)


TRANSFORMS = {
    "det": lambda s, exp: exp(-s),
    "uniform": lambda s, exp: (exp(-s / 2) - exp(-3 * s / 2)) / s,
    "gamma": lambda s, exp: (1 + 2 * s) ** -Rational(1, 2) if exp is sympy.exp else (1 + 2 * s).rsqrt(),
}


def idle_integrand(law, load, u, exp=sympy.exp):
    beta = TRANSFORMS[law](load - load * u, exp)
    return (1 - beta) / (beta - u)


@pytest.mark.parametrize(("law", "digits"), [("det", 120), ("uniform", 40), ("gamma", 40)])
def test_the_integral_of_mg1_in_heavy_traffic(law, digits):
    """The reference is Gauss-Legendre on pieces that halve towards the pole just beyond u = 1."""
    value = at(exp(1000 * Integral(idle_integrand(law, a, u), (u, 1, z))), digits, a="0.999", z="-1")

    def reference():
        rule = [arb.legendre_p_root(digits + 10, n, weight=True) for n in range(digits + 10)]
        ends = [1 - arb(2) ** (1 - n) for n in range(14)] + [arb(1)]
        total = arb(0)
        for left, right in zip(ends, ends[1:], strict=False):
            points = (((left + right + (right - left) * node) / 2, weight) for node, weight in rule)
            total += sum(idle_integrand(law, ball("0.999"), p, arb.exp) * w for p, w in points) * (
                right - left
            )
        return (-500 * total).exp()

    assert_digits(value, reference, digits)


def test_a_taylor_coefficient_of_high_order_and_tiny_size(monkeypatch):
    expr = Coefficient(exp(3 * Integral(idle_integrand("det", a, u), (u, 0, z))), z, 200)
    monkeypatch.setattr(ctx, "cap", 202)

    def reference():
        series = idle_integrand("det", ball("1/20"), arb_series([0, 1]), arb_series.exp)
        return (3 * series.integral()).exp()[200]

    value = at(expr, 50, a="1/20")
    assert as_fraction(value) < Rational(1, 10**300)
    assert_digits(value, reference, 50, bits=3000)


def test_nested_integrals():
    inner = Integral(exp(-Integral(1 / (Rational(1001, 1000) - x), (x, 0, v))), (v, 1, u))
    # The innermost is -log(1 - v/c), so this is the integral of (u - 1) - (u^2 - 1) / (2 c) over [0, 1].
    assert_digits(value_of(Integral(inner, (u, 0, 1)), 30), lambda: ball("-1/2") + ball("1000/3003"), 30)


@pytest.mark.parametrize("point", ["-1/2", "0", "1"])
@pytest.mark.parametrize("power", ["-2/3", "1000.5"])
def test_an_integral_that_starts_at_a_branch_point(point, power):
    value = at(z ** (-a - 1) * Integral(u**a * exp(u), (u, 0, z)), 25, a=power, z=point)
    assert_digits(
        value, lambda: ball(point).hypgeom_1f1(ball(power) + 1, ball(power) + 2) / (ball(power) + 1), 25
    )


@pytest.mark.parametrize("point", ["-1/2", "0", "1"])
def test_an_irrational_power_at_the_start_of_an_integral(point):
    expr = Integral(u ** (sqrt(a) - 1) * exp(u), (u, 0, z)) * z ** -sqrt(a)
    value = at(expr, 25, a="2/25", z=point)
    assert_digits(value, lambda: ball(point).hypgeom_1f1(root := ball("2/25").sqrt(), root + 1) / root, 25)
    assert_digits(at(Coefficient(expr, z, 3), 25, a="2/25"), lambda: 1 / (6 * ball("2/25").sqrt() + 18), 25)


@pytest.mark.parametrize(
    ("expr", "values", "reference"),
    [
        ((exp(-a) - exp(-b)) / (b - a), {"a": 2, "b": 2}, lambda: arb(-2).exp()),
        ((z - 1) / (exp(-a) + (1 - exp(-a)) * z - z**2), {"a": 1, "z": 1}, lambda: -1 / (1 + arb(-1).exp())),
        ((exp(z) - 1 - z - z**2 / 2) / z**3 * sqrt(2), {"z": 0}, lambda: arb(2).sqrt() / 6),
        ((hyper([a], [2], x) - 1) / a, {"a": 0, "x": 1}, lambda: arb(1).hypgeom([1, 1], [2, 3]) / 2),
        (Integral(exp(u**2), (u, 1, z)) / (z - 1), {"z": 1}, lambda: arb(1).exp()),
        (Integral((exp(a * u) - 1) / a, (u, 0, 1)), {"a": 0}, lambda: ball("1/2")),
        (gamma(x) - 1 / x, {"x": 0}, lambda: -arb.const_euler()),
        (Subs(Derivative(exp(x * y), x, y), (x, y), (y, x)), {"x": 1, "y": 2}, lambda: 3 * arb(2).exp()),
        (Derivative(Integral(exp(u * z), (u, z, z**2)), z), {"z": 1}, lambda: arb(1).exp()),
        (Derivative(hyper([1, 1], [2], z), z), {"z": "0.99"}, lambda: (99 - arb(100).log()) / ball("0.9801")),
        (Limit((1 + x) ** (1 / x), x, 0), {}, lambda: arb(1).exp()),
        (Coefficient((1 - sqrt(1 - 4 * z)) / (2 * z), z, 10), {}, lambda: arb(16796)),
        (Part.named("f", exp(u) / u, u)(2 * z) * z * sqrt(2), {"z": 0}, lambda: arb(2).rsqrt()),
        (InnerRoot((y - 3) * (y**2 + a * y - 1), y), {"a": 2}, lambda: arb(2).sqrt() - 1),
        (exp(I * x) + exp(-I * x), {"x": 1}, lambda: 2 * arb(1).cos()),
    ],
)
def test_limits_and_derivatives(expr, values, reference):
    assert_digits(at(expr, 40, **values), reference, 40)


def random_formula(chance, depth):
    """A formula, and the same in ball arithmetic. Near-equal differences make it ill-conditioned."""
    if depth == 0:
        scale = Rational(chance.randint(1, 999), 10 ** chance.randint(1, 5))
        return scale * x, lambda point: ball(str(scale)) * point
    (f, ball_f), (g, ball_g) = random_formula(chance, depth - 1), random_formula(chance, depth - 1)
    tiny = Rational(1, 10 ** chance.randint(5, 90))
    return chance.choice(
        [
            (f + g, lambda p: ball_f(p) + ball_g(p)),
            (f / g, lambda p: ball_f(p) / ball_g(p)),
            (log(1 + f * g), lambda p: (1 + ball_f(p) * ball_g(p)).log()),
            (1 - exp(-f), lambda p: -(-ball_f(p)).expm1()),
            (f ** (1 / (1 + g)), lambda p: ball_f(p) ** (1 / (1 + ball_g(p)))),
            (sqrt(f + tiny) - sqrt(f), lambda p: (ball_f(p) + ball(str(tiny))).sqrt() - ball_f(p).sqrt()),
        ]
    )


@pytest.mark.parametrize("seed", range(16))
def test_random_ill_conditioned_formulas(seed):
    chance = random.Random(seed)
    expr, reference = random_formula(chance, 4)
    digits = chance.choice([1, 8, 50])
    assert_digits(at(expr, digits, x="3/7"), lambda: reference(ball("3/7")), digits, bits=8000)
