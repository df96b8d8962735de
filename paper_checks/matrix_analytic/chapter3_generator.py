"""Sections 3.1, 3.2 and 3.6: the generator's blocks and the stability condition, against the chain."""

from collections.abc import Iterator

import numpy as np
from flint import arb, fmpq

from symretrial.laws.streams import arrival_matrices
from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.verify.scripted import Run, scripted

from ._arrays import Array, array, eye, null_row, ones, zeros
from ._buffered import Buffered, queues, random_law, service_of
from ._comparison import Case, by_cases

_ONE_SERVER = [(2, 2, 1, 3), (1, 3, 1, 2), (2, 2, 1, 1), (3, 1, 1, 2)]
_SEVERAL_SERVERS = [(2, 2, 2, 3), (1, 2, 3, 5), (2, 2, 2, 2)]
_EMPTY = "With the server idle there is no service phase, so the blocks next to sublevel 0 change size."


def _arrivals_of(x: Buffered) -> tuple[Array, Array]:
    quiet, sent = arrival_matrices(x.system.values["arrivals"])
    return array(quiet), array(sent)


@scripted("3.1", statement=r"Q_{i,i+1} = A_i, \quad Q_{i,i} = B_i, \quad Q_{i,i-1} = C_i")
@by_cases
def block_tridiagonal(run: Run) -> Iterator[Case]:
    for x in queues(run, [_ONE_SERVER[0], _SEVERAL_SERVERS[0]]):
        for i in (0, 1, 4):
            within = (x.A() + x.B(i) + x.C(i)) @ ones(x.width)
            yield Case(x.system, f"1 plus each row sum at level {i}", ones(x.width), within + 1)


@scripted(
    "3.2",
    statement=r"(A_i)_{b,b} = B_{b0}, \quad (B_i)_{j,j} = B_{j1} - i\theta I, \quad"
    r" (B_i)_{j,j+1} = B_{j0}, \quad"
    r" (B_i)_{j,j-1} = B_{j2}, \quad (C_i)_{j,j+1} = i\theta K_j, \quad K_j e = e",
    note="The form of A_i is rebuilt from the text. The blocks are taken at level 0 and held against others.",
)
@by_cases
def form_of_the_blocks(run: Run) -> Iterator[Case]:
    for x in queues(run, [*_ONE_SERVER[:3], _SEVERAL_SERVERS[0]]):
        for i in (1, 5):
            printed = {"A": x.A(), "B": x.B(i), "C": x.C(i)}
            for (name, block), true in zip(printed.items(), x.queue.blocks(i), strict=True):
                yield Case(x.system, f"{name}_{i}", array(true), block)
        for j, entry in enumerate(x.entry):
            yield Case(x.system, f"K_{j} e", entry @ ones(x.size(j + 1)), ones(x.size(j)))


def _one_server(run: Run, mended: bool) -> Iterator[Case]:
    for x in queues(run, _ONE_SERVER):
        (quiet, sent), (start, within, ends) = _arrivals_of(x), service_of(x.system)
        m, n = eye(len(quiet)), eye(len(within))
        yield Case(x.system, "B_01", x.local[0], quiet)
        yield Case(x.system, "B_00", x.up[0], np.kron(sent, start) if mended else sent)
        for j in range(1, x.b + 1):
            down = np.kron(m, ends if j == 1 else ends @ start) if mended else ends @ start
            entry = np.kron(m, start) if mended and j == 1 else eye(x.size(j))
            yield Case(x.system, f"B_{j}1", x.local[j], np.kron(m, within) + np.kron(quiet, n))
            yield Case(x.system, f"B_{j}0", x.up[j], np.kron(sent, n))
            yield Case(x.system, f"B_{j}2", x.down[j], down)
            yield Case(x.system, f"K_{j - 1}", x.entry[j - 1], entry)


