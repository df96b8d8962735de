"""Reference values from python-flint, which shares no code with the evaluator."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb, ctx, fmpq
from mpmath import mpf
from mpmath.libmp import to_rational
from sympy import Rational


def as_fraction(value: Rational | mpf) -> Fraction:
    return Fraction(value.p, value.q) if isinstance(value, Rational) else Fraction(*to_rational(value._mpf_))


def ball(number: str | int | Fraction) -> arb:
    return arb(fmpq(*Fraction(number).as_integer_ratio()))


def assert_digits(value: Rational | mpf, reference: Callable[[], arb], digits: int, bits: int = 0) -> None:
    """The reference's whole ball must lie within the promised distance of the value."""
    with ctx.workprec(bits or 4 * digits + 200):
        gap = abs(ball(as_fraction(value)) / reference() - 1)
        assert gap < arb(10) ** -digits, f"relative error {gap}"
