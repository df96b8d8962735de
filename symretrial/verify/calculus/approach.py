"""Limits and derivatives of a function that can only be evaluated, from its values close to the point."""

from collections.abc import Callable
from itertools import count

from flint import arb, fmpq

from symretrial.errors import LimitError, SymretrialError, UndefinedError
from symretrial.numeric.balls import Number, working_precision
from symretrial.verify.calculus.arithmetic import ZERO, Singular, exact_middle, may_be_zero, widened

Function = Callable[[Number, int], Number]
"""The value at a point, to so many bits."""

_CLOSER = fmpq(1, 2**40)
_MARGIN = 64
_STEP_BITS = 32
_SLACK_BITS = 24
_SEQUENCE_STEP = 64
_SEQUENCE_VALUES = 48


def _samples(function: Function, points: tuple[Number, Number], bits: int) -> tuple[arb, arb]:
    """Two values accurate enough to compare. A zero of order k cancels k times the bits of the step."""
    for more in (2 * bits + 96, 4 * bits, 8 * bits):
        try:
            with working_precision(more):
                far, near = (arb(function(point, more)) for point in points)
        except Singular as singular:
            if singular.certain:
                raise
            continue
        if near.rel_accuracy_bits() >= bits - _SLACK_BITS or near.rad() < arb(2) ** (-2 * bits):
            return far, near
    raise Singular("a limit loses too many digits", certain=False)


def _one_sided(function: Function, points: tuple[Number, Number], bits: int) -> arb:
    """The limit, which may be infinite, from a point close to the target and one much closer."""
    far, near = _samples(function, points, bits)
    change = abs(far - near)
    if not change > abs(near) * arb(2) ** (-bits // 4):
        return widened(near, _MARGIN * change)
    if 4 * abs(near) < abs(far):
        return widened(ZERO, far)
    if far * near > 0 and abs(near) > abs(far) * fmpq(21, 20) and abs(near) > 100:
        return arb.pos_inf() if near > 0 else arb.neg_inf()
    raise LimitError("a limit is approached too slowly, or does not exist")


def inward(point: Number) -> int:
    """The direction from a point that stays in [-1, 1], in [0, 1] and in [0, oo) if the point is there."""
    return -1 if point > 0 else 1


def limit(function: Function, point: Number, direction: int, bits: int) -> arb:
    """The limit from above (1), from below (-1), or from each side where the function has values (0)."""
    if not direction:
        return _two_sided(function, point, bits)
    step = direction * fmpq(1, 2 ** (bits - _SLACK_BITS))
    return _one_sided(function, (point + step, point + step * _CLOSER), bits)


def _two_sided(function: Function, point: Number, bits: int) -> arb:
    first = limit(function, point, inward(point), bits)
    try:
        second = limit(function, point, -inward(point), bits)
    except SymretrialError:
        return first
    if first.overlaps(second):
        return first
    if first.is_finite() or second.is_finite():
        raise UndefinedError("the limits from the two sides differ")
    raise Singular()


def limit_at_infinity(function: Function, sign: int, bits: int) -> arb:
    far = sign * fmpq(2 ** (bits - _SLACK_BITS))
    return _one_sided(function, (far, far / _CLOSER), bits)


def sequence_limit(function: Function, bits: int) -> arb:
    """The limit along the whole numbers, where vast ones are out of reach.

    Values that settle geometrically are taken as they are; others are extrapolated in 1/n.
    """
    more = bits + 2 * _SEQUENCE_VALUES
    tolerance = arb(2) ** (_SLACK_BITS - bits)
    row: list[arb] = []
    largest = arb(0)
    with working_precision(more):
        for place in range(1, _SEQUENCE_VALUES + 1):
            above, row = row, [arb(function(fmpq(place * _SEQUENCE_STEP), more))]
            for depth, older in enumerate(above, 1):
                row.append(row[-1] + (row[-1] - older) * fmpq(place - depth, depth))
            largest = largest.max(abs(row[0]))
            for column in (0, -1) if place > 3 else ():
                change = abs(row[column] - above[column])
                if change <= tolerance * largest:
                    return widened(row[column], _MARGIN * change)
    raise LimitError("a limit is approached too slowly, or does not exist")


def taylor_coefficient(function: Function, point: Number, order: int, bits: int) -> Number:
    """The derivative of that order over its factorial, by Newton's series of differences to one side."""
    step = inward(point) * fmpq(1, 2**_STEP_BITS)
    if 0 < abs(point) < 1:
        step *= abs(exact_middle(point))
    most = order + bits // 4
    more = bits + 64 * ((order * (step.height_bits() + 2) + most) // 64 + 1)
    differences: list[arb] = []
    basis = [fmpq(1)]  # the coefficients of binomial(u, place) as a polynomial in u
    total, small_terms = arb(0), 0
    with working_precision(more):
        for place in count():
            above, differences = differences, [arb(function(point + place * step, more))]
            for older in above:
                differences.append(differences[-1] - older)
            if place >= order:
                term = differences[-1] * basis[order]
                total += term
                is_small = may_be_zero(term) or abs(term) < abs(total) * arb(2) ** (_SLACK_BITS - bits)
                small_terms = small_terms + 1 if is_small else 0
                if small_terms == 2:
                    return widened(total, term) / step**order
            if place > most:
                break
            basis = [
                (a - place * b) / (place + 1) for a, b in zip([ZERO, *basis], [*basis, ZERO], strict=True)
            ]
    raise LimitError("a derivative does not settle: the function may not be smooth there")
