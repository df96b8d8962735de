"""Truncated power series, whose coefficients are numbers or series in older variables."""

from collections.abc import Callable, Sequence
from itertools import zip_longest
from math import ceil
from typing import Any

from symretrial.errors import UndefinedError
from symretrial.symbolic.evaluator import ball as scalars
from symretrial.symbolic.evaluator.ball import ONE, ZERO, Ball, Exact, ball, ball_dot, height
from symretrial.symbolic.evaluator.powers import Power, as_scalar
from symretrial.symbolic.evaluator.workspace import Imprecise, workspace

Value = Any  # an Exact, a Ball or a Series

LONGEST = 6000  # terms are forgotten past this many, as when 1 is added to h^1000000
_SHORT = 8  # sums of so few products keep their origins
_EXACT_BITS = 4096  # longer coefficients are rounded
_POLE_BITS = 1024  # the least precision at which a residue that cannot be told from zero counts as zero


class Shortfall(Exception):
    """The series in the variable of this rank needs more terms."""

    def __init__(self, rank: int) -> None:
        self.rank = rank


class Pole(UndefinedError):
    def __init__(self) -> None:
        super().__init__("the formula has no finite value at this point")


class Series:
    """h**start * (terms[0] + terms[1] h + ...) + O(h**order), for a small h > 0.

    Terms left out below the order are zero. A later variable has a higher `rank`, and is far smaller than
    the earlier ones: to it their series are constants.
    """

    __slots__ = ("order", "rank", "start", "terms")

    def __init__(self, rank: int, start: Power, terms: Sequence[Value], order: Power) -> None:
        length = ceil(order - start)
        if length > LONGEST:
            length, order = LONGEST, start + LONGEST
        first, last = 0, min(len(terms), max(0, length))
        while first < last and not terms[first]:
            first += 1
        while first < last and not terms[last - 1]:
            last -= 1
        self.rank = rank
        self.start = start + first if first < last else order
        self.terms = list(terms[first:last])
        self.order = order

    @property
    def length(self) -> int:
        return ceil(self.order - self.start)

    def map(self, function: Callable[[Value], Value]) -> "Series":
        return Series(self.rank, self.start, [function(term) for term in self.terms], self.order)

    def coefficient(self, power: int) -> Value:
        if power >= self.order:
            raise Shortfall(self.rank)
        place = power - self.start
        return self.terms[int(place)] if place.denominator == 1 and 0 <= place < len(self.terms) else ZERO

    def normalized(self) -> "Series":
        """The same series, with a first term that is proved not to be zero."""
        for place, term in enumerate(self.terms):
            if not is_zero(term):
                return Series(self.rank, self.start + place, self.terms[place:], self.order)
        raise Shortfall(self.rank)

    def regular(self) -> "Series":
        """The series without its negative powers, which must vanish if it is to have a value at h = 0."""
        if self.start >= 0:
            return self
        poles = ceil(-self.start)
        if not all(vanishes(term) for term in self.terms[:poles]):
            raise Pole
        return Series(self.rank, self.start + poles, self.terms[poles:], self.order)

    def split(self) -> tuple[Value, "Series"]:
        """The value at h = 0, and the rest."""
        series = self.regular()
        constant = series.coefficient(0)
        if series.start > 0:
            return constant, series
        return constant, Series(self.rank, 1, series.terms[1:], series.order)

    def whole_powers(self) -> "Series":
        """The series as far as it is a Taylor series."""
        return self if self.start.denominator == 1 else Series(self.rank, 0, [], self.start)

    def derivative(self) -> "Series":
        terms = [term * as_scalar(self.start + place) for place, term in enumerate(self.terms)]
        return Series(self.rank, self.start - 1, terms, self.order - 1)

    def integral(self) -> "Series":
        """The integral from 0."""
        series = self.regular() if self.start <= -1 else self
        terms = [term / as_scalar(series.start + place + 1) for place, term in enumerate(series.terms)]
        return Series(self.rank, series.start + 1, terms, series.order + 1)

    def __neg__(self) -> "Series":
        return self.map(lambda term: -term)

    def __add__(self, other: Value) -> Value:
        if type(other) is not Series or other.rank < self.rank:
            other = Series(self.rank, 0, [ONE * other], self.order)
        elif other.rank > self.rank:
            return other + self
        low, high = (self, other) if self.start <= other.start else (other, self)
        order, gap = min(self.order, other.order), high.start - low.start
        if high.start >= order or gap.denominator != 1:
            return Series(self.rank, low.start, low.terms, min(order, high.start))
        pairs = zip_longest(low.terms, [ZERO] * int(gap) + high.terms, fillvalue=ZERO)
        return Series(self.rank, low.start, [a + b for a, b in pairs], order)

    def __mul__(self, other: Value) -> Value:
        if type(other) is not Series or other.rank < self.rank:
            return self.map(lambda term: term * other) if other else ZERO
        if other.rank > self.rank:
            return other * self
        start, order = self.start + other.start, min(self.order + other.start, other.order + self.start)
        return Series(self.rank, start, _convolve(self.terms, other.terms, ceil(order - start)), order)

    def __truediv__(self, other: Value) -> Value:
        if type(other) is not Series or other.rank < self.rank:
            return self * (ONE / other)
        if other.rank > self.rank:
            return other.__rtruediv__(self)
        divisor = other.normalized()
        start = self.start - divisor.start
        order = start + min(self.order - self.start, divisor.order - divisor.start)
        scale = ONE / divisor.terms[0]
        tops = self.terms + [ZERO] * ceil(order - start)
        terms = recurrence(divisor.terms[1:], lambda n, total: (tops[n] - total) * scale, ceil(order - start))
        return Series(self.rank, start, terms, order)

    def __rtruediv__(self, other: Value) -> Value:
        quotient = Series(self.rank, 0, [ONE * other], self.order - self.start) / self
        return quotient if other else ZERO

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


