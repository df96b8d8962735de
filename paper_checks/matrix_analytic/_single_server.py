"""Random MAP/PH/1 queues, as the matrices of chapter 1."""

from dataclasses import dataclass
from functools import cache, cached_property
from random import Random

from flint import fmpq, fmpq_mat

from symretrial.models.catalog import find_model
from symretrial.models.system import System

from ._draws import Law, random_rates
from ._matrices import assembled, identity, kron, with_diagonal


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

    @cached_property
    def system(self) -> System:
        return System(find_model("map-ph"), self.point)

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
        up = {(1, 1): self.busy_arrivals}
        local = {
            (0, 0): self.d0 - rate * identity(self.sizes[0]),
            (0, 1): kron(self.d1, beta),
            (1, 0): self.lifted(self.service.exits),
            (1, 1): self.busy_changes,
        }
        down = {(0, 1): rate * self.lifted(beta)}
        return assembled(up, self.sizes), assembled(local, self.sizes), assembled(down, self.sizes)


@cache
def instances() -> list[Instance]:
    """Poisson and correlated arrivals, with slow and fast retrials. A light load keeps the orbit short."""
    chance, found = Random(1), []
    for phases, stages, theta in ((1, 2, fmpq(3, 2)), (2, 2, fmpq(1, 7)), (2, 3, fmpq(2, 3))):
        d1 = random_rates(chance, phases, phases) / (30 * phases)
        d0 = with_diagonal(random_rates(chance, phases, phases), d1)
        found.append(Instance(d0, d1, Law.random(chance, stages), theta))
    return found
