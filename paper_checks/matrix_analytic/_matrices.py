"""Matrices and generators, with exact entries or with balls."""

from collections.abc import Mapping, Sequence
from typing import Any

from flint import arb, fmpq, fmpq_mat

from symretrial.numeric.balls import to_fmpq, working_precision

Matrix = Any
"""An `fmpq_mat` or an `arb_mat`."""
Blocks = Mapping[tuple[int, int], fmpq_mat]
"""By the level that is left and the level that is entered. A missing block is 0."""


def ones(size: int) -> fmpq_mat:
    return fmpq_mat(size, 1, [1] * size)


def identity(size: int) -> fmpq_mat:
    return fmpq_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])


def exact(matrix: Any) -> fmpq_mat:
    return fmpq_mat(matrix.rows, matrix.cols, [to_fmpq(entry) for entry in matrix])


def kron(left: fmpq_mat, right: fmpq_mat) -> fmpq_mat:
    return fmpq_mat([[a * b for a in x for b in y] for x in left.tolist() for y in right.tolist()])


def joined(rows: Sequence[Sequence[fmpq_mat]]) -> fmpq_mat:
    return fmpq_mat(
        [sum(lines, []) for row in rows for lines in zip(*(x.tolist() for x in row), strict=True)]
    )


def assembled(blocks: Blocks, sizes: Sequence[int], first: int = 0) -> fmpq_mat:
    """The blocks of the levels from `first` on, as one matrix."""
    levels = range(first, len(sizes))
    return joined([[blocks.get((i, j), fmpq_mat(sizes[i], sizes[j])) for j in levels] for i in levels])


def part(matrix: Matrix, rows: range, columns: range) -> Matrix:
    return type(matrix)(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])


def null_row(generator: Matrix) -> Matrix:
    """The x with x Q = 0 whose entries sum to 1."""
    size, system = generator.nrows(), generator.transpose()
    for column in range(size):
        system[0, column] = 1
    return system.solve(type(generator)(size, 1, [1] + [0] * (size - 1))).transpose()


def with_diagonal(local: fmpq_mat, *others: fmpq_mat) -> fmpq_mat:
    """The local block, with the diagonal that makes each row of the generator sum to zero."""
    result = fmpq_mat(local)
    for block in (local, *others):
        for i, row in enumerate(block.tolist()):
            result[i, i] -= sum(row, fmpq(0))
    return result


def spectral_radius(matrix: fmpq_mat) -> arb:
    with working_precision(200):
        radius = arb(0)
        for root, _ in matrix.charpoly().complex_roots():
            radius = radius.max(abs(root))
        return radius