def is_zero(value: Value) -> bool:
    """Whether the value is zero. Either answer is proved, so a series is never called zero."""
    if type(value) is Series:
        value.normalized()
        return False
    return scalars.is_zero(value)


def vanishes(value: Value) -> bool:
    """Whether a value that has to be zero, if the formula is to have a limit, can be taken as zero."""
    if type(value) is Series:
        return all(vanishes(term) for term in value.terms)
    try:
        return scalars.is_zero(value)
    except Imprecise:
        if workspace.bits < _POLE_BITS:
            raise
        return True


def constant_of(value: Value) -> Value:
    """The number that is left when every variable is 0."""
    while type(value) is Series:
        value = value.split()[0]
    return value


def shortened(value: Value, bits: int = _EXACT_BITS) -> Value:
    """The value, rounded if it is a rational much longer than the working precision."""
    if type(value) is Exact and (length := height(value)) > bits and length > 2 * workspace.bits:
        return ball(value)
    return value


def dot(xs: Sequence[Value], ys: Sequence[Value]) -> Value:
    """The sum of the products, as far as the shorter sequence goes."""
    pairs = [(x, y) for x, y in zip(xs, ys, strict=False) if x and y]
    if len(pairs) > _SHORT:
        kinds = {type(factor) for pair in pairs for factor in pair}
        if Ball in kinds and Series not in kinds:
            return ball_dot([ball(x) for x, _ in pairs], [ball(y) for _, y in pairs])
    return sum([x * y for x, y in pairs], ZERO)


def _rounded(terms: Sequence[Value]) -> list[Value]:
    return [ball(term) if term and type(term) is Exact else term for term in terms]


def _convolve(left: list[Value], right: list[Value], length: int) -> list[Value]:
    if not left or not right:
        return []
    workspace.check_time()
    if len(left) < len(right):
        left, right = right, left
    if len(right) > _SHORT and any(type(term) is Ball for term in left + right):
        left, right = left[:_SHORT] + _rounded(left[_SHORT:]), right[:_SHORT] + _rounded(right[_SHORT:])
    backwards, last = right[::-1], len(right) - 1
    terms = []
    for n in range(min(length, len(left) + last)):
        workspace.check_time()
        terms.append(shortened(dot(left[max(0, n - last) : n + 1], backwards[max(0, last - n) :])))
    return terms


def recurrence(weights: list[Value], step: Callable[[int, Value], Value], length: int) -> list[Value]:
    """The terms t[n] = step(n, weights[0] t[n-1] + weights[1] t[n-2] + ...)."""
    terms: list[Value] = []
    earlier: list[Value] = []
    rounding = False
    for n in range(length):
        workspace.check_time()
        terms.append(shortened(step(n, dot(weights, earlier))))
        earlier.insert(0, terms[-1])
        if not rounding and n >= _SHORT and type(terms[-1]) is Ball:
            # Round once here, and not in every later sum.
            rounding, weights, earlier = True, _rounded(weights), _rounded(earlier)
    return terms
