"""Sums H(x) + H(r x) + H(r^2 x) + ... of a function that is analytic, and zero, at 0.

With H(w) = sum of c_j w^j, such a sum is the sum of c_j x^j / (1 - r^j), however near r is to 1. That
converges slowly when x is near a singularity of H, as in heavy traffic; the formula of Euler and Maclaurin
takes over there.
"""

from math import ceil

from symretrial.errors import LimitError, UndefinedError
from symretrial.symbolic.evaluator.antiderivative import Antiderivative
from symretrial.symbolic.evaluator.ball import ONE, ZERO, ball
from symretrial.symbolic.evaluator.bounds import as_error, magnitude, relative_size, rounded
from symretrial.symbolic.evaluator.elementary import absolute, exp, log, sign
from symretrial.symbolic.evaluator.euler_maclaurin import sum_less_integral
from symretrial.symbolic.evaluator.expansion import Function, compose, expand, polynomial, terms_needed
from symretrial.symbolic.evaluator.series import (
    LONGEST,
    Series,
    Value,
    constant_of,
    is_zero,
    shortened,
    vanishes,
)
from symretrial.symbolic.evaluator.workspace import workspace

_FIRST_TERMS = 16
_WORTH_MORE_TERMS = 1.5  # bits gained per term of the series
_TERMS_PER_BIT = 2  # the most terms to take one by one, for each bit of working precision


def geometric_sum(function: Function, x: Value, ratio: Value) -> Value:
    if sign(1 - absolute(constant_of(ratio))) <= 0:
        raise UndefinedError("an infinite sum or product diverges: its ratio is not between -1 and 1")
    if type(x) is Series and not x.split()[0]:
        h = x.split()[1]
        return compose(_weighted(_taylor(function, terms_needed(h), ONE), ratio), h)
    if type(ratio) is not Series and is_zero(ratio) or type(x) is not Series and is_zero(x):
        return function(x) + _taylor(function, 1, ONE).coefficient(0)
    total = ZERO
    while (terms := _terms_to_take(ratio)) <= _TERMS_PER_BIT * workspace.bits:
        head, x = _first_terms(function, x, ratio, terms)
        total += head
        if (rest := _by_series(function, x, ratio)) is not None:
            return total + rest
    if (rest := _by_series(function, x, ratio)) is not None:
        return rest
    if sign(ratio) < 0:
        return geometric_sum(function, x, ratio * ratio) + geometric_sum(function, x * ratio, ratio * ratio)
    head, x = _first_terms(function, x, ratio, workspace.bits)
    return head + _by_euler_maclaurin(function, x, ratio)


def _terms_to_take(ratio: Value) -> float:
    """The number of terms to take one by one that balances their cost against that of the series."""
    halvings_per_term = max(-ball(constant_of(ratio)).size, 1e-30)
    halvings = max(2.0, (workspace.bits**2 * halvings_per_term / 12) ** (1 / 3))
    return halvings / halvings_per_term


def _first_terms(function: Function, x: Value, ratio: Value, terms: float) -> tuple[Value, Value]:
    """The sum of the first terms, and the argument of the next."""
    total, ratio = ZERO, rounded(ratio)
    for _ in range(max(1, ceil(terms))):
        total, x = total + function(x), x * ratio
    return total, x


def _taylor(function: Function, order: int, one: Value) -> Series:
    constant, series = expand(function, order, one).split()
    if not vanishes(constant):
        raise UndefinedError("an infinite sum or product diverges: its terms do not settle")
    if series.start.denominator != 1:
        raise LimitError(
            "the terms of an infinite sum or product have no Taylor series in the ratio's powers"
        )
    return Series(series.rank, series.start, series.terms, min(series.order, LONGEST))


def _weighted(series: Series, ratio: Value) -> Series:
    terms, power = [], ONE
    for j in range(1, int(series.start) + len(series.terms)):
        power = shortened(power * ratio)
        terms.append(series.coefficient(j) / (1 - power))
    return Series(series.rank, 1, terms, series.order)


def _at(series: Series, x: Value) -> Value:
    return polynomial([series.coefficient(j) for j in range(int(series.order))], x)


def _by_series(function: Function, x: Value, ratio: Value) -> Value | None:
    """The weighted series, or None where it converges too slowly.

    What the terms miss of H(x) and of H(-x) is measured, not guessed. When the coefficients have one sign
    or alternate, as those of a queue's log G do, the larger of the two bounds the tail.
    """
    try:
        targets = [(point, function(point)) for point in (x, -x)]
    except UndefinedError:
        return None
    order = _FIRST_TERMS
    while True:
        series = _taylor(function, order, ball(ONE))
        missed = sum((magnitude(value - _at(series, rounded(point))) for point, value in targets), ZERO)
        gained = -relative_size(missed, 1 + sum(magnitude(value) for _, value in targets))
        if gained >= workspace.bits - 16:
            weights = _weighted(series, rounded(ratio))
            return _at(weights, rounded(x)) + as_error(missed / (1 - absolute(ratio)))
        if gained < _WORTH_MORE_TERMS * order:
            return None
        order = ceil(1.1 * order * workspace.bits / gained)


def _by_euler_maclaurin(function: Function, x: Value, ratio: Value) -> Value:
    step = log(ratio)

    def term(k: Series) -> Value:
        if type(x) is not Series:
            return function(x * exp(k * step))
        # One expansion in log w serves both variables, and is far cheaper than a series of series.
        centre, h = x.split()
        local = expand(lambda s: function(centre * exp(s)), k.order + terms_needed(h))
        return _at(local, log(1 + h / centre) + k * step)

    return Antiderivative(lambda w: function(w) / w, ZERO)(x) / -step + sum_less_integral(term)
