"""The recursion (39) for the model with vacations, run as printed, and (36)."""

from collections.abc import Iterator
from functools import cache
from math import comb

from flint import fmpq
from sympy import Tuple

from symretrial.models.quantities import quantity
from symretrial.models.system import System
from symretrial.numeric.balls import Number
from symretrial.verify.scripted import Finding, Run, Sides, scripted

from ._sources import Sources, expanded_integral


def _arrivals_during(x: Sources, law: str, top: int) -> dict[tuple[int, int], Number]:
    """a_ki for a service and top = K - 1, or b_ki for a vacation and top = K, where they are not 0."""
    powers = [x.beta(m, law=law) for m in range(top + 1)]
    pairs = ((k, i) for i in range(top + 1) for k in range(i + 1))
    return {(k, i): comb(top - k, top - i) * expanded_integral(powers, top - i, i - k) for k, i in pairs}


def _ratios(x: Sources) -> list[Number]:
    K, given = x.K, x.system.values["recovery"]
    recovery = {k: x.value(given[k] if isinstance(given, Tuple) else given) for k in range(K)}
    a, b = _arrivals_during(x, "service", K - 1), _arrivals_during(x, "vacation", K)

    @cache
    def q(k: int, i: int) -> Number:
        new, again = recovery.get(k, 0), recovery.get(k - 1, 0)  # beyond the list, the rate is 0
        by_arrival = a.get((k, i), 0) * new + b.get((k + 1, i), 0) * (1 - new)
        by_retrial = a.get((k - 1, i), 0) * again + b.get((k, i), 0) * (1 - again)
        return by_arrival * (K - k) * x.alpha + by_retrial * k * x.mu

    Q: list[Number] = [fmpq(1)]
    for i in range(K):
        Q.append(sum(sum(q(k, j) for j in range(i + 1, K + 1)) * Q[k] for k in range(i + 1)) / q(i + 1, i))
    return Q


def _sides(system: System) -> Iterator[Sides]:
    x = Sources(system)
    return (Sides(quantity("p", 0, n), Q * x.p(0, 0), {"n": n}) for n, Q in enumerate(_ratios(x)) if n)


@cache
def _recursion_holds() -> Finding:
    return Run("39").compare("finite-mg1-vacations", _sides, where="sources <= 14")


_TOGETHER = "(36) and (39) are run together."

idle_probabilities = scripted("36", statement=r"p_{0n} = Q_n p_{00}, \quad 1 \leq n \leq K", note=_TOGETHER)(
    lambda run: _recursion_holds()
)

recursion = scripted(
    "39",
    statement=r"Q_{i+1} = \frac{1}{q_{i+1,i}} \sum_{k=0}^i \sum_{j=i+1}^K q_{kj} Q_k, \quad Q_0 = 1, \quad"
    r" q_{ki} = a_{ki}\alpha_k(K-k)\alpha + a_{k-1,i}\alpha_{k-1}k\mu + b_{k+1,i}\bar{\alpha}_k(K-k)\alpha"
    r" + b_{ki}\bar{\alpha}_{k-1}k\mu",
    note=_TOGETHER,
)(lambda run: _recursion_holds())
