"""Numbers of the evaluator: exact rationals, and mpmath numbers that carry a bound on their error."""

from collections.abc import Sequence
from math import inf, log2
from typing import Any, TypeAlias

from mpmath.libmp import MPZ, normalize, round_nearest, to_rational
from sympy.external.gmpy import MPQ

from symretrial.errors import LimitError, UndefinedError
from symretrial.symbolic.evaluator import origins
from symretrial.symbolic.evaluator.origins import Origin
from symretrial.symbolic.evaluator.workspace import Imprecise, workspace

Exact: TypeAlias = MPQ
Scalar = Any  # an Exact or a Ball

ZERO, ONE = Exact(0), Exact(1)
# Sizes and errors are logarithms in doubles, which resolve a fraction of a bit up to here.
MAX_SIZE = 2.0**45
_RATIONAL = (Exact, int)


def log_add(a: float, b: float) -> float:
    """log2(2**a + 2**b)."""
    if a < b:
        a, b = b, a
    return a if b == -inf else a + log2(1 + 2 ** (b - a))


def log_sum(logs: Sequence[float]) -> float:
    top = max(logs)
    return top if top == -inf else top + log2(sum([2 ** (each - top) for each in logs]))


def _log_abs(parts: tuple[int, int, int, int]) -> float:
    return log2(parts[1]) + parts[2] if parts[1] else -inf


class Ball:
    """A real or complex number within 2**error of `mid`, whose modulus is 2**size.

    The constructor adds a few units in the last place, which cover the operation that made `mid`.
    A ball with a real `mid` stands for a real number.
    """

    __slots__ = ("error", "mid", "origin", "size")

    def __init__(self, mid: Any, error: float = -inf, origin: Origin | None = None) -> None:
        try:
            size = _log_abs(mid._mpf_)
        except AttributeError:
            size = log_add(*(2 * _log_abs(part) for part in mid._mpc_)) / 2
        if size > MAX_SIZE:
            raise too_large()
        if -inf < size < -MAX_SIZE:
            mid, size, error = mid * 0, -inf, log_add(error, -MAX_SIZE)
        self.mid = mid
        self.size = size
        self.error = log_add(error, size + 2 - workspace.bits)
        self.origin = origin or origins.unknown()

    @property
    def is_real(self) -> bool:
        return hasattr(self.mid, "_mpf_")

    @property
    def may_be_zero(self) -> bool:
        return self.error + 1 >= self.size

    @property
    def bound(self) -> float:
        """log2 of a bound on the modulus."""
        return log_add(self.size, self.error)

    def __neg__(self) -> "Ball":
        return Ball(-self.mid, self.error, origins.derived("neg", self.origin))

    def __add__(self, other: Any) -> Any:
        if type(other) is not Ball:
            if not isinstance(other, _RATIONAL):
                return NotImplemented
            if not other:
                return self
            other = ball(other)
        origin = origins.derived("+", self.origin, other.origin)
        return Ball(self.mid + other.mid, log_add(self.error, other.error), origin)

    def __mul__(self, other: Any) -> Any:
        if type(other) is not Ball:
            if not isinstance(other, _RATIONAL):
                return NotImplemented
            if not other:
                return ZERO
            if other == 1:
                return self
            other = ball(other)
        origin = origins.derived("*", self.origin, other.origin)
        return Ball(self.mid * other.mid, log_add(self.bound + other.error, other.size + self.error), origin)

    def __truediv__(self, other: Any) -> Any:
        if type(other) is not Ball:
            return self * (ONE / other) if isinstance(other, _RATIONAL) else NotImplemented
        if is_zero(other):
            raise ZeroDivisionError
        least = other.size + log2(1 - 2 ** (other.error - other.size))
        error = log_add(self.error, self.size - other.size + other.error) - least
        return Ball(self.mid / other.mid, error, origins.derived("/", self.origin, other.origin))

    def __rtruediv__(self, other: Any) -> Any:
        quotient = ball(other) / self
        return quotient if other else ZERO

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


def too_large() -> LimitError:
    return LimitError("a number in the formula is past the limit of 10^(10^13)")


def ball(x: Scalar) -> Ball:
    if type(x) is Ball:
        return x
    top, bottom, bits = int(x.numerator), int(x.denominator), workspace.bits
    shift = max(0, bits + 1 + bottom.bit_length() - top.bit_length())
    man = MPZ((abs(top) << shift) // bottom)
    rounded = normalize(int(top < 0), man, -shift, man.bit_length(), bits, round_nearest)
    return Ball(workspace.context.make_mpf(rounded), -inf, origins.known(x))


def around_zero(error: float, real: bool = True) -> Ball:
    return Ball(workspace.context.zero if real else workspace.context.mpc(0), error)


def midpoint(x: Scalar) -> Exact:
    """A real number's centre, exactly."""
    return Exact(*to_rational(x.mid._mpf_)) if type(x) is Ball else x


def height(x: Exact) -> int:
    return max(x.numerator.bit_length(), x.denominator.bit_length())


def is_zero(x: Scalar) -> bool:
    """Whether x is zero. Either answer is proved."""
    if type(x) is not Ball:
        return not x
    if not x.may_be_zero:
        return False
    if origins.is_zero(x.origin):
        return True
    raise Imprecise


def real(x: Scalar) -> Scalar | None:
    """x as a real number, if its imaginary part is within its error."""
    if type(x) is not Ball or x.is_real:
        return x
    if _log_abs(x.mid._mpc_[1]) > x.error + 1:
        return None
    return Ball(x.mid.real, x.error + 1, x.origin)


def sign(x: Scalar) -> int:
    """-1, 0 or 1, proved."""
    number = real(x)
    if number is None:
        raise UndefinedError("the formula compares a number that is not real")
    if is_zero(number):
        return 0
    return 1 if (number.mid if type(number) is Ball else number) > 0 else -1


def floor(x: Scalar) -> Exact:
    if type(x) is Exact:
        return Exact(x.numerator // x.denominator)
    if x.error > -2:
        raise Imprecise
    nearest = Exact(int(workspace.context.nint(x.mid.real)))
    return nearest - 1 if sign(x - nearest) < 0 else nearest


def ball_dot(xs: Sequence[Ball], ys: Sequence[Ball]) -> Ball:
    """The sum of the products, with one rounding."""
    pairs = list(zip(xs, ys, strict=True))
    rounding = max([x.size + y.size for x, y in pairs]) - workspace.bits
    errors = [x.size + y.error for x, y in pairs]
    errors += [x.error + y.size for x, y in pairs]
    errors += [max([x.error + y.error for x, y in pairs]) + log2(len(pairs)), rounding]
    return Ball(workspace.context.fdot([(x.mid, y.mid) for x, y in pairs]), log_sum(errors))
