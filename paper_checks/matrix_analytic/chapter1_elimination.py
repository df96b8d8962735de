"""Sections 1.1 to 1.5 and 1.10: the blocks, their elimination, and the first approximation."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from random import Random
from typing import NamedTuple

from flint import arb_mat, fmpq, fmpq_mat
from sympy import Integer

from symretrial.approximations.truncations import NeverIdle
from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.numeric.markov import solve
from symretrial.numeric.markov.drift import frozen_drifts
from symretrial.verify.scripted import Finding, Run, Script, scripted

from ._comparison import Case, judge
from ._draws import Law, random_rates
from ._matrices import Matrix, assembled, exact, identity, kron, null_row, ones, part, with_diagonal
from ._single_server import Instance, instances

_REBUILT = "Rebuilt from the scan's fragments."
_LEVELS, _WIDTH = 5, 2
_ITERATIONS = 250


@scripted("1.2", note=_REBUILT)
def blocks(run: Run) -> Finding:
    def cases() -> Iterator[Case]:
        for queue in instances():
            for level in (0, 1, 7):
                ours = queue.system.model.queue(queue.system).blocks(level)  # type: ignore[attr-defined]
                for k, (block, printed) in enumerate(zip(ours, queue.blocks(level), strict=True)):
                    yield Case(queue.point, f"A_{level}{k}", exact(block), printed)

    return judge(cases(), "the blocks of the model's description")


@scripted(
    "Proposition 1.1",
    note="The retrial queue's load, from its frozen chain, is held against the ordinary queue's condition"
    " that follows the proof: the one is below 1 exactly when the other holds.",
)
def stability(run: Run) -> Finding:
    def cases() -> Iterator[Case]:
        for queue in instances():
            law, size = queue.service, queue.sizes[0]
            renewed = queue.lifted(law.generator + law.exits * law.initial)
            phases = null_row(renewed + kron(queue.d0 + queue.d1, identity(law.size)))
            rises = phases * kron(queue.d1 * ones(size), ones(law.size))
            falls = phases * kron(ones(size), law.exits)
            (drift,) = frozen_drifts(solve(queue.system).queue.formulas)  # type: ignore[attr-defined]
            yield Case(queue.point, "the load", drift.load, rises[0, 0] / falls[0, 0])

    return judge(cases(), "the load of the retrial queue")


class Chain:
    """A random generator of levels that fall by one at a time, and rise by up to `reach`."""

    def __init__(self, chance: Random, reach: int, *, exits: bool = False) -> None:
        levels, sizes = range(_LEVELS), [_WIDTH] * _LEVELS
        rates = {
            (i, j): random_rates(chance, _WIDTH, _WIDTH)
            for i in levels
            for j in levels
            if -1 <= j - i <= reach
        }
        self.q = with_diagonal(assembled(rates, sizes), random_rates(chance, sum(sizes), 1) * int(exits))
        self.point = {"generator": str(self.q.tolist())}

    def block(self, i: int, j: int) -> fmpq_mat:
        return part(self.q, _states(i), _states(j))

    def dual(self, i: int, k: int) -> fmpq_mat:
        """By its definition: the time at level i - k before the first return to level i or above."""
        if not k:
            return identity(_WIDTH)
        below = range(_WIDTH * i)
        return self.block(i, i - 1) * part(-part(self.q, below, below).inv(), _states(i - 1), _states(i - k))


def _states(level: int) -> range:
    return range(_WIDTH * level, _WIDTH * (level + 1))


def _level(row: fmpq_mat, level: int) -> fmpq_mat:
    return part(row, range(1), _states(level))


def _algorithm(chance: Random) -> Iterator[Case]:
    chain, a = Chain(chance, 1, exits=True), random_rates(chance, 1, _WIDTH * _LEVELS)
    pivots, sides = [chain.block(0, 0)], [_level(a, 0)]
    for i in range(1, _LEVELS):
        onward = pivots[-1].inv() * chain.block(i - 1, i)
        pivots.append(chain.block(i, i) - chain.block(i, i - 1) * onward)
        sides.append(_level(a, i) - sides[-1] * onward)
    direct, y = a * chain.q.inv(), sides[-1] * pivots[-1].inv()
    for i in reversed(range(_LEVELS - 1)):
        y = (sides[i] - y * chain.block(i + 1, i)) * pivots[i].inv()
        yield Case(chain.point, f"y_{i}", _level(direct, i), y)


def _dual_recursion(chance: Random) -> Iterator[Case]:
    chain = Chain(chance, 1)
    for i in range(2, _LEVELS):
        pivot = chain.block(i - 1, i - 1) + chain.dual(i - 1, 1) * chain.block(i - 2, i - 1)
        yield Case(
            chain.point, f"the dual of level {i}", chain.dual(i, 1), -chain.block(i, i - 1) * pivot.inv()
        )


def _dual_properties(chance: Random, *, in_steps: bool) -> Iterator[Case]:
    chain = Chain(chance, 3)
    if in_steps:  # the transition matrix is I + q
        chain.q /= -2 * min(chain.q.entries())
    x, zero, case = null_row(chain.q), fmpq_mat(_WIDTH, _WIDTH), partial(Case, chain.point)
    for i in range(1, _LEVELS):
        for k in range(1, i):
            yield case(
                "a dual of several levels", chain.dual(i, k + 1), chain.dual(i, k) * chain.dual(i - k, 1)
            )
        entering = sum((chain.dual(i, k) * chain.block(i - k, i - 1) for k in range(1, i + 1)), zero)
        stay = chain.dual(i, 1) if in_steps else zero
        yield case(f"the flow into level {i - 1}", stay + chain.block(i, i - 1), stay - entering)
        yield case(f"x_{i - 1}", _level(x, i - 1), _level(x, i) * chain.dual(i, 1))
        back = (chain.dual(i, k) * chain.block(i - k, j) for k in range(1, i + 1) for j in range(i, _LEVELS))
        yield case(
            "the rate of falling", chain.block(i, i - 1) * ones(_WIDTH), sum(back, zero) * ones(_WIDTH)
        )


def _on_random_chains(label: str, cases: Callable[[Random], Iterator[Case]], note: str = "") -> Script:
    def check(run: Run) -> Finding:
        return judge((x for _ in range(6) for x in cases(run.random)), "direct solutions of random chains")

    return scripted(label, note=note)(check)


algorithm = _on_random_chains("Algorithm 1.1", _algorithm, "It applies (1.3), (1.4) and (1.5) at each level.")
dual_recursion = _on_random_chains("1.6", _dual_recursion)
in_steps = _on_random_chains("Proposition 1.2", lambda chance: _dual_properties(chance, in_steps=True))
in_time = _on_random_chains("Proposition 1.3", lambda chance: _dual_properties(chance, in_steps=False))


class LevelParts(NamedTuple):
    """The pieces of one level's blocks. `admit` leads from its idle states to the busy ones below."""

    idle: fmpq_mat
    start: fmpq_mat
    finish: fmpq_mat
    busy: fmpq_mat
    join: fmpq_mat
    admit: fmpq_mat


