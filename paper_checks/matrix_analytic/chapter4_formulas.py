"""Chapter 4: the formulas and propositions for phase-type retrial times."""

from collections.abc import Iterator
from itertools import product
from math import prod

from flint import fmpq, fmpq_mat
from sympy import ImmutableMatrix, Integer

from symretrial.approximations.fitted_retrials import FittedRetrials
from symretrial.models.catalog import find_model
from symretrial.models.phases.clocks import Clocks, Counts
from symretrial.models.system import System
from symretrial.numeric import route
from symretrial.numeric.balls import to_fmpq, working_precision
from symretrial.numeric.solver import Request
from symretrial.verify.scripted import Counterexample, Finding, Run, scripted

from ._comparison import Case, judge
from ._draws import Law
from ._matrices import identity, ones
from ._two_phases import cut_below

_ARRIVAL_RATE = fmpq(1, 2)
_RETRIALS = ("erlang(2, 1)", "hyperexp([9/10, 1/10], [9/5, 1/5])")


def _together(law: Law, count: int) -> tuple[list[Counts], fmpq_mat]:
    """The ways for this many clocks to lie in the phases, and their subgenerator until the first runs out."""
    initial, generator = (ImmutableMatrix(x.tolist()) for x in (law.initial, law.generator))
    clocks = Clocks.of(initial, generator, to_fmpq)
    spreads = clocks.spreads(count)
    rates = fmpq_mat(len(spreads), len(spreads))
    for at, counts in enumerate(spreads):
        for after, rate in clocks.changed(counts):
            rates[at, spreads.index(after)] += rate
            rates[at, at] -= rate
        rates[at, at] -= sum(rate for _, rate in clocks.ended(counts))
    return spreads, rates


def _arrival_first(law: Law, count: int) -> dict[Counts, fmpq]:
    """The probability that a new arrival comes before any of this many customers retries."""
    spreads, rates = _together(law, count)
    chances = (_ARRIVAL_RATE * identity(len(spreads)) - rates).solve(_ARRIVAL_RATE * ones(len(spreads)))
    return dict(zip(spreads, chances.entries(), strict=True))


@scripted(
    "Section 4.2:drift",
    statement=r"d(i, J) = \rho - 1 + \prod_k p_k^{j_k}",
    note="All customers race against the same arrival, so their chances p_k do not multiply.",
    expect="refuted",
)
def drift(run: Run) -> Finding:
    def cases() -> Iterator[Case]:
        law = Law.random(run.random, 2)
        alone = list(_arrival_first(law, 1).values())
        for counts, chance in (_arrival_first(law, 2) | _arrival_first(law, 5)).items():
            point = {"arrival_rate": str(_ARRIVAL_RATE), "retrial": str(law), "J": str(counts)}
            printed = prod(p**j for p, j in zip(alone, counts, strict=True))
            yield Case(point, "the probability that the arrival comes first", chance, printed)

    return judge(cases(), "a random law")


@scripted(
    "Proposition 4.1",
    note="The proof's formula for the drift fails (Section 4.2:drift), so the true drift is computed. It is"
    " rho - 1 and the chance that an arrival comes first, which is positive and must fall to 0 like 1/i.",
)
def stability(run: Run) -> Finding:
    for _ in range(6):
        law = Law.random(run.random, 2)
        for count in (1, 8, 40):
            chances = _arrival_first(law, count).values()
            most = _ARRIVAL_RATE / (_ARRIVAL_RATE + count * min(law.exits.entries()))
            if not 0 < min(chances) <= max(chances) <= most:
                witness = Counterexample({"retrial": str(law), "i": str(count)}, str(max(chances)), str(most))
                return Finding("refuted", "the drift does not approach rho - 1", witness)
    return Finding("confirmed", "for 6 random laws the exact drift is above rho - 1, and within c/i of it")


@scripted(
    "Proposition 4.2",
    note="Tested against the load: the longest mean time to a completion must be at least the mean service"
    " time over s, so that the thesis's condition implies a load below 1.",
)
def several_servers(run: Run) -> Finding:
    for size, servers, _ in product((1, 2, 3), (2, 3, 5), range(3)):
        law = Law.random(run.random, size)
        spreads, rates = _together(law, servers)
        longest = max((-rates).solve(ones(len(spreads))).entries())
        if longest < law.mean / servers:
            witness = Counterexample(
                {"service": str(law), "s": str(servers)}, str(longest), str(law.mean / servers)
            )
            return Finding("refuted", "the condition admits a load above 1", witness)
    return Finding("confirmed", "it holds exactly for 27 random laws and numbers of servers")


@scripted(
    "Section 4.4:R",
    note="Rebuilt from the scan's fragments, and tested with exponential retrials, where it is exact.",
)
def rate_matrices(run: Run) -> Finding:
    def cases() -> Iterator[Case]:
        for size, theta in ((1, fmpq(3)), (3, fmpq(2, 7))):
            law, rate = Law.random(run.random, size), fmpq(1, 5)
            point = {"arrival_rate": str(rate), "service": str(law), "retrial": f"exp({theta})"}
            system = System(find_model("ph-retrial"), point)
            common = rate * (identity(size) - ones(size) * law.initial) - law.generator
            busy = rate * law.initial * common.inv()
            for i in range(1, 6):
                p = rate / (rate + i * theta)
                idle = rate / (1 - p) * sum(busy.entries()) / (rate + i * theta)
                busy = busy * rate * (common - p * law.exits * law.initial).inv()
                for state, printed in enumerate((idle, sum(busy.entries()))):
                    ratio = f"p({state}, {i}) / p(0, 0)"
                    yield Case(point, ratio, run.value(system, ratio), printed)

    return judge(cases(), "the chain of ph-retrial")


def _systems() -> list[System]:
    given = {"arrival_rate": "1/5", "service": "erlang(2, 2)"}
    return [System(find_model("ph-retrial"), given | {"retrial": law}) for law in _RETRIALS]


def _exact(system: System, name: str, k: int) -> float:
    return float(route.value(system, Request(name, (k,), (0,)), 34))


@scripted("Section 4.5", expect="undecided", note="The approximation of sections 4.3 to 4.5, as a whole.")
def fitted(run: Run) -> Finding:
    worst = dict.fromkeys(("retrials_pmf", "wait_moment"), 0.0)
    with working_precision(64):
        for system in _systems():
            method = FittedRetrials(system, {})
            for name, k in product(worst, (1, 2)):
                error = float(method.value(name, (Integer(k),), 34)) / _exact(system, name, k) - 1
                worst[name] = max(worst[name], abs(error))
    errors = " and ".join(f"{error:.2g} in {name}" for name, error in worst.items())
    return Finding("undecided", f"an approximation: at load 0.2 its largest relative errors are {errors}")


@scripted(
    "Section 4.6", note="The generator and the tagged customer's chain, rebuilt from Kronecker products."
)
def exact_model(run: Run) -> Finding:
    for system in _systems():
        for k, printed in enumerate(cut_below(system, 1e-15).waits(), 1):
            exact = _exact(system, "wait_moment", k)
            if abs(printed / exact - 1) > 1e-9:
                witness = Counterexample(system.texts() | {"k": str(k)}, f"{printed:.10g}", f"{exact:.10g}")
                return Finding("refuted", "a moment of the wait differs from that of ph-retrial", witness)
    return Finding(
        "confirmed", "two moments of the wait agree with ph-retrial to 9 digits; both run in doubles"
    )
