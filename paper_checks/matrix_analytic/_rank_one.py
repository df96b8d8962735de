"""Levels whose blocks that lead down have rank one, and rate matrices by their meaning, for chapter 2."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from flint import fmpq_mat

from ._draws import normalised, spread_rates
from ._matrices import Blocks, assembled, ones, part, with_diagonal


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
    up = spread_rates(chance, size, above, sparse)
    falls = spread_rates(chance, size, 1, sparse) * (not bottom)
    local = with_diagonal(spread_rates(chance, size, size), up, falls)
    return Level(up, local, falls, normalised(spread_rates(chance, 1, size, sparse)))


def sojourn_rates(blocks: Blocks, sizes: Sequence[int], i: int) -> fmpq_mat:
    """R_i by its meaning: the rate of going up, times the time spent one level up before coming back."""
    above = range(sizes[i + 1])
    return blocks[i, i + 1] * part(-assembled(blocks, sizes, i + 1).inv(), above, above)
