"""Rational functions of the level n, exact and cheap enough to eliminate with."""

from __future__ import annotations

from bisect import bisect_left
from functools import reduce
from operator import add, mul
from typing import TypeAlias

from flint import fmpq, fmpq_poly, fmpz_poly
from sympy import Expr

from symretrial.models.description import LEVEL
from symretrial.numeric.balls import to_fmpq

_ONE = fmpq_poly([1])


class RationalFunction:
    """A quotient of polynomials in lowest terms, with a monic denominator."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: fmpq_poly, denominator: fmpq_poly = _ONE) -> None:
        common = numerator.gcd(denominator) * denominator.leading_coefficient()
        self.numerator = numerator // common
        self.denominator = denominator // common

    @classmethod
    def of(cls, value: Operand) -> RationalFunction:
        """The value itself, or the constant function with that value."""
        return value if isinstance(value, RationalFunction) else cls(fmpq_poly([value]))

    def __call__(self, level: int) -> fmpq:
        return self.numerator(level) / self.denominator(level)

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __add__(self, term: Operand) -> RationalFunction:
        other = self.of(term)
        return RationalFunction(
            self.numerator * other.denominator + other.numerator * self.denominator,
            self.denominator * other.denominator,
        )

    def __mul__(self, factor: Operand) -> RationalFunction:
        other = self.of(factor)
        return RationalFunction(self.numerator * other.numerator, self.denominator * other.denominator)

    def __sub__(self, term: Operand) -> RationalFunction:
        return self + self.of(term) * -1

    def __truediv__(self, divisor: Operand) -> RationalFunction:
        other = self.of(divisor)
        return self * RationalFunction(other.denominator, other.numerator)

    def __rtruediv__(self, dividend: Operand) -> RationalFunction:
        return self.of(dividend) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> RationalFunction:
        power = RationalFunction(self.numerator ** abs(exponent), self.denominator ** abs(exponent))
        return power if exponent >= 0 else self.of(1) / power

    def shifted(self, step: int) -> RationalFunction:
        """The function n -> f(n + step)."""
        argument = fmpq_poly([step, 1])
        return RationalFunction(self.numerator(argument), self.denominator(argument))

    @property
    def is_constant(self) -> bool:
        return self.numerator.degree() <= 0 and self.denominator.degree() == 0

    @property
    def degree(self) -> int:
        """The power of n that the function grows like."""
        return self.numerator.degree() - self.denominator.degree()

    @property
    def leading(self) -> fmpq:
        """The coefficient of that power, whose sign the function has in the end."""
        return self.numerator.leading_coefficient()

    @property
    def limit(self) -> fmpq | None:
        """The limit as n grows, or None if it is infinite."""
        if self and self.degree > 0:
            return None
        return self.leading if self.degree == 0 else fmpq(0)

    def whole_parts(self) -> tuple[fmpz_poly, fmpz_poly]:
        """A numerator and a denominator with whole coefficients, which are quicker to evaluate."""
        above, below = self.numerator, self.denominator
        return above.numer() * below.denom(), below.numer() * above.denom()

    def whole_zeros(self) -> list[int]:
        return [int(root) for root, _ in self.numerator.roots() if root.q == 1]

    def keeps_sign_from(self, start: int) -> int:
        """A level, not below `start`, from which on the function has no zero and no pole.

        By Descartes' rule a polynomial has no root beyond a point at which all of its Taylor
        coefficients have one sign.
        """
        product = self.numerator * self.denominator * self.leading

        def is_past_roots(level: int) -> bool:
            return all(term > 0 for term in product(fmpq_poly([level, 1])).coeffs())

        low, high = start, start
        while not is_past_roots(high):
            low, high = high, 2 * high + 1
        step = max(1, (high - low) // 64)
        candidates = range(low, high + step, step)
        return candidates[bisect_left(candidates, True, key=is_past_roots)]


Operand: TypeAlias = RationalFunction | fmpq | int
VARIABLE = RationalFunction(fmpq_poly([0, 1]))


def rational_function(expr: Expr) -> RationalFunction | None:
    """The expression in n as a rational function, or None if it is not one."""
    if expr.is_Rational:
        return RationalFunction.of(to_fmpq(expr))
    if expr == LEVEL:
        return VARIABLE
    if expr.is_Pow and expr.exp.is_Integer:
        base = rational_function(expr.base)
        return None if base is None else base ** int(expr.exp)
    if not (expr.is_Add or expr.is_Mul):
        return None
    parts = [part for part in map(rational_function, expr.args) if part is not None]
    return reduce(add if expr.is_Add else mul, parts) if len(parts) == len(expr.args) else None
