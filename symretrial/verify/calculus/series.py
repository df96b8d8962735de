"""Infinite sums and products. The tail is estimated from the decay of the terms, and widens the ball."""

import math
from collections.abc import Callable
from itertools import accumulate

from flint import arb, fmpq

from symretrial.errors import LimitError, UndefinedError
from symretrial.numeric.balls import Number, working_precision
from symretrial.verify.calculus.arithmetic import ONE, ZERO, binomial, log, may_be_zero, widened

Term = Callable[[int, int], Number]
"""The term at a place, counted from 0, to so many bits."""

_BLOCK = 8
_QUIET_BLOCKS = 4
_TAIL_MARGIN = 256
_CHECKPOINTS = (32, 128, 512)
_HOPELESS = 100_000
_SLACK_BITS = 24


def _tail(sizes: list[arb]) -> arb | None:
    """What is left if the blocks go on shrinking no faster than of late."""
    recent = sizes[-_QUIET_BLOCKS:]
    if all(size == 0 for size in recent):
        return arb(0)
    if not recent[0] > recent[1] > recent[2] > recent[3]:
        # Terms that come in waves, or with gaps, still fall from one long stretch to the next.
        stretch = len(sizes) // 8
        if not stretch:
            return None
        recent = [sum(sizes[len(sizes) - (k + 1) * stretch :][:stretch]) for k in (3, 2, 1, 0)]
    ratio = (recent[3] / recent[2]).max(recent[2] / recent[1])
    return recent[3] * ratio / (1 - ratio) if ratio < 1 else None


def _decay(sizes: list[arb]) -> tuple[float, float]:
    """The logarithm of the ratio of one block to the last: now, and extrapolated to the far end."""
    half = len(sizes) // 2
    now, before = sizes[-1] / sizes[-2], sizes[half - 1] / sizes[half - 2]
    if not (now > 0 and before > 0):
        return -math.inf, -math.inf
    now, before = now.root(_BLOCK), before.root(_BLOCK)
    final = 2 * now - before
    return _BLOCK * float(now.log()), _BLOCK * float(final.log()) if final > 0 else -math.inf


def _levin(terms: list[Number], sums: list[Number], first: int, order: int) -> arb:
    above = below = arb(0)
    for step in range(order + 1):
        place = first + step
        weight = (-1) ** step * binomial(fmpq(order), fmpq(step)) * arb(place + 1) ** (order - 2)
        above += weight * sums[place] / terms[place]
        below += weight / terms[place]
    return above / below


def _accelerated(term: Term, bits: int, first: int) -> arb | None:
    """Levin's u-transform, for terms that fall as a power of their place. None if it does not settle."""
    order = bits // 2
    with working_precision(6 * bits):
        terms = [arb(term(place, 6 * bits)) for place in range(first + order + 1)]
        sums = list(accumulate(terms))
        best, rough = (_levin(terms, sums, first, k) for k in (order, order - _BLOCK))
        result = widened(best, _TAIL_MARGIN * (best - rough))
    size = abs(result).max(abs(terms[first]))
    return result if result.is_finite() and result.rad() < size.mid() * arb(2) ** (-bits // 2) else None


def _slow_sum(term: Term, bits: int, sizes: list[arb], earliest: int) -> arb | None:
    """At a checkpoint: refuse a sum that diverges, and accelerate one that falls as a power."""
    now, final = _decay(sizes)
    places = len(sizes) * _BLOCK
    if now >= 0 and final >= -1e-4:
        raise UndefinedError("a series diverges")
    if now >= 0:
        return None
    exponent, found = -now * len(sizes), None
    if abs(final) < abs(now) / 8:
        if exponent < 1 + 2 / len(sizes) and term(places - 1, bits) * term(places - 2, bits) > 0:
            raise UndefinedError("a series diverges")
        found = _accelerated(term, bits, earliest)
    blocks_needed = bits * math.log(2) / -min(now, final)
    if found is None and len(sizes) == _CHECKPOINTS[-1] and blocks_needed * _BLOCK > _HOPELESS:
        raise LimitError("a series converges too slowly to be summed")
    return found


def infinite_sum(term: Term, bits: int, earliest: int, scale: Number = ZERO) -> Number:
    """The sum, to about `bits` of the terms' total size, or of `scale` if that is larger.

    Small first terms do not mean a small sum, so it never stops before the place `earliest`, nor while
    the terms still grow. Whoever gives the terms limits their number.
    """
    total, mass = arb(0), arb(scale)
    sizes: list[arb] = []
    while True:
        start = len(sizes) * _BLOCK
        block = [arb(term(place, bits)) for place in range(start, start + _BLOCK)]
        total += sum(block)
        if not total.is_finite():
            return total
        sizes.append(sum((value.abs_lower() for value in block), arb(0)).mid())
        mass += sizes[-1]
        if start < earliest + _QUIET_BLOCKS * _BLOCK * (1 if mass > 0 else 4):
            continue
        allowed = mass * arb(2) ** (_SLACK_BITS - bits)
        tail = _tail(sizes) if sizes[-1] <= allowed else None
        if tail is not None and _TAIL_MARGIN * tail <= allowed:
            return widened(total, _TAIL_MARGIN * tail)
        if len(sizes) in _CHECKPOINTS and (found := _slow_sum(term, bits, sizes, earliest)) is not None:
            return found


class _Vanishes(Exception):
    """A factor of an infinite product is exactly zero."""


def infinite_product(factor: Term, bits: int, earliest: int) -> Number:
    """The product, as the exponential of a sum, so that its relative error is what is controlled."""
    negative: set[int] = set()

    def logarithm(place: int, bits: int) -> Number:
        value = factor(place, bits)
        if value == 0:
            raise _Vanishes
        if may_be_zero(value):
            return arb.nan()
        if value < 0:
            if place > earliest + _CHECKPOINTS[1] * _BLOCK:
                raise UndefinedError("a product diverges")
            negative.add(place)
        return log(abs(value))

    try:
        size = arb(infinite_sum(logarithm, bits, earliest, scale=ONE)).exp()
    except _Vanishes:
        return ZERO
    return -size if len(negative) % 2 else size
