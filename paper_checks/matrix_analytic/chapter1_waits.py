"""Sections 1.7 to 1.9, against the tagged customer's own chain.

The thesis starts a customer who joins the orbit from x_t, one level up. So the customer is counted in the
orbit, whose retrials go on at the rate i theta, and then once more as the tagged one. Each formula is right
with x_t taken one level down, where the orbit holds only the others.
"""

from collections.abc import Callable, Iterator
from functools import cache
from math import factorial

from flint import arb, arb_mat, fmpq

from symretrial.approximations.method import approximation
from symretrial.approximations.wait_from_retrials import WaitFromRetrials
from symretrial.verify.scripted import Finding, Run, Script, scripted

from ._comparison import Case, judge
from ._matrices import assembled, identity, kron, null_row
from ._single_server import Instance, instances

_LEVELS = 100
_STEPS = 130
_TIME = fmpq(1, 5)

Vector = list[arb_mat]


class Truncated:
    """The generator Q on levels whose tail is far below 10^-50. Rounding is kept down by the precision."""

    def __init__(self, queue: Instance) -> None:
        idle, busy = self.sizes = queue.sizes
        self.theta, (up, local, _) = queue.theta, queue.blocks(0)
        self.up, self.down = arb_mat(up), arb_mat(queue.blocks(1)[2])
        self.on_idle = arb_mat(assembled({(0, 0): identity(idle)}, self.sizes))
        self.on_busy, self.all = -self.on_idle + identity(idle + busy), arb_mat(identity(idle + busy))
        self.local = [-level * self.on_idle * self.theta + local for level in range(_LEVELS)]
        self.local[-1] += arb_mat(up)
        self.x = self._stationary()
        entries = assembled({(0, 1): kron(queue.d1, queue.service.initial)}, self.sizes)
        self.served, self.joining = (mass([x * flow for x in self.x]) for flow in (entries, self.up))

    def _pivots(self, killing: arb_mat) -> list[arb_mat]:
        """The pivots of killing - Q, eliminated from the top down: inverted, except at level 0."""
        pivots = [killing - self.local[-1]]
        for level in reversed(range(_LEVELS - 1)):
            pivots[-1] = pivots[-1].inv().mid()
            pivots.append(killing - self.local[level] - self.up * pivots[-1] * self.down * (level + 1))
        return pivots[::-1]

    def _stationary(self) -> Vector:
        first, *inverses = self._pivots(self.all * 0)
        x = [null_row(first)]
        for inverse in inverses:
            x.append(x[-1] * self.up * inverse)
        # Should the cut be too low, a verdict becomes undecided, not false.
        return [row * arb(1, mass(x[-1:]).abs_upper() * 2**20) for row in x]

    def resolvent(self, killing: arb_mat) -> Callable[[Vector], Vector]:
        """The product of a row with (killing - Q)^-1."""
        inverses = self._pivots(killing)
        inverses[0] = inverses[0].inv()

        def apply(row: Vector) -> Vector:
            row = list(row)
            for level in reversed(range(1, _LEVELS)):
                row[level - 1] += row[level] * inverses[level] * self.down * level
            for level in range(_LEVELS):
                row[level] = (row[level] + row[level - 1] * self.up if level else row[0]) * inverses[level]
            return row

        return apply

    def start(self, *, corrected: bool) -> Vector:
        """x_t of (1.21), or the same one level down."""
        row = [x * self.up / self.joining for x in self.x]
        return row if corrected else [row[0] * 0, *row[:-1]]

    def survival(self, row: Vector, t: fmpq) -> arb:
        """row exp((Q - theta P_I) t) e, by the Taylor series."""
        local, total = [block - self.on_idle * self.theta for block in self.local], mass(row)
        for step in range(1, _STEPS):
            after = [x * block for x, block in zip(row, local, strict=True)]
            for level in range(1, _LEVELS):
                after[level] += row[level - 1] * self.up
                after[level - 1] += row[level] * self.down * level
            row = [x * arb(t / step) for x in after]
            total += mass(row)
        return total


def mass(row: Vector) -> arb:
    return sum(sum(row[1:], row[0]).entries())


_truncated = cache(Truncated)


@scripted("1.21", note="Tested on the probability of immediate service, x Q_s e / x (Q_s + Q_t) e.")
def immediate_service(run: Run) -> Finding:
    def cases() -> Iterator[Case]:
        for queue in instances():
            chain = _truncated(queue)
            printed = chain.served / (chain.served + chain.joining)
            yield Case(queue.point, "retrials_pmf(0)", run.value(queue.system, "retrials_pmf(0)"), printed)

    return judge(cases(), "the tagged customer's chain")


def _retrials(chain: Truncated, row: Vector) -> Iterator[tuple[arb, str]]:
    resolvent = chain.resolvent(chain.all * chain.theta)
    for k in (1, 2, 3):
        row = resolvent([x * chain.on_busy * chain.theta for x in row])
        yield mass([x * chain.on_idle for x in row]), f"retrials_pmf({k}) / blocking_primary"


def _moments(chain: Truncated, row: Vector) -> Iterator[tuple[arb, str]]:
    resolvent = chain.resolvent(chain.on_idle * chain.theta)
    for j in (1, 2, 3):
        row = resolvent(row)
        yield factorial(j) * mass(row), f"wait_moment({j}) / blocking_primary"


def _distribution(chain: Truncated, row: Vector) -> Iterator[tuple[arb, str]]:
    yield 1 - chain.survival(row, _TIME), f"1 - (1 - wait_cdf({_TIME})) / blocking_primary"


def _both_starts(
    label: str, statement: str, sides: Callable[[Truncated, Vector], Iterator[tuple[arb, str]]]
) -> tuple[Script, Script]:
    def check(run: Run, *, corrected: bool) -> Finding:
        def cases() -> Iterator[Case]:
            for queue in instances():
                chain = _truncated(queue)
                for value, quantity in sides(chain, chain.start(corrected=corrected)):
                    yield Case(queue.point, quantity, run.value(queue.system, quantity), value)

        return judge(cases(), "the tagged customer's chain")

    twice = "x_t counts the customer in the orbit, and the formula then adds that customer's retrials again."
    return (
        scripted(label, statement=statement, note=twice, expect="refuted")(
            lambda run: check(run, corrected=False)
        ),
        scripted(
            f"{label}:corrected",
            statement=statement,
            note="With x_t one level down: the orbit of the others.",
        )(lambda run: check(run, corrected=True)),
    )


retrials, corrected_retrials = _both_starts(
    "Proposition 1.7", r"P(n = k \mid n > 0) = x_t [P_b \theta (\theta I - Q)^{-1}]^k (I - P_b) e", _retrials
)
distribution, corrected_distribution = _both_starts(
    "Section 1.8:F", r"F(t) = 1 - x_t \exp[(Q - \theta P_I) t] e", _distribution
)
moments, corrected_moments = _both_starts(
    "Section 1.9:M", r"M_j = (-1)^j j! x_t (Q - \theta P_I)^{-j} e", _moments
)


@scripted("1.22", expect="undecided", note="Run with the exact law of the number of retrials.")
def wait_from_retrials(run: Run) -> Finding:
    errors = [
        approximation(
            "wait-from-retrials", WaitFromRetrials(queue.system, {}), f"1 - wait_cdf({t})", 6
        ).relative_error
        for queue in instances()[1:]
        for t in (1, 3)
    ]
    worst = max(abs(error) for error in errors if error is not None)
    return Finding("undecided", f"an approximation: its largest relative error in P(W > t) is {worst:.2g}")
