"""The powers with which a series can start: whole, rational, or irrational as in u^sqrt(2)."""

from fractions import Fraction
from functools import total_ordering
from typing import Any

from symretrial.symbolic.evaluator.ball import Ball, Exact, Scalar, floor, is_zero, sign

Power = Any  # an int, a Fraction or an Irrational


@total_ordering
class Irrational:
    """offset + part. Powers that differ by a rational share their part, so that it cancels exactly."""

    denominator = None

    def __init__(self, offset: Power, part: Ball) -> None:
        self.offset, self.part = offset, part

    def __add__(self, other: Power) -> Power:
        if type(other) is Irrational:
            return as_power(self.part + other.part) + (self.offset + other.offset)
        return Irrational(self.offset + other, self.part)

    def __neg__(self) -> Power:
        return Irrational(-self.offset, -self.part)

    def __sub__(self, other: Power) -> Power:
        if type(other) is Irrational and other.part is self.part:
            return self.offset - other.offset
        return self + -other

    def __rsub__(self, other: Power) -> Power:
        return -self + other

    def __mul__(self, other: Power) -> Power:
        return self if other == 1 else as_power(as_scalar(self) * as_scalar(other))

    def __eq__(self, other: Power) -> bool:
        return type(other) is Irrational and sign(as_scalar(self - other)) == 0

    def __lt__(self, other: Power) -> bool:
        return sign(as_scalar(self - other)) < 0

    def __hash__(self) -> int:
        return 0  # equal powers may be split differently

    def __ceil__(self) -> int:
        return 1 + int(floor(as_scalar(self)))

    __radd__ = __add__
    __rmul__ = __mul__


def as_power(number: Scalar) -> Power:
    if type(number) is Exact:
        return Fraction(int(number.numerator), int(number.denominator))
    whole = int(number.mid.context.nint(number.mid))
    return whole if is_zero(number - whole) else Irrational(0, number)


def as_scalar(power: Power) -> Scalar:
    if type(power) is Irrational:
        return power.part + as_scalar(power.offset)
    return Exact(power.numerator, power.denominator)
