"""Chapter 2: the formulas for M/PH/1, for geometric loss and for rates that depend on the level."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import prod
from random import Random

from flint import fmpq, fmpq_mat
from sympy import Symbol

from symretrial.models.phases import PhaseModel
from symretrial.models.system import System
from symretrial.numeric.balls import to_fmpq
from symretrial.verify.scripted import Finding, Run, Sides, scripted

from ._comparison import Case, judge
from ._draws import Law, normalised, spread_rates
from ._matrices import exact, identity, joined, ones, with_diagonal
from ._rank_one import sojourn_rates

_POISSON = {"arrivals": "exp(lam)"}
_REBUILT = "Rebuilt from the fragments in the scan."


def _scalar(value: fmpq | int) -> fmpq_mat:
    return fmpq_mat([[value]])


@dataclass(frozen=True)
class Rates:
    """The thesis's lambda, theta and (beta, S), and its formulas in them."""

    arrival: fmpq
    retrial: fmpq
    initial: fmpq_mat
    service: fmpq_mat

    @classmethod
    def of(cls, system: System) -> "Rates":
        law = Law.of(system, "service")
        arrival, retrial = (to_fmpq(system.specialize(Symbol(name))) for name in ("lam", "retrial_rate"))
        return cls(arrival, retrial, law.initial, law.generator)

    @property
    def size(self) -> int:
        return self.service.nrows()

    @property
    def plain(self) -> fmpq_mat:
        e, rate = ones(self.size), self.arrival
        return -rate * (self.service - rate * identity(self.size) + rate * e * self.initial).inv()

    def busy_rows(self, i: int) -> fmpq_mat:
        idle = self.arrival / ((i + 1) * self.retrial) * ones(self.size)
        return joined([[idle, self.plain + idle * self.initial * self.plain]])

    def rate_matrix(self, i: int) -> fmpq_mat:
        if i < 1:
            return self.busy_rows(0) if i == 0 else self.initial * self.plain
        return joined([[fmpq_mat(1, self.size + 1)], [self.busy_rows(i)]])

    def blocks(self, i: int, below: "Rates") -> tuple[fmpq_mat, fmpq_mat, fmpq_mat]:
        """A_0, A_{i1} and A_{i2} of (2.3). With i = 0 they hold the levels -1 and 0 of (2.2) together."""
        m, rate, retrials = self.size, self.arrival, i * self.retrial
        none, exits = fmpq_mat(m, 1), -self.service * ones(m)
        up = joined([[fmpq_mat(1, m + 1)], [none, rate * identity(m)]])
        local = joined(
            [[_scalar(-retrials - rate), rate * self.initial], [exits, self.service - rate * identity(m)]]
        )
        return up, local, joined([[_scalar(0), retrials * below.initial], [fmpq_mat(m, m + 1)]])

    def excursions(self, i: int) -> fmpq:
        """r_i, by its definition."""
        up, local, _ = self.blocks(i + 1, self)
        entry = joined([[_scalar(0), self.initial]])
        return -(entry * (up + local).inv() * up * ones(self.size + 1))[0, 0]

    @property
    def load(self) -> fmpq:
        return -self.arrival * (self.initial * self.service.inv() * ones(self.size))[0, 0]


def _same_blocks(run: Run, levels: tuple[int, ...]) -> Finding:
    def cases() -> Iterator[Case]:
        for system in run.points("map-ph", _POISSON):
            assert isinstance(system.model, PhaseModel)
            rates, queue = Rates.of(system), system.model.queue(system)
            for i in levels:
                for k, (block, printed) in enumerate(
                    zip(queue.blocks(i), rates.blocks(i, rates), strict=True)
                ):
                    yield Case(system, f"A_{i}{k}", exact(block), printed)

    return judge(cases(), "the blocks of map-ph")


@scripted("2.1", statement=r"Q \text{ is block tridiagonal, and its subdiagonal blocks have rank one}")
def rank_one(run: Run) -> Finding:
    def cases() -> Iterator[Case]:
        for system in run.points("map-ph", _POISSON):
            assert isinstance(system.model, PhaseModel)
            queue = system.model.queue(system)
            jumps = {move.jump for phase in queue.phases(3) for move in queue.moves(phase, 3)}
            yield Case(system, "the set of jumps", jumps, {-1, 0, 1})
            yield Case(system, "the rank", exact(queue.blocks(3).down).rank(), 1)

    return judge(cases(), "the blocks of map-ph")


