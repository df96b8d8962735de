"""The probability that a passage has ended by time t, by uniformisation. Every error is bounded."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice, pairwise
from operator import mul

import numpy as np
from flint import arb, ctx, fmpq

from symretrial.numeric.balls import Number
from symretrial.numeric.markov.elimination import Row
from symretrial.numeric.markov.passage import Outcome, Passage


def steps_in_integers(rows: Sequence[Row], start: Sequence[Number], rate: fmpq) -> Iterator[list[arb]]:
    """The mass in each outcome after 0, 1, ... steps of the chain that moves at one common rate.

    Fixed-point integers in NumPy are several times quicker than balls. Each step rounds down, so the mass
    that goes missing bounds the error.
    """
    chances = [{to: x / rate for to, x in row.items()} for row in rows] + [{} for _ in start[len(rows) :]]
    entries, denominators = [], []
    for source, row in enumerate(chances):
        row[source] = 1 - sum(row.values(), fmpq(0))
        denominators.append(math.lcm(*(int(chance.q) for chance in row.values())))
        entries += [(target, source, int(chance * denominators[-1])) for target, chance in row.items()]
    targets, sources, numerators = zip(*sorted(entries), strict=True)
    firsts = np.searchsorted(targets, range(len(chances)))
    origins, factors, divisors = (
        np.array(sources),
        np.array(numerators, object),
        np.array(denominators, object),
    )
    loss = sum(denominators)
    unit = arb(2) ** -(ctx.prec + loss.bit_length())
    balls = list(map(arb, start))
    law = np.array([int((ball.mid() / unit).floor().unique_fmpz()) for ball in balls], object)
    doubt = sum(ball.rad() for ball in balls) + unit * len(balls)
    while True:
        yield [mass * unit + arb(0, doubt) for mass in law[len(rows) :]]
        law = np.add.reduceat(factors * (law // divisors)[origins], firsts)
        doubt += loss * unit


class Uniformised:
    """For a passage whose time counts in every state. The steps made for one t serve for all others."""

    def __init__(self, passage: Passage, start: Mapping[int, Number]) -> None:
        self._passage, self._start = passage, start
        self._rows = list(map(passage.row, range(passage.size)))
        self.rate = max((sum(row.values()) for row in self._rows), default=fmpq(1))
        self._ended: list[list[arb]] = []

    def work(self, t: Number, bits: int) -> float:
        """The work still to be done for this t, counted as in `WORK_LIMIT`."""
        mean = float(arb(self.rate * t).min(arb(2) ** 100))
        steps = max(0, mean + math.sqrt(2 * mean * bits) + bits / 4 - len(self._ended))
        entries = sum(map(len, self._rows)) + 2 * len(self._rows)
        return steps * (20 + entries / (150 if self._passage.method.kind == "doubles" else 5))

    @cached_property
    def _steps(self) -> Iterator[list[arb]]:
        start = [self._start.get(at, fmpq(0)) for at in range(self._passage.size + len(Outcome))]
        if self._passage.method.kind == "doubles":
            from symretrial.numeric.markov.doubles import steps_in_doubles

            return steps_in_doubles(self._rows, start, self.rate)
        return steps_in_integers(self._rows, start, self.rate)

    def ended_by(self, t: Number, outcomes: Sequence[Outcome], order: int, bits: int) -> arb:
        """The probability of one of these outcomes by time t, or its derivative of this order."""
        weights, tail = poisson(arb(self.rate * t), bits)
        count = len(weights) + order
        self._ended += islice(self._steps, max(0, count - len(self._ended)))
        masses = [sum(step[outcome.value] for outcome in outcomes) for step in self._ended[:count]]
        for _ in range(order):
            masses = [(after - before) * self.rate for before, after in pairwise(masses)]
        return sum(map(mul, weights, masses)) + arb(0, tail * (2 * self.rate) ** order)


def poisson(mean: arb, bits: int) -> tuple[list[arb], arb]:
    """The first Poisson probabilities, and a bound of at most 2^-bits on the sum of the others."""
    weights, small = [(-mean).exp()], arb(2) ** -bits
    while True:
        count = len(weights)
        following = weights[-1] * mean / count
        if count > mean and (tail := following / (1 - mean / (count + 1))) < small:
            return weights, tail.abs_upper()
        weights.append(following)
