"""Random queues with a buffer, and their generator by sublevels, for chapter 3."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from random import Random

from flint import arb, fmpq

from symretrial.models.catalog import find_model
from symretrial.models.phases.model import PhaseModel
from symretrial.models.system import System
from symretrial.numeric.balls import to_fmpq
from symretrial.verify.scripted import Run

from ._arrays import Array, array, eye, zeros
from ._draws import Law, random_rates
from ._matrices import with_diagonal

_rates = partial(random_rates, most=20, over=7)


def random_law(chance: Random, phases: int) -> str:
    return str(Law.random(chance, phases, _rates))


def _random_queue(chance: Random, shape: Sequence[int], speed: fmpq) -> System:
    """`shape` is the arrival phases, service phases, servers and places. `speed` scales the arrivals."""
    m, n, servers, places = shape
    sent = _rates(chance, m, m) * speed / m
    values = {
        "arrivals": f"map({with_diagonal(_rates(chance, m, m), sent).tolist()}, {sent.tolist()})",
        "service": random_law(chance, n),
        "retrial_rate": f"{chance.randint(2, 20)}/7",
    }
    return System(find_model("map-ph"), values | {"servers": servers, "capacity": places})


class Buffered:
    """The thesis's B_j0 (`up`), B_j1 (`local`), B_j2 (`down`) and K_j (`entry`), cut from the chain."""

    def __init__(self, system: System, level: int = 0) -> None:
        assert isinstance(system.model, PhaseModel)
        self.system, self.queue = system, system.model.queue(system)
        self.b, self.theta = self.queue.capacity, arb(to_fmpq(system.values["retrial_rate"]))
        self.up: list[Array] = []
        self.local: list[Array] = []
        self.down: dict[int, Array] = {}
        self.entry: list[Array] = []
        self.cut = self.sublevels(level)
        rising, within, _ = map(array, self.queue.blocks(level))
        falling, above = array(self.queue.blocks(level + 1).down), self.sublevels(level + 1)
        for j, rows in enumerate(self.cut):
            is_full = j == self.b
            self.up.append(rising[rows, above[j]] if is_full else within[rows, self.cut[j + 1]])
            self.local.append(within[rows, rows] + eye(self.size(j)) * (0 if is_full else level * self.theta))
            if j:
                self.down[j] = within[rows, self.cut[j - 1]]
            if not is_full:
                self.entry.append(falling[above[j], self.cut[j + 1]] / ((level + 1) * self.theta))

    def sublevels(self, level: int) -> list[slice]:
        held = [phase.held for phase in self.queue.phases(level)]
        ends = list(accumulate(held.count(j) for j in range(self.b + 1)))
        return list(map(slice, [0, *ends], ends))

    def size(self, j: int) -> int:
        return int(self.cut[j].stop - self.cut[j].start)

    @property
    def width(self) -> int:
        return int(self.cut[-1].stop)

    def _assembled(self, blocks: dict[tuple[int, int], Array]) -> Array:
        whole = zeros(self.width, self.width)
        for (j, k), block in blocks.items():
            whole[self.cut[j], self.cut[k]] = block
        return whole

    def A(self) -> Array:
        return self._assembled({(self.b, self.b): self.up[self.b]})

    def B(self, i: int) -> Array:
        blocks = {(j, j): self.local[j] - eye(self.size(j)) * (i * self.theta) for j in range(self.b)}
        blocks |= {(j, j + 1): self.up[j] for j in range(self.b)} | {(self.b, self.b): self.local[self.b]}
        return self._assembled(blocks | {(j, j - 1): block for j, block in self.down.items()})

    def C(self, i: int) -> Array:
        return self._assembled({(j, j + 1): block * (i * self.theta) for j, block in enumerate(self.entry)})


def queues(run: Run, shapes: Iterable[Sequence[int]], speed: str = "1/4") -> Iterator[Buffered]:
    return (Buffered(_random_queue(run.random, shape, fmpq(speed))) for shape in shapes)


def service_of(system: System) -> tuple[Array, Array, Array]:
    """The row beta, the subgenerator S and the column S^0."""
    law = Law.of(system, "service")
    return array(law.initial), array(law.generator), array(law.exits)
