"""The stationary law of an embedded chain, level by level."""

from abc import abstractmethod
from collections.abc import Hashable, Sequence
from functools import cached_property, reduce

from flint import arb, fmpq

from symretrial.errors import LimitError, NotOffered, UndefinedError
from symretrial.numeric.balls import Number
from symretrial.numeric.cut import Recursion, ball_bytes
from symretrial.numeric.markov.drift import unstable
from symretrial.numeric.series import Levels
from symretrial.numeric.stationary import StationarySolver
from symretrial.numeric.timers.crossing import Ladder
from symretrial.numeric.timers.elimination import Row
from symretrial.numeric.timers.levels import Network
from symretrial.numeric.timers.load import frozen_load
from symretrial.numeric.timers.tail import Tail
from symretrial.numeric.timers.whole import solve_whole
from symretrial.numeric.timers.work import Work

LEVELS = 500_000
_BYTES = 900_000_000
_MARGIN_BITS = 24
"""What the safety factor and a mean add to the fall of the weights that the bits ask for."""


def column_of(levels: Sequence[Row], nodes: Row, factor: Number | int = 1) -> list[Number]:
    """A weighted sum of nodes on each level, times the factor."""
    column: list[Number] = [fmpq(0)] * len(levels)
    for place, (node, weight) in enumerate(nodes.items()):
        scale = weight * factor
        for n, level in enumerate(levels):
            if node in level:
                column[n] = column[n] + scale * level[node] if place else scale * level[node]
    return column


class EmbeddedRecursion(Recursion):
    def __init__(self, network: Network, tail: Tail | None, bits: int) -> None:
        self.network, self._tail, self._bits = network, tail, bits
        self.balls_per_level = 2 * network.width + len(network.columns)
        self.limit = min(LEVELS, _BYTES // (self.balls_per_level * ball_bytes(bits)))
        self._ladder = Ladder(network, Work()) if network.skip_free else None

    def levels(self, count: int) -> Levels:
        network = self.network
        if self._ladder is None:
            return self._ended(solve_whole(network, Work()), 1)
        self._ladder.climb(max(count, self.first_count))
        if self._ladder.ended:
            return self._ended(self.solution(), self._ladder.rounding())
        assert self._tail is not None
        sources = self._ladder.sources
        extremes = [self._columns(self._ladder.descend(x), self._ladder.rounding()) for x in sources]
        return Levels(
            self._ladder.count,
            extremes[0] if len(sources) == 1 else _hull(extremes),
            window=2 * network.reach,
            least_ratio=self._tail.least_ratio,
            blurred=len(sources) > 1,
        )

    def solution(self) -> list[Row]:
        """The unknowns of all nodes, on a scale of their own and without the errors of rounding and cut."""
        if self._ladder is None:
            return solve_whole(self.network, Work())
        return self._ladder.descend(self._ladder.sources[0])

    def rounding(self) -> Number | int:
        """A factor that covers the error of rounding in `solution`."""
        return self._ladder.rounding() if self._ladder else 1

    @property
    def work_per_level(self) -> float:
        return self._ladder.work.done / self._ladder.count if self._ladder else 0

    @cached_property
    def first_count(self) -> int:
        """All the levels, or nearly as many as the total weight will need."""
        if self._tail is None:
            return (self.network.top or 0) + 1
        count = self._tail.levels_for(self._bits + _MARGIN_BITS, self.limit) + 8 * self.network.reach
        if count > self.limit:
            raise self.too_far()
        return count

    def _columns(self, levels: Sequence[Row], factor: Number | int) -> dict[Hashable, list[Number]]:
        factor = fmpq(factor) if self.network.exact else arb(factor)
        return {key: column_of(levels, nodes, factor) for key, nodes in self.network.columns.items()}

    def _ended(self, levels: Sequence[Row], factor: Number | int) -> Levels:
        return Levels(len(levels), self._columns(levels, factor), ended=True, exact=self.network.exact)


def _hull(extremes: list[dict[Hashable, list[Number]]]) -> dict[Hashable, list[Number]]:
    """Below the cut, the law is a mixture of those in which the chain always comes back by one entry."""
    totals = [sum(sum(column) for key, column in each.items() if isinstance(key, int)) for each in extremes]
    return {
        key: [
            reduce(arb.union, (weight / total for weight, total in zip(weights, totals, strict=True)))
            for weights in zip(*(each[key] for each in extremes), strict=True)
        ]
        for key in extremes[0]
    }


class EmbeddedSolver(StationarySolver):
    """The stationary quantities of a network."""

    @property
    @abstractmethod
    def network(self) -> Network: ...

    @cached_property
    def tail(self) -> Tail | None:
        return Tail(self.network) if self.network.top is None else None

    @property
    def large_orbit(self) -> Network:
        """The network whose high levels give the load."""
        return self.network

    def load(self) -> Number:
        """0 for an orbit that has a last level."""
        network = self.large_orbit
        load = fmpq(0) if network.top is not None else frozen_load(network)
        if load is None:
            raise UndefinedError("the load is infinite: a large orbit rises ever faster than it falls")
        return load

    def recursion(self, bits: int) -> EmbeddedRecursion:
        if self.network.top is None:
            load = frozen_load(self.network)
            if load is None or load >= 1:
                raise unstable(load)
            if not load < 1:
                raise LimitError("the load is 1, or too close to 1 for the numeric route: lower it")
            if not self.network.skip_free:
                raise NotOffered(
                    "the numeric route needs an orbit that falls by one at a time, and not while a timer runs"
                    " whose law is not of phase type; it takes any such rule file that has an orbit_max"
                )
        return EmbeddedRecursion(self.network, self.tail, bits)
