"""Section 3.5: the wait in orbit and buffer, built as printed and held against the numeric route."""

from collections.abc import Iterator
from math import factorial

import numpy as np
from flint import arb, arb_mat

from symretrial.laws.streams import arrival_matrices
from symretrial.verify.scripted import Run, scripted

from ._arrays import Array, array, eye, inv, ones, zeros
from ._buffered import Buffered, queues, service_of
from ._comparison import Case, by_cases
from ._tridiagonal import reduced, solve_by_levels, whole_matrix

# Traffic is so light that what lies above the last level is far below the fiftieth digit.
_SPEED, _LEVELS = "1/5000", 19
_SHAPES = [(2, 2, 1, 2), (1, 2, 1, 4)]
_REBUILT = (
    "The scan has scrambled the initial vector. It is rebuilt with the level counting the others in orbit,"
    " which is the reading under which Q_o is right."
)


class Tagged:
    """Q_o by levels, Q_ob from any level, Q_b, and the initial vector's parts in orbit and in the buffer."""

    def __init__(self, x: Buffered) -> None:
        self.x, levels = x, range(_LEVELS + 1)
        self.up, self.down = [x.A()] * len(levels), list(map(x.C, levels))
        local = [*map(x.B, levels[:-1]), x.B(_LEVELS) + x.A()]
        free = np.diag([x.theta * (k < x.cut[-1].start) for k in range(x.width)])
        self.local = [block - free for block in local]
        start, within, ends = service_of(x.system)
        self.buffer = np.kron(eye(x.b - 1), within) + np.kron(np.eye(x.b - 1, k=-1, dtype=int), ends @ start)
        sent = array(arrival_matrices(x.system.values["arrivals"])[1])
        self.entering = self._into_buffer(ones(len(sent))) * x.theta
        law = solve_by_levels(self.up, reduced(self.up, local, self.down), self.down, None)
        arriving = sum(law) @ np.vstack([block @ ones(len(block.T)) for block in x.up])
        self.in_orbit = [row @ x.A() / arriving[0, 0] for row in law]
        self.in_buffer = sum(law) @ self._into_buffer(sent @ ones(len(sent))) / arriving[0, 0]

    def _into_buffer(self, by_arrival_phase: Array) -> Array:
        """J_ob, times a weight for each arrival phase, keeping the service phase."""
        x = self.x
        block = np.kron(by_arrival_phase, eye(x.size(1) // len(by_arrival_phase)))
        middle = np.kron(eye(x.b - 1), block)
        return np.vstack([zeros(x.size(0), len(middle.T)), middle, zeros(x.size(x.b), len(middle.T))])


@scripted(
    "Section 3.5:moments",
    statement=r"M_j = (-1)^j j! \, x_{tag} (Q')^{-j} e, \quad (Q')^{-1} = \begin{pmatrix} Q_o^{-1} &"
    r" -Q_o^{-1} Q_{ob} Q_b^{-1} \\ 0 & Q_b^{-1} \end{pmatrix}",
    note=_REBUILT,
)
@by_cases
def moments(run: Run) -> Iterator[Case]:
    for x in queues(run, _SHAPES, _SPEED):
        chain = Tagged(x)
        blocks, in_orbit, in_buffer = (
            reduced(chain.up, chain.local, chain.down),
            chain.in_orbit,
            chain.in_buffer,
        )
        for j in (1, 2, 3):
            in_orbit = solve_by_levels(chain.up, blocks, chain.down, in_orbit)
            in_buffer = (in_buffer - sum(in_orbit) @ chain.entering) @ inv(chain.buffer)
            printed = (-1) ** j * factorial(j) * np.hstack([*in_orbit, in_buffer]).sum()
            yield Case(x.system, f"M_{j}", run.value(x.system, f"wait_moment({j})"), printed)


@scripted("Section 3.5:distribution", statement=r"F(t) = 1 - x_{tag} \exp[Q' t] e", note=_REBUILT)
@by_cases
def distribution(run: Run) -> Iterator[Case]:
    for x in queues(run, _SHAPES, _SPEED):
        chain = Tagged(x)
        orbit, entering = (
            whole_matrix(chain.up, chain.local, chain.down),
            np.vstack([chain.entering] * len(chain.up)),
        )
        generator = arb_mat(np.block([[orbit, entering], [zeros(*entering.T.shape), chain.buffer]]).tolist())
        term, survival = arb_mat(np.hstack([*chain.in_orbit, chain.in_buffer]).tolist()), arb(0)
        for k in range(1, 90):
            survival += sum(term.entries())
            term = (term * generator / (16 * k)).mid()
        yield Case(x.system, "1 - F(1/16)", run.value(x.system, "1 - wait_cdf(1/16)"), survival)
