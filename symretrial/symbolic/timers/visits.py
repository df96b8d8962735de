"""What one visit to a state yields: its time, by orbit size, and the moves that end it.

A visit to a timed state is one run of its timer. For an untimed state the unit is one unit of time.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from sympy import Add, Expr, S, Symbol, expand

from symretrial.models.description import LEVEL
from symretrial.symbolic.tidy import tidy
from symretrial.symbolic.timers.shape import Row, Shape, Way
from symretrial.symbolic.timers.transforms import Paths, Transforms, joined


@dataclass(frozen=True)
class Stay:
    """The part of a visit that is spent at one level or, if `onward`, from that level on."""

    state: int
    level: int
    row: Row
    paths: Paths
    onward: bool = False


Measure = Callable[[Stay], Expr]


class Visits:
    """`discount` is added to every rate of leaving, which weights all that follows by exp(-discount t)."""

    def __init__(self, shape: Shape, transforms: Transforms, z: Symbol, discount: Expr = S.Zero) -> None:
        self.shape, self.transforms, self.z, self.discount = shape, transforms, z, discount

    def exponent(self, i: int) -> Expr:
        """The s(z) for which exp(-s(z) x) generates the orbit's growth in state i, while nothing ends it."""
        row = self.shape.regular[i]
        growth = (rate * self.z**jump for (state, jump), rate in row.rates.items() if state == i)
        return expand(row.total_rate - Add(*growth)) + self.discount

    def regular(self, i: int, level: int = 0, row: Row | None = None) -> Stay:
        """A visit under the rules for a large orbit."""
        row = row or self.shape.regular[i]
        return Stay(i, level, row, {(self.exponent(i),): S.One} if row.timer else {}, onward=True)

    def follow(self, i: int, start: int, ceiling: int) -> Iterator[Stay]:
        """A visit that begins at (i, start), level by level below the ceiling."""
        if not self.shape.row(i, start).timer:
            yield Stay(i, start, self.shape.row(i, start), {})
            return
        entering: dict[int, dict[tuple[Expr, ...], Expr]] = defaultdict(lambda: defaultdict(lambda: S.Zero))
        entering[start][()] = S.One
        while entering:
            level = min(entering)
            onward = level >= ceiling
            row = self.shape.regular[i] if onward else self.shape.row(i, level)
            node = self.exponent(i) if onward else row.total_rate
            paths = {joined(nodes, node): weight for nodes, weight in entering.pop(level).items()}
            yield Stay(i, level, row, paths, onward)
            for way, rate in () if onward else row.rates.items():
                if self.shape.keeps_timer(i, level, way):
                    for nodes, weight in paths.items():
                        entering[level + way[1]][nodes] += weight * rate

    def time(self, stay: Stay) -> Expr:
        return self.transforms.time(stay.row.timer, stay.paths) if stay.row.timer else S.One

    def expiry(self, stay: Stay) -> Expr:
        return self.transforms.expiry(stay.row.timer, stay.paths) if stay.row.timer else S.Zero

    def density(self, stay: Stay, x: Symbol) -> Expr:
        return self.transforms.density(stay.row.timer, stay.paths, x) if stay.row.timer else S.Zero

    def used(self, row: Row) -> Expr:
        """The flow into a state that one unit of it takes."""
        return S.One if row.timer else row.total_rate + self.discount

    def _exits(self, stay: Stay) -> dict[Way, Expr]:
        level = None if stay.onward else stay.level
        rates = stay.row.rates.items()
        return {way: rate for way, rate in rates if not self.shape.keeps_timer(stay.state, level, way)}

    def moves(self, stay: Stay) -> Iterator[tuple[Way, Expr]]:
        """The mean number of moves of each kind that end the visit during this stay."""
        for measure, weights in ((self.time, self._exits(stay)), (self.expiry, stay.row.outcomes)):
            amount = measure(stay) if weights else S.Zero
            yield from ((way, amount * weight) for way, weight in weights.items())

    def flow(self, stay: Stay, target: int) -> Expr:
        """The generating function of those that lead to one state, by the jump of the orbit."""
        by_rate, by_timer = (self._gathered(x, target) for x in (self._exits(stay), stay.row.outcomes))
        pairs = ((self.time, by_rate), (self.expiry, by_timer))
        return Add(*(measure(stay) * weight for measure, weight in pairs if weight != 0))

    def _gathered(self, weights: Mapping[Way, Expr], target: int) -> Expr:
        total = Add(*(weight * self.z**jump for (state, jump), weight in weights.items() if state == target))
        return tidy(total) if total.is_Add else total


def split_by_level(expr: Expr) -> tuple[Expr, Expr]:
    """The a and b of an expression a + b n."""
    if not expr.has(LEVEL):
        return expr, S.Zero
    return tidy(expr.xreplace({LEVEL: S.Zero})), tidy(expr.diff(LEVEL))
