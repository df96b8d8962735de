from contextlib import suppress
from fractions import Fraction

import numpy
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, Symbol

from symretrial import InputError, LimitError, SymretrialError
from symretrial.inputs.expressions import Scope, parse_condition, parse_expression
from symretrial.models.values import plain_value

FREE = Scope(free=True)
x, n = Symbol("x"), Symbol("n")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.1", Rational(1, 10)),
        ("1e-3", Rational(1, 1000)),
        ("-2^2", -4),
        ("2**3**2", 512),
        ("2^-1", Rational(1, 2)),
        ("1/2/2", Rational(1, 4)),
        ("7 // 2 + 7 % 2", 4),
        ("1 − x²", 1 - x**2),
        ("1½", Rational(3, 2)),
        ("lambda / gamma + E + N", Symbol("lambda") / Symbol("gamma") + Symbol("E") + Symbol("N")),
        ("android + order", Symbol("android") + Symbol("order")),
        ("min(n, 2)", sympy.Min(n, 2)),
        ("3 if 1 < 2 <= 2 else 4", 3),
        ("[5, 6][1]", 6),
    ],
)
def test_expressions_read_as_in_python_but_exactly(text, expected):
    assert parse_expression(text, FREE) == expected


def test_conditions_chain_and_combine():
    condition = parse_condition("0 < n <= 3 and not n in [2, 5] or n == 9", FREE)
    assert [k for k in range(10) if condition.subs(n, k)] == [1, 3, 9]


@pytest.mark.parametrize("given", [0.1, "0.1", Fraction(1, 10), sympy.Float("0.1"), numpy.float32(0.1)])
def test_a_float_means_the_decimal_that_it_prints_as(given):
    assert plain_value(given) == Rational(1, 10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2 x", "a product needs"),
        ("1/0", "divides by zero"),
        ("0,5", "not a comma"),
        ("(1", "ends too soon"),
        ("sqrt(-1)", "no finite real value"),
        ("__import__('os')", "not expected"),
        ("print(6*7)", "unknown function"),
        ("x.real", "not expected"),
    ],
)
def test_bad_expressions_name_their_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_expression(text, FREE)


@pytest.mark.parametrize(
    "text", ["10^10^10", "1e999999999", "factorial(10^9)", "(" * 10**4 + "1" + ")" * 10**4, "-" * 10**4 + "1"]
)
def test_monstrous_expressions_meet_a_limit(text):
    with pytest.raises(LimitError):
        parse_expression(text, FREE)


PIECES = [
    *"0129xn()[],.+-*/^%<>= e",
    "min(",
    "log(",
    "binomial(",
    " and ",
    " if ",
    " else ",
    " in ",
    "==",
    "9^9",
]


@settings(max_examples=500, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12))
def test_only_our_errors_escape_the_reader(text):
    with suppress(SymretrialError):
        assert isinstance(parse_expression(text, FREE), sympy.Expr)
