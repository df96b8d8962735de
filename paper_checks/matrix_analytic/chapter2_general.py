"""Chapter 2: the general statements, on random generators and on ones built to break them."""

from collections.abc import Iterator
from math import prod
from random import Random
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from symretrial.verify.scripted import Counterexample, Finding, Run, scripted

from ._comparison import Case, judge
from ._draws import spread_rates
from ._matrices import Blocks, assembled, null_row, ones, spectral_radius, with_diagonal
from ._rank_one import Level, random_level, sojourn_rates

_CHAINS, _LEVELS, _SINGLE_LEVELS = 12, 5, 120
_REBUILT = "Rebuilt from the fragments in the scan."


class Chain(NamedTuple):
    """A finite chain, with the rate matrices and the stationary rows that follow from their definitions."""

    levels: list[Level]
    blocks: Blocks
    rates: list[fmpq_mat]
    rows: list[fmpq_mat]


def _stationary_rows(blocks: Blocks, sizes: list[int]) -> list[fmpq_mat]:
    """By level, the solution of x Q = 0, found without any of the generator's structure."""
    entries = iter(null_row(assembled(blocks, sizes)).entries())
    return [fmpq_mat([[next(entries) for _ in range(width)]]) for width in sizes]


def _chains(chance: Random, *, long_falls: bool = False) -> Iterator[tuple[dict[str, str], Chain]]:
    for number in range(_CHAINS):
        sizes = [chance.randint(1, 4) for _ in range(_LEVELS)]
        levels = [random_level(chance, m, (*sizes, 0)[i + 1], bottom=not i) for i, m in enumerate(sizes)]
        blocks = {(i, i + 1): level.up for i, level in enumerate(levels)}
        for i, level in enumerate(levels):
            further = {(i, j): spread_rates(chance, sizes[i], sizes[j]) for j in range((i - 1) * long_falls)}
            blocks |= further | {(i, i): with_diagonal(level.local, level.up, level.falls, *further.values())}
            if i:
                blocks[i, i - 1] = level.falls * levels[i - 1].entry
        rates = [sojourn_rates(blocks, sizes, i) for i in range(_LEVELS - 1)]
        yield {"random chain": str(number)}, Chain(levels, blocks, rates, _stationary_rows(blocks, sizes))


@scripted(
    "Proposition 2.1",
    statement=r"x_{i+1} = x_i R_i, \quad 0 = \sum_{k \ge 0} R_i^{(k)} A_{i+k,k}",
    note=f"Part (i), for the form (2.4). {_REBUILT}",
)
def hessenberg(run: Run) -> Finding:
    def cases() -> Iterator[Case]:
        for at, chain in _chains(run.random, long_falls=True):
            for i, rate in enumerate(chain.rates):
                yield Case(at, f"x_{i + 1}", chain.rows[i + 1], chain.rows[i] * rate)
                terms = (
                    prod(chain.rates[i + 1 : j], start=rate) * chain.blocks[j, i + 1]
                    for j in range(i + 1, _LEVELS)
                )
                yield Case(at, f"the sum at level {i}", sum(terms, chain.blocks[i, i + 1]), rate * 0)

    return judge(cases(), "random generators that fall by any number of levels")


@scripted("Proposition 2.2", statement=r"R_i = -A_{i0} (A_{i+1,1} + A_{i+1,0} e \alpha_{i+1}^T)^{-1}")
def explicit_rate_matrix(run: Run) -> Finding:
    cases = (
        Case(at, f"R_{i}", rate, -chain.levels[i].up * chain.levels[i + 1].returning.inv())
        for at, chain in _chains(run.random)
        for i, rate in enumerate(chain.rates)
    )
    return judge(cases, "random generators with levels of unequal sizes")


@scripted("2.6", statement=r"0 = A_{i0} + R_i A_{i+1,1} + R_i R_{i+1} A_{i+2,2}", note=_REBUILT)
def quadratic_equation(run: Run) -> Finding:
    cases = (
        Case(
            at,
            "the sum of the first two terms",
            blocks[i, i + 1] + rates[i] * blocks[i + 1, i + 1],
            -rates[i] * rates[i + 1] * blocks[i + 2, i + 1],
        )
        for at, (_, blocks, rates, _) in _chains(run.random)
        for i in range(_LEVELS - 2)
    )
    return judge(cases, "random generators")


@scripted("2.7", statement=r"A_{i0} e = R_i A_{i+1,2} e")
def equal_flows(run: Run) -> Finding:
    cases = (
        Case(at, f"A_{i}0 e", chain.levels[i].up * ones(rate.ncols()), rate * chain.levels[i + 1].falls)
        for at, chain in _chains(run.random)
        for i, rate in enumerate(chain.rates)
    )
    return judge(cases, "random generators")


def _single_levels(chance: Random) -> Iterator[tuple[dict[str, str], Level, fmpq_mat]]:
    """A level whose block A_0 is also that of the level below, and the rate matrix into it."""
    for number in range(_SINGLE_LEVELS):
        size = chance.randint(1, 4)
        level = random_level(chance, size, size)
        yield {"random level": str(number)}, level, -level.up * level.returning.inv()


