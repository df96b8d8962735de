"""The exponential, the logarithm and powers, of rationals, balls and series. Branches are principal."""

from math import ceil, e, log2

from mpmath.libmp import mpf_exp, mpf_log, mpf_mul
from sympy.external.gmpy import iroot

from symretrial.errors import UndefinedError
from symretrial.symbolic.evaluator import ball as scalars
from symretrial.symbolic.evaluator import origins
from symretrial.symbolic.evaluator.ball import (
    MAX_SIZE,
    ONE,
    ZERO,
    Ball,
    Exact,
    Scalar,
    around_zero,
    ball,
    height,
    log_add,
    real,
    too_large,
)
from symretrial.symbolic.evaluator.powers import as_power
from symretrial.symbolic.evaluator.series import (
    LONGEST,
    Pole,
    Series,
    Value,
    constant_of,
    is_zero,
    recurrence,
)
from symretrial.symbolic.evaluator.workspace import Imprecise, workspace

EXACT_BITS = 1 << 16  # longer rationals are rounded, unless the working precision is as long
_LOG2_E = log2(e)
_SQUARINGS = 64
_PLAIN_POWER_BITS = 20


def sign(value: Value) -> int:
    """-1, 0 or 1, proved. The sign of a series is that of its first term."""
    if type(value) is Series:
        return sign(value.normalized().terms[0])
    return scalars.sign(value)


def exp(value: Value) -> Value:
    if type(value) is Series:
        constant, rest = value.split()
        return _exp_series(rest.whole_powers()) * exp(constant)
    if not value:
        return ONE
    x = ball(value)
    return _exp_ball(x, origins.derived("exp", x.origin))


def _exp_ball(x: Ball, origin: origins.Origin) -> Ball:
    if x.size > log2(MAX_SIZE) and x.error < x.size - 2:
        if x.is_real and x.mid < 0:
            return around_zero(-MAX_SIZE)
        raise too_large()
    if x.error > -1:
        raise Imprecise
    return Ball(workspace.context.exp(x.mid), float(x.mid.real) * _LOG2_E + x.error + 1, origin)


def _exp_series(h: Series) -> Series:
    """From y' = h' y, for a series h without a constant term."""
    order = min(h.order, LONGEST)
    slope = Series(h.rank, h.start, h.terms, order).derivative()
    weights = [ZERO] * int(slope.start) + slope.terms if slope.terms else []
    terms = recurrence(weights, lambda n, total: total / n if n else ONE, ceil(order))
    return Series(h.rank, 0, terms, order)


def log(value: Value) -> Value:
    if type(value) is Series:
        series = value.normalized()
        if series.start:
            raise UndefinedError("the formula takes the logarithm of zero, or of a pole, at this point")
        return (series.derivative() / series).integral() + log(series.terms[0])
    if is_zero(value):
        raise ZeroDivisionError
    if type(value) is Exact and value == 1:
        return ZERO
    x = ball(value)
    error = x.error - x.size + 1
    if not x.is_real:
        if x.mid.real < 0 and real(x) is not None:
            raise Imprecise  # it may lie on either side of the cut
        error = log_add(error, 2 - workspace.bits)
    return Ball(workspace.context.ln(x.mid), error, origins.derived("log", x.origin))


def power(base: Value, exponent: Value) -> Value:
    if type(exponent) is Exact and exponent.denominator == 1:
        return whole_power(base, int(exponent.numerator))
    if type(base) is Series:
        return _series_power(base, exponent)
    if is_zero(base):
        if sign(constant_of(exponent)) > 0:
            return ZERO
        raise ZeroDivisionError
    if type(base) is Exact and base == 1:
        return ONE
    if type(exponent) is Series:
        constant, rest = exponent.split()
        return power(base, constant) * exp(rest * log(base))
    if type(base) is Exact and (root := _exact_root(base, exponent)) is not None:
        return root
    x, y = ball(base), ball(exponent)
    origin = origins.derived("^", x.origin, y.origin)
    if type(base) is type(exponent) is Exact and base > 0 and y.size < _PLAIN_POWER_BITS:
        return _rational_power(x, y, origin)
    return _exp_ball(log(x) * y, origin)


def _rational_power(x: Ball, y: Ball, origin: origins.Origin) -> Ball:
    """The common case, in one step. Rounding moves y log x by |y| (1 + 3 |log x|) 2^(2 - bits) at most."""
    bits = workspace.bits
    mid = mpf_exp(mpf_mul(mpf_log(x.mid._mpf_, bits), y.mid._mpf_, bits), bits)
    relative = y.size + log2(1 + 3 * abs(x.size)) + 3 - bits
    return Ball(workspace.context.make_mpf(mid), mid[2] + mid[3] + relative, origin)


def _exact_root(base: Exact, exponent: Scalar) -> Scalar | None:
    if type(exponent) is not Exact or base < 0 or exponent.denominator > height(base):
        return None
    degree = int(exponent.denominator)
    top, top_is_exact = iroot(int(base.numerator), degree)
    if not top_is_exact:
        return None
    bottom, bottom_is_exact = iroot(int(base.denominator), degree)
    return whole_power(Exact(top, bottom), int(exponent.numerator)) if bottom_is_exact else None


def _series_power(base: Series, exponent: Value) -> Value:
    series = base.normalized()
    unit = Series(series.rank, 0, series.terms, series.order - series.start) / series.terms[0]
    unit.terms[0] = ONE
    result = exp(log(unit) * exponent) * power(series.terms[0], exponent)
    if not series.start:
        return result
    if type(exponent) is Series or real(exponent) is None:
        raise Pole
    shift = as_power(real(exponent)) * series.start
    return Series(result.rank, result.start + shift, result.terms, result.order + shift)


def whole_power(base: Value, n: int) -> Value:
    if n == 0:
        return ONE
    if n < 0:
        return whole_power(ONE / base, -n)
    if type(base) is Exact:
        if height(base) == 1:  # 0, 1 or -1
            return base if n % 2 else base * base
        if n * height(base) <= EXACT_BITS:
            return base**n
        base = ball(base)
    if n.bit_length() > _SQUARINGS:
        return _huge_power(base, n)
    result = base
    for bit in bin(n)[3:]:
        result = result * result * base if bit == "1" else result * result
    return result


def _huge_power(base: Value, n: int) -> Value:
    direction = sign(base)
    if direction == 0:
        return ZERO
    return exp(log(base * direction) * Exact(n)) * (direction if n % 2 else 1)


def absolute(value: Value) -> Value:
    if type(value) is Ball:
        return Ball(abs(value.mid), value.error, origins.derived("abs", value.origin))
    return value * sign(value)


def floor(value: Value) -> Exact:
    return scalars.floor(constant_of(value))
