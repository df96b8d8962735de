"""Operations on exact rationals and balls. Results stay exact while they are rational and short."""

from collections.abc import Callable, Hashable, Sequence
from functools import reduce
from typing import Any

import sympy
from flint import arb, fmpq, fmpz

from symretrial import limits
from symretrial.errors import LimitError, UndefinedError
from symretrial.numeric.balls import Number

ZERO, ONE = fmpq(0), fmpq(1)

_EXACT_BITS = 4096
_EXACT_FACTORS = 300
_EXPONENT_BITS = 2000


class Singular(UndefinedError):
    """A division by zero or a pole, which may yet be removable.

    It is not `certain` if the divisor was a ball around zero, which more bits might tell from zero.
    """

    def __init__(self, message: str = "it divides by zero", *, certain: bool = True) -> None:
        super().__init__(message)
        self.certain = certain
        self.symbols: frozenset[sympy.Symbol] = frozenset()
        """The symbols of the part that is singular."""


class NotWhole(UndefinedError):
    """An index that is no whole number. That is a fault of the formula, and not an exceptional point."""


def is_whole(value: Number) -> bool:
    return type(value) is fmpq and value.q == 1


def whole(value: Number, what: str) -> int:
    if is_whole(value):
        return int(value.p)
    raise NotWhole(f"{what} is not a whole number")


def may_be_zero(value: Number) -> bool:
    return value.contains(0) if type(value) is arb else value == 0


def shortened(value: Number) -> Number:
    """A ball in place of a rational that has grown long."""
    return arb(value) if type(value) is fmpq and value.height_bits() > _EXACT_BITS else value


def exact_middle(value: Number) -> fmpq:
    if type(value) is fmpq:
        return value
    if not value.is_finite():
        raise Singular("it has no finite value", certain=False)
    if value.is_zero() or value.mid().is_zero():
        return ZERO
    limits.require_within(abs(int(value.mid().man_exp()[1])), limits.NUMBER_BITS, "a number's size, in bits,")
    return value.mid().fmpq()


def widened(value: Number, error: Number) -> arb:
    return value + arb(0, arb(error).abs_upper())


def key_of(value: Number) -> Hashable:
    """A dictionary key: balls have no hash, and that of a rational is slow."""
    if type(value) is fmpq:
        return value.p, value.q
    return (value.mid().man_exp(), value.rad().man_exp(), None) if value.is_finite() else None


def _whole_power(base: Number, exponent: fmpz) -> Number:
    if exponent < 0 and may_be_zero(base):
        raise Singular(certain=base == 0)
    if type(base) is fmpq:
        if base.q == 1 and abs(base.p) <= 1:
            return base ** (2 - exponent % 2) if exponent else ONE
        if base.height_bits() * abs(exponent) <= _EXACT_BITS:
            return base**exponent
    elif may_be_zero(base) and base.is_finite():
        return widened(ZERO, base.abs_upper() ** exponent) if exponent else ONE
    limits.require_within(exponent.bit_length(), _EXPONENT_BITS, "the size of an exponent, in bits,")
    return arb(base) ** exponent


def power(base: Number, exponent: Number) -> Number:
    if is_whole(exponent):
        return _whole_power(base, exponent.p)
    if base < 0:
        raise UndefinedError("it takes a fractional power of a negative number")
    if may_be_zero(base):
        if not exponent > 0:
            raise Singular(certain=base == 0)
        return ZERO if base == 0 else widened(ZERO, base.abs_upper() ** arb(exponent))
    return ONE if base == 1 else arb(base) ** arb(exponent)


def exp(value: Number) -> Number:
    return ONE if value == 0 else arb(value).exp()


def log(value: Number) -> Number:
    if value < 0:
        raise UndefinedError("it takes the logarithm of a negative number")
    if may_be_zero(value):
        raise Singular("it takes the logarithm of zero", certain=value == 0)
    return ZERO if value == 1 else arb(value).log()


def _is_pole(value: Number) -> bool:
    return is_whole(value) and value <= 0


def gamma(value: Number) -> Number:
    if _is_pole(value):
        raise Singular("it takes the factorial of a negative number")
    if is_whole(value) and value <= _EXACT_FACTORS:
        return fmpq(fmpz.fac_ui(int(value.p) - 1))
    return arb(value).gamma()


def reciprocal_gamma(value: Number) -> Number:
    return ZERO if _is_pole(value) else power(gamma(value), -ONE)


def rising(start: Number, count: Number) -> Number:
    """(start)_count = Gamma(start + count) / Gamma(start)."""
    if not is_whole(count):
        return gamma(start + count) * reciprocal_gamma(start)
    if count < 0:
        return power(rising(start + count, -count), -ONE)
    if _is_pole(start) and start + count > 0:
        return ZERO
    if count > _EXACT_FACTORS:
        return arb(start).rising(arb(count))
    return reduce(lambda total, step: shortened(total * (start + step)), range(int(count.p)), ONE)


