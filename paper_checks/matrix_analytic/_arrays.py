"""Matrices of balls as NumPy arrays, for chapter 3, whose algorithms cut them up by sublevels."""

from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq_mat
from numpy.typing import NDArray

from . import _matrices

Array = NDArray[np.object_]


def array(matrix: Any) -> Array:
    """From an exact matrix, of SymPy or of FLINT."""
    exact = matrix if isinstance(matrix, fmpq_mat) else _matrices.exact(matrix)
    return np.array(arb_mat(exact).tolist(), dtype=object)


def zeros(rows: int, columns: int) -> Array:
    return np.full((rows, columns), arb(0), dtype=object)


def eye(size: int) -> Array:
    return np.eye(size, dtype=int) + zeros(size, size)


def ones(size: int) -> Array:
    return zeros(size, 1) + 1


def _midpoints(matrix: arb_mat) -> Array:
    return np.array(matrix.mid().tolist(), dtype=object)


def inv(matrix: Array) -> Array:
    return _midpoints(arb_mat(matrix.tolist()).inv())


def null_row(generator: Array) -> Array:
    return _midpoints(_matrices.null_row(arb_mat(generator.tolist())))