@scripted(
    "Section 3.1:one server",
    statement=r"B_{01} = D_0, \quad B_{00} = D_1, \quad B_{j1} = I \otimes S + D_0 \otimes I, \quad"
    r" B_{j2} = S^0 \beta, \quad K_j = I, \quad B_{j0} = D_1 \otimes I",
    note=f"{_EMPTY} As transcribed they do not.",
    expect="refuted",
)
@by_cases
def one_server(run: Run) -> Iterator[Case]:
    return _one_server(run, mended=False)


@scripted(
    "Section 3.1:one server:corrected",
    statement=r"B_{00} = D_1 \otimes \beta, \quad K_0 = I \otimes \beta, \quad B_{12} = I \otimes S^0, \quad"
    r" B_{j2} = I \otimes S^0 \beta \quad (j \geq 2)",
)
@by_cases
def one_server_mended(run: Run) -> Iterator[Case]:
    return _one_server(run, mended=True)


@scripted("Section 3.1:states", statement=r"m (1 + n b)", note="The number of states in a level.")
@by_cases
def states_with_one_server(run: Run) -> Iterator[Case]:
    for (m, n, _, b), x in zip(_ONE_SERVER, queues(run, _ONE_SERVER), strict=True):
        yield Case(x.system, "the number of states in a level", x.width, m * (1 + n * b))


def _by_second_phase(x: Buffered, j: int) -> list[int]:
    """The places of sublevel j's states, in the order of the arrival phase and the number in phase 2."""
    phases = x.queue.phases(0)[x.cut[j]]
    feeds = list(dict.fromkeys(phase.feed for phase in phases))
    return sorted(range(len(phases)), key=lambda k: (feeds.index(phases[k].feed), phases[k].serving[1]))


def _lumped(x: Buffered, j: int) -> tuple[Array, Array, Array]:
    """S_j, D_j and U_j, for j busy servers."""
    start, within, ends = service_of(x.system)
    changes, ended, started = zeros(j + 1, j + 1), zeros(j + 1, j), zeros(j + 1, j + 2)
    for second in range(j + 1):
        first = j - second
        changes[second, second] = second * within[1, 1] + first * within[0, 0]
        started[second, second : second + 2] = start[0]
        if first:
            changes[second, second + 1], ended[second, second] = first * within[0, 1], first * ends[0, 0]
        if second:
            changes[second, second - 1], ended[second, second - 1] = (
                second * within[1, 0],
                second * ends[1, 0],
            )
    return changes, ended, started


@scripted(
    "Section 3.1:several servers",
    statement=r"B_{j1} = I \otimes S_j + T_0 \otimes I_{j+1}, \quad B_{j2} = I \otimes D_j, \quad"
    r" K_j = I \otimes U_j",
    note="The entries of S_j, D_j and U_j are rebuilt from their fragments and the paragraph"
    " that explains them."
    " B_j2 and K_j are checked while a server is free or falls free.",
)
@by_cases
def several_servers(run: Run) -> Iterator[Case]:
    for x in queues(run, _SEVERAL_SERVERS):
        quiet, servers = _arrivals_of(x)[0], x.queue.servers
        m, order = eye(len(quiet)), [_by_second_phase(x, j) for j in range(x.b + 1)]
        for j in range(x.b + 1):
            changes, ended, started = _lumped(x, min(j, servers))
            local = np.kron(m, changes) + np.kron(quiet, eye(len(changes)))
            yield Case(x.system, f"B_{j}1", x.local[j][np.ix_(order[j], order[j])], local)
            if 1 <= j <= servers:
                yield Case(x.system, f"B_{j}2", x.down[j][np.ix_(order[j], order[j - 1])], np.kron(m, ended))
            if j < servers:
                yield Case(
                    x.system, f"K_{j}", x.entry[j][np.ix_(order[j], order[j + 1])], np.kron(m, started)
                )


