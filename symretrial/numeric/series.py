"""Sums over the levels of a stationary law, each with an estimate of what the cut leaves out."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import comb, perm
from operator import mul
from typing import NamedTuple, TypeAlias

from flint import arb, arb_poly, fmpq, fmpq_poly

from symretrial.numeric.balls import Number

Rate: TypeAlias = int | Number | Callable[[int], Number]
"""A constant, or a function of the level."""

_EXACT_BITS = 200_000
_PAGE = 20_000

SAFETY = 2**12
"""The factor by which every estimate of a truncation error is enlarged."""


@dataclass(frozen=True)
class Levels:
    """A stationary law on the levels 0 to `count` - 1, times any positive constant.

    `columns[i][n]` is the weight of the internal state (i, n). Further columns, on the same scale, may have
    other keys. Each has `count` entries or more, and one that is left out is 0 throughout.
    """

    count: int
    columns: Mapping[Hashable, Sequence[Number]]
    ended: bool = False
    """There is no weight beyond these levels."""
    exact: bool = False
    """The levels have ended and every entry is an `fmpq`."""
    window: int = 1
    """A column that is 0 on this many of the last levels stays 0."""
    least_ratio: Number | int = 0
    """The limit of the ratio of one level's weight to the last one's, or a lower bound on it."""
    blurred: bool = False
    """The cut has changed the weights below it too, each by about as much as the last level holds."""


class Term(NamedTuple):
    """The sum of rate(n) column[n] z^(n + shift), over the levels n from `first` on."""

    column: Sequence[Number]
    shift: int = 0
    rate: Rate = 1
    first: int = 0

    def at(self, level: int) -> Number:
        if level < self.first:
            return fmpq(0)
        return self.column[level] * (self.rate(level) if callable(self.rate) else self.rate)

    def times(self, count: int) -> "Term":
        rate = self.rate
        if not callable(rate):
            return self._replace(rate=count * rate)
        return self if count == 1 else self._replace(rate=lambda level: count * rate(level))


class Estimate(NamedTuple):
    """A sum up to the cut. Its truncation `error` shrinks by the factor `ratio` with each further level."""

    value: Number
    error: arb = arb(0)
    ratio: arb = arb(0)


class Series:
    """A generating function with no negative coefficient: a sum of terms.

    Beyond the cut the coefficients are taken to fall geometrically, at the ratio that they show over the
    last eighth of the levels or at the limiting ratio, whichever is slower.
    """

    def __init__(self, terms: Sequence[Term], levels: Levels) -> None:
        self.terms, self.levels = terms, levels

    def coefficient(self, power: int) -> Estimate:
        """For a power that the levels reach."""
        count = self.levels.count
        value = sum(
            (term.at(power - term.shift) for term in self.terms if power - term.shift < count), fmpq(0)
        )
        if not self.levels.blurred or value == 0:
            return Estimate(value)
        return Estimate(value, SAFETY * self.edge, self.ratio)

    def beyond(self, power: int) -> Estimate:
        """The sum of the coefficients of all higher powers."""
        rest = [term._replace(first=max(term.first, power + 1 - term.shift)) for term in self.terms]
        return self._with_tail(self._derivative(rest, fmpq(1), 0), arb(1), 0)

    def derivative(self, z: Number, order: int) -> Estimate:
        """The derivative of this order at z, which is not 0."""
        return self._with_tail(self._derivative(self.terms, z, order), arb(z).abs_upper(), order)

    def _derivative(self, terms: Sequence[Term], z: Number, order: int) -> Number:
        count = self.levels.count
        exact = self.levels.exact and isinstance(z, fmpq) and z.height_bits() * count < _EXACT_BITS
        total = fmpq(0)
        for column, shift, rate, first in terms:
            for start in range(first, count, _PAGE):
                stop = min(start + _PAGE, count)
                weights, factor = list(column[start:stop]), rate
                if callable(factor):
                    weights, factor = list(map(mul, weights, map(factor, range(start, stop)))), 1
                total += factor * _page_derivative(weights, start + shift, z if exact else arb(z), order)
        return total

    def _weight_below(self, stop: int) -> arb:
        window = range(max(0, stop - self.levels.window), stop)
        return sum((term.at(level) for term in self.terms for level in window), arb(0)).abs_upper()

    @cached_property
    def edge(self) -> arb:
        """The weight of the last levels."""
        return self._weight_below(self.levels.count)

    @cached_property
    def ratio(self) -> arb:
        """The factor by which the weight falls with each level beyond the cut."""
        window = self.levels.window
        span = window * max(1, self.levels.count // (8 * window))
        earlier = self._weight_below(self.levels.count - span)
        observed = (self.edge / earlier).root(span) if earlier > 0 else arb(1)
        return observed.max(arb(self.levels.least_ratio)).upper()

    def _with_tail(self, value: Number, size: arb, order: int) -> Estimate:
        """Add the error of a sum whose weight at level n is at most n^order size^(n - order)."""
        if self.levels.ended or self.edge == 0:
            return Estimate(value)
        shifts = [term.shift for term in self.terms]
        top = self.levels.count + max(shifts)
        power = top if size > 1 else self.levels.count - 1 + min(shifts) - order
        ratio = (self.ratio * size * (arb(order) / top).exp()).upper()
        if not ratio < 1:
            return Estimate(value, arb.pos_inf(), ratio)
        weight = size**power / (1 - ratio)
        if self.levels.blurred:
            weight += top * size**power if size > 1 else (1 / (1 - size) if size < 1 else arb(top))
            ratio = ratio.max(self.ratio)
        return Estimate(value, SAFETY * self.edge * arb(top) ** order * weight, ratio)


def _page_derivative(weights: list[Number], power: int, z: Number, order: int) -> Number:
    """The derivative of z^power times the polynomial with these coefficients, by Leibniz's rule."""
    if z == 1 and not order:
        return sum(weights)
    polynomial = (arb_poly if isinstance(z, arb) else fmpq_poly)(weights)
    total = fmpq(0)
    for outer in range(order, -1, -1):
        if outer <= power:
            total += comb(order, outer) * perm(power, outer) * z ** (power - outer) * polynomial(z)
        if outer:
            polynomial = polynomial.derivative()
    return total
