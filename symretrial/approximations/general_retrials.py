"""General retrial times, by equations (3)-(8) of Djellab, "On the single-server retrial queue".

The stochastic decomposition, which is exact for exponential retrials, is assumed for any retrial law.
The recursion is run as printed, in doubles: it never subtracts.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from flint import arb, arb_poly, fmpq
from scipy import integrate, linalg, special

from symretrial.approximations.method import Method
from symretrial.errors import InputError, LimitError, NotOffered
from symretrial.laws.continuous import Deterministic, Gamma, Uniform
from symretrial.laws.law import Law
from symretrial.models.catalog import find_model
from symretrial.models.retrial_law import with_retrial_law
from symretrial.models.system import System
from symretrial.numeric import route
from symretrial.numeric.balls import Number, working_precision
from symretrial.numeric.solver import Request

_FIRST_TERMS, _MOST_TERMS = 64, 8192
_RELATIVE_ERROR = 1e-11
_TAIL = 1e-17
_BITS = 100
_ARRIVAL_RATE = sympy.Symbol("arrival_rate")


def _excess_share(law: Law) -> Callable[[float], float]:
    """1 - m(t): the chance that what remains of a retrial time, seen at a random moment, exceeds t."""
    mean = float(law.moment(1))
    if isinstance(law, Deterministic):
        return lambda t: max(0.0, 1 - t / mean)
    if isinstance(law, Uniform):
        low, high = float(law.low), float(law.high)
        return lambda t: 1 - t / mean if t < low else max(0.0, high - t) ** 2 / (2 * mean * (high - low))
    if isinstance(law, Gamma):
        shape, rate = float(law.shape), float(law.rate)
        return lambda t: max(
            0.0, special.gammaincc(shape + 1, rate * t) - t / mean * special.gammaincc(shape, rate * t)
        )
    form = law.phase_type()
    assert form is not None
    initial, generator = (np.array(matrix, dtype=float) for matrix in form)
    occupancy = np.linalg.solve(-generator.T, initial[0]) / mean
    if not np.any(generator - np.diag(np.diag(generator))):
        return lambda t: float(occupancy @ np.exp(np.diag(generator) * t))
    return lambda t: max(0.0, float((occupancy @ linalg.expm(generator * t)).sum()))


def arrival_comes_first(law: Law, arrival_rate: float, count: int) -> np.ndarray:
    """b_k for k < count: the chance that a new arrival comes before any of k customers retries."""
    share, k = _excess_share(law), np.arange(count)
    mean = float(law.moment(1))
    # Scaled by its value for exponential retrials, every entry is near 1, so one tolerance serves all.
    scale = 1 + k / (mean * arrival_rate)
    end = (40 + np.log(scale[-1])) / arrival_rate
    corners = [float(x) for x in law.arguments if isinstance(law, Deterministic | Uniform)]
    cuts = sorted({x for x in [*corners, *np.geomspace(end / (50 * scale[-1]), end, 12)] if 0 < x < end})

    def integrand(t: float) -> np.ndarray:
        return share(t) ** k * scale * arrival_rate * np.exp(-arrival_rate * t)

    value, error = integrate.quad_vec(
        integrand, 0, end, epsabs=0, epsrel=1e-14, norm="max", points=cuts, limit=400
    )
    if error > _RELATIVE_ERROR / 10 * value.min():
        raise LimitError(f"the integrals b_k for {law} do not converge in double precision")
    return value / scale


@lru_cache(maxsize=64)
def _without_retrials(system: System, count: int) -> np.ndarray:
    """a_k for k < count, from the chain: the embedded law, deconvolved by the orbit's law when idle.

    By the decomposition the quotient is the same at every retrial rate. A high one keeps the divisor near 1.
    """

    def values(name: str, *first: int) -> list[arb]:
        return [
            arb(route.value(system, Request(name, (*first, k), (0,) * (len(first) + 1)), _BITS))
            for k in range(count)
        ]

    with working_precision(_BITS + 32):
        idle = route.value(system, Request("pgf", (0, fmpq(1)), (0, 0)), _BITS)
        embedded, when_idle = values("embedded_pmf"), values("p", 0)
        inverse = arb_poly([1 / when_idle[0]])
        for _ in range(count.bit_length()):  # Newton's iteration doubles the number of right terms
            inverse = arb_poly(
                (inverse * (2 - arb_poly((arb_poly(when_idle) * inverse).coeffs()[:count]))).coeffs()[:count]
            )
        quotient = arb_poly(embedded) * inverse
        return np.array([max(0.0, float(quotient[k] * idle)) for k in range(count)])


def _recursion(a: np.ndarray, b: np.ndarray, load: float) -> np.ndarray:
    """Equations (6) and (8): the normalised g_k."""
    g = np.zeros(len(a))
    g[0] = 1
    for k in range(1, len(a)):
        g[k] = a[k:0:-1] @ (b[:k] * g[:k]) / ((1 - load) * (1 - b[k]))
        if g[k] > 1e100:
            g /= g[k]
    return g / g.sum()


class GeneralRetrials(Method):
    """For `mg1` and `mg1-breakdowns`, with the setting `retrial`: a law."""

    settings = ("retrial",)
    extras = {"b": 1}

    def __init__(self, system: System, settings: Mapping[str, Any]) -> None:
        self._is_reliable = system.model is find_model("mg1")
        if not self._is_reliable and system.model is not find_model("mg1-breakdowns"):
            raise NotOffered("general-retrials is for the models mg1 and mg1-breakdowns")
        if "retrial" not in settings and "retrial_rate" in system.open_parameters:
            raise InputError("missing a value for retrial: give a law, as in retrial=erlang(2,1)")
        self.system, law = with_retrial_law(
            system, settings.get("retrial") or f"exp({system.values['retrial_rate']})"
        )
        form = law.phase_type() if not isinstance(law, Gamma) or law.shape == 1 else None
        self.exact = self.system if form and form[1].rows == 1 else None
        self._arrival_rate = float(self.system.substitute(_ARRIVAL_RATE))
        self._load = float(arb(route.value(self.system, Request("load"), _BITS)))
        self._d, self._b = self._solve(law)

    def _solve(self, law: Law) -> tuple[np.ndarray, np.ndarray]:
        fast = self.system.bind({"retrial_rate": 1000 * _ARRIVAL_RATE})
        count = _FIRST_TERMS
        while count <= _MOST_TERMS:
            a, b = _without_retrials(fast, count), arrival_comes_first(law, self._arrival_rate, count)
            d = _recursion(a, b, self._load)
            if d[-8:].max() * count**3 < _TAIL * d[1:].sum():
                return d, b
            count *= 2
        raise LimitError(f"the approximate law does not fall off within {_MOST_TERMS:,} terms")

    def _laws(self) -> dict[str, np.ndarray]:
        """Equation (7) gives the idle states; for a reliable server the system's law is the embedded one."""
        idle = self._d * self._b
        laws = {"embedded": self._d, "0": idle, "b": self._b}
        if self._is_reliable:
            busy = np.append((self._d * (1 - self._b))[1:], 0)
            laws |= {"system": self._d, "1": busy, "orbit": idle + busy}
        return laws

    def _double(self, name: str, args: tuple[sympy.Rational, ...]) -> float:
        laws, k = self._laws(), np.arange(len(self._d))
        if name in ("mean_wait", "mean_sojourn"):
            return (
                self._double("mean_orbit" if name == "mean_wait" else "mean_system", ()) / self._arrival_rate
            )
        head, _, tail = name.partition("_")
        law = laws.get(str(args[0]) if name == "p" else tail if head in ("mean", "var") else head)
        if law is None or (head not in ("p", "b", "mean", "var") and tail != "pmf"):
            raise NotOffered(f"general-retrials does not give {name} for {self.system.model.name}")
        if head in ("mean", "var"):
            return float(k @ law if head == "mean" else (k - k @ law) ** 2 @ law)
        if not args[-1].is_Integer or not 0 <= args[-1] < len(law) - 1 or law[int(args[-1])] < _TAIL:
            raise LimitError(f"general-retrials gives {name} at whole numbers where it is above {_TAIL}")
        return float(law[int(args[-1])])

    def value(self, name: str, args: tuple[sympy.Rational, ...], bits: int) -> Number:
        # The error of each b_k, and of 1 - b_k, can add up over the bulk of the law.
        bulk = 1 + float(np.arange(len(self._d)) @ self._d)
        return arb(self._double(name, args)) * arb(1, _RELATIVE_ERROR / 10 * bulk / (1 - self._b[1]))
