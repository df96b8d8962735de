"""The public discrete transformation and its inverse."""

from fractions import Fraction
from math import comb
from random import Random

import numpy
import pytest
import sympy

from symretrial import InputError, LimitError, discrete_transform, inverse_discrete_transform


@pytest.mark.parametrize("size", [0, 1, 2, 9])
def test_both_are_the_sums_that_define_them(size: int) -> None:
    random = Random(size)
    terms = [Fraction(random.randint(-99, 99), 7) for _ in range(size)]
    top = size - 1
    assert discrete_transform(terms) == [
        sum(comb(top - n, m) * terms[n] for n in range(size - m)) for m in range(size)
    ]
    assert inverse_discrete_transform(terms) == [
        sum((-1) ** m * comb(top - n + m, m) * terms[top - n + m] for m in range(n + 1)) for n in range(size)
    ]


def test_expressions_come_back() -> None:
    a, b, c = terms = list(sympy.symbols("a b c"))
    assert discrete_transform(terms) == [a + b + c, 2 * a + b, a]
    assert inverse_discrete_transform(discrete_transform(terms)) == terms


def test_floats_text_and_arrays_are_exact() -> None:
    assert discrete_transform([0.1, "1/5"]) == [Fraction(3, 10), Fraction(1, 10)]
    assert discrete_transform(numpy.ones(100, dtype=int))[49] == comb(100, 50)


@pytest.mark.parametrize("bad", ["123", 5, [None], ["x"], [float("nan")], [[1, 2]], ["1e999999999"]])
def test_what_is_no_sequence_of_numbers_is_refused(bad: object) -> None:
    with pytest.raises((InputError, LimitError)):
        discrete_transform(bad)