@scripted(
    "2.2",
    statement=r"A_{-1,1} = -\lambda, A_{-1,0} = \lambda\beta^T, "
    r"A_{02} = S^0, A_{01} = S - \lambda I",
    note=_REBUILT,
)
def first_blocks(run: Run) -> Finding:
    return _same_blocks(run, (0,))


@scripted("2.3", statement=r"A_0, A_{i1}, A_{i2}, \quad i \ge 1", note=_REBUILT)
def later_blocks(run: Run) -> Finding:
    return _same_blocks(run, (1, 2, 17))


def _products(run: Run, levels: tuple[int, ...]) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        rates = Rates.of(system)
        for n in levels:
            row = prod(map(rates.rate_matrix, range(-1, n)), start=_scalar(1)).entries()
            idle = row[0] if n else fmpq(1)
            yield Sides(idle, f"p(0, {n}) / p(0, 0)", at={"n": n})
            yield Sides(sum(row[-rates.size :], fmpq(0)), f"p(1, {n}) / p(0, 0)", at={"n": n})

    return run.compare("map-ph", sides, _POISSON)


@scripted("2.5", statement=r"x_j / x_{-1} = \prod_{i=-1}^{j-1} R_i")
def product_form(run: Run) -> Finding:
    return _products(run, (25,))


@scripted(
    "2.8",
    statement=r"R_{-1} = \beta^T R, "
    r"\quad R_0 = [\frac{\lambda}{\theta} e, R + \frac{\lambda}{\theta} e \beta^T R]",
    note=_REBUILT,
)
def first_rate_matrices(run: Run) -> Finding:
    return _products(run, (0, 1))


@scripted(
    "2.9",
    statement=r"R_i = \begin{pmatrix} 0 & 0 \\ c_i e & R + c_i e \beta^T R \end{pmatrix}, "
    r"\quad c_i = \frac{\lambda}{(i+1)\theta}",
    note=_REBUILT,
)
def later_rate_matrices(run: Run) -> Finding:
    return _products(run, (2, 3, 7))


@scripted("Section 2.3:stability", statement=r"r_i = \frac{\lambda}{\mu} (1 + \frac{\lambda}{(i+1)\theta})")
def excursions(run: Run) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        rates = Rates.of(system)
        for i in (0, 1, 30):
            yield Sides(rates.excursions(i), f"load * (1 + lam / ({i + 1} * retrial_rate))", at={"i": i})

    return run.compare("map-ph", sides, _POISSON)


def _random_rates(chance: Random, size: int) -> Rates:
    arrival, retrial = spread_rates(chance, 1, 2).entries()
    service = with_diagonal(spread_rates(chance, size, size), spread_rates(chance, size, 1, 0.5))
    return Rates(arrival, retrial, normalised(spread_rates(chance, 1, size, 0.5)), service)


@scripted("Section 2.3:positivity", statement=r"R > 0 \text{ for an irreducible } (\beta, S)")
def positivity(run: Run) -> Finding:
    def cases() -> Iterator[Case]:
        for number in range(40):
            rates = _random_rates(run.random, size := run.random.randint(1, 5))
            in_a_row = fmpq_mat(
                size, size, [int(j == i + 1) - int(j == i) for i in range(size) for j in range(size)]
            )
            erlang = Rates(rates.arrival, rates.retrial, fmpq_mat([[1] + [0] * (size - 1)]), in_a_row)
            for x in (rates, erlang):
                yield Case({"random law": str(number)}, "R > 0", min(x.plain.entries()) > 0, True)

    return judge(cases(), "dense laws and Erlang laws")


@scripted(
    "Section 2.5:r",
    statement=r"r_i = \frac{\lambda}{\mu_{i+1}} (1 + \frac{\lambda}{(i+1)\theta_{i+1}})",
    note=_REBUILT,
)
def excursions_by_level(run: Run) -> Finding:
    levels = ((i, _random_rates(run.random, 1 + i % 4)) for i in range(30))
    cases = (
        Case({"i": str(i)}, "r_i", x.excursions(i), x.load * (1 + x.arrival / ((i + 1) * x.retrial)))
        for i, x in levels
    )
    return judge(cases, "rates and laws drawn anew at each level")


