"""A number that is known exactly or as a ball, in the forms that users take away."""

import math
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

from flint import arb, fmpq
from mpmath import mp, mpf
from mpmath.libmp import from_man_exp, from_rational

from symretrial import limits
from symretrial.numeric.balls import Number, bits_for, working_precision

_SMALLEST_FIXED_EXPONENT = -5
_DOUBLE_EXPONENTS = 400


def _dyadic(point: arb) -> fmpq:
    mantissa, exponent = point.man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def _scaled_ends(value: Number) -> tuple[list[fmpq], int]:
    """The lower end, midpoint and upper end over a power of ten, which keeps 10^-(10^9) cheap."""
    if isinstance(value, fmpq):
        return [value] * 3, 0
    if value.is_zero():
        return [fmpq(0)] * 3, 0
    mantissa, exponent = value.abs_upper().man_exp()
    limits.require_within(abs(int(exponent)) * 3 // 10, limits.DECIMAL_EXPONENT, "the value's power of ten")
    shift = int((int(exponent) + mantissa.bit_length()) * math.log10(2))
    shift = shift if abs(shift) > _DOUBLE_EXPONENTS else 0
    with working_precision(value.bits() + 64):
        scaled = value / arb(10) ** shift
        return [_dyadic(end) for end in (scaled.lower(), scaled.mid(), scaled.upper())], shift


def _rounded(value: fmpq, shift: int, digits: int) -> Decimal:
    context = Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
    return context.scaleb(context.divide(Decimal(int(value.p)), Decimal(int(value.q))), shift)


def rounds_alike(value: Number, digits: int) -> bool:
    """Whether every number in the ball rounds to the same digits."""
    if isinstance(value, arb) and not value.is_finite():
        return False
    (low, _, high), shift = _scaled_ends(value)
    return _rounded(low, shift, digits) == _rounded(high, shift, digits)


def decimal_text(value: Number, digits: int) -> str:
    """The midpoint to this many significant digits, trailing zeros included.

    >>> decimal_text(fmpq(3, 2), 4), decimal_text(fmpq(1, 3 * 10**9), 2), decimal_text(fmpq(1234), 2)
    ('1.500', '3.3e-10', '1.2e+3')
    """
    (_, middle, _), shift = _scaled_ends(value)
    if middle == 0:
        return "0"
    number = _rounded(middle, shift, digits)
    exponent = number.adjusted()
    if _SMALLEST_FIXED_EXPONENT <= exponent < digits:
        return format(number, f".{digits - 1 - exponent}f")
    return format(number, f".{digits - 1}e")


def nearest_double(value: Number) -> float | None:
    """The correctly rounded double, or None if the ball leaves it open or it overflows."""
    (low, _, high), shift = _scaled_ends(value)
    if shift:
        return 0.0 if shift < 0 else None
    try:
        ends = {int(end.p) / int(end.q) for end in (low, high)}
    except OverflowError:
        return None
    return ends.pop() if len(ends) == 1 else None


def to_mpf(value: Number, digits: int) -> mpf:
    """An ordinary mpf with these digits and a few more, whatever the caller's precision."""
    bits = bits_for(digits) + 16
    if isinstance(value, fmpq):
        return mp.make_mpf(from_rational(int(value.p), int(value.q), bits, "n"))
    return mp.make_mpf(from_man_exp(*map(int, value.mid().man_exp()), bits, "n"))
