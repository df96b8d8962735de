"""The busy period, (29)-(34), with the recursions run as printed."""

from collections.abc import Callable, Iterator
from functools import cache
from math import comb
from typing import Any

from flint import arb_series, fmpq
from sympy import Expr, Rational

from symretrial.models.quantities import quantity
from symretrial.models.system import System
from symretrial.numeric.balls import Number
from symretrial.verify.scripted import Finding, Run, Sides, scripted

from ._sources import Sources

_POINTS = (Rational(1, 7), Rational(23, 5))
_Pair = tuple[dict[int, Any], dict[int, Any]]


def _coefficients(x: Sources, m: int, s: Any, beta: Any) -> tuple[Any, Any, Any]:
    """u, v and w of (31), where `beta` is the transform at s + m alpha."""
    K, alpha, mu = x.K, x.alpha, x.mu
    u = s + ((K - m - 1) * mu + (m + 1) * alpha) * (1 - beta) + m * mu * beta
    return u, (m + 1) * (alpha - mu) * (1 - beta), (K - m) * mu * beta


def _recursions(x: Sources, s: Any, beta: Callable[[int], Any]) -> _Pair:
    """A and B of (30). For one source, A_1 and B_1 lie beyond the range and are taken as 0."""
    K, zero = x.K, 0 * s
    A = {K: zero, K - 1: zero, K - 2: 1 / (x.mu * beta(K - 1))}
    B = {K: zero, K - 1: zero, K - 2: zero - 1 / x.mu}
    for m in range(K - 2, 0, -1):
        u, v, w = _coefficients(x, m, s, beta(m))
        A[m - 1] = (u * A[m] + v * A[m + 1] + comb(K - 1, m)) / w
        B[m - 1] = (u * B[m] + v * B[m + 1] - comb(K - 1, m) * beta(m)) / w
    return A, B


def _at_zero(x: Sources) -> _Pair:
    return _recursions(x, fmpq(0), x.beta)


def _true_slopes(x: Sources) -> _Pair:
    """A'(0) and B'(0), by running (30) on power series in s."""
    pair = _recursions(x, arb_series([0, 1], 2), lambda m: arb_series([x.beta(m), x.beta(m, order=1)], 2))
    A, B = ({m: series[1] for m, series in terms.items()} for terms in pair)
    return A, B


def _printed_slopes(x: Sources, power: int) -> _Pair:
    """A'(0) and B'(0) by (34), with this power of the transform in the start value."""
    K, alpha, mu = x.K, x.alpha, x.mu
    start = -x.beta(K - 1, order=1) / (mu * x.beta(K - 1) ** power)
    slopes: _Pair = {K - 1: fmpq(0), K - 2: start}, {K - 1: fmpq(0), K - 2: fmpq(0)}
    for values, slope, is_B in zip(_at_zero(x), slopes, (False, True), strict=True):
        for m in range(K - 2, 0, -1):
            (u, v, w), d = _coefficients(x, m, 0, x.beta(m)), x.beta(m, order=1)
            right = (
                (m + 1) * (alpha - mu) * d * values[m + 1]
                - (1 - d * ((K - 1 - 2 * m) * mu + (m + 1) * alpha)) * values[m]
                + (K - m) * mu * d * values[m - 1]
                + (comb(K - 1, m) * d if is_B else 0)
            )
            slope[m - 1] = (u * slope[m] + v * slope[m + 1] - right) / w
    return slopes


def _transform(x: Sources, point: Expr) -> Number:
    s, beta = x.value(point), x.beta(0, point)
    A, B = _recursions(x, s, lambda m: x.beta(m, point))
    first, second = s + ((x.K - 1) * x.mu + x.alpha) * (1 - beta), (x.alpha - x.mu) * (1 - beta)
    return (beta - first * B[0] - second * B[1]) / (1 + first * A[0] + second * A[1])


def _mean(x: Sources) -> Number:
    (A, B), b1 = _at_zero(x), x.mean_service
    return (
        b1 + (1 + b1 * ((x.K - 1) * x.mu + x.alpha)) * (A[0] + B[0]) + (x.alpha - x.mu) * b1 * (A[1] + B[1])
    )


def _second_moment(x: Sources, slopes: _Pair) -> Number:
    (A, B), (dA, dB) = _at_zero(x), slopes
    b1, b2 = x.mean_service, x.value("moment(service, 2)")
    rate, gap = (x.K - 1) * x.mu + x.alpha, x.alpha - x.mu
    return (
        b2
        + 2 * _mean(x) * ((1 + b1 * rate) * A[0] + gap * b1 * A[1])
        + b2 * rate * (A[0] + B[0])
        + gap * b2 * (A[1] + B[1])
        - 2 * (1 + b1 * rate) * (dA[0] + dB[0])
        - 2 * gap * b1 * (dA[1] + dB[1])
    )


def _transform_sides(system: System) -> Iterator[Sides]:
    return (Sides(quantity("busy_period_lst", s), _transform(Sources(system), s), {"s": s}) for s in _POINTS)