def _reduction(levels: list[LevelParts]) -> tuple[list[fmpq_mat], list[fmpq_mat]]:
    """M_i and delta_i for i = 1, 2, ..., by (1.7) and (1.8), or (1.24) and (1.25)."""
    ms: list[fmpq_mat] = []
    deltas: list[fmpq_mat] = []
    for i, level in enumerate(levels[:-1]):
        sojourn = -level.busy.inv()
        gamma = (level.start + deltas[-1] * levels[i - 1].join if i else level.start) * sojourn
        nu = levels[i + 1].admit * sojourn
        ms.append(nu * level.finish * -(level.idle + gamma * level.finish).inv())
        deltas.append(nu + ms[-1] * gamma)
    return ms, deltas


def _expansion(top: Matrix, ms: list[Matrix], deltas: list[Matrix]) -> Iterator[tuple[int, int, Matrix]]:
    """By (1.9): i, n and the weights of (i, n), for the levels below the top."""
    for n in reversed(range(len(ms))):
        yield 1, n, top * deltas[n]
        top = top * ms[n]
        yield 0, n, top


def _parts(queue: Instance, level: int) -> LevelParts:
    beta, rate = queue.service.initial, level * queue.theta
    idle, finish = queue.d0 - rate * identity(queue.sizes[0]), queue.lifted(queue.service.exits)
    return LevelParts(
        idle, kron(queue.d1, beta), finish, queue.busy_changes, queue.busy_arrivals, rate * queue.lifted(beta)
    )


