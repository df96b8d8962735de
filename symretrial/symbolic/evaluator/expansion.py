"""Expanding a function in a new variable, and putting one series into another."""

from collections.abc import Callable
from itertools import count
from math import ceil

from symretrial.errors import LimitError
from symretrial.limits import require_within
from symretrial.symbolic.evaluator.ball import ONE, ZERO, floor
from symretrial.symbolic.evaluator.elementary import power
from symretrial.symbolic.evaluator.powers import Power, as_scalar
from symretrial.symbolic.evaluator.series import Series, Shortfall, Value

Function = Callable[[Value], Value]

MAX_ORDER = 5000
MAX_LOST_ORDERS = 256

_ranks = count()


def variable(order: int, slope: Value = ONE) -> Series:
    return Series(next(_ranks), 1, [slope], order)


def series_in(h: Series, value: Value, order: Power) -> Series:
    """The value as a series in h, on which it need not depend."""
    if type(value) is Series and value.rank == h.rank:
        return value
    return Series(h.rank, 0, [value], order)


def expand(function: Function, order: int, slope: Value = ONE) -> Series:
    """function(slope * h), to this order at least. The terms that each 0/0 costs are found by trial."""
    require_within(order, MAX_ORDER, "the number of terms of a power series")
    spare = 2
    while spare <= MAX_LOST_ORDERS:
        h = variable(order + spare, slope)
        try:
            series = series_in(h, function(h), order)
        except Shortfall as shortfall:
            if shortfall.rank != h.rank:
                raise
            spare *= 2
            continue
        if series.order >= order:
            return series
        spare = max(2 * spare, spare + ceil(order - series.order))
    raise LimitError(
        f"the formula has no power series at this point, or a 0/0 of an order past {MAX_LOST_ORDERS}"
    )


def taylor_coefficient(function: Function, n: int) -> Value:
    series = expand(function, n + 1).regular()
    if series.terms and series.start.denominator != 1 and series.start < n:
        raise LimitError("the formula has no Taylor series at this point")
    return series.coefficient(n)


def terms_needed(h: Series) -> int:
    """How many terms of an outer series matter, when h is put into it."""
    return -int(floor(-as_scalar(h.order) / as_scalar(h.start)))


def polynomial(terms: list[Value], x: Value) -> Value:
    total = ZERO
    for term in reversed(terms):
        total = total * x + term
    return total


def compose(outer: Series, h: Series) -> Value:
    """outer(h), for a series h without a constant term."""
    remainder = Series(h.rank, 0, [], h.start * outer.order)
    if not outer.terms:
        return remainder
    if h.start == 1 and len(h.terms) == 1 and not any(type(term) is Series for term in outer.terms):
        terms, scale = [], power(h.terms[0], as_scalar(outer.start))
        for term in outer.terms:
            terms.append(term * scale)
            scale = scale * h.terms[0]
        return Series(h.rank, outer.start, terms, h.order + (outer.start or 1) - 1) + remainder
    return polynomial(outer.terms, h) * power(h, as_scalar(outer.start)) + remainder