def _states_with_several_servers(run: Run, more: int) -> Iterator[Case]:
    for (m, _, s, b), x in zip(_SEVERAL_SERVERS, queues(run, _SEVERAL_SERVERS), strict=True):
        yield Case(
            x.system, "the number of states in a level", x.width, m * (s + 1) * (b + more - arb(s) / 2)
        )


@scripted(
    "Section 3.4:states",
    statement=r"N m (s + 1)(b - s/2)",
    note="The number of states in N levels, for s servers with two service phases. It is"
    " checked for one level.",
    expect="refuted",
)
@by_cases
def states_with_several_servers(run: Run) -> Iterator[Case]:
    return _states_with_several_servers(run, 0)


@scripted("Section 3.4:states:corrected", statement=r"N m (s + 1)(b + 1 - s/2)")
@by_cases
def states_with_several_servers_mended(run: Run) -> Iterator[Case]:
    return _states_with_several_servers(run, 1)


@scripted(
    "Proposition 1",
    statement=r"\pi (B_{b0} - B_{b2} K_{b-1}) e < 0, \quad \pi (B_{b0} + B_{b1} + B_{b2} K_{b-1}) = 0",
    note="In section 3.2, with the drift condition that follows it. The ratio of the two"
    " drifts is held against"
    " the chain's load, on stable queues and on unstable ones; so the condition is necessary as well.",
)
@by_cases
def stability(run: Run) -> Iterator[Case]:
    for speed in ("1/4", "5"):
        for x in queues(run, [*_ONE_SERVER, _SEVERAL_SERVERS[0]], speed):
            up, down, e = x.up[x.b], x.down[x.b] @ x.entry[-1], ones(x.size(x.b))
            pi = null_row(up + x.local[x.b] + down)
            yield Case(x.system, "the load", run.value(x.system, "load"), (pi @ up @ e) / (pi @ down @ e))


def _finite_sources(run: Run, mended: bool) -> Iterator[Case]:
    for sources, places, phases in ((6, 3, 2), (4, 1, 3), (5, 2, 2)):
        rate = fmpq(run.random.randint(1, 20), 11)
        values = {"sources": sources, "capacity": places, "think": f"exp({rate})", "retrial_rate": "3/7"}
        system = System(find_model("finite-ph"), values | {"service": random_law(run.random, phases)})
        start, within, ends = service_of(system)
        for i in range(sources - places):
            x = Buffered(system, i)
            for j in range(places + 1):
                new = arb((sources - i - j) * rate)
                yield Case(system, f"B_{i}{j}0", x.up[j], (eye(phases) if j else start) * new)
                yield Case(system, f"B_{i}{j}1", x.local[j], within - eye(phases) * new if j else -new)
                if j:
                    is_first = mended and j == 1
                    yield Case(system, f"B_{i}{j}2", x.down[j], ends if is_first else ends @ start)
                    yield Case(system, f"K_{i}{j - 1}", x.entry[j - 1], start if is_first else eye(phases))


@scripted(
    "Section 3.6:blocks",
    statement=r"B_{i00} = (N-i)\lambda\beta, \quad B_{ij0} = (N-i-j)\lambda I, \quad"
    r" B_{i01} = -(N-i)\lambda, \quad"
    r" B_{ij1} = S - (N-i-j)\lambda I, \quad B_{i02} = S^0, \quad B_{ij2} = S^0 \beta, \quad K_{ij} = I",
    note="B_ij0 and B_ij1 are rebuilt from fragments. As transcribed, S^0 stands at j = 0,"
    " where no service can"
    f" end, and K_i0 is square. {_EMPTY}",
    expect="refuted",
)
@by_cases
def finite_sources(run: Run) -> Iterator[Case]:
    return _finite_sources(run, mended=False)


@scripted("Section 3.6:blocks:corrected", statement=r"B_{i12} = S^0, \quad K_{i0} = \beta")
@by_cases
def finite_sources_mended(run: Run) -> Iterator[Case]:
    return _finite_sources(run, mended=True)
