"""The chance of j Poisson events while a timer runs, for the laws that are not expanded into phases."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from flint import arb, ctx, fmpq

from symretrial.laws import continuous
from symretrial.laws.law import Law
from symretrial.numeric.balls import Number, is_accurate, to_fmpq, working_precision

SPARE_BITS = 24
"""How many bits of the working precision the counts may lose."""


_EXACT_BITS = 4000


def power(base: Number, exponent: fmpq) -> Number:
    """Of a positive base. It is exact where that is rational and short."""
    if isinstance(base, fmpq) and exponent.q == 1 and base.height_bits() * abs(exponent) <= _EXACT_BITS:
        return base ** int(exponent.p)
    return arb(base) ** arb(exponent)


def exact_midpoint(ball: arb) -> fmpq:
    mantissa, exponent = ball.mid().man_exp()
    return mantissa * fmpq(2) ** int(exponent)


Entry: TypeAlias = tuple[arb, arb]
"""From a start at one level: the mean time that a timer runs on another, and the chance of its end there."""


class Rates(NamedTuple):
    """The total rate of leaving a level under a timer, and the rate of each jump that keeps it running."""

    total: fmpq
    steps: tuple[tuple[int, fmpq], ...] = ()


class Counts(NamedTuple):
    """For a time T and a rate d: `stay[j]` integrates t^j/j! exp(-d t) over t < T, `end[j]` takes it at T.

    Both are means over T. Times d^j they are the time spent with j events of a Poisson stream of rate d, and
    the chance of j events in all.
    """

    stay: list[arb]
    end: list[arb]


class Decay(NamedTuple):
    """The transform at a large s is about `factor` exp(-`delay` s) / s^`power`."""

    factor: Number
    delay: fmpq
    power: fmpq


class Clock(ABC):
    """The law of a timer."""

    @property
    @abstractmethod
    def mean(self) -> fmpq: ...

    @abstractmethod
    def lst(self, s: Number) -> Number:
        """E[exp(-s T)] for an s other than 0, of either sign. It is not finite where the mean diverges."""

    @abstractmethod
    def counts(self, rate: fmpq, length: int) -> Counts:
        """The first `length` counts, or more."""

    def decay(self) -> Decay:
        raise NotImplementedError

    def transforms(self, s: Number) -> tuple[Number, Number]:
        """The mean time that the timer runs and the chance that it runs out, if stopped at rate s."""
        if s == 0:
            return self.mean, fmpq(1)
        scale, exponent = arb(s * self.mean).mid().man_exp()
        with working_precision(ctx.prec + max(0, -int(exponent) - scale.bit_length())):
            end = self.lst(s)
            return (1 - end) / s, end


class _HypergeometricClock(Clock):
    """A law for which end[j + 1] / end[j] = (first + step j) / (j + 1)."""

    @abstractmethod
    def _ratio(self, rate: fmpq) -> tuple[fmpq, fmpq]:
        """The numbers `first` and `step`."""

    def counts(self, rate: fmpq, length: int) -> Counts:
        first, step = self._ratio(rate)
        end = [arb(self.lst(rate) if rate else 1)]
        for j in range(length):
            end.append(end[j] * ((first + step * j) / (j + 1)))
        stay = [self._last_stay(rate, end)]
        for j in range(length - 1, 0, -1):
            stay.append(end[j] + rate * stay[-1])
        return Counts(stay[::-1], end[:length])

    def _last_stay(self, rate: fmpq, end: list[arb]) -> arb:
        """The sum of end[j] rate^(j - k) over j >= k, where k is the last index of `end`."""
        if not rate:
            return end[-1]
        rest = arb(1)
        for count in end[:-1]:
            rest = (rest - count) / rate
        if is_accurate(rest, ctx.prec - SPARE_BITS):
            return rest
        # Nearly all of the mass lies before k. The terms beyond fall at a ratio that is monotone in j.
        first, step = self._ratio(rate)
        total, term, negligible = end[-1], end[-1], arb(2) ** -ctx.prec
        for j in range(len(end) - 1, 8 * (len(end) + ctx.prec)):
            ratio = rate * (first + step * j) / (j + 1)
            bound = max(ratio, rate * step)
            if bound < 1 and (remainder := term * (bound / (1 - bound))) < total * negligible:
                return total + arb(0, remainder.upper())
            term *= ratio
            total += term
        return rest


@dataclass(frozen=True)
class FixedClock(_HypergeometricClock):
    time: fmpq

    @property
    def mean(self) -> fmpq:
        return self.time

    def lst(self, s: Number) -> Number:
        return arb(-s * self.time).exp()

    def decay(self) -> Decay:
        return Decay(fmpq(1), self.time, fmpq(0))

    def _ratio(self, rate: fmpq) -> tuple[fmpq, fmpq]:
        return self.time, fmpq(0)


@dataclass(frozen=True)
class GammaClock(_HypergeometricClock):
    shape: fmpq
    rate: fmpq

    @property
    def mean(self) -> fmpq:
        return self.shape / self.rate

    def lst(self, s: Number) -> Number:
        if not self.rate + s > 0:
            return arb.pos_inf()
        return power(self.rate / (self.rate + s), self.shape)

    def decay(self) -> Decay:
        return Decay(power(self.rate, self.shape), fmpq(0), self.shape)

    def _ratio(self, rate: fmpq) -> tuple[fmpq, fmpq]:
        return self.shape / (self.rate + rate), 1 / (self.rate + rate)


@dataclass(frozen=True)
class UniformClock(Clock):
    low: fmpq
    high: fmpq

    @property
    def mean(self) -> fmpq:
        return (self.low + self.high) / 2

    def lst(self, s: Number) -> Number:
        spread = arb(-s * (self.high - self.low))
        return arb(-s * self.low).exp() * spread.expm1() / spread

    def decay(self) -> Decay:
        return Decay(1 / (self.high - self.low), self.low, fmpq(1))

    def counts(self, rate: fmpq, length: int) -> Counts:
        """Integrate those of a fixed time over that time."""
        low, high = (FixedClock(time).counts(rate, length + 1) for time in (self.low, self.high))
        width, stay, end, from_above = self.high - self.low, [], [], arb(0)
        for j in range(length):
            integral = high.stay[j] - low.stay[j]
            if rate:  # the integrals up to infinity cancel less where few events are unlikely
                from_above = (from_above + low.end[j] - high.end[j]) / rate
                integral = min(integral, from_above, key=arb.rad)
            end.append(integral / width)
            weighted = self.high * high.stay[j] - self.low * low.stay[j]
            stay.append((weighted - (j + 1) * (high.stay[j + 1] - low.stay[j + 1])) / width)
        return Counts(stay, end)


def clock_of(law: Law) -> Clock | None:
    """None for a law that is served by its phases alone."""
    if isinstance(law, continuous.Deterministic):
        return FixedClock(to_fmpq(law.value))
    if isinstance(law, continuous.Uniform):
        return UniformClock(to_fmpq(law.low), to_fmpq(law.high))
    if isinstance(law, continuous.Gamma):
        return GammaClock(to_fmpq(law.shape), to_fmpq(law.rate))
    return None
