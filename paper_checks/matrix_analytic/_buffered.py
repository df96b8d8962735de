"""For chapter 3: random queues with a buffer, their generator by sublevels, and the comparison."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import wraps
from itertools import accumulate
from random import Random
from typing import Any

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray
from sympy import Matrix, Rational

from symretrial.models.catalog import find_model
from symretrial.models.phases.model import PhaseModel
from symretrial.models.system import System
from symretrial.numeric.balls import to_fmpq, working_precision
from symretrial.verify.scripted import Counterexample, Finding, Run

Array = NDArray[np.object_]
_BITS = 320


def array(entries: Any) -> Array:
    return np.array([[arb(to_fmpq(x)) for x in row] for row in Matrix(entries).tolist()], dtype=object)


def zeros(rows: int, columns: int) -> Array:
    return np.full((rows, columns), arb(0), dtype=object)


def eye(size: int) -> Array:
    return np.eye(size, dtype=int) + zeros(size, size)


def ones(size: int) -> Array:
    return zeros(size, 1) + 1


def inv(matrix: Array) -> Array:
    return np.array(arb_mat(matrix.tolist()).inv().mid().tolist(), dtype=object)


def null_row(generator: Array) -> Array:
    """The probability row x with x Q = 0."""
    return inv(np.hstack([generator[:, :-1], ones(len(generator))]))[-1:]


def random_array(random: Random, rows: int, columns: int) -> Array:
    return array([[Rational(random.randint(1, 40), 13) for _ in range(columns)] for _ in range(rows)])


def _rates(random: Random, rows: int, columns: int) -> Matrix:
    return Matrix(rows, columns, lambda *_: Rational(random.randint(1, 20), 7))


def _with_diagonal(inner: Matrix, exits: Matrix) -> Matrix:
    return inner - Matrix.diag(*(sum(inner.row(k)) + sum(exits.row(k)) for k in range(inner.rows)))


def random_law(random: Random, phases: int) -> str:
    weights = _rates(random, 1, phases)
    subgenerator = _with_diagonal(_rates(random, phases, phases), _rates(random, phases, 1))
    return f"ph({list(weights / sum(weights))}, {subgenerator.tolist()})"


def random_queue(random: Random, shape: Sequence[int], speed: Rational) -> System:
    """`shape` is the arrival phases, service phases, servers and places. `speed` scales the arrivals."""
    m, n, servers, places = shape
    sent = _rates(random, m, m) * speed / m
    values = {
        "arrivals": f"map({_with_diagonal(_rates(random, m, m), sent).tolist()}, {sent.tolist()})",
        "service": random_law(random, n),
        "retrial_rate": Rational(random.randint(2, 20), 7),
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
    return (Buffered(random_queue(run.random, shape, Rational(speed))) for shape in shapes)


@dataclass(frozen=True)
class Case:
    """A matrix as the chain or a direct solution gives it, and as the text does."""

    system: System | None
    what: str
    true: Any
    printed: Any


def _text(number: arb) -> str:
    return str(number.unique_fmpz() if number.is_integer() else number.str(20, radius=False))


def _difference(case: Case) -> tuple[str, str, str] | None:
    true, printed = (np.atleast_2d(np.array(side, dtype=object)) for side in (case.true, case.printed))
    if true.shape != printed.shape:
        sizes = [f"{len(side)} by {len(side.T)}" for side in (true, printed)]
        return f"the size of {case.what}", sizes[0], sizes[1]
    allowed = max(abs(arb(x)).mid() for x in true.flat) * arb(10) ** -50
    for place in np.ndindex(true.shape):
        left, right = arb(true[place]).mid(), arb(printed[place]).mid()
        if not abs(left - right) <= allowed:
            entry = f", entry {tuple(k + 1 for k in place)}" if true.size > 1 else ""
            return case.what + entry, _text(left), _text(right)
    return None


def by_cases(cases: Callable[[Run], Iterable[Case]]) -> Callable[[Run], Finding]:
    """Each pair must agree to 50 digits of the true matrix's largest entry."""

    @wraps(cases)
    def judged(run: Run) -> Finding:
        count = 0
        with working_precision(_BITS):
            for case in cases(run):
                count += 1
                if difference := _difference(case):
                    what, true, printed = difference
                    witness = Counterexample(case.system.texts() if case.system else {}, true, printed)
                    return Finding("refuted", f"{what} is {true}, but the text gives {printed}", witness)
        return Finding("confirmed", f"holds to 50 digits in {count} cases on seeded random instances")

    return judged


def service_of(system: System) -> tuple[Array, Array, Array]:
    """The row beta, the subgenerator S and the column S^0."""
    form = system.values["service"].phase_type()
    assert form is not None
    start, within = map(array, form)
    return start, within, -within @ ones(len(within))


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


def whole_matrix(up: Sequence[Array], local: Sequence[Array], down: Sequence[Array]) -> Array:
    """The block tridiagonal matrix of (3.1)."""
    by_jump = {1: up, 0: local, -1: down}
    return np.block(
        [
            [by_jump[k - i][i] if k - i in by_jump else zeros(len(row), len(x)) for k, x in enumerate(local)]
            for i, row in enumerate(local)
        ]
    )