def _recursion_sides(system: System) -> Iterator[Sides]:
    x = Sources(system)
    A, B = _at_zero(x)
    for m in range(x.K):
        yield Sides(x.q(m, lowest=1) / (x.K * x.alpha * x.p(0, 0)), A[m] + B[m], {"m": m})
    yield from _transform_sides(system)


@scripted(
    "29",
    statement=r"\mathbf{E}[e^{-sL}] = \frac{\beta(s) - (s + ((K - 1)\mu + \alpha)(1 - \beta(s)))B_0(s)"
    r" - (\alpha - \mu)(1 - \beta(s))B_1(s)}{1 + (s + ((K - 1)\mu + \alpha)(1 - \beta(s)))A_0(s)"
    r" + (\alpha - \mu)(1 - \beta(s))A_1(s)}",
    note="A and B come from running (30) and (31).",
)
def transform(run: Run) -> Finding:
    return run.compare("finite-mg1", _transform_sides)


@cache
def _recursions_hold() -> Finding:
    return Run("30").compare("finite-mg1", _recursion_sides, where="sources >= 2")


_BY_MEANING = (
    "(30) and (31) are run together. They must give (29), and at s = 0 each A_m + B_m must be the "
    "transform (7) of the mean times that a busy period spends with the server idle."
)

recursions = scripted(
    "30",
    statement=r"u_m(s)A_m(s) + v_m(s)A_{m+1}(s) - w_m(s)A_{m-1}(s) = -\binom{K-1}{m}, \quad"
    r" u_m(s)B_m(s) + v_m(s)B_{m+1}(s) - w_m(s)B_{m-1}(s) = \binom{K-1}{m}\beta(s + m\alpha)",
    note=_BY_MEANING,
)(lambda run: _recursions_hold())

coefficients = scripted(
    "31",
    statement=r"u_m(s) = s + ((K-m-1)\mu + (m+1)\alpha)(1 - \beta(s + m\alpha)) + m\mu\beta(s + m\alpha),"
    r" \quad v_m(s) = (m+1)(\alpha - \mu)(1 - \beta(s + m\alpha)), \quad w_m(s) = (K-m)\mu\beta(s + m\alpha)",
    note=_BY_MEANING,
)(lambda run: _recursions_hold())


@scripted(
    "32",
    statement=r"\mathbf{E}[L] = \beta_1 + (1 + \beta_1((K-1)\mu + \alpha))(A_0(0) + B_0(0))"
    r" + (\alpha - \mu)\beta_1(A_1(0) + B_1(0))",
)
def mean(run: Run) -> Finding:
    return run.compare("finite-mg1", lambda system: [Sides("busy_period_moment(1)", _mean(Sources(system)))])


@scripted(
    "33",
    statement=r"\mathbf{E}[L^2] = \beta_2 + 2\mathbf{E}[L]((1 + \beta_1((K-1)\mu + \alpha))A_0(0)"
    r" + (\alpha - \mu)\beta_1A_1(0)) + \beta_2((K-1)\mu + \alpha)(A_0(0) + B_0(0))"
    r" + (\alpha - \mu)\beta_2(A_1(0) + B_1(0)) - 2(1 + \beta_1((K-1)\mu + \alpha))(A'_0(0) + B'_0(0))"
    r" - 2(\alpha - \mu)\beta_1(A'_1(0) + B'_1(0))",
    note="With the true derivatives of the A and B of (30), not those of (34).",
)
def second_moment(run: Run) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        x = Sources(system)
        yield Sides("busy_period_moment(2)", _second_moment(x, _true_slopes(x)))

    return run.compare("finite-mg1", sides)


def _slopes_hold(run: Run, power: int) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        x = Sources(system)
        slopes = _printed_slopes(x, power)
        yield Sides("busy_period_moment(2)", _second_moment(x, slopes))
        for letter, true, printed in zip("AB", _true_slopes(x), slopes, strict=True):
            yield from (Sides(true[m], printed[m], {"sequence": letter, "m": m}) for m in range(x.K))

    return run.compare("finite-mg1", sides, where="sources >= 2")


@scripted(
    "34",
    statement=r"A'_{K-1}(0) = B'_{K-1}(0) = B'_{K-2}(0) = 0, \quad"
    r" A'_{K-2}(0) = -\beta'((K-1)\alpha)(\mu\beta((K-1)\alpha))^{-1}, \quad \ldots",
    note="Run as printed and put into (33). Only the start value is at fault: see 34:start.",
    expect="refuted",
)
def slopes(run: Run) -> Finding:
    return _slopes_hold(run, 1)


@scripted(
    "34:corrected",
    statement=r"A'_{K-1}(0) = B'_{K-1}(0) = B'_{K-2}(0) = 0, \quad"
    r" A'_{K-2}(0) = -\beta'((K-1)\alpha)(\mu\beta((K-1)\alpha)^2)^{-1}, \quad \ldots",
    note="The printed recursions, from the corrected start value.",
)
def corrected_slopes(run: Run) -> Finding:
    return _slopes_hold(run, 2)
