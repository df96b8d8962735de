"""How fast the stationary law falls at a level, judged from the chain with that level's moves throughout."""

import math
from functools import cached_property

from flint import arb, fmpq

from symretrial.numeric.balls import working_precision
from symretrial.numeric.rational import RationalFunction
from symretrial.numeric.timers.elimination import Elimination, Row, add_weight
from symretrial.numeric.timers.levels import GONE, PASSING, Level, Network

_BITS = 160
_SLOWEST, _FASTEST = -24.0, 12.0
"""The ratios that are told apart are 1 / (1 + 2^e) for e between these."""
_FAR = 2**80
_PROBES = (*(2**k for k in range(5, 20)), *(2**k for k in range(20, 80, 6)))
_SHORT = 2000
"""Up to this many levels, it is quicker to compute them than to foresee their number."""


class Tail:
    """For a stable network without a last level."""

    def __init__(self, network: Network) -> None:
        self._network = network

    @cached_property
    def least_ratio(self) -> fmpq:
        """A little less than the limit of the ratio of one level's weight to that of the one below."""
        rate = self._rate(_FAR)
        return fmpq(0) if rate == math.inf else fmpq(*math.exp(-rate).as_integer_ratio())

    @cached_property
    def last_rise(self) -> int:
        """A level beyond the exceptional ones, and not far below the last at which the orbit drifts up."""
        regular = self._network.regular
        with working_precision(_BITS):
            probes = (regular + n for n in reversed(_PROBES))
            rising = (n for n in probes if not self._falls_faster(self._network.level(n), _SLOWEST))
            last = next(rising, regular)
        # A rational function can change between two probes only near its zeros and poles.
        weights = (weight for row in self._network.limit.all_rows() for weight in row.values())
        return max([last, *(x.keeps_sign_from(regular) for x in weights if isinstance(x, RationalFunction))])

    def levels_for(self, bits: int, most: int) -> int:
        """A low estimate of the level where the weights have fallen by this many bits. It stops at `most`."""
        level, left = self.last_rise, bits * math.log(2)
        at_last = left / -math.log(float(self.least_ratio)) if self.least_ratio else 0
        if level + at_last <= _SHORT:
            return level + int(at_last)
        while level <= most:
            step = level // 8 + 32
            rate = self._rate(level + step)
            if rate * step >= left:
                return level + int(left / rate)
            level, left = level + step, left - rate * step
        return level

    def _rate(self, n: int) -> float:
        """A little more than minus the logarithm of the ratio at this level."""
        with working_precision(_BITS):
            level, low, high = self._network.level(n), _SLOWEST, _FASTEST
            for _ in range(9):
                middle = (low + high) / 2
                low, high = (middle, high) if self._falls_faster(level, middle) else (low, middle)
        return math.inf if high == _FASTEST else math.log1p(2**high)

    def _falls_faster(self, level: Level, exponent: float) -> bool:
        """Whether the chain still dies out if each jump k multiplies its weight by (1 + 2^exponent)^k."""
        factor, rows = 1 + arb(2**exponent), {}
        for node, row in level.rows.items():
            rows[node] = self._tilted({}, row, factor, 1)
        for node, timer in level.timers.items():
            stopping = arb(0)
            for key, rate in timer.moves.items():
                jump, target = divmod(key, self._network.width)
                stopping += rate * (1 - factor**jump) if target == PASSING else rate
            stay, end = self._network.clocks[node].transforms(stopping)
            if not arb(end).is_finite():
                return False
            rows[node] = self._tilted(
                self._tilted({}, timer.moves, factor, stay), timer.outcomes, factor, end
            )
        return all(pivot > 0 for pivot in Elimination(rows).pivots)

    def _tilted(self, tilted: Row, row: Row, factor: arb, times: arb) -> Row:
        """Add the row with the level frozen. What the factors take from its sum, or add to it, is an exit."""
        for key, weight in row.items():
            jump, target = divmod(key, self._network.width)
            if jump:
                add_weight(tilted, GONE, times * weight * (1 - factor**jump))
            if target != PASSING:
                add_weight(tilted, target, times * weight * factor**jump)
        return tilted
