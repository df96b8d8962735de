"""The block tridiagonal matrix of (3.1), and Algorithm 3.1, which solves it level by level."""

from collections.abc import Sequence

import numpy as np

from ._arrays import Array, inv, null_row, zeros


def whole_matrix(up: Sequence[Array], local: Sequence[Array], down: Sequence[Array]) -> Array:
    """The block tridiagonal matrix of (3.1)."""
    by_jump = {1: up, 0: local, -1: down}
    return np.block(
        [
            [by_jump[k - i][i] if k - i in by_jump else zeros(len(row), len(x)) for k, x in enumerate(local)]
            for i, row in enumerate(local)
        ]
    )


def reduced(up: Sequence[Array], local: Sequence[Array], down: Sequence[Array]) -> list[Array]:
    """The B'_i of Algorithm 3.1."""
    blocks = [local[0]]
    for i in range(1, len(local)):
        blocks.append(local[i] - down[i] @ inv(blocks[-1]) @ up[i - 1])
    return blocks


def solve_by_levels(
    up: Sequence[Array], blocks: Sequence[Array], down: Sequence[Array], right: Sequence[Array] | None
) -> list[Array]:
    """The rest of Algorithm 3.1: the y with y Q = `right`. Without one, a y with y Q = 0."""
    alphas = [zeros(1, len(block)) for block in blocks] if right is None else list(right)
    for i in range(1, len(blocks)) if right else ():
        alphas[i] = alphas[i] - alphas[i - 1] @ inv(blocks[i - 1]) @ up[i - 1]
    y = [null_row(blocks[-1]) if right is None else alphas[-1] @ inv(blocks[-1])]
    for i in reversed(range(len(blocks) - 1)):
        y.insert(0, (alphas[i] - y[0] @ down[i + 1]) @ inv(blocks[i]))
    return y
