"""The constraints and the solution of the principle of maximum entropy, (44) and (46)."""

from collections.abc import Iterator

from flint import arb, fmpq

from symretrial.models.system import System
from symretrial.verify.scripted import Finding, Run, Sides, scripted

from ._sources import Sources


@scripted("44", statement=r"\sum_{n \in S} p_n = 1", note="Tried on the states (i, n) of the M/G/1//K queue.")
def normalised(run: Run) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        x = Sources(system)
        yield Sides(sum(x.p(i, n) for i in (0, 1) for n in range(x.K)), 1)

    return run.compare("finite-mg1", sides)


@scripted(
    "46",
    statement=r"\hat{p}_n = \exp\left\{-\beta_0 - \sum_{k=1}^m f_k(n)\beta_k\right\}, \quad"
    r" \exp\{\beta_0\} = \sum_{n \in S} \exp\left\{-\sum_{k=1}^m f_k(n)\beta_k\right\}",
    note="For random multipliers and f_k(n) = n^k, the law sums to 1. Another law with the same means has an "
    "entropy that is smaller by its divergence from this one, which is never negative.",
)
def largest_entropy(run: Run) -> Finding:
    multipliers = [fmpq(run.random.randint(-20, 20), 17 * 10**k) for k in range(2)]

    def sides(system: System) -> Iterator[Sides]:
        states = range(Sources(system).K)
        exponents = [-arb(sum(b * n**k for k, b in enumerate(multipliers, 1))) for n in states]
        beta_0 = arb(sum(x.exp() for x in exponents)).log()
        law = [(x - beta_0).exp() for x in exponents]
        # Adding a third difference changes neither the total nor the first two moments.
        small = min(p.lower() for p in law[:4]) / 4
        other = [p + small * d for p, d in zip(law, [1, -3, 3, -1, *(0 for _ in states[4:])], strict=True)]
        divergence = sum(q * (q / p).log() for p, q in zip(law, other, strict=True))
        yield Sides(sum(law), 1)
        yield Sides(sum(q * q.log() - p * p.log() for p, q in zip(law, other, strict=True)), divergence)

    return run.compare("finite-mg1", sides, where="sources >= 4")
