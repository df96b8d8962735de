"""How an inexact number was computed, kept so that algebra can prove it to be zero.

No precision shows that e^a e^-a - 1 is zero, but its origin does. An origin is a tuple
(weight, operation, *origins of the operands). Past a small weight the history is forgotten and the number
becomes an unknown of its own, so a proof is always cheap and may fail, but is never wrong.
"""

import operator
from collections.abc import Callable
from typing import Any

from sympy import Add, CRootOf, Dummy, Expr, Rational, S, expand, rem

Origin = tuple[Any, ...]
_Fraction = tuple[Expr, Expr]

MAX_WEIGHT = 600
_MAX_TERMS = 1000


class _TooLong(Exception):
    pass


def unknown() -> Origin:
    return (1, None, object())


def known(number: Any) -> Origin:
    return (1, None, number)


def derived(operation: Callable[..., Any], *operands: Origin) -> Origin:
    weight = 1
    for operand in operands:
        weight += operand[0]
    return (weight, operation, *operands) if weight <= MAX_WEIGHT else unknown()


def is_zero(origin: Origin) -> bool:
    """Whether the number is zero by algebra. False means only that this was not shown."""
    try:
        numerator = _fraction(origin, {})[0]
    except _TooLong:
        return False
    for root in numerator.atoms(CRootOf):
        x = Dummy()
        if (polynomial := numerator.xreplace({root: x})).is_polynomial(x):
            numerator = expand(rem(polynomial, root.poly.as_expr(x), x).xreplace({x: root}))
    return numerator == 0


def _times(left: Expr, right: Expr) -> Expr:
    if len(Add.make_args(left)) * len(Add.make_args(right)) > _MAX_TERMS:
        raise _TooLong
    return expand(left * right)


def _fraction(origin: Origin, seen: dict[int, _Fraction]) -> _Fraction:
    """The number as an expanded numerator and denominator."""
    if id(origin) not in seen:
        _, operation, *operands = origin
        if operation is None:
            seen[id(origin)] = _leaf(operands[0]), S.One
        else:
            seen[id(origin)] = _apply(operation, [_fraction(operand, seen) for operand in operands])
    return seen[id(origin)]


def _leaf(number: Any) -> Expr:
    if isinstance(number, Expr):
        return number
    if hasattr(number, "numerator"):
        return Rational(int(number.numerator), int(number.denominator))
    return Dummy()


def _apply(operation: Callable[..., Any], operands: list[_Fraction]) -> _Fraction:
    if operation is operator.neg:
        return -operands[0][0], operands[0][1]
    if operation not in (operator.add, operator.mul, operator.truediv):
        return operation(*(expand(top / bottom) for top, bottom in operands)), S.One
    (a, b), (c, d) = operands
    if operation is operator.mul:
        return _times(a, c), _times(b, d)
    if operation is operator.truediv:
        return _times(a, d), _times(b, c)
    return (a + c, b) if b == d else (_times(a, d) + _times(c, b), _times(b, d))