@scripted(
    "Proposition 2.3:corrected",
    statement=r"R_i = -A_0 A_{i+1,1}^{-1} + \frac{A_0 A_{i+1,1}^{-1} A_0 e \alpha_{i+1}^T A_{i+1,1}^{-1}}"
    r"{1 + \alpha_{i+1}^T A_{i+1,1}^{-1} A_0 e}",
    note="The denominator is ours, by the formula of Sherman and Morrison.",
)
def split_rate_matrix(run: Run) -> Finding:
    def split(level: Level) -> fmpq_mat:
        inverse, rises = level.local.inv(), level.up * ones(level.up.ncols())
        second = level.up * inverse * rises * level.entry * inverse
        return -level.up * inverse + second / (1 + (level.entry * inverse * rises)[0, 0])

    cases = (Case(at, "R_i", rate, split(level)) for at, level, rate in _single_levels(run.random))
    return judge(cases, "random levels")


@scripted("Corollary 2.3", statement=r"\mathrm{sp}(R_i) > \mathrm{sp}(-A_0 A_{i+1,1}^{-1})")
def larger_radius(run: Run) -> Finding:
    cases = (
        Case(
            at, "the inequality", spectral_radius(rate) > spectral_radius(-level.up * level.local.inv()), True
        )
        for at, level, rate in _single_levels(run.random)
    )
    return judge(cases, "random levels, many with zero rows in A_0")


def _excursions(level: Level) -> fmpq:
    """The thesis's r_i."""
    return -(level.entry * (level.up + level.local).inv() * level.up * ones(level.up.ncols()))[0, 0]


@scripted(
    "Proposition 2.4",
    statement=r"r_i < 1 \Rightarrow \mathrm{sp}(R_i) < 1, \quad r_i > 1 \Rightarrow \mathrm{sp}(R_i) > 1",
)
def radius_on_the_same_side(run: Run) -> Finding:
    cases = (
        Case(
            at,
            "(sp(R_i) < 1, sp(R_i) > 1)",
            ((radius := spectral_radius(rate)) < 1, radius > 1),
            (_excursions(level) < 1, _excursions(level) > 1),
        )
        for at, level, rate in _single_levels(run.random)
    )
    return judge(cases, "random levels on both sides of r_i = 1")


def _alternating(first: fmpq_mat, second: fmpq_mat, *, converges: bool) -> Finding:
    """Hold the lemma against R_i that alternate, whose series is geometric in the product of a pair."""
    radii, ratio = [spectral_radius(x) for x in (first, second)], spectral_radius(first * second)
    is_premise_met = all(radius < 1 if converges else radius > 1 for radius in radii)
    if not (is_premise_met and (ratio > 1 if converges else ratio < 1)):
        return Finding("undecided", "the case built to break it does not")
    at = {"R_1, R_3, ...": str(first.tolist()), "R_2, R_4, ...": str(second.tolist())}
    detail = f"each R_i has spectral radius {float(radii[0]):g}, but R_1 R_2 has {float(ratio):g}"
    outcomes = ("diverges", "converges")
    witness = Counterexample(at, f"the series {outcomes[not converges]}", f"the series {outcomes[converges]}")
    return Finding("refuted", detail, witness)


_LEMMA_NOTE = "Section 2.3 of the scan misreads its number as 2.6. Spectral radii do not bound a product."


@scripted(
    "Lemma 2.5",
    statement=r"\mathrm{sp}(R_i) < \xi < 1 \Rightarrow \sum_j \prod_{i \le j} R_i \text{ converges}",
    note=_LEMMA_NOTE,
    expect="refuted",
)
def small_radii(run: Run) -> Finding:
    first = fmpq_mat([[1, 16], [0, 1]]) / 4
    return _alternating(first, first.transpose(), converges=True)


@scripted(
    "Lemma 2.5:divergence",
    statement=r"\mathrm{sp}(R_i) > \xi > 1 \Rightarrow \sum_j \prod_{i \le j} R_i \text{ diverges}",
    note=_LEMMA_NOTE,
    expect="refuted",
)
def large_radii(run: Run) -> Finding:
    return _alternating(fmpq_mat([[16, 0], [0, 1]]) / 8, fmpq_mat([[1, 0], [0, 16]]) / 8, converges=False)


@scripted(
    "Proposition 2.6",
    statement=r"\lim_{i \to \infty} r_i < 1 \Rightarrow Q \text{ is positive recurrent}",
    note="It rests on Lemma 2.5. For M/PH/1 itself the conclusion is true: see Section 2.3:stability.",
    expect="refuted",
)
def positive_recurrence(run: Run) -> Finding:
    """Phase 2 rises at rate 1 and turns to phase 1 at rate 2; phase 1 falls, into phase 2, at rate 4^-i."""

    def level(i: int) -> Level:
        up, falls = fmpq_mat([[0, 0], [0, 1]]), fmpq_mat([[fmpq(1, 4**i)], [0]])
        return Level(up, with_diagonal(fmpq_mat([[0, 0], [2, 0]]), up, falls), falls, fmpq_mat([[0, 1]]))

    levels = [level(i) for i in range(1, 41)]
    rates = [-x.up * x.returning.inv() for x in levels]
    masses = [(prod(rates[:i], start=fmpq_mat([[0, 1]])) * ones(2))[0, 0] for i in range(1, 41)]
    if {_excursions(x) for x in levels} != {fmpq(1, 2)} or any(mass < 2**i for i, mass in enumerate(masses)):
        return Finding("undecided", "the case built to break it does not")
    at = {"A_0": "[[0, 0], [0, 1]]", "A_{i1}": "[[-4^-i, 0], [2, -3]]", "A_{i2}": "[[0, 4^-i], [0, 0]]"}
    witness = Counterexample(at, f"level 40 weighs {float(masses[-1]):.3g}", "the weights have a finite sum")
    return Finding("refuted", "r_i = 1/2 at every level, but the weights of the levels double", witness)
