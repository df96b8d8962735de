"""A rule's expressions as Python functions of (i, n), since SymPy is too slow state by state."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import sympy
from sympy import Basic, Tuple

from symretrial import limits
from symretrial.errors import InputError
from symretrial.inputs.expressions import Entry
from symretrial.models.description import LEVEL, STATE

StateFunction = Callable[[int, int], Any]


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if exponent.denominator != 1:
        raise InputError(f"({base})^({exponent}) is not rational")
    size = max(abs(base.numerator), base.denominator).bit_length() - 1
    limits.require_within(abs(int(exponent)) * size, limits.NUMBER_BITS, "the size of a power, in bits,")
    return Fraction(base) ** int(exponent)


class NoEntry(InputError):
    """An index lies outside its list."""


def _entry(values: tuple[Fraction, ...], index: Fraction) -> Fraction:
    if index.denominator != 1 or not 0 <= index < len(values):
        raise NoEntry
    return values[int(index)]


_OPERATIONS: dict[Any, Callable[..., Any]] = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Pow: _power,
    sympy.Min: min,
    sympy.Max: max,
    sympy.Abs: abs,
    sympy.floor: math.floor,
    sympy.ceiling: math.ceil,
    sympy.Mod: operator.mod,
    sympy.Eq: operator.eq,
    sympy.Ne: operator.ne,
    sympy.Lt: operator.lt,
    sympy.Le: operator.le,
    sympy.Gt: operator.gt,
    sympy.Ge: operator.ge,
    sympy.And: lambda *parts: all(parts),
    sympy.Or: lambda *parts: any(parts),
    sympy.Not: operator.not_,
    Tuple: lambda *entries: entries,
    Entry: _entry,
}


def _product(expr: sympy.Mul) -> StateFunction:
    listed = [compile_exact(factor) for factor in expr.args if factor.has(Entry)]
    others = [compile_exact(factor) for factor in expr.args if not factor.has(Entry)]

    def product(i: int, n: int) -> Any:
        # n * values[n - 1] is 0 at n = 0, where the list has no entry.
        value = math.prod(factor(i, n) for factor in others)
        return value and math.prod((factor(i, n) for factor in listed), start=value)

    return product


def _by_sympy(expr: Basic, i: int, n: int) -> Any:
    value = expr.xreplace({STATE: sympy.Integer(i), LEVEL: sympy.Integer(n)})
    if not value.is_Rational:
        raise InputError(f"{value} is not rational")
    return Fraction(value.p, value.q)


def _constant(value: Any) -> StateFunction:
    return lambda i, n: value


def compile_exact(expr: Basic) -> StateFunction:
    """A function giving an int, a `Fraction` or a truth value. The expression holds only i and n."""
    if expr in (STATE, LEVEL):
        return (lambda i, n: i) if expr == STATE else (lambda i, n: n)
    if expr in (sympy.true, sympy.false):
        return _constant(bool(expr))
    if expr.is_Rational:
        return _constant(expr.p if expr.is_Integer else Fraction(expr.p, expr.q))
    if expr.is_Mul:
        return _product(expr)
    if isinstance(expr, sympy.Piecewise):
        branches = [(compile_exact(value), compile_exact(holds)) for value, holds in expr.args]
        return lambda i, n: next(value(i, n) for value, holds in branches if holds(i, n))
    if isinstance(expr, sympy.ITE):
        return compile_exact(expr.to_nnf())
    if expr.func not in _OPERATIONS:
        return lambda i, n: _by_sympy(expr, i, n)
    operation, parts = _OPERATIONS[expr.func], [compile_exact(part) for part in expr.args]
    return lambda i, n: operation(*(part(i, n) for part in parts))