@scripted(
    "Section 2.5:R",
    statement=r"R_i = \frac{\lambda_i}{\lambda_{i+1}} R_i(\lambda_{i+1}, \theta_{i+1}, \beta_{i+1}, S_{i+1})",
    note="The thesis gives this rule in words.",
)
def level_dependence(run: Run) -> Finding:
    def cases() -> Iterator[Case]:
        for number in range(10):
            size, top = run.random.randint(1, 3), 5
            levels = [_random_rates(run.random, size) for _ in range(top + 1)]
            blocks: dict[tuple[int, int], fmpq_mat] = {}
            for i, rates in enumerate(levels):
                up, local, down = rates.blocks(i, levels[i - 1])
                blocks |= {(i, i + 1): up, (i, i): local + up * (i == top), (i, i - 1): down}
            for i in range(1, top - 1):
                printed = levels[i].arrival / levels[i + 1].arrival * levels[i + 1].rate_matrix(i)
                true = sojourn_rates(blocks, [size + 1] * (top + 1), i)
                yield Case({"random chain": str(number)}, f"R_{i}", true, printed)

    return judge(cases(), "chains whose rates and laws are drawn anew at each level")


def _loss_ratio(i: int) -> str:
    """The r_i of section 2.4. Its r is 1 - persist."""
    retrials = f"({i + 1} * retrial_rate)"
    return (
        f"arrival_rate * persist / ({retrials} * (1 - persist + service_rate / (arrival_rate + {retrials})))"
    )


def _loss_rows(run: Run, join: str, levels: tuple[int, ...], factor: str) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        for i in levels:
            busy = f"p(1, {i}) * {_loss_ratio(i)} * {factor}"
            yield Sides(busy, f"p(1, {i + 1})", at={"i": i})
            yield Sides(
                f"{busy} * service_rate / (arrival_rate + {i + 1} * retrial_rate)",
                f"p(0, {i + 1})",
                at={"i": i},
            )

    return run.compare("mm1", sides, {"persist": "persist", "join": join}, "0 < persist < 1")


_LATER_LOSS = (
    r"R_i = r_i \begin{pmatrix} 0 & 0 \\ \frac{\mu}{\lambda + (i+1)\theta} & 1 \end{pmatrix}, \quad "
    r"r_i = \frac{\lambda (1-r)}{(i+1)\theta [r + \mu / (\lambda + (i+1)\theta)]}"
)


@scripted(
    "Section 2.4:R_0",
    statement=r"R_0 = \frac{r_0}{1-r} [\frac{\mu}{\lambda+\theta}, 1]",
    note=f"{_REBUILT} From an empty orbit, the printed generator loses no new arrival.",
)
def first_loss_matrix(run: Run) -> Finding:
    return _loss_rows(run, "1", (0,), "1 / persist")


@scripted(
    "Section 2.4:R",
    statement=_LATER_LOSS,
    note=f"{_REBUILT} It is held against the printed generator, which from level 1 on also loses a "
    "blocked new arrival with probability r.",
)
def later_loss_matrices(run: Run) -> Finding:
    return _loss_rows(run, "persist", (1, 2, 12), "1")


@scripted(
    "Section 2.4:model",
    statement=_LATER_LOSS,
    note="The same, held against the queue that the section describes in words, where only a failed retrial "
    "can leave.",
    expect="refuted",
)
def loss_as_described(run: Run) -> Finding:
    return _loss_rows(run, "1", (1, 2, 12), "1")


@scripted(
    "Section 2.4:model:corrected",
    statement=r"R_i = \frac{r_i}{1-r} "
    r"\begin{pmatrix} 0 & 0 \\ \frac{\mu}{\lambda + (i+1)\theta} & 1 \end{pmatrix}",
)
def loss_as_described_mended(run: Run) -> Finding:
    return _loss_rows(run, "1", (1, 2, 12), "1 / persist")
