"""The counts of events during a timer, and the matrices that are built from them."""

import random

import mpmath
import pytest
from embedded.timer_files import agree
from flint import arb, fmpq

from symretrial.numeric.balls import working_precision
from symretrial.numeric.timers.clocks import FixedClock, GammaClock, Rates, UniformClock
from symretrial.numeric.timers.dense import dense_entries
from symretrial.numeric.timers.flights import Flights
from symretrial.numeric.timers.kernel import Kernel
from symretrial.numeric.timers.work import Work

FIXED, UNIFORM, GAMMA = (
    FixedClock(fmpq(3, 2)),
    UniformClock(fmpq(1, 2), fmpq(2)),
    GammaClock(fmpq(1, 2), fmpq(3)),
)
CLOCKS = [FIXED, UNIFORM, GAMMA]


@pytest.mark.parametrize("rate", [fmpq(0), fmpq(1, 1000), fmpq(2), fmpq(40)])
def test_counts_are_the_integrals_that_define_them(rate):
    mp = mpmath.MPContext()
    mp.dps = 25
    j, d = 6, mp.mpf(int(rate.p)) / int(rate.q)

    def integral(weight, *ends):
        return mp.quad(lambda t: mp.exp(-d * t) * t**j / mp.factorial(j) * weight(t), ends)

    stretches = 0, 0.1, 0.5, 2, 8, 40
    expected = {
        FIXED: (integral(lambda t: 1, 0, 0.2, 1.5), mp.exp(-d * 1.5) * 1.5**j / mp.factorial(j)),
        UNIFORM: (
            integral(lambda t: min(1, (2 - t) / 1.5), 0, 0.5, 2),
            integral(lambda t: 1 / 1.5, 0.5, 1, 2),
        ),
        GAMMA: (
            integral(lambda t: mp.erfc(mp.sqrt(3 * t)), *stretches),
            integral(lambda t: mp.sqrt(3 / (mp.pi * t)) * mp.exp(-3 * t), *stretches),
        ),
    }
    with working_precision(100):
        for clock, values in expected.items():
            found = [float(part[j]) for part in clock.counts(rate, j + 1)]
            assert found == pytest.approx(list(map(float, values)), rel=1e-12, abs=0)


@pytest.mark.parametrize("clock", CLOCKS)
def test_far_counts_keep_their_relative_accuracy(clock):
    with working_precision(200):
        stay, end = clock.counts(fmpq(1, 10**6), 400)
    assert min(count.rel_accuracy_bits() for count in [*stay, *end]) > 150


@pytest.mark.parametrize("clock", CLOCKS)
def test_columns_agree_with_whole_matrices_where_rates_tie_and_differ(clock):
    rng = random.Random(3)
    choices = [
        Rates(fmpq(2), ((1, fmpq(1)), (2, fmpq(1, 2)))),
        Rates(fmpq(2), ((1, fmpq(2)),)),
        Rates(fmpq(7, 3), ((1, fmpq(1, 3)),)),
        Rates(fmpq(300), ((1, fmpq(1)),)),
    ]
    rates = [*(rng.choice(choices) for _ in range(6)), *[choices[1]] * 3, Rates(fmpq(0))]
    with working_precision(250):
        whole = dense_entries(clock, rates, Work())
    with working_precision(100):
        kernel = Kernel(clock, rates.__getitem__, Work(), reach=2)
        for n in range(len(rates)):
            for m, entry in enumerate(zip(*kernel.column(n, 0, n + 1), strict=True)):
                assert all(map(arb.overlaps, entry, whole.get((m, n), (arb(0), arb(0)))))
                assert min(part.rel_accuracy_bits() for part in entry) >= 100


@pytest.mark.parametrize("growth", [fmpq(9, 10), fmpq(3)])
def test_blocks_and_forgetting_give_the_plain_sums(growth):
    rates = Rates(fmpq(5, 2), ((1, fmpq(2)), (3, fmpq(1, 4))))
    with working_precision(80):
        kernel = Kernel(GAMMA, lambda n: rates, Work(), reach=3, steady_from=0)
        flights, starts = Flights(kernel, Work(), histories=1), []
        for n in range(500):
            (found,) = flights.earlier()
            if n % 37 == 36:
                for value, column in zip(found, kernel.column(n, 0, n), strict=True):
                    plain = sum(x * y for x, y in zip(starts, column, strict=True))
                    assert agree(value, plain, 70)
            starts.append((arb(growth) ** n * (2 + n % 5)).mid())
            flights.advance(starts[-1:])
