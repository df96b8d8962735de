"""Sizes and errors of values, coefficient by coefficient where they are series."""

from collections.abc import Callable, Iterator
from math import inf

from symretrial.symbolic.evaluator.ball import Ball, around_zero, ball
from symretrial.symbolic.evaluator.powers import Power
from symretrial.symbolic.evaluator.series import Series, Value

_Place = tuple[tuple[int, Power], ...]


def _each(function: Callable[[Ball], Ball], value: Value) -> Value:
    if type(value) is Series:
        return value.map(lambda term: _each(function, term))
    return function(ball(value)) if value else value


def rounded(value: Value) -> Value:
    return _each(lambda number: number, value)


def magnitude(value: Value) -> Value:
    return _each(lambda number: Ball(abs(number.mid), number.error), value)


def as_error(value: Value) -> Value:
    """Zero, with an error as large as the value."""
    return _each(lambda number: around_zero(number.bound, number.is_real), value)


def _numbers(value: Value, place: _Place = ()) -> Iterator[tuple[_Place, Ball]]:
    if type(value) is Series:
        for index, term in enumerate(value.terms):
            power = value.start + index
            yield from _numbers(term, (*place, (value.rank, power)) if power else place)
    elif value:
        yield place, ball(value)


def relative_size(small: Value, large: Value) -> float:
    """log2 of the largest ratio between like coefficients. What is lost in its own error counts as zero."""
    scales = {place: number.bound for place, number in _numbers(large)}
    ratios = (n.size - scales.get(place, n.size) for place, n in _numbers(small) if not n.may_be_zero)
    return max(ratios, default=-inf)