def binomial(top: Number, bottom: Number) -> Number:
    if not is_whole(bottom):
        return gamma(top + 1) * reciprocal_gamma(bottom + 1) * reciprocal_gamma(top - bottom + 1)
    if bottom < 0:
        return ZERO
    if is_whole(top) and 0 <= top <= _EXACT_BITS:
        return fmpq(fmpz.bin_uiui(int(top.p), int(bottom.p))) if bottom <= top else ZERO
    return rising(top - bottom + 1, bottom) * reciprocal_gamma(bottom + 1)


def floor(value: Number) -> Number:
    if type(value) is arb and not abs(value) < arb(2) ** _EXACT_BITS:
        raise LimitError(f"a number that is rounded is past the limit of {_EXACT_BITS:,} bits")
    result = value.floor() if type(value) is fmpq else value.floor().unique_fmpz()
    if result is None:
        raise Singular("it rounds a number too close to a whole one", certain=False)
    return fmpq(result)


def remainder(value: Number, modulus: Number) -> Number:
    return value - modulus * floor(value * power(modulus, -ONE))


def _least(*values: Number) -> Number:
    return reduce(lambda a, b: a if a <= b else b if b <= a else arb(a).min(arb(b)), values)


def _terminating_series(above: Sequence[Number], below: Sequence[Number], x: Number, last: int) -> Number:
    limits.require_within(last, limits.FACTORIAL, "the degree of a hypergeometric polynomial")
    total = term = ONE
    for k in range(last):
        term = reduce(lambda product, a: product * (a + k), above, term * x / (k + 1))
        term = shortened(reduce(lambda product, b: product * power(b + k, -ONE), below, term))
        total += term
    return total


def hypergeometric(above: Sequence[Number], below: Sequence[Number], x: Number) -> Number:
    """pFq. A series that terminates does so before any pole of its later terms."""
    ends = [int(-a.p) for a in above if _is_pole(a)]
    if ends or x == 0:
        return _terminating_series(above, below, x, min(ends, default=0))
    if any(map(_is_pole, below)):
        raise Singular("a hypergeometric series has a pole")
    if len(above) > len(below) + 1 or (len(above) > len(below) and x > 1):
        raise UndefinedError("a hypergeometric series diverges")
    if any(abs(value) > limits.EXPONENT for value in (*above, *below)):
        raise LimitError(f"a hypergeometric parameter is past the limit of {limits.EXPONENT:,}")
    if len(above) == 2 and len(below) == 1:
        a, b, c = *above, *below
        wholes = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
        return arb(x).hypgeom_2f1(a, b, c, **{name: is_whole(gap) for name, gap in wholes.items()})
    return arb(x).hypgeom(list(map(arb, above)), list(map(arb, below)))


def _on_balls(method: Callable[..., arb]) -> Callable[..., Number]:
    return lambda *values: method(*map(arb, values))


FUNCTIONS: dict[Any, Callable[..., Number]] = {
    sympy.exp: exp,
    sympy.log: log,
    sympy.Abs: abs,
    sympy.floor: floor,
    sympy.ceiling: lambda x: -floor(-x),
    sympy.Mod: remainder,
    sympy.Min: _least,
    sympy.Max: lambda *values: -_least(*(-value for value in values)),
    sympy.KroneckerDelta: lambda a, b: ONE if may_be_zero(a - b) else ZERO,
    sympy.gamma: gamma,
    sympy.factorial: lambda x: gamma(x + 1),
    sympy.RisingFactorial: rising,
    sympy.FallingFactorial: lambda x, count: rising(x - count + 1, count),
    sympy.binomial: binomial,
    sympy.polygamma: lambda order, x: _polygamma(whole(order, "the order of a derivative"), arb(x)),
    sympy.lowergamma: _on_balls(lambda shape, x: x.gamma_lower(shape)),
    sympy.uppergamma: _on_balls(lambda shape, x: x.gamma_upper(shape)),
    sympy.erf: _on_balls(arb.erf),
    sympy.sin: _on_balls(arb.sin),
    sympy.cos: _on_balls(arb.cos),
    sympy.tan: _on_balls(arb.tan),
    sympy.atan: _on_balls(arb.atan),
    sympy.sinh: _on_balls(arb.sinh),
    sympy.cosh: _on_balls(arb.cosh),
    sympy.tanh: _on_balls(arb.tanh),
}


def _polygamma(order: int, x: arb) -> Number:
    return (
        x.digamma() if order == 0 else (-1) ** (order + 1) * gamma(fmpq(order + 1)) * arb(order + 1).zeta(x)
    )
