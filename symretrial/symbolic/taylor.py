"""Exact expansions of expressions that are rational in a variable and in transforms of it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add, mul

from sympy import Expr, S, exp, factorial

from symretrial.errors import NotOffered
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System
from symretrial.symbolic.rational import Field, Ratio, cancel, generators_of

Known = Mapping[Expr, Callable[[int], Expr]]
"""The atoms that move, each with its Taylor coefficient of any order."""

_SPARE_TERMS = (1, 2, 4, 8, 32)


@dataclass(frozen=True)
class Laurent:
    """terms[0] t^order + terms[1] t^(order + 1) + ..., known below t^precision. The first term is not 0."""

    field: Field
    order: int
    terms: tuple[Ratio, ...]

    @classmethod
    def of(cls, field: Field, terms: Sequence[Ratio], order: int = 0) -> Laurent:
        zeros = next((place for place, term in enumerate(terms) if term), len(terms))
        return cls(field, order + zeros, tuple(terms[zeros:]))

    @property
    def precision(self) -> int:
        return self.order + len(self.terms)

    def __getitem__(self, power: int) -> Ratio:
        return self.terms[power - self.order] if power >= self.order else self.field.zero

    def __add__(self, other: Laurent) -> Laurent:
        precision = min(self.precision, other.precision)
        order = min(self.order, other.order)
        return Laurent.of(self.field, [self[k] + other[k] for k in range(order, precision)], order)

    def __mul__(self, other: Laurent) -> Laurent:
        count = min(len(self.terms), len(other.terms))
        terms = [self.field.zero] * count
        seconds = [(k, term) for k, term in enumerate(other.terms) if term]
        for j, first in enumerate(self.terms[:count]):
            for k, second in seconds if first else ():
                if j + k < count:
                    terms[j + k] += first * second
        return Laurent(self.field, self.order + other.order, tuple(terms))

    def __pow__(self, exponent: int) -> Laurent:
        return reduce(mul, [self if exponent > 0 else self._inverse()] * abs(exponent))

    def _inverse(self) -> Laurent:
        if not self.terms:
            raise ZeroDivisionError("the series is 0 as far as it is known")
        terms = [1 / self.terms[0]]
        for _ in self.terms[1:]:
            pairs = zip(self.terms[1:], reversed(terms), strict=False)
            terms.append(-sum((a * b for a, b in pairs), self.field.zero) * terms[0])
        return Laurent(self.field, -self.order, tuple(terms))


def line(start: Expr | int, slope: Expr | int = 1) -> Callable[[int], Expr]:
    """The Taylor coefficients of start + slope t."""
    return lambda order: S((start, slope, 0)[min(order, 2)])


def with_numbers(system: System, expr: Expr) -> Expr:
    """Put in the transforms and moments that are numbers. As atoms, the others keep a formula short."""
    values = {atom: system.specialize(atom) for atom in generators_of([expr]) if isinstance(atom, Quantity)}
    return expr.xreplace({atom: value for atom, value in values.items() if not value.free_symbols})


def expand(
    system: System, exprs: Sequence[Expr], known: Known, precision: int, extra: Sequence[Expr] = ()
) -> list[Laurent]:
    """The series of some expressions below t^precision, with the given laws' numbers put in.

    They share one field, which also holds the `extra` expressions.
    """
    for spare in _SPARE_TERMS:
        try:
            series = _Expansion(system, exprs, known, precision + spare, extra).series
        except ZeroDivisionError:
            continue
        if all(one.precision >= precision for one in series):
            return series
    raise NotOffered("a formula vanishes to so high an order that its series was not found")


class _Expansion:
    def __init__(
        self, system: System, exprs: Sequence[Expr], known: Known, count: int, extra: Sequence[Expr]
    ) -> None:
        self.system, self.known, self.count = system, known, count
        self.moving = {atom for atom in known if atom.is_Symbol}
        inner = [self._argument(atom) for atom in generators_of(exprs) if self._is_composite(atom)]
        self.coefficients = {atom: self._coefficients(atom) for atom in generators_of([*exprs, *inner])}
        self.field = Field([*extra, *(c for row in self.coefficients.values() for c in row)])
        self._expanded: dict[Expr, Laurent] = {}
        self.series = [self._expand(expr) for expr in exprs]

    def _is_composite(self, atom: Expr) -> bool:
        return atom not in self.known and bool(atom.free_symbols & self.moving)

    @staticmethod
    def _argument(atom: Expr) -> Expr:
        return atom.args[-1]

    def _coefficients(self, atom: Expr) -> list[Expr]:
        """The atom's Taylor coefficients; those of a transform are in powers of its argument."""
        if atom in self.known:
            return [self.known[atom](order) for order in range(self.count)]
        if not self._is_composite(atom):
            return [with_numbers(self.system, atom)]
        start = cancel(self._argument(atom).xreplace({x: self.known[x](0) for x in self.moving}))
        return [self._derivative(atom, start, order) / factorial(order) for order in range(self.count)]

    def _derivative(self, atom: Expr, point: Expr, order: int) -> Expr:
        if isinstance(atom, exp):
            return exp(point)
        orders = (0, atom.orders[1] + order)
        return with_numbers(self.system, quantity("lst", atom.args[0], point, orders=orders))

    def _padded(self, terms: Sequence[Expr]) -> Laurent:
        zeros = [self.field.zero] * (self.count - len(terms))
        return Laurent.of(self.field, [*map(self.field, terms), *zeros])

    def _expand(self, expr: Expr) -> Laurent:
        if expr not in self._expanded:
            self._expanded[expr] = self._expand_node(expr)
        return self._expanded[expr]

    def _expand_node(self, expr: Expr) -> Laurent:
        if expr.is_Rational:
            return self._padded([expr])
        if expr in self.coefficients:
            return self._compose(expr) if self._is_composite(expr) else self._padded(self.coefficients[expr])
        if expr.is_Pow:
            return self._expand(expr.base) ** int(expr.exp)
        return reduce(add if expr.is_Add else mul, map(self._expand, expr.args))

    def _compose(self, atom: Expr) -> Laurent:
        inner = self._expand(self._argument(atom))
        change = Laurent.of(self.field, [inner[k] for k in range(1, min(inner.precision, self.count))], 1)
        terms, power = [self.field.zero] * change.precision, self._padded([S.One])
        for outer in map(self.field, self.coefficients[atom]):
            for k in range(power.order, len(terms)):
                terms[k] += outer * power[k]
            power *= change
        return Laurent.of(self.field, terms)
