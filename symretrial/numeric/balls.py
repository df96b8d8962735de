"""Exact rationals and Arb balls: precision, conversions, and the value of an elementary expression."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any, TypeAlias

import sympy
from flint import arb, ctx, fmpq

from symretrial import limits
from symretrial.errors import NotOffered, UndefinedError

Number: TypeAlias = fmpq | arb

# flint has one precision for the whole process, so only one thread may compute at a time.
_PRECISION_LOCK = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute with balls of this many bits, and give the caller's precision back on every exit."""
    with _PRECISION_LOCK:
        before = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = before


def bits_for(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + 8


def to_fmpq(value: sympy.Rational | Fraction | int) -> fmpq:
    return fmpq(int(value.numerator), int(value.denominator))


def is_accurate(value: Number, bits: int) -> bool:
    return not isinstance(value, arb) or (value.is_finite() and value.rel_accuracy_bits() >= bits)


def _power(base: Number, exponent: Number) -> Number:
    if base == 0 and exponent < 0:
        raise UndefinedError("it divides by zero")
    if isinstance(exponent, fmpq) and exponent.q == 1:
        whole = int(exponent.p)
        if isinstance(base, fmpq) and base.height_bits() * abs(whole) <= limits.NUMBER_BITS:
            return base**whole
        if 0 <= whole <= limits.EXPONENT and arb(base).contains(0):
            return reduce(mul, [base] * whole, arb(1))
        return arb(base) ** whole
    if base < 0:
        raise UndefinedError("it takes a fractional power of a negative number")
    return fmpq(0) if base == 0 and exponent > 0 else arb(base) ** arb(exponent)


def _log(value: arb) -> arb:
    if value <= 0:
        raise UndefinedError("it takes the logarithm of a number that is not positive")
    return value.log()


_FUNCTIONS: dict[Any, Callable[..., arb]] = {
    sympy.exp: arb.exp,
    sympy.log: _log,
    sympy.Abs: abs,
    sympy.floor: arb.floor,
    sympy.ceiling: arb.ceil,
    sympy.gamma: arb.gamma,
    sympy.erf: arb.erf,
    sympy.sin: arb.sin,
    sympy.cos: arb.cos,
    sympy.factorial: lambda x: (x + 1).gamma(),
    sympy.RisingFactorial: arb.rising,
    sympy.binomial: lambda a, b: (a - b + 1).rising(b) * (b + 1).rgamma(),
    sympy.lowergamma: lambda shape, x: x.gamma_lower(shape),
    sympy.Min: lambda *values: reduce(arb.min, values),
    sympy.Max: lambda *values: reduce(arb.max, values),
}


def _no_leaf(expr: sympy.Expr) -> Number:
    raise NotOffered(f"the numeric route cannot evaluate {expr}")


def ball_value(expr: sympy.Expr, leaf: Callable[[sympy.Expr], Number] = _no_leaf) -> Number:
    """An elementary expression at the working precision; `leaf` gives the value of any other node.

    The result is exact as long as the operations are rational.
    """
    if expr.is_Rational:
        return to_fmpq(expr)
    if expr in (sympy.E, sympy.pi):
        return arb.const_e() if expr == sympy.E else arb.pi()
    if expr in (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
        raise UndefinedError("it has no finite real value")
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.func in _FUNCTIONS):
        return leaf(expr)
    values = [ball_value(argument, leaf) for argument in expr.args]
    if expr.func in _FUNCTIONS:
        return _FUNCTIONS[expr.func](*map(arb, values))
    return _power(*values) if expr.is_Pow else reduce(add if expr.is_Add else mul, values)
