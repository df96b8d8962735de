"""The probability that a passage has ended by time t, where uniformisation would need too many steps.

With B = g (g - T)^-1, exp(t T) is f(B) for f(x) = exp(g t (1 - 1/x)). The Chebyshev series of f on [0, 1]
gains about 1.27 bits with each term, however far apart the rates are, and each term costs one solve with a
single elimination. Rounding is tracked; the error of stopping is estimated from the last terms.
"""

from collections.abc import Iterator, Mapping, Sequence
from operator import mul

from flint import acb, arb, ctx, fmpq

from symretrial.numeric.balls import Number, working_precision
from symretrial.numeric.markov.elimination import require_work
from symretrial.numeric.markov.passage import Passage, weighted
from symretrial.numeric.series import SAFETY

_CANCELLED_BITS_PER_TERM = 2
_WHAT = "the waiting time's distribution"


def term_count(bits: int) -> int:
    return bits + 32


def _chebyshev_coefficients(scale: arb, pole: fmpq, order: int, count: int) -> list[arb]:
    """Of (-s)^order exp(-s t), where s = pole (1/x - 1) and `scale` = pole t."""
    nodes = 2 * count
    values = [arb(int(order == 0))]
    for node in range(1, nodes):
        excess = arb.sin_pi_fmpq(fmpq(node, 2 * nodes)) ** 2 / arb.cos_pi_fmpq(fmpq(node, 2 * nodes)) ** 2
        values.append((-pole * excess) ** order * (-scale * excess).exp())
    transform = acb.dft([*values, arb(0), *values[:0:-1]])
    return [entry.real / (nodes if k else 2 * nodes) for k, entry in enumerate(transform[:count])]


def _chebyshev_moments(moments: list[arb]) -> list[arb]:
    """Turn the means of x^k into those of T_k(2x - 1)."""
    before, row = moments, [2 * higher - lower for lower, higher in zip(moments, moments[1:], strict=False)]
    found = [before[0]]
    while row:
        found.append(row[0])
        before, row = row, [4 * c - 2 * b - a for a, b, c in zip(before, row, row[1:], strict=False)]
    return found


def _pole(t: Number, count: int) -> fmpq:
    """A short rational near the g at which `count` terms gain the most."""
    mantissa, exponent = (arb(count) / arb(2).sqrt() / t).mid().man_exp()
    dropped = max(0, mantissa.bit_length() - 8)
    return fmpq(mantissa >> dropped) * fmpq(2) ** int(exponent + dropped)


def _partial_series(
    passage: Passage, start: Mapping[int, arb], ends: list[arb], t: Number, order: int, count: int
) -> Iterator[list[arb]]:
    """The first terms of the series: fewer than `count`, and then ever more."""
    pole, most = _pole(t, count), count * 3 // 2
    require_work(count * (4 * passage.size + count), _WHAT)
    elimination = passage.discounted(pole)
    require_work(count * (elimination.solve_work + 2 * passage.size + count), _WHAT)
    coefficients = _chebyshev_coefficients(arb(pole * t), pole, order, most)
    moments = [arb(weighted(start, ends))]
    for stop in range(count * 3 // 4, most + 1, count // 8):
        while len(moments) < stop:
            ends = elimination.solve(passage.while_timed(ends, pole))
            moments.append(arb(weighted(start, ends)))
        yield list(map(mul, coefficients, _chebyshev_moments(moments)))


def still_running(
    passage: Passage, start: Mapping[int, Number], chances: Sequence[Number], t: Number, order: int, bits: int
) -> arb:
    """P(the time passes t > 0, and the outcome with these `chances` follows), or its derivative in t."""
    weights, ends = {at: arb(x).mid() for at, x in start.items()}, [arb(x).mid() for x in chances]
    doubt = sum(arb(x).rad() for x in start.values()) + max(arb(x).rad() for x in chances)
    if order:
        doubt *= (2 * max(sum(passage.row(at).values()) for at in range(passage.size))) ** order
    count = term_count(bits)
    allowed = weighted(weights, ends) * (count / arb(t)) ** order / 2**bits
    while True:
        with working_precision(ctx.prec + _CANCELLED_BITS_PER_TERM * count):
            for terms in _partial_series(passage, weights, ends, t, order, count):
                error = SAFETY * max(term.abs_upper() for term in terms[-count // 10 :])
                if not error > allowed:
                    return sum(terms) + arb(0, (error + doubt).abs_upper())
        count *= 2
