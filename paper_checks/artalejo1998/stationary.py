"""The recursions for the stationary law of the M/G/1//K queue, run as printed: (9), (10), (21), (23)-(25)."""

from collections.abc import Iterator
from functools import cache
from math import comb

from flint import fmpq

from symretrial.models.quantities import quantity
from symretrial.models.system import System
from symretrial.numeric.balls import Number
from symretrial.verify.scripted import Finding, Run, Sides, scripted

from ._sources import Sources, expanded_integral


def _ratios(x: Sources) -> dict[int, Number]:
    """C_m, by running (11) down from q_{0,K-1} = 1."""
    K, alpha, mu = x.K, x.alpha, x.mu
    C = {K: fmpq(0), K - 1: fmpq(1)}
    for m in range(K - 1, 0, -1):
        beta = x.beta(m)
        middle = ((K - m - 1) * mu + (m + 1) * alpha) * (1 - beta) + m * mu * beta
        C[m - 1] = (middle * C[m] + (m + 1) * (alpha - mu) * (1 - beta) * C[m + 1]) / ((K - m) * mu * beta)
    return C


@scripted(
    "9", statement=r"q_{0m} = C_m q_{0,K-1}, \quad 0 \leq m \leq K-2", note="C comes from running (11)."
)
def proportional_transform(run: Run) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        x = Sources(system)
        C = _ratios(x)
        return (Sides(x.q(m), C[m] * x.q(x.K - 1), {"m": m}) for m in range(x.K - 1))

    return run.compare("finite-mg1", sides, where="sources >= 2")


@scripted("10", statement=r"q_{0,K-1} = \nu((\nu + \alpha + (K-1)\mu)C_0 + (\alpha - \mu)C_1)^{-1}")
def normalisation(run: Run) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        x = Sources(system)
        C, nu = _ratios(x), 1 / x.mean_service
        yield Sides("p(0, 0)", nu / ((nu + x.alpha + (x.K - 1) * x.mu) * C[0] + (x.alpha - x.mu) * C[1]))

    return run.compare("finite-mg1", sides)


def _service_times(x: Sources) -> dict[tuple[int, int], Number]:
    """B_kn of (25). The integral of exp(-m alpha t) (1 - B(t)) is (1 - beta(m alpha))/(m alpha)."""
    K = x.K
    powers = [x.mean_service, *((1 - x.beta(m)) / (m * x.alpha) for m in range(1, K))]
    pairs = ((k, n) for n in range(K) for k in range(n + 1))
    return {(k, n): comb(K - k - 1, n - k) * expanded_integral(powers, K - n - 1, n - k) for k, n in pairs}


def _regenerative_sides(system: System) -> Iterator[Sides]:
    x = Sources(system)
    B, mu = _service_times(x), x.mu

    def rate(i: int, n: int) -> Number:
        return x.alpha * (x.K - i - n)

    def A(k: int, n: int) -> Number:
        by_retrial = k * mu * B[k - 1, n] if k else 0
        return (by_retrial + (rate(0, k) * B[k, n] if k <= n else 0)) / (rate(0, k) + k * mu)

    busy = [x.p(1, n) for n in range(x.K)]
    for n in range(x.K):
        later = (
            (rate(0, k) + k * mu) / (k * mu) * rate(1, k - 1) * A(k, n) * busy[k - 1] for k in range(1, n + 2)
        )
        yield Sides(quantity("p", 1, n), rate(0, 0) * A(0, n) * x.p(0, 0) + sum(later), {"n": n})


@cache
def _regenerative_scheme() -> Finding:
    return Run("21").compare("finite-mg1", _regenerative_sides)


_TOGETHER = "(21), (23) and (24) are run together, with the B of (25)."

regenerative_balance = scripted(
    "21",
    statement=r"p_{1n} = \lambda_{00} A_{0n} p_{00} + \sum_{k=1}^{n+1} \frac{\lambda_{0k} + k\mu}{k\mu}"
    r" \lambda_{1,k-1} A_{kn} p_{1,k-1}, \quad n \geq 0",
    note=_TOGETHER,
)(lambda run: _regenerative_scheme())

time_after_a_retrial = scripted(
    "23",
    statement=r"A_{n+1,n} = \frac{(n+1)\mu}{\lambda_{0,n+1} + (n+1)\mu} B_{nn}, \quad n \geq 0",
    note=_TOGETHER,
)(lambda run: _regenerative_scheme())

time_after_any_attempt = scripted(
    "24",
    statement=r"A_{kn} = \frac{k\mu}{\lambda_{0k} + k\mu} B_{k-1,n}"
    r" + \frac{\lambda_{0k}}{\lambda_{0k} + k\mu} B_{kn}, \quad 0 \leq k \leq n",
    note=_TOGETHER,
)(lambda run: _regenerative_scheme())


@scripted(
    "25",
    statement=r"B_{kn} = \int_0^{\infty} \binom{K-k-1}{n-k} (1 - e^{-\alpha t})^{n-k} (e^{-\alpha t})^{K-n-1}"
    r" (1 - B(t)) dt, \quad 0 \leq k \leq n \leq K-1",
    note="It is the time at level n in a service begun at level k: weighted by the starts, it is p(1, n).",
)
def time_in_a_service(run: Run) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        x = Sources(system)
        B = _service_times(x)
        starts = [(x.K - k) * x.alpha * x.p(0, k) + (k + 1) * x.mu * x.p(0, k + 1) for k in range(x.K)]
        for n in range(x.K):
            yield Sides(quantity("p", 1, n), sum(starts[k] * B[k, n] for k in range(n + 1)), {"n": n})

    return run.compare("finite-mg1", sides)
