"""Sums and products in which a 0/0 or a difference of poles stands for its limit.

The limit is taken of the singular operands alone, so that the rest is computed once, at the point itself.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sympy import Symbol, default_sort_key

from symretrial.errors import InputError, NotOffered, UndefinedError
from symretrial.numeric.balls import Number
from symretrial.verify.calculus.approach import inward, limit
from symretrial.verify.calculus.arithmetic import ONE, ZERO, Singular, may_be_zero
from symretrial.verify.calculus.frame import Code, Frame

_NESTED_LIMITS = 2


def _moved(code: Code, frame: Frame, symbol: Symbol, value: Number, bits: int) -> Number:
    """A new frame for each value: what is constant in the loop around the code may depend on this symbol."""
    frame.work.spend()
    return code(frame.moved(symbol, value, bits))


def _limit_of(code: Code, frame: Frame, singular: Singular) -> Number:
    """The limit in one of the symbols of the singular part; where there is none, the singularity stands."""
    if frame.limits_taken >= _NESTED_LIMITS:
        raise singular
    inner = replace(frame, limits_taken=frame.limits_taken + 1)
    movable = (singular.symbols - frame.held) & frame.values.keys()
    for symbol in sorted(movable, key=default_sort_key, reverse=True):
        point = frame.values[symbol]
        try:
            value = limit(partial(_moved, code, inner, symbol), point, inward(point), frame.bits)
        except (UndefinedError, InputError, NotOffered):
            continue
        if value.is_finite():
            return value
        singular.certain = True
        break
    raise singular


def with_limit(code: Code, frame: Frame) -> Number:
    try:
        return code(frame)
    except Singular as singular:
        return _limit_of(code, frame, singular)


def _plain_product(factors: Sequence[Code], frame: Frame) -> Number:
    result = ONE
    for factor in factors:
        result *= factor(frame)
    return result


def _plain_sum(terms: Sequence[Code], frame: Frame) -> Number:
    result = ZERO
    for term in terms:
        result += term(frame)
    return result


def _merged(earlier: Singular | None, latest: Singular) -> Singular:
    if earlier is not None:
        latest.symbols |= earlier.symbols
    return latest


def product(factors: Sequence[Code], frame: Frame) -> Number:
    values: list[tuple[Code, Number]] = []
    troubled: list[Code] = []
    singular = None
    for factor in factors:
        try:
            values.append((factor, factor(frame)))
        except Singular as found:
            troubled.append(factor)
            singular = _merged(singular, found)
    result = ONE
    for factor, value in values:
        if singular is not None and may_be_zero(value):
            troubled.append(factor)
        else:
            result *= value
    if singular is None:
        return result
    if len(troubled) == 1:
        raise singular
    return result * _limit_of(partial(_plain_product, troubled), frame, singular)


def total(terms: Sequence[Code], frame: Frame) -> Number:
    result = ZERO
    troubled: list[Code] = []
    singular = None
    for term in terms:
        try:
            result += term(frame)
        except Singular as found:
            troubled.append(term)
            singular = _merged(singular, found)
    if singular is None:
        return result
    if len(troubled) == 1:
        raise singular
    return result + _limit_of(partial(_plain_sum, troubled), frame, singular)
