"""How an inexact number was computed, kept so that algebra can prove it to be zero.

No precision shows that e^a e^-a - 1 is zero, but its origin does. An origin is a tuple
(weight, operation, *origins of the operands). Past a small weight the history is forgotten and the number
becomes an unknown of its own, so a proof is always cheap and may fail, but is never wrong.
"""

from collections import defaultdict
from collections.abc import Hashable
from fractions import Fraction
from math import floor
from typing import Any

from sympy import factorint

Origin = tuple[Any, ...]
# Atoms with rational exponents. An atom that is an int is that number; the others are unknowns.
_Monomial = frozenset[tuple[Hashable, Fraction]]
_Polynomial = dict[_Monomial, Fraction]
_Quotient = tuple[_Polynomial, _Polynomial]

MAX_WEIGHT = 600
_MAX_TERMS = 1000
_MAX_POWER_BITS = 10_000
_MAX_FACTORED_BITS = 128
_UNIT: _Monomial = frozenset()
_ONE: _Polynomial = {_UNIT: Fraction(1)}


class _TooLong(Exception):
    pass


def unknown() -> Origin:
    return (1, None, object())


def known(number: Hashable) -> Origin:
    """A rational, or the name of a constant."""
    return (1, None, number)


def derived(operation: str, *operands: Origin) -> Origin:
    """The operations neg, +, *, /, ^ and exp obey their laws; any other is an unknown function."""
    weight = 1
    for operand in operands:
        weight += operand[0]
    return (weight, operation, *operands) if weight <= MAX_WEIGHT else unknown()


def is_zero(origin: Origin) -> bool:
    """Whether the number is zero by algebra. False means only that this was not shown."""
    try:
        return not _quotient(origin, {})[0]
    except _TooLong:
        return False


def _quotient(origin: Origin, seen: dict[int, _Quotient]) -> _Quotient:
    if id(origin) not in seen:
        _, operation, *operands = origin
        if operation is None:
            seen[id(origin)] = _leaf(operands[0]), _ONE
        else:
            seen[id(origin)] = _apply(operation, [_quotient(operand, seen) for operand in operands])
    return seen[id(origin)]


def _leaf(number: Any) -> _Polynomial:
    if hasattr(number, "numerator"):
        return {_UNIT: Fraction(int(number.numerator), int(number.denominator))} if number else {}
    return _term([(number, Fraction(1))])


def _apply(operation: str, operands: list[_Quotient]) -> _Quotient:
    a, b = operands[0]
    c, d = operands[-1]
    match operation:
        case "neg":
            return {monomial: -coefficient for monomial, coefficient in a.items()}, b
        case "+":
            return (_add(a, c), b) if b == d else (_add(_times(a, d), _times(c, b)), _times(b, d))
        case "*":
            return _times(a, c), _times(b, d)
        case "/" if len(c) == 1:
            ((monomial, coefficient),) = c.items()
            return _times(_times(a, d), _term([(x, -k) for x, k in monomial], 1 / coefficient)), b
        case "/":
            return _times(a, d), _times(b, c)
        case "exp" if b == _ONE:
            return _term([(("exp", monomial), coefficient) for monomial, coefficient in a.items()]), _ONE
        case "^" if d == _ONE and set(c) == {_UNIT}:
            if b == _ONE and set(a) == {_UNIT}:
                return _radical(a[_UNIT], c[_UNIT]), _ONE
            return _term([(("base", _frozen(operands[0])), c[_UNIT])]), _ONE
    return _term([((operation, *map(_frozen, operands)), Fraction(1))]), _ONE


def _frozen(quotient: _Quotient) -> Hashable:
    return tuple(frozenset(side.items()) for side in quotient)


def _radical(base: Fraction, exponent: Fraction) -> _Polynomial:
    powers = []
    for number, power in ((base.numerator, exponent), (base.denominator, -exponent)):
        is_short = number.bit_length() <= _MAX_FACTORED_BITS
        factors = factorint(number, limit=1000, use_rho=False, use_pm1=False) if is_short else {number: 1}
        powers += [(int(factor), int(times) * power) for factor, times in factors.items()]
    return _term(powers)


def _term(powers: list[tuple[Any, Fraction]], coefficient: Fraction = Fraction(1)) -> _Polynomial:
    """One monomial. Whole powers of numbers move into its coefficient."""
    exponents: dict[Hashable, Fraction] = defaultdict(Fraction)
    for atom, exponent in powers:
        exponents[atom] += exponent
    for atom, exponent in exponents.items():
        if isinstance(atom, int):
            if abs(exponent) * atom.bit_length() > _MAX_POWER_BITS:
                raise _TooLong
            coefficient *= Fraction(atom) ** floor(exponent)
            exponents[atom] = exponent % 1
    return {frozenset((atom, exponent) for atom, exponent in exponents.items() if exponent): coefficient}


def _add(*polynomials: _Polynomial) -> _Polynomial:
    total: _Polynomial = defaultdict(Fraction)
    for polynomial in polynomials:
        for monomial, coefficient in polynomial.items():
            total[monomial] += coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def _times(left: _Polynomial, right: _Polynomial) -> _Polynomial:
    if left is _ONE or right is _ONE:
        return right if left is _ONE else left
    if len(left) * len(right) > _MAX_TERMS:
        raise _TooLong
    return _add(*(_term([*m, *n], a * b) for m, a in left.items() for n, b in right.items()))
