"""Exact rates and phase-type laws, and ways to draw them at random."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random

from flint import fmpq, fmpq_mat

from symretrial.models.system import System

from ._matrices import exact, ones, with_diagonal

Draw = Callable[[Random, int, int], fmpq_mat]


def random_rates(chance: Random, rows: int, columns: int, most: int = 9, over: int = 4) -> fmpq_mat:
    """Rates of one order of magnitude, from 1/`over` to `most`/`over`."""
    return fmpq_mat(rows, columns, [fmpq(chance.randint(1, most), over) for _ in range(rows * columns)])


def spread_rates(chance: Random, rows: int, columns: int, sparse: float = 0.0) -> fmpq_mat:
    """Rates over four orders of magnitude. The first is never zero."""
    rates = [fmpq(chance.randint(1, 30), 10 ** chance.randint(0, 3)) for _ in range(rows * columns)]
    return fmpq_mat(
        rows, columns, [x if not k or chance.random() >= sparse else 0 for k, x in enumerate(rates)]
    )


def normalised(row: fmpq_mat) -> fmpq_mat:
    return row / sum(row.entries())


@dataclass(frozen=True, eq=False)
class Law:
    initial: fmpq_mat
    generator: fmpq_mat

    @classmethod
    def of(cls, system: System, name: str) -> "Law":
        form = system.values[name].phase_type()
        assert form is not None
        return cls(*map(exact, form))

    @classmethod
    def random(cls, chance: Random, size: int, draw: Draw = random_rates) -> "Law":
        weights, exits = draw(chance, 1, size), draw(chance, size, 1)
        return cls(normalised(weights), with_diagonal(draw(chance, size, size), exits))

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
