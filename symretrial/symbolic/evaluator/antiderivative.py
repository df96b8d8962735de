"""An integral as a function of its upper limit, so that one inside another is worked out only once."""

from bisect import bisect_left

from symretrial.errors import NotOffered
from symretrial.symbolic.evaluator.ball import ZERO, Ball, Exact, around_zero, ball, midpoint, real
from symretrial.symbolic.evaluator.bounds import as_error, magnitude
from symretrial.symbolic.evaluator.chebyshev import ChebyshevPiece
from symretrial.symbolic.evaluator.expansion import Function, compose, expand, terms_needed
from symretrial.symbolic.evaluator.quadrature import Piece, partition
from symretrial.symbolic.evaluator.series import Series, Value, is_zero
from symretrial.symbolic.evaluator.workspace import workspace


def _whole(piece: Piece) -> Value:
    return piece.value + as_error(piece.tail)


class _Ray:
    """The integral from 0 to x > 0. The pieces grow to cover every x that is asked for."""

    def __init__(self, function: Function) -> None:
        self._function = function
        self._pieces: list[Piece] = []
        self._ends: list[Exact] = [ZERO]
        self._totals: list[Value] = [ZERO]

    def __call__(self, limit: Value) -> Value:
        x = midpoint(limit)
        if x > self._ends[-1]:
            for piece in partition(self._function, self._ends[-1], x):
                self._pieces.append(piece)
                self._ends.append(piece.end)
                self._totals.append(self._totals[-1] + _whole(piece))
        place = bisect_left(self._ends, x)
        total = self._totals[place] if x == self._ends[place] else self._inside(place - 1, x)
        if type(limit) is Ball:
            samples = self._pieces[place - 1].samples
            height = sum((magnitude(sample) for sample in samples[:: max(1, len(samples) // 4)]), ZERO)
            total += as_error(height * around_zero(limit.error + 4))
        return total

    def _inside(self, place: int, x: Exact) -> Value:
        piece = self._pieces[place]
        if isinstance(piece, ChebyshevPiece) and piece.can_interpolate:
            total = self._totals[place] + piece.integral_to(x)
            if ball(total).size - ball(total).error > workspace.bits / 2:
                return total
        # The pieces are accurate beside the whole integral only, and this part of it may be far smaller.
        return sum(map(_whole, partition(self._function, ZERO, x)), ZERO)


class Antiderivative:
    """The integral of a function from `anchor` to a limit, which may be a series."""

    def __init__(self, function: Function, anchor: Value) -> None:
        self._function, self._anchor = function, anchor
        self._rightwards = _Ray(lambda s: function(anchor + s))
        self._leftwards = _Ray(lambda s: function(anchor - s))

    def __call__(self, limit: Value) -> Value:
        return self._over(limit - self._anchor)

    def _over(self, distance: Value) -> Value:
        if type(distance) is Series:
            constant, h = distance.split()
            near = expand(lambda t: self._function(self._anchor + constant + t), terms_needed(h))
            return compose(near.integral(), h) + self._over(constant)
        distance = real(distance)
        if distance is None:
            raise NotOffered("the limits of an integral must be real")
        if is_zero(distance):
            return ZERO
        return self._rightwards(distance) if midpoint(distance) > 0 else -self._leftwards(-distance)

    def to_infinity(self, direction: int) -> Value:
        """The integral from the anchor to infinity, on the right for direction 1 and on the left for -1."""

        def folded(t: Value) -> Value:
            return self._function(self._anchor + t / (1 - t) * direction) / ((1 - t) * (1 - t))

        return _Ray(folded)(Exact(1)) * direction
