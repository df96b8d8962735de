"""The gamma function and its relatives."""

from math import factorial, log2

from symretrial.errors import LimitError, NotOffered
from symretrial.symbolic.evaluator import origins
from symretrial.symbolic.evaluator.ball import ONE, ZERO, Ball, Exact, Scalar, ball, log_add, too_large
from symretrial.symbolic.evaluator.elementary import EXACT_BITS, exp, sign
from symretrial.symbolic.evaluator.expansion import compose, terms_needed
from symretrial.symbolic.evaluator.series import Series, Value, constant_of, shortened
from symretrial.symbolic.evaluator.workspace import Imprecise, workspace

MAX_GAMMA_BITS = 12_000
MAX_SHIFT = 200_000
_LONGEST_PRODUCT = 3000


def whole(value: Value) -> int | None:
    """The value as an int, if it is exactly one."""
    return int(value.numerator) if type(value) is Exact and value.denominator == 1 else None


def is_pole(value: Value) -> bool:
    return whole(value) is not None and value <= 0


def _product(first: Value, count: int) -> Value:
    total = ONE
    for step in range(count):
        workspace.check_time()
        total = shortened(total * (first + step), EXACT_BITS)
    return total


def _shift_to_the_right(value: Value) -> int:
    """How many steps of 1 bring the value well clear of the poles."""
    steps = max(0, int(2 - ball(constant_of(value)).mid.real))
    if steps > MAX_SHIFT:
        raise LimitError(f"the gamma function is offered down to an argument of -{MAX_SHIFT:,}")
    return steps


def gamma(value: Value) -> Value:
    if is_pole(value):
        raise ZeroDivisionError
    if (n := whole(value)) is not None and n <= _LONGEST_PRODUCT:
        return Exact(factorial(n - 1))
    if ball(constant_of(value)).size > 40:
        raise too_large()
    steps = _shift_to_the_right(value)
    return _gamma_on_the_right(value + steps) / _product(value, steps)


def _gamma_on_the_right(value: Value) -> Value:
    if type(value) is Series:
        constant, h = value.split()
        slopes = [polygamma(k, constant) / Exact(factorial(k)) for k in range(terms_needed(h))]
        return gamma(constant) * exp(compose(Series(h.rank, 0, slopes, len(slopes)).integral(), h))
    x = _sharp(value)
    result = Ball(workspace.context.gamma(x.mid))
    slope = log2(x.size + 4)  # |psi(x)| <= log |x| + 3 where Re x >= 1
    origin = origins.derived("gamma", x.origin)
    return Ball(result.mid, log_add(result.error, result.size + slope + x.error + 1), origin)


def _sharp(value: Scalar) -> Ball:
    if workspace.bits > MAX_GAMMA_BITS:
        raise LimitError(f"the gamma function would need more than its limit of {MAX_GAMMA_BITS:,} bits")
    x = ball(value)
    if x.error > -10:
        raise Imprecise
    return x


def polygamma(k: int, value: Value) -> Value:
    """The k-th derivative of the digamma function, for an argument of 1 or more."""
    if type(value) is Series:
        raise NotOffered("the gamma function cannot be expanded in two variables at once")
    x = _sharp(value)
    workspace.check_time()
    # mpmath bounds the absolute error only, and the next derivative is at most 2 (k + 1)! here.
    error = log_add(x.error, 4 - workspace.bits) + log2(factorial(k + 1)) + 2
    return Ball(workspace.context.psi(k, x.mid), error)


def reciprocal_gamma(value: Value) -> Value:
    return ZERO if is_pole(value) else ONE / gamma(value)


def rising_factorial(x: Value, count: Value) -> Value:
    n = whole(count)
    if n is not None and n < 0:
        return ONE / rising_factorial(x + n, -count)
    if n is not None and is_pole(x):
        return ZERO if n > -x else rising_factorial(1 - x - n, count) * (-1) ** (n % 2)
    if n is not None and (n <= _LONGEST_PRODUCT or n <= MAX_SHIFT and sign(constant_of(x)) < 0):
        return _product(x, n)
    return gamma(x + count) * reciprocal_gamma(x)


def binomial(top: Value, bottom: Value) -> Value:
    k, rest = whole(bottom), whole(top - bottom)
    if k is None:
        return gamma(top + 1) * reciprocal_gamma(bottom + 1) * reciprocal_gamma(top - bottom + 1)
    if rest is not None and 0 <= rest < k:
        k = rest
    return ZERO if k < 0 else rising_factorial(top - k + 1, Exact(k)) / gamma(Exact(k + 1))
