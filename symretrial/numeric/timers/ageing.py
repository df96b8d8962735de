"""How the powers of a passage's age grow while one timer runs.

Lane j of a passage holds the mean of age^j / j! on each state. It is fed by lane j - 1 at rate 1, and lane 0
by the arrivals of the queue itself. So under a timer, the lanes together are one more chain that only
rises, and a `Kernel` serves it.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from flint import fmpq

from symretrial.numeric.balls import Number
from symretrial.numeric.timers.clocks import Clock, Entry, Rates
from symretrial.numeric.timers.flights import Flights
from symretrial.numeric.timers.kernel import Kernel
from symretrial.numeric.timers.work import Work


class Lanes(NamedTuple):
    """One timer in a passage: the queue's own rates under it, and the arrivals that leave it running."""

    clock: Clock
    rates: Callable[[int], Rates]
    arrivals: Callable[[int], Mapping[int, fmpq]] | None
    """By the jump that they make. None if there are none on any level."""
    discount: fmpq
    reach: int
    steady_from: int | None

    def carried(self, starts: Sequence[Sequence[Number | None]], work: Work) -> Iterator[Entry]:
        """Level by level, the time and the ends in the next lane of the timers started in the earlier ones.

        `starts` holds those of the queue itself, if there are arrivals, and then those of each lane so far.
        """
        period = len(starts) + 1
        steady = None if self.steady_from is None else self.steady_from * period
        kernel = Kernel(
            self.clock,
            lambda place: self._rates_in(*divmod(place, period), period),
            work,
            reach=self.reach * period + 1,
            steady_from=steady,
            period=period,
        )
        flights = Flights(kernel, work, histories=1)
        for level in zip(*starts, strict=True):
            for start in level:
                flights.advance([start])
            yield flights.earlier()[0]
            flights.advance([None])

    def _rates_in(self, n: int, lane: int, period: int) -> Rates:
        total, steps = self.rates(n)
        within = tuple((jump * period, rate) for jump, rate in steps)
        if self.arrivals and lane == 0:
            return Rates(
                total, within + tuple((jump * period + 1, x) for jump, x in self.arrivals(n).items())
            )
        return Rates(total + self.discount, within + ((1, fmpq(1)),) * (lane < period - 1))
