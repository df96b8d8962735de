"""Exact numbers from what users give, and operations that refuse to build monstrous ones."""

import re
from decimal import Decimal
from numbers import Rational as AnyRational
from numbers import Real

import sympy
from sympy import Expr, Integer, Rational

from symretrial import limits
from symretrial.errors import InputError
from symretrial.inputs.names import shorten

_DECIMAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?(?P<exponent>[0-9]+))?")


def decimal(text: str) -> Rational:
    """The exact value of a decimal such as 0.1 or 1e-3."""
    match = _DECIMAL.fullmatch(text)
    if not match:
        raise InputError(f"'{shorten(text)}' is not a finite number")
    limits.require_within(len(text), limits.EXPONENT, "the length of a number")
    exponent = (match["exponent"] or "0").lstrip("0")[:20] or "0"
    limits.require_within(int(exponent), limits.EXPONENT, "the size of an exponent")
    return Rational(*Decimal(text).as_integer_ratio())


def exact_number(value: object) -> Rational:
    """A Python, NumPy, mpmath or SymPy number, exactly. A float means the decimal that it prints as."""
    if isinstance(value, AnyRational) and not isinstance(value, bool):
        return Rational(int(value.numerator), int(value.denominator))
    if isinstance(value, Real | Decimal | sympy.Float) and not isinstance(value, bool):
        return decimal(str(value))
    raise InputError(f"{shorten(repr(value))} is not a number")


def _bits(expr: Expr) -> int:
    return sum(max(abs(x.p), x.q).bit_length() - 1 for x in expr.atoms(Rational))


def power(base: Expr, exponent: Expr) -> Expr:
    """base**exponent, refused where SymPy would set out to write an enormous number."""
    constant = exponent.as_coeff_Add()[0]
    if constant.is_Rational and base not in (0, 1, -1):
        size = abs(constant.p) // constant.q
        limits.require_within(size, limits.EXPONENT, "the size of an exponent")
        limits.require_within(size * _bits(base), limits.NUMBER_BITS, "the size of a power, in bits,")
    if base.is_Rational and exponent.is_Rational and not exponent.is_Integer and _bits(base) > 200:
        return sympy.Pow(base, exponent, evaluate=False)  # SymPy would try to factor the base
    return base**exponent


def require_small(*arguments: Expr) -> None:
    """Guard the arguments of a factorial, a binomial or a gamma function."""
    for argument in arguments:
        if argument.is_Rational:
            limits.require_within(int(abs(argument)), limits.FACTORIAL, "the argument of a factorial")


def whole_text(number: int | Integer) -> str:
    """The digits of an integer of any length, which `str` refuses beyond 4,300."""
    return format(Decimal(int(number)), "f")


def rational_text(number: Rational) -> str:
    return whole_text(number.p) + ("" if number.q == 1 else f"/{whole_text(number.q)}")
