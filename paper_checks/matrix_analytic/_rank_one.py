"""Exact generators whose blocks that lead down have rank one, for the claims of chapter 2."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from flint import arb, fmpq, fmpq_mat

from symretrial.numeric.balls import to_fmpq, working_precision
from symretrial.verify.scripted import Counterexample, Finding

Case = tuple[str, Any, Any]


def ones(size: int) -> fmpq_mat:
    return fmpq_mat(size, 1, [1] * size)


def identity(size: int) -> fmpq_mat:
    return fmpq_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])


def exact(matrix: Any) -> fmpq_mat:
    return fmpq_mat(matrix.rows, matrix.cols, [to_fmpq(entry) for entry in matrix])


def joined(rows: Sequence[Sequence[fmpq_mat]]) -> fmpq_mat:
    return fmpq_mat(
        [sum(lines, []) for row in rows for lines in zip(*(x.tolist() for x in row), strict=True)]
    )


def spectral_radius(matrix: fmpq_mat) -> arb:
    with working_precision(200):
        radius = arb(0)
        for root, _ in matrix.charpoly().complex_roots():
            radius = radius.max(abs(root))
        return radius


def all_equal(cases: Iterable[Case], what: str) -> Finding:
    listed = list(cases)
    for at, left, right in listed:
        if left != right:
            first, second = (str(x.tolist() if isinstance(x, fmpq_mat) else x) for x in (left, right))
            return Finding("refuted", f"it fails for {at}", Counterexample({"case": at}, first, second))
    return Finding("confirmed", f"holds exactly in {len(listed)} cases of {what}")


def random_rates(chance: Random, rows: int, columns: int, sparse: float = 0.0) -> fmpq_mat:
    """Rates over four orders of magnitude. The first is never zero."""
    rates = [fmpq(chance.randint(1, 30), 10 ** chance.randint(0, 3)) for _ in range(rows * columns)]
    return fmpq_mat(
        rows, columns, [x if not k or chance.random() >= sparse else 0 for k, x in enumerate(rates)]
    )


def random_row(chance: Random, size: int, sparse: float = 0.0) -> fmpq_mat:
    row = random_rates(chance, 1, size, sparse)
    return row / (row * ones(size))[0, 0]


def with_diagonal(local: fmpq_mat, *others: fmpq_mat) -> fmpq_mat:
    """The local block, with the diagonal that makes each row of the generator sum to zero."""
    result = fmpq_mat(local)
    for block in (local, *others):
        for i, row in enumerate(block.tolist()):
            result[i, i] -= sum(row, fmpq(0))
    return result


@dataclass(frozen=True)
class Level:
    """One row of blocks. The block that leads down is `falls` times the `entry` row of the level below."""

    up: fmpq_mat
    local: fmpq_mat
    falls: fmpq_mat
    entry: fmpq_mat

    @property
    def returning(self) -> fmpq_mat:
        return self.local + self.up * ones(self.up.ncols()) * self.entry


def random_level(chance: Random, size: int, above: int, *, bottom: bool = False) -> Level:
    sparse = chance.choice([0.0, 0.6])
    up, falls = (
        random_rates(chance, size, above, sparse),
        random_rates(chance, size, 1, sparse) * (not bottom),
    )
    return Level(
        up,
        with_diagonal(random_rates(chance, size, size), up, falls),
        falls,
        random_row(chance, size, sparse),
    )


def stationary_rows(blocks: dict[tuple[int, int], fmpq_mat], sizes: Sequence[int]) -> list[fmpq_mat]:
    """By level, the solution of x Q = 0 for a finite generator, found without any of its structure."""
    equations = generator(blocks, sizes).transpose()
    size = sum(sizes)
    for j in range(size):
        equations[0, j] = 1
    entries = iter(equations.solve(fmpq_mat(size, 1, [1] + [0] * (size - 1))).entries())
    return [fmpq_mat([[next(entries) for _ in range(width)]]) for width in sizes]


def generator(blocks: dict[tuple[int, int], fmpq_mat], sizes: Sequence[int], first: int = 0) -> fmpq_mat:
    """The blocks of the levels from `first` on, as one matrix."""
    levels = range(first, len(sizes))
    return joined([[blocks.get((i, j), fmpq_mat(sizes[i], sizes[j])) for j in levels] for i in levels])


def sojourn_rates(blocks: dict[tuple[int, int], fmpq_mat], sizes: Sequence[int], i: int) -> fmpq_mat:
    """R_i by its meaning: the rate of going up, times the time spent one level up before coming back."""
    times = (-generator(blocks, sizes, i + 1).inv()).tolist()
    return blocks[i, i + 1] * fmpq_mat([row[: sizes[i + 1]] for row in times[: sizes[i + 1]]])
