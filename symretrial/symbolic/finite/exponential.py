"""The chances of absorption by a given time, from a matrix exponential in fixed-point numbers."""

from collections.abc import Sequence
from math import isqrt

from flint import fmpq, fmpz_mat

from symretrial.symbolic.evaluator.ball import Ball
from symretrial.symbolic.evaluator.workspace import workspace

_SLACK_BITS = 32  # covers one unit in the last place for each state and each term of the series


def last_column_of_exponential(generator: Sequence[Sequence[fmpq]]) -> list[Ball]:
    """By Taylor's series for a small multiple, then squaring. No row of the generator sums to more than 0.

    Every power is then substochastic, so a squaring at most doubles the error, to first order.
    """
    size, shrink = len(generator), isqrt(workspace.bits)
    norm = 2 * max(-generator[k][k] for k in range(size))
    squarings = shrink + int(norm.ceil()).bit_length()
    point = workspace.bits + squarings + _SLACK_BITS

    def product(left: fmpz_mat, right: fmpz_mat, divisor: int = 1) -> fmpz_mat:
        workspace.check_time()
        return fmpz_mat(size, size, [(entry >> point) // divisor for entry in (left * right).entries()])

    scale = 1 << (point - squarings)
    small = fmpz_mat([[(rate * scale).floor() for rate in row] for row in generator])
    power = term = fmpz_mat([[int(row == column) << point for column in range(size)] for row in range(size)])
    for order in range(1, point // shrink + 2):
        term = product(term, small, order)
        power = power + term
    for _ in range(squarings):
        power = product(power, power)
    context = workspace.context
    return [Ball(context.ldexp(int(power[row, size - 1]), -point), -workspace.bits) for row in range(size)]
