"""The time and the ends of a timer under which a finite orbit may also fall, as sums of positive matrices.

A short timer is uniformised. A long one is put together from short ones, so fast rates cost only their
logarithm.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import isqrt
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from symretrial.numeric.timers.clocks import Clock, Entry, FixedClock, GammaClock, Rates, UniformClock
from symretrial.numeric.timers.work import Work

_SHORT = fmpq(1, 16)
"""The mean number of ticks in a timer that is uniformised."""


class _Run(NamedTuple):
    stay: arb_mat
    end: arb_mat


def dense_entries(clock: Clock, rates: Sequence[Rates], work: Work) -> dict[tuple[int, int], Entry]:
    """The entries that are not 0, by row and column. Their errors are small beside the largest of a row."""
    stay, end = _Generator(rates, work).run(clock)
    return {(m, n): (stay[m, n], end[m, n]) for m in range(len(rates)) for n in _reached(rates, m)}


def _reached(rates: Sequence[Rates], start: int) -> set[int]:
    found, waiting = set(), [start]
    while waiting:
        if (level := waiting.pop()) not in found:
            found.add(level)
            waiting += (level + jump for jump, _ in rates[level].steps)
    return found


class _Generator:
    """The moves under the timer, as the jumps of a chain at the ticks of one Poisson stream."""

    def __init__(self, rates: Sequence[Rates], work: Work) -> None:
        self._size, self._work = len(rates), work
        self._ticks = max(each.total for each in rates) or fmpq(1)
        self._generator = fmpq_mat(self._size, self._size)
        self._identity = fmpq_mat(self._size, self._size)
        for n, (total, steps) in enumerate(rates):
            self._identity[n, n], self._generator[n, n] = 1, -total
            for jump, rate in steps:
                self._generator[n, n + jump] = rate
        self._pattern = arb_mat(self._size, self._size)
        for m in range(self._size):
            for n in _reached(rates, m):
                self._pattern[m, n] = arb(0, 1)

    def run(self, clock: Clock) -> _Run:
        if isinstance(clock, GammaClock):
            return self._gamma(clock)
        if isinstance(clock, FixedClock):
            return self._fixed_and_uniform(clock.time)[0]
        assert isinstance(clock, UniformClock)
        spread = self._fixed_and_uniform(clock.high - clock.low)[1]
        return self._then(self._fixed_and_uniform(clock.low)[0], spread) if clock.low else spread

    def _fixed_and_uniform(self, time: fmpq) -> tuple[_Run, _Run]:
        """A time that is uniform up to 2 h is uniform up to h, and with chance 1/2 then h more."""
        halvings = int((time * self._ticks / _SHORT).ceil()).bit_length()
        step = time / 2**halvings
        fixed, uniform = self._uniformised(FixedClock(step)), self._uniformised(UniformClock(fmpq(0), step))
        for _ in range(halvings):
            uniform = self._then(uniform, _Run(fixed.stay / 2, (fixed.end + self._identity) / 2))
            fixed = self._then(fixed, fixed)
        return fixed, uniform

    def _gamma(self, clock: GammaClock) -> _Run:
        """Gamma(a, r) is gamma(a, 2 r) and then a negative binomial number of times that are exp(2 r)."""
        rate, stages = clock.rate, []
        while rate * _SHORT < self._ticks:
            rate *= 2
            stages.append(rate)
        run = self._uniformised(GammaClock(clock.shape, rate))
        for rate in stages:
            self._work.spend(self._size**3)
            stay = arb_mat((self._identity * rate - self._generator).inv())
            more = self._mixed(GammaClock(clock.shape, fmpq(1)), fmpq(1), stay * rate)
            run = self._then(run, _Run(self._product(more.stay, stay), more.end))
        return run

    def _uniformised(self, clock: Clock) -> _Run:
        return self._mixed(clock, self._ticks, arb_mat(self._identity + self._generator / self._ticks))

    def _mixed(self, clock: Clock, ticks: fmpq, jumps: arb_mat) -> _Run:
        """For a chain that jumps by a substochastic matrix at each tick of a Poisson stream."""
        length = 16
        while True:
            counts = clock.counts(ticks, length)
            stay, end = ([x * arb(ticks) ** j for j, x in enumerate(each)] for each in counts)
            rests = (clock.mean - sum(stay)).abs_upper(), (arb(1) - sum(end)).abs_upper()
            if stay[-1] < clock.mean * arb(2) ** -ctx.prec:
                break
            length += length // 2
        powers = [arb_mat(self._identity), jumps]
        while len(powers) <= isqrt(2 * length):
            powers.append(self._product(powers[-1], jumps))
        return _Run(
            *(
                self._polynomial(x, powers) + self._pattern * y
                for x, y in zip((stay, end), rests, strict=True)
            )
        )

    def _polynomial(self, coefficients: list[arb], powers: list[arb_mat]) -> arb_mat:
        """By the method of Paterson and Stockmeyer: Horner's rule in the last of the powers."""
        self._work.spend(len(coefficients) * self._size**2)
        span, total = len(powers) - 1, arb_mat(self._size, self._size)
        for first in reversed(range(0, len(coefficients), span)):
            total = self._product(total, powers[-1])
            for matrix, coefficient in zip(powers, coefficients[first : first + span], strict=False):
                total += matrix * coefficient
        return total

    def _then(self, first: _Run, second: _Run) -> _Run:
        """One timer after the other."""
        return _Run(first.stay + self._product(first.end, second.stay), self._product(first.end, second.end))

    def _product(self, left: arb_mat, right: arb_mat) -> arb_mat:
        self._work.spend(self._size**3 / 6)
        return left * right
