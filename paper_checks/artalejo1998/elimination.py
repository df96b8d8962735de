"""The tridiagonal system (73)-(76) for the moments of the wait that is left, run as printed."""

from collections.abc import Callable, Iterator
from functools import cache

from sympy import Expr

from symretrial.models.quantities import quantity
from symretrial.models.system import System
from symretrial.numeric.balls import Number
from symretrial.verify.scripted import Finding, Run, Sides, scripted

from ._sources import Sources

_ORDERS = (1, 2, 3)
_Terms = dict[int, Number]


class _Tridiagonal:
    """The coefficients (74) for the moments of order n. The unknown chi_j is b_j of that order."""

    def __init__(self, x: Sources, n: int) -> None:
        self.x, self.n, self.indices = x, n, range(1, x.K)
        leaving = {j: (x.K - j) * x.alpha + j * x.mu for j in self.indices}
        self.alpha = {j: j * x.mu for j in range(x.K)}
        self.beta = {j: rate * (x.K - j - 1) * x.alpha + j * x.mu for j, rate in leaving.items()}
        self.gamma = {j: rate * (x.K - j - 1) * x.alpha for j, rate in leaving.items()}
        lower = {
            (i, j): x.value(quantity("residual_wait_moment", i, j, n - 1)) for i in (0, 1) for j in leaving
        }
        self.delta = {j: n * (lower[0, j] + rate * lower[1, j]) for j, rate in leaving.items()}

    def unknown(self, j: int) -> Expr:
        return quantity("residual_wait_moment", 1, j, self.n)

    def solved(self, pivots: _Terms) -> Iterator[Sides]:
        """D forwards and chi backwards, which (75) and (76) share once the pivots are known."""
        D = {1: self.delta[1]}
        for j in self.indices[1:]:
            D[j] = self.delta[j] + self.alpha[j - 1] * D[j - 1] / pivots[j - 1]
        chi: Number = 0
        for j in reversed(self.indices):
            chi = (D[j] + self.gamma[j] * chi) / pivots[j]
            yield Sides(self.unknown(j), chi, {"n": self.n, "j": j})


def _holds(run: Run, check: Callable[[_Tridiagonal], Iterator[Sides]]) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        return (pair for n in _ORDERS for pair in check(_Tridiagonal(Sources(system), n)))

    return run.compare("finite-mmc", sides, {"servers": 1, "service_rate": 1}, "sources >= 2")


def _equations(t: _Tridiagonal) -> Iterator[Sides]:
    chi = {0: 0, t.x.K: 0} | {j: t.x.value(t.unknown(j)) for j in t.indices}
    for j in t.indices:
        left = -t.alpha[j - 1] * chi[j - 1] + t.beta[j] * chi[j] - t.gamma[j] * chi[j + 1]
        yield Sides(left, t.delta[j], {"n": t.n, "j": j})


@cache
def _system_holds() -> Finding:
    return _holds(Run("73"), _equations)


_TOGETHER = "(73) and (74) are tried together, with the moments b_j for χ_j."

system_form = scripted(
    "73",
    statement=r"-\alpha_{j-1}\chi_{j-1} + \beta_j\chi_j - \gamma_j\chi_{j+1} = \delta_j,"
    r" \quad 1 \leq j \leq K-1",
    note=_TOGETHER,
)(lambda run: _system_holds())

coefficients = scripted(
    "74",
    statement=r"\chi_0 = \chi_K = 0, \quad \alpha_j = j\mu, \quad \beta_j = ((K-j)\alpha + j\mu)(K-j-1)\alpha"
    r" + j\mu, \quad \gamma_j = ((K-j)\alpha + j\mu)(K-j-1)\alpha, \quad"
    r" \delta_j = n(a_j^{(n-1)} + ((K-j)\alpha + j\mu)b_j^{(n-1)})",
    note=_TOGETHER,
)(lambda run: _system_holds())


@scripted(
    "75",
    statement=r"B_1 = \beta_1, \quad B_j = \beta_j - (B_{j-1})^{-1}\alpha_{j-1}\gamma_{j-1}, \quad"
    r" D_1 = \delta_1, \quad D_j = \delta_j + (B_{j-1})^{-1}\alpha_{j-1}D_{j-1}, \quad 2 \leq j \leq K-1",
    note="Followed by back substitution.",
)
def forward_elimination(run: Run) -> Finding:
    def check(t: _Tridiagonal) -> Iterator[Sides]:
        B = {1: t.beta[1]}
        for j in t.indices[1:]:
            B[j] = t.beta[j] - t.alpha[j - 1] * t.gamma[j - 1] / B[j - 1]
        return t.solved(B)

    return _holds(run, check)


@scripted(
    "76",
    statement=r"Z_1 = \alpha_1, \quad Z_j = (Z_{j-1} + \gamma_{j-1})^{-1}(\alpha_j Z_{j-1}"
    r" + (\alpha_j - \alpha_{j-1})\gamma_{j-1}), \quad D_1 = \delta_1, \quad D_j = \delta_j"
    r" + (Z_{j-1} + \gamma_{j-1})^{-1}\alpha_{j-1}D_{j-1},"
    r" \quad \chi_{K-1} = (Z_{K-1} + \gamma_{K-1})^{-1}D_{K-1},"
    r" \quad \chi_j = (Z_j + \gamma_j)^{-1}(D_j + \gamma_j\chi_{j+1})",
)
def without_subtraction(run: Run) -> Finding:
    def check(t: _Tridiagonal) -> Iterator[Sides]:
        Z = {1: t.alpha[1]}
        for j in t.indices[1:]:
            above = t.alpha[j] * Z[j - 1] + (t.alpha[j] - t.alpha[j - 1]) * t.gamma[j - 1]
            Z[j] = above / (Z[j - 1] + t.gamma[j - 1])
        return t.solved({j: Z[j] + t.gamma[j] for j in t.indices})

    return _holds(run, check)
