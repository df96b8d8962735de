"""The wait as a sum of retrial times independent of their number: the thesis's (1.22) and section 4.5."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import sympy
from flint import arb, arb_poly, fmpq

from symretrial.approximations.method import Method
from symretrial.errors import NotOffered
from symretrial.laws.continuous import Exponential
from symretrial.limits import require_within
from symretrial.models.catalog import BUILT_IN
from symretrial.models.phases.clocks import Clocks
from symretrial.models.system import System
from symretrial.numeric import route
from symretrial.numeric.balls import Number, to_fmpq
from symretrial.numeric.markov.uniformised import poisson
from symretrial.numeric.solver import Request

_MOST_STEPS = 2000


def renewals_by(clocks: Clocks, t: fmpq, bits: int) -> tuple[list[arb], arb]:
    """The law of the number of retrial times that end by t, by uniformisation, and the mass left out."""
    ends = dict(clocks.ends)
    leaving = [ends.get(at, 0) + sum(rate for _, rate in row) for at, row in enumerate(clocks.changes)]
    fastest = max(leaving)
    require_within(int((fastest * t).floor()), _MOST_STEPS, "t times the rate of retrials")
    weights, neglected = poisson(arb(fastest * t), bits)
    counts = [arb_poly([dict(clocks.initial).get(at, 0)]) for at in range(clocks.phases)]
    total = arb_poly()
    for weight in weights:
        total += sum(counts) * weight
        ended = sum((counts[at] * arb(rate / fastest) for at, rate in clocks.ends), arb_poly()).left_shift(1)
        after = [count * arb(1 - rate / fastest) for count, rate in zip(counts, leaving, strict=True)]
        for at, row in enumerate(clocks.changes):
            for to, rate in row:
                after[to] += counts[at] * arb(rate / fastest)
        for to, prob in clocks.initial:
            after[to] += ended * arb(prob)
        counts = after
    return total.coeffs(), neglected


class WaitFromRetrials(Method):
    """Gives `wait_cdf` for a built-in model that has `retrials_pmf` and no buffer."""

    def __init__(self, system: System, settings: Mapping[str, Any]) -> None:
        values = system.values
        if system.model.name not in BUILT_IN or not {"retrial", "retrial_rate"} & set(values):
            raise NotOffered("wait-from-retrials is for the built-in models in continuous time")
        system.require_concrete()
        if "capacity" in values and values["capacity"] != values.get("servers", 1):
            raise NotOffered("wait-from-retrials leaves out the time in a buffer: give a queue without one")
        law = system.law("retrial") if "retrial" in values else Exponential(values["retrial_rate"])
        form = law.phase_type() if law else None
        assert form is not None
        self.system = self.exact = system
        self._clocks = Clocks.of(*form, to_fmpq)

    def value(self, name: str, args: tuple[sympy.Rational, ...], bits: int) -> Number:
        if name != "wait_cdf":
            raise NotOffered(f"wait-from-retrials gives wait_cdf(t), not {name}")
        renewals, neglected = renewals_by(self._clocks, to_fmpq(args[0]), bits)
        # The wait is over by t if the customer needs no more retrials than there has been time for.
        requests = (Request("retrials_pmf", (k,), (0,)) for k in range(len(renewals)))
        enough = accumulate(route.value(self.system, request, bits) for request in requests)
        return sum(a * b for a, b in zip(renewals, enough, strict=True)) + arb(0, neglected)
