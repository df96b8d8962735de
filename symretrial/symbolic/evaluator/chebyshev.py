"""A function on one interval, known by its values at Chebyshev points."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from math import log2
from operator import mul
from typing import Any, NamedTuple

from mpmath.libmp import from_man_exp, from_rational, mpf_cos_pi, to_fixed

from symretrial.symbolic.evaluator.ball import ZERO, Ball, Exact, around_zero, ball, log_sum
from symretrial.symbolic.evaluator.bounds import as_error, magnitude, relative_size, rounded
from symretrial.symbolic.evaluator.expansion import Function
from symretrial.symbolic.evaluator.series import Value, dot
from symretrial.symbolic.evaluator.workspace import workspace

TAIL = 4  # so many of the last Chebyshev coefficients measure what the points have missed
_GUARD = 48  # bits for the recurrences in fixed point


class _Rule(NamedTuple):
    nodes: list[Ball]
    weights: list[Ball]
    tail_weights: list[list[Ball]]
    end_weights: list[Ball]  # these give the interpolant at 1


@lru_cache(maxsize=32)
def _cosines(points: int, scale: int) -> list[int]:
    """cos(j pi / (2 points)) * 2**scale, for j over one period."""
    first = to_fixed(mpf_cos_pi(from_rational(1, 2 * points, scale + 8), scale + 8), scale)
    quarter = [1 << scale, first]
    while len(quarter) <= points:
        quarter.append((first * quarter[-1] >> (scale - 1)) - quarter[-2])
    half = quarter + [-value for value in quarter[-2::-1]]
    return half + half[-2:0:-1]


@lru_cache(maxsize=32)
def _fejer_rule(context: Any, bits: int, points: int) -> _Rule:
    """Fejer's first rule on [-1, 1], for an even number of points."""
    scale, period = bits + _GUARD, 4 * points
    cosines = _cosines(points, scale)
    odd = range(1, 2 * points, 2)

    def to_ball(fixed: int) -> Ball:
        return Ball(context.make_mpf(from_man_exp(fixed, -scale, bits, "n")), -bits - _GUARD / 3)

    def weight(j: int) -> Ball:
        workspace.check_time()
        waves = sum(cosines[2 * k * j % period] // (4 * k * k - 1) for k in range(1, points // 2))
        return to_ball(2 * ((1 << scale) - 2 * waves) // points)

    half = [weight(j) for j in odd[: points // 2]]
    orders = range(points - TAIL, points)
    tails = [[to_ball(2 * cosines[k * j % period] // points) for j in odd] for k in orders]
    cotangents = (((1 << scale) + cosines[j] << scale) // cosines[points - j] for j in odd)
    ends = [to_ball((-1) ** place * cotangent // points) for place, cotangent in enumerate(cotangents)]
    return _Rule([to_ball(cosines[j]) for j in odd], half + half[::-1], tails, ends)


class ChebyshevPiece:
    """The integral over [start, end]. Its `tail` estimates the error from the decay of the coefficients."""

    def __init__(self, function: Function, start: Exact, end: Exact, points: int) -> None:
        self.start, self.end, self.points = start, end, points
        rule = _fejer_rule(workspace.context, workspace.bits, points)
        self._centre, self._radius = ball((start + end) / 2), ball((end - start) / 2)
        self.samples: list[Value] = [ZERO] * points
        # The ends go first, so that an integral inside the function learns its whole range at once.
        for j in (0, points - 1, *range(1, points - 1)):
            self.samples[j] = rounded(function(self._centre + self._radius * rule.nodes[j]))
        self.value = dot(self.samples, rule.weights) * self._radius
        coefficients = (magnitude(dot(self.samples, weights)) for weights in rule.tail_weights)
        self.tail = sum(coefficients, ZERO) * (4 * self._radius)

    def hold_to(self, end: Exact, value: Value) -> None:
        """Count as an error what the points miss of the function's value at an end, as in a thin layer."""
        weights = _fejer_rule(workspace.context, workspace.bits, self.points).end_weights
        gap = value - dot(self.samples if end == self.end else self.samples[::-1], weights)
        self.tail += magnitude(gap) * (self._radius * Exact(2, self.points**2))

    @property
    def bits_per_point(self) -> float:
        scale = magnitude(self.value) + magnitude(self.samples[self.points // 2]) * self._radius
        return -relative_size(self.tail, scale) / (self.points - TAIL)

    @cached_property
    def can_interpolate(self) -> bool:
        return all(type(sample) is Ball and sample.is_real for sample in self.samples)

    @cached_property
    def _primitive(self) -> tuple[list[int], int, float]:
        """Chebyshev coefficients of an antiderivative in fixed point, their unit, and the error in it."""
        n, scale = self.points, workspace.bits + _GUARD
        unit = int(max(sample.bound for sample in self.samples)) - scale
        fixed = [to_fixed(sample.mid._mpf_, -unit) for sample in self.samples]
        halves = list(zip(fixed[: n // 2], fixed[::-1], strict=False))
        by_parity = [a + b for a, b in halves], [a - b for a, b in halves]
        cosines, odd = _cosines(n, scale), range(1, n, 2)
        c = []
        for k in range(n):
            workspace.check_time()
            waves = [cosines[k * j % (4 * n)] for j in odd]
            c.append((2 * sum(map(mul, by_parity[k % 2], waves)) >> scale) // n)
        c += [0, 0]
        noise = max(sample.error for sample in self.samples) + log2(4 * log2(n))
        terms = [(c[k - 1] - c[k + 1]) // (2 * k) for k in range(1, n + 1)]
        return terms, unit, log_sum([noise, unit + _GUARD])

    def integral_to(self, x: Exact) -> Value:
        """The integral from `start` to a point of the interval, from the same samples."""
        terms, unit, error = self._primitive
        scale = workspace.bits + _GUARD
        t = (2 * x - self.start - self.end) / (self.end - self.start)
        at_x = _clenshaw(terms, (int(t.numerator) << scale) // int(t.denominator), scale)
        at_start = sum(terms[1::2]) - sum(terms[::2])
        mid = workspace.context.make_mpf(from_man_exp(at_x - at_start, unit, workspace.bits, "n"))
        return (Ball(mid) + around_zero(error)) * self._radius + as_error(self.tail)


def _clenshaw(terms: Sequence[int], t: int, scale: int) -> int:
    """The sum of terms[k - 1] T_k(t) over k >= 1."""
    this = later = 0
    for term in reversed(terms):
        this, later = term + (t * this >> (scale - 1)) - later, this
    return (t * this >> scale) - later
