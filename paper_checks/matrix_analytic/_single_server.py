"""Random MAP/PH/1 queues as the matrices of chapter 1, and the verdict on a list of equations."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from random import Random
from typing import Any

from flint import arb, arb_mat, fmpq, fmpq_mat

from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.numeric.balls import working_precision
from symretrial.verify.scripted import Counterexample, Finding

from ._rank_one import identity, ones, with_diagonal

Matrix = Any
"""An `fmpq_mat` or an `arb_mat`."""
Equation = tuple[dict[str, str], Any, Any]
"""A point, and two numbers or matrices that should be equal there."""

BITS = 240
_TOLERANCE = fmpq(1, 10**50)


def kron(left: fmpq_mat, right: fmpq_mat) -> fmpq_mat:
    return fmpq_mat([[a * b for a in x for b in y] for x in left.tolist() for y in right.tolist()])


def joined(
    blocks: Sequence[Sequence[fmpq_mat | None]], sizes: Sequence[int], widths: Sequence[int]
) -> fmpq_mat:
    """A block matrix, in which None is 0."""
    rows = []
    for row, size in zip(blocks, sizes, strict=True):
        parts = [
            (fmpq_mat(size, width) if x is None else x).tolist() for x, width in zip(row, widths, strict=True)
        ]
        rows += [[entry for part in parts for entry in part[at]] for at in range(size)]
    return fmpq_mat(rows)


def part(matrix: Matrix, rows: range, columns: range) -> Matrix:
    return type(matrix)(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])


def null_row(generator: Matrix) -> Matrix:
    """The x with x Q = 0 whose entries sum to 1."""
    size, system = generator.nrows(), generator.transpose()
    for column in range(size):
        system[0, column] = 1
    return system.solve(type(generator)(size, 1, [1] + [0] * (size - 1))).transpose()


def random_rates(chance: Random, rows: int, columns: int, scale: fmpq | int = 1) -> fmpq_mat:
    return fmpq_mat(rows, columns, [fmpq(chance.randint(1, 9), 4) * scale for _ in range(rows * columns)])


@dataclass(frozen=True, eq=False)
class Law:
    initial: fmpq_mat
    generator: fmpq_mat

    @classmethod
    def random(cls, chance: Random, size: int) -> "Law":
        weights = random_rates(chance, 1, size)
        exits = random_rates(chance, size, 1)
        return cls(weights / sum(weights.entries()), with_diagonal(random_rates(chance, size, size), exits))

    @property
    def size(self) -> int:
        return self.initial.ncols()

    @property
    def exits(self) -> fmpq_mat:
        return -self.generator * ones(self.size)

    @property
    def mean(self) -> fmpq:
        return -(self.initial * self.generator.solve(ones(self.size)))[0, 0]

    def __str__(self) -> str:
        return f"ph({self.initial.entries()}, {self.generator.tolist()})"


@dataclass(frozen=True, eq=False)
class Instance:
    d0: fmpq_mat
    d1: fmpq_mat
    service: Law
    theta: fmpq

    @property
    def point(self) -> dict[str, str]:
        arrivals = f"map({self.d0.tolist()}, {self.d1.tolist()})"
        return {"arrivals": arrivals, "service": str(self.service), "retrial_rate": str(self.theta)}

    @property
    def system(self) -> System:
        return _system(self)

    @property
    def sizes(self) -> tuple[int, int]:
        """The numbers of idle and of busy phases."""
        return self.d0.nrows(), self.d0.nrows() * self.service.size

    def lifted(self, matrix: fmpq_mat) -> fmpq_mat:
        """I ⊗ matrix."""
        return kron(identity(self.d0.nrows()), matrix)

    @property
    def busy_arrivals(self) -> fmpq_mat:
        return kron(self.d1, identity(self.service.size))

    @property
    def busy_changes(self) -> fmpq_mat:
        return self.lifted(self.service.generator) + kron(self.d0, identity(self.service.size))

    def blocks(self, level: int) -> tuple[fmpq_mat, fmpq_mat, fmpq_mat]:
        """A_i0, A_i1 and A_i2 of equation (1.2)."""
        rate, beta = level * self.theta, self.service.initial
        up = [[None, None], [None, self.busy_arrivals]]
        local = [
            [self.d0 - rate * identity(self.sizes[0]), kron(self.d1, beta)],
            [self.lifted(self.service.exits), self.busy_changes],
        ]
        down = [[None, rate * self.lifted(beta)], [None, None]]
        return (
            joined(up, self.sizes, self.sizes),
            joined(local, self.sizes, self.sizes),
            joined(down, self.sizes, self.sizes),
        )


@cache
def _system(instance: Instance) -> System:
    return System(find_model("map-ph"), instance.point)


@cache
def instances() -> list[Instance]:
    """Poisson and correlated arrivals, with slow and fast retrials. A light load keeps the orbit short."""
    chance, found = Random(1), []
    for phases, stages, theta in ((1, 2, fmpq(3, 2)), (2, 2, fmpq(1, 7)), (2, 3, fmpq(2, 3))):
        d1 = random_rates(chance, phases, phases, fmpq(1, 30 * phases))
        d0 = with_diagonal(random_rates(chance, phases, phases), d1 * ones(phases))
        found.append(Instance(d0, d1, Law.random(chance, stages), theta))
    return found


def _entries(value: Any) -> list[arb]:
    return list(map(arb, value.entries() if isinstance(value, fmpq_mat | arb_mat) else [value]))


def verdict(equations: Iterable[Equation], what: str, part: str = "") -> Finding:
    """Hold each equation to 50 digits of its largest entry. `what` says what it was held against."""
    count = 0
    with working_precision(BITS):
        for point, left, right in equations:
            lefts, rights = _entries(left), _entries(right)
            allowed = max(x.abs_upper() for x in lefts + rights) * _TOLERANCE
            for a, b in zip(lefts, rights, strict=True):
                if abs(a - b) > allowed:
                    witness = Counterexample(point, a.str(12, radius=False), b.str(12, radius=False))
                    return Finding("refuted", f"it differs from {what}", witness, part)
                if not abs(a - b) <= allowed:
                    return Finding(
                        "undecided", f"it is not known well enough to compare with {what}", part=part
                    )
            count += 1
    return Finding("confirmed", f"it agrees with {what} to 50 digits in {count} cases", part=part)
