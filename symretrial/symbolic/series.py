"""Sequences indexed by the orbit's size, known by their generating functions, and their combinations."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from math import comb, factorial, perm

from sympy import Add, Dummy, Expr, Integer, S, Subs, Sum, nan, oo, zoo

from symretrial.models.description import LEVEL
from symretrial.symbolic.steps import Coefficient, expand_parts

VARIABLE = Dummy("z")
INDEX = Dummy("m")
"""The letters that this module binds. Whoever shows a result gives them names that are free."""

_TAIL_BY_SUBTRACTION = 3


class Series(ABC):
    """A summable sequence a(0), a(1), ..."""

    start = 0
    """`coefficient(n)` with a symbolic n need only hold for n >= start."""

    @abstractmethod
    def function(self, z: Expr) -> Expr:
        """The sum of a(n) z^n, for any z but the number 1."""

    @abstractmethod
    def at_one(self, k: int) -> Expr:
        """The k-th derivative of the function at 1."""

    def coefficient(self, n: Expr) -> Expr:
        """a(n), for a whole number that is not negative, or an expression."""
        return Coefficient(self.function(VARIABLE), VARIABLE, n)

    def tail(self, n: Expr) -> Expr:
        """a(n + 1) + a(n + 2) + ..., for the same n as `coefficient`."""
        if n.is_Integer and n <= _TAIL_BY_SUBTRACTION:
            return self.at_one(0) - Add(*(self.coefficient(Integer(m)) for m in range(n + 1)))
        return Coefficient((self.at_one(0) - self.function(VARIABLE)) / (1 - VARIABLE), VARIABLE, n)

    def derivative(self, z: Expr, k: int) -> Expr:
        """The k-th derivative of the function, anywhere."""
        if z == 1:
            return self.at_one(k)
        if z == 0:
            return factorial(k) * self.coefficient(Integer(k))
        if k == 0:
            return self.function(z)
        return at_point(expand_parts(self.function(VARIABLE)).diff(VARIABLE, k), VARIABLE, z)

    def summed(self, weight: Callable[[Expr], Expr]) -> Expr:
        """The sum of weight(n) a(n), term by term."""
        first = (weight(n) * self.coefficient(n) for n in map(Integer, range(self.start)))
        general = self.coefficient(INDEX)
        return Add(*first, 0 if general == 0 else Sum(weight(INDEX) * general, (INDEX, self.start, oo)))


def at_point(expr: Expr, variable: Expr, point: Expr) -> Expr:
    """The value at a point. A removable 0/0 is left to the evaluator, which takes its limit."""
    value = expr.subs(variable, point)
    return Subs(expr, variable, point) if value.has(nan, zoo) else value


class PolynomialSeries(Series):
    """Finitely many terms.

    >>> PolynomialSeries([S(1) / 2, S(1) / 3, S(1) / 6]).at_one(1)
    2/3
    """

    def __init__(self, terms: Iterable[Expr]) -> None:
        self.terms = tuple(terms)
        self.start = len(self.terms)

    def function(self, z: Expr) -> Expr:
        return Add(*(term * z**n for n, term in enumerate(self.terms)))

    def at_one(self, k: int) -> Expr:
        return Add(*(perm(n, k) * term for n, term in enumerate(self.terms)))

    def coefficient(self, n: Expr) -> Expr:
        return self.terms[n] if n.is_Integer and n < self.start else S.Zero

    def tail(self, n: Expr) -> Expr:
        return Add(*self.terms[n + 1 :]) if n.is_Integer else S.Zero


class Mixture(Series):
    """The sum of some series, each moved up by a number of places. Nothing moves below place 0."""

    def __init__(self, parts: Iterable[tuple[Series, int]]) -> None:
        self.parts = tuple(parts)

    @cached_property
    def start(self) -> int:  # type: ignore[override]
        return max([0, *(series.start + shift for series, shift in self.parts)])

    def function(self, z: Expr) -> Expr:
        return Add(*(z**shift * series.function(z) for series, shift in self.parts))

    def at_one(self, k: int) -> Expr:
        return Add(
            *(
                weight * series.at_one(k - j)
                for series, shift in self.parts
                for j in range(k + 1)
                if (weight := comb(k, j) * _falling(shift, j))
            )
        )

    def coefficient(self, n: Expr) -> Expr:
        moved = ((series, n - shift) for series, shift in self.parts)
        return Add(*(series.coefficient(m) for series, m in moved if not _is_before_zero(m)))

    def tail(self, n: Expr) -> Expr:
        moved = ((series, n - shift) for series, shift in self.parts)
        return Add(*(series.at_one(0) if _is_before_zero(m) else series.tail(m) for series, m in moved))


def _is_before_zero(n: Expr) -> bool:
    return bool(n.is_Integer and n < 0)


def _falling(x: int, k: int) -> int:
    return perm(x, k) if x >= 0 else (-1) ** k * perm(k - x - 1, k)


class Weighted(Series):
    """The terms w(n) a(n). The first weights are listed, and the rest are a formula in n."""

    def __init__(self, series: Series, first: Sequence[Expr], regular: Expr) -> None:
        self.series, self.first, self.regular = series, first, regular
        self._degree = _degree_in_level(regular)

    @cached_property
    def start(self) -> int:  # type: ignore[override]
        return max(self.series.start, len(self.first))

    def function(self, z: Expr) -> Expr:
        if self._degree is None:
            return self.summed(lambda n: z**n)
        steps = enumerate(self._in_falling_powers(0))
        regular = (weight * z**j * self.series.derivative(z, j) for j, weight in steps if weight != 0)
        return Add(*regular) + self._corrections.function(z)

    def at_one(self, k: int) -> Expr:
        if self._degree is None:
            return self.summed(lambda n: factorial(k) * _binomial(n, k))
        steps = enumerate(self._in_falling_powers(k), k)
        regular = (weight * self.series.at_one(j) for j, weight in steps if weight != 0)
        return Add(*regular) + self._corrections.at_one(k)

    def coefficient(self, n: Expr) -> Expr:
        weight = self.first[n] if n.is_Integer and n < len(self.first) else self._formula(n)
        return S.Zero if weight == 0 else weight * self.series.coefficient(n)

    def _formula(self, n: Expr | int) -> Expr:
        return self.regular.xreplace({LEVEL: S(n)})

    def _in_falling_powers(self, origin: int) -> list[Expr]:
        """The c[j] for which the formula is the sum of c[j] (n - origin) ... (n - origin - j + 1)."""
        assert self._degree is not None
        values = [self._formula(origin + m) for m in range(self._degree + 1)]
        return [
            Add(*((-1) ** (j - m) * comb(j, m) * values[m] for m in range(j + 1))).expand() / factorial(j)
            for j in range(len(values))
        ]

    @cached_property
    def _corrections(self) -> PolynomialSeries:
        excess = [(weight - self._formula(n)).expand() for n, weight in enumerate(self.first)]
        return PolynomialSeries(
            S.Zero if weight == 0 else weight * self.series.coefficient(Integer(n))
            for n, weight in enumerate(excess)
        )


def _binomial(n: Expr, k: int) -> Expr:
    return S.One if k == 0 else _binomial(n, k - 1) * (n - k + 1) / k


def _degree_in_level(weight: Expr) -> int | None:
    if not weight.has(LEVEL):
        return 0
    return max(0, weight.as_poly(LEVEL).degree()) if weight.is_polynomial(LEVEL) else None