@cache
def _first_approximation(queue: Instance, top: int) -> dict[str, list[Case]]:
    """The thesis's solution beside the elimination's, by the equations that each quantity needs last."""
    levels = [_parts(queue, level) for level in range(top + 1)]
    ms, deltas = ([arb_mat(x) for x in matrices] for matrices in _reduction(levels))
    last, (idle, busy) = levels[-1], queue.sizes
    restart, r = last.finish * queue.lifted(queue.service.initial), arb_mat(busy, busy)
    for _ in range(_ITERATIONS):
        r = (-arb_mat(last.join) * (r * restart + last.busy).inv()).mid()
    z = -(deltas[-1] * last.join + last.start) * (r * restart + last.busy).inv()
    eta = xi = arb_mat(idle, 1)
    for m, delta in zip(ms, deltas, strict=True):
        eta, xi = m * (eta + ones(idle)), delta * ones(busy) + m * xi
    x = null_row(z * last.finish + last.idle)
    x /= (x * (eta + xi + ones(idle) + z * (-r + identity(busy)).inv() * ones(busy)))[0, 0]
    method, point = NeverIdle(queue.system, {"level": top}), queue.point | {"level": str(top)}

    def pair(row: Matrix, name: str, *args: int) -> Case:
        true = method.value(name, tuple(map(Integer, args)), 200)
        return Case(point, f"{name}({', '.join(map(str, args))})", true, sum(row.entries()))

    return {
        "below": [pair(row, "p", i, n) for i, n, row in _expansion(x, ms, deltas)],
        "idle": [pair(x, "p", 0, top)],
        "busy": [pair(x * z, "p", 1, top)],
        "above": [pair(x * z * r * r, "p", 1, top + 2)],
        "tail": [pair(1 - x * (eta + xi), "orbit_tail", top - 1)],
    }


def _by_first_approximation(label: str, key: str, tested: str) -> Script:
    def check(run: Run) -> Finding:
        tops = zip(instances(), (1, 4, 3), strict=True)
        cases = (x for queue, top in tops for x in _first_approximation(queue, top)[key])
        return judge(cases, "the first approximation's own chain")

    return scripted(label, note=f"{_REBUILT} Run with (1.7) to (1.15) together, and tested on {tested}.")(
        check
    )


eq_7, eq_8, eq_9 = (_by_first_approximation(f"1.{k}", "below", "the levels below N") for k in (7, 8, 9))
eq_10 = _by_first_approximation("1.10", "above", "level N + 2")
eq_11 = _by_first_approximation("1.11", "idle", "the idle states of level N")
eq_12 = _by_first_approximation("1.12", "busy", "the busy states of level N")
eq_13, eq_14, eq_15 = (_by_first_approximation(f"1.{k}", "tail", "the tail P_N") for k in (13, 14, 15))


def _network_level(sources: int, level: int, think: Law, service: Law, theta: fmpq) -> LevelParts:
    """Section 1.10: a state counts the active sources that are in their second phase."""
    (_, first), (second, _) = think.generator.tolist()
    ends, alpha = think.exits.entries(), think.initial.entries()

    def banded(rows: int, columns: int, bands: Callable[[int], dict[int, fmpq]]) -> fmpq_mat:
        return fmpq_mat(rows, columns, [bands(j).get(k - j, 0) for j in range(rows) for k in range(columns)])

    def d(i: int) -> fmpq_mat:
        return banded(i + 1, i, lambda j: {0: (i - j) * ends[0], -1: j * ends[1]})

    def c(i: int) -> fmpq_mat:
        changes = banded(i + 1, i + 1, lambda j: {1: (i - j) * first, -1: j * second})
        return with_diagonal(changes, d(i) * ones(i))

    active, beta = sources - level, service.initial
    return LevelParts(
        c(active) - level * theta * identity(active + 1),
        kron(d(active), beta),
        kron(banded(active, active + 1, lambda _: dict(enumerate(alpha))), service.exits),
        kron(identity(active), service.generator) + kron(c(active - 1), identity(service.size)),
        kron(d(active - 1), identity(service.size)),
        level * theta * kron(identity(active + 1), beta),
    )


def _network(run: Run) -> Finding:
    def cases() -> Iterator[Case]:
        for sources in (2, 3, 5):
            think, service, theta = Law.random(run.random, 2), Law.random(run.random, 2), fmpq(sources, 4)
            point = {
                "sources": str(sources),
                "think": str(think),
                "service": str(service),
                "retrial_rate": str(theta),
            }
            levels = [_network_level(sources, level, think, service, theta) for level in range(sources)]
            ms, deltas = _reduction(levels)
            gamma = (levels[-1].start + deltas[-1] * levels[-2].join) * -levels[-1].busy.inv()
            x = null_row(levels[-1].idle + gamma * levels[-1].finish)
            weights = [(0, sources - 1, x), (1, sources - 1, x * gamma), *_expansion(x, ms, deltas)]
            total, system = (
                sum(sum(row.entries()) for *_, row in weights),
                System(find_model("finite-ph"), point),
            )
            for i, n, row in weights:
                quantity = f"p({i}, {n})"
                yield Case(point, quantity, run.value(system, quantity), sum(row.entries()) / total)

    return judge(cases(), "the chain of finite-ph")


network_23, network_24, network_25 = (
    scripted(label, note=f"{_REBUILT} (1.23) to (1.25) are run together.")(_network)
    for label in ("1.23", "1.24", "1.25")
)
