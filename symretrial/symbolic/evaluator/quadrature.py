"""Adaptive integration over an interval: Chebyshev pieces, and a series at a singular end."""

from functools import cache
from math import ceil, log2

from symretrial.errors import LimitError, SymretrialError
from symretrial.symbolic.evaluator.ball import ZERO, Exact, ball
from symretrial.symbolic.evaluator.bounds import magnitude, relative_size
from symretrial.symbolic.evaluator.chebyshev import TAIL, ChebyshevPiece
from symretrial.symbolic.evaluator.elementary import power
from symretrial.symbolic.evaluator.expansion import Function, polynomial, series_in, variable
from symretrial.symbolic.evaluator.powers import as_scalar
from symretrial.symbolic.evaluator.series import Series, Shortfall, Value
from symretrial.symbolic.evaluator.workspace import Imprecise, workspace

MAX_PIECES = 2000
_FIRST_POINTS = 24
_WORTH_MORE_POINTS = 2.0  # bits gained per point; at a lower rate, halving the piece is cheaper
_END_BITS = 8  # an end's series is tried on pieces shorter than 2**-8 of the whole


class EndPiece:
    """The integral over a short piece at an end where the function goes like a fractional power."""

    can_interpolate = False
    bits_per_point = 0.0
    points = 0
    samples = (ZERO,)

    def __init__(self, primitive: Series, start: Exact, end: Exact) -> None:
        self.start, self.end = start, end
        width = ball(end - start)
        self.value = polynomial(primitive.terms, width) * power(width, as_scalar(primitive.start))
        last = primitive.length - TAIL
        self.tail = polynomial([magnitude(term) for term in primitive.terms[last:]], width)
        self.tail *= power(width, as_scalar(primitive.start + last))


Piece = ChebyshevPiece | EndPiece


def _singular_primitive(function: Function, end: Exact, inwards: int) -> Series | None:
    order = workspace.bits // _END_BITS + 4 * TAIL
    h = variable(order)
    try:
        series = series_in(h, function(end + h * inwards), order)
    except (SymretrialError, Shortfall):
        return None
    primitive = series.integral()  # refuses an end at which the integral diverges
    return primitive if series.start.denominator != 1 and series.length > order // 2 else None


def _value_if_any(function: Function, point: Exact) -> Value | None:
    try:
        return function(point)
    except (SymretrialError, Shortfall, Imprecise, ZeroDivisionError):
        return None


def _ladder(points: float) -> int:
    """Round up to one of a few sizes, so that pieces share their rules."""
    step = max(8, 2 ** (int(log2(points)) - 2))
    return step * ceil(points / step)


def partition(function: Function, start: Exact, end: Exact) -> list[Piece]:
    """Pieces of [start, end], in order, each resolved to the working precision of the whole integral."""
    short = (end - start) / 2**_END_BITS
    end_series = cache(lambda at, inwards: _singular_primitive(function, at, inwards))
    value_at = cache(lambda point: _value_if_any(function, point))

    def sampled(left: Exact, right: Exact, points: int) -> Piece:
        piece = ChebyshevPiece(function, left, right, points)
        for point in (left, right):
            if (value := value_at(point)) is not None:
                piece.hold_to(point, value)
        return piece

    def new_piece(left: Exact, right: Exact) -> Piece:
        if right - left <= short and (left == start or right == end):
            primitive = end_series(start, 1) if left == start else end_series(end, -1)
            if primitive is not None:
                return EndPiece(primitive, left, right)
        return sampled(left, right, _FIRST_POINTS)

    def improved(piece: Piece, missing: float) -> list[Piece]:
        if missing <= 0:
            return [piece]
        if (rate := piece.bits_per_point) >= _WORTH_MORE_POINTS:
            points = _ladder(piece.points + 1.05 * missing / rate + TAIL)
            return [sampled(piece.start, piece.end, points)]
        middle = (piece.start + piece.end) / 2
        return [new_piece(piece.start, middle), new_piece(middle, piece.end)]

    pieces = [new_piece(start, end)]
    while len(pieces) <= MAX_PIECES:
        total = sum((magnitude(piece.value) for piece in pieces), ZERO)
        missing = [relative_size(piece.tail, total) + workspace.bits - 16 for piece in pieces]
        if max(missing) <= 0:
            return pieces
        pieces = [part for piece, bits in zip(pieces, missing, strict=True) for part in improved(piece, bits)]
    raise LimitError(f"an integral did not settle on {MAX_PIECES:,} pieces: it may diverge")
