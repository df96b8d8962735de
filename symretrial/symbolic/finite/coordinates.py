"""Two ways to describe a measure on a lane: level by level, or by its discrete transform."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from math import comb
from operator import sub

from flint import fmpq, fmpz

from symretrial.symbolic.finite.process import Exact, Lane

Entry = tuple[int, int, Exact]
"""A coordinate of the image, a coordinate of the measure, and the coefficient that links them."""


class Coordinates(ABC):
    """Weights are given by level, and a level that is left out has weight zero."""

    @abstractmethod
    def index(self, lane: Lane, level: int) -> int:
        """The coordinate that is the last, in the order of the recursion, to depend on a level."""

    @abstractmethod
    def of_point(self, lane: Lane, level: int) -> dict[int, int]:
        """The coordinates of a unit mass."""

    @abstractmethod
    def of_move(self, source: Lane, target: Lane, jump: int, weights: Mapping[int, Exact]) -> Iterator[Entry]:
        """The map that weighs a measure on one lane, and moves it `jump` levels up onto another."""

    @abstractmethod
    def of_sum(self, lane: Lane, weights: Mapping[int, Exact]) -> dict[int, Exact]:
        """The weighted sum of a measure, as a linear form in its coordinates."""


class Levels(Coordinates):
    """Coordinate n is the mass at level n."""

    def index(self, lane: Lane, level: int) -> int:
        return level

    def of_point(self, lane: Lane, level: int) -> dict[int, int]:
        return {level: 1}

    def of_move(self, source: Lane, target: Lane, jump: int, weights: Mapping[int, Exact]) -> Iterator[Entry]:
        return ((level + jump, level, weight) for level, weight in weights.items())

    def of_sum(self, lane: Lane, weights: Mapping[int, Exact]) -> dict[int, Exact]:
        return dict(weights)


class BinomialMoments(Coordinates):
    """Coordinate m is q_m, the sum of binomial(f, m) p_n, where f = top - n counts the free sources.

    By Newton's formula a weight w(f) turns q_m into the sum of binomial(m + j, j) D^j w(m) q_(m+j) over j,
    where D is the forward difference. So a weight that is a polynomial gives a band matrix.
    """

    def index(self, lane: Lane, level: int) -> int:
        return lane.top - level

    def of_point(self, lane: Lane, level: int) -> dict[int, int]:
        free = lane.top - level
        return {m: comb(free, m) for m in range(free + 1)}

    def of_move(self, source: Lane, target: Lane, jump: int, weights: Mapping[int, Exact]) -> Iterator[Entry]:
        freed = target.top - source.top - jump
        taken = max(-freed, 0)
        # binomial(f, taken) binomial(f - taken, m) = binomial(m + taken, taken) binomial(f, m + taken)
        reduced = [w and w / comb(f, taken) for f, w in enumerate(_by_free(source, weights)) if f >= taken]
        for j, row in enumerate(_differences(reduced)):
            for m, difference in enumerate(row):
                if difference:
                    coefficient = difference * (comb(m + taken, taken) * comb(m + taken + j, j))
                    for shift in range(min(max(freed, 0), target.top - target.low - m) + 1):
                        yield m + shift, m + taken + j, coefficient * comb(max(freed, 0), shift)

    def of_sum(self, lane: Lane, weights: Mapping[int, Exact]) -> dict[int, Exact]:
        values = _by_free(lane, weights)
        if not any(isinstance(value, fmpq) for value in values):
            return {m: row[0] for m, row in enumerate(_differences(values)) if row[0]}
        common = fmpz(1)  # whole numbers are subtracted without a greatest common divisor
        for value in values:
            common = common.lcm(value.denominator)
        whole = [int(value * common) for value in values]
        return {m: fmpq(row[0], common) for m, row in enumerate(_differences(whole)) if row[0]}


def _by_free(lane: Lane, weights: Mapping[int, Exact]) -> list[Exact]:
    return [weights.get(level, 0) for level in reversed(lane.levels)]


def _differences(values: Sequence[Exact]) -> Iterator[Sequence[Exact]]:
    """The rows of the table of forward differences, until one vanishes."""
    while any(values):
        yield values
        values = list(map(sub, values[1:], values))
