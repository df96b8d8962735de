"""The approximation of `ph-retrial` in the thesis's sections 4.3 to 4.5.

After each service, every customer in orbit is taken to be in the stationary phase of retrying. The time to
the first of their retrials is replaced by a small phase-type law with its moments.
"""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy
from flint import arb, fmpq
from scipy.linalg import expm

from symretrial.approximations.changed_chain import STATIONARY, ChangedChain, phase_queue
from symretrial.models.phases.clocks import Clocks
from symretrial.models.phases.queue import Phase, PhaseQueue
from symretrial.models.system import System
from symretrial.numeric.balls import Number
from symretrial.numeric.markov.method import Method
from symretrial.numeric.markov.phases import WideningQueue
from symretrial.numeric.markov.queue import Step
from symretrial.numeric.markov.solver import ChainSolver

_MOST_LEVELS = 5000
_BITS = 40
_RELATIVE_ERROR = 1e-10
"""Allowed for the moments, which are integrated in doubles."""
_GRID_STEP = 1 / 16
_AS_EXPONENTIAL = 1e-12


def _exact(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())


def _erlang_mixture(mean: float, variation: float) -> Clocks:
    """Orders k - 1 and k at one rate, for a squared coefficient of variation below 1."""
    order = math.ceil(1 / variation)
    root = math.sqrt(max(0.0, order * (1 + variation) - order * order * variation))
    shorter = _exact(min(1.0, max(0.0, (order * variation - root) / (1 + variation))))
    rate = _exact((order - float(shorter)) / mean)
    starts = tuple((stage, prob) for stage, prob in enumerate((1 - shorter, shorter)) if prob)
    return Clocks(starts, (*(((stage, rate),) for stage in range(1, order)), ()), ((order - 1, rate),))


def _hyperexponential(mean: float, variation: float, third: float) -> Clocks:
    """Two branches with the three moments or, if there are none, with the first two and balanced means."""
    spread = (variation - 1) / 2  # the variance of the branches' means, in units of the mean
    if third / (6 * mean**3) > (1 + spread) ** 2:
        skew = (third / (6 * mean**3) - 1 - 3 * spread) / spread
        reach = abs(skew) / 2 + math.sqrt(skew * skew / 4 + spread)
        above, below = (reach, spread / reach) if skew > 0 else (spread / reach, reach)
        prob, means = below / (above + below), (1 + above, 1 - below)
    else:
        prob = (1 - math.sqrt((variation - 1) / (variation + 1))) / 2
        means = 1 / (2 * prob), 1 / (2 * (1 - prob))
    ends = tuple((branch, _exact(1 / (mean * share))) for branch, share in enumerate(means))
    return Clocks(((0, _exact(prob)), (1, 1 - _exact(prob))), ((), ()), ends)


class FirstRetrial:
    """The fitted laws of the time to the first retrial from an orbit of each size."""

    def __init__(self, initial: sympy.Matrix, subgenerator: sympy.Matrix) -> None:
        generator = np.array(subgenerator, float)
        sojourns = np.linalg.solve(-generator.T, np.array(initial, float)[0])
        longest = np.linalg.solve(-generator, np.ones(len(generator))).max()
        # In the logarithm of time the trapezoidal rule converges geometrically.
        ends = math.log(sojourns.sum() * 1e-16 / _MOST_LEVELS), math.log(120 * longest)
        self._times = np.exp(np.arange(*ends, _GRID_STEP))
        self._survival = (sojourns / sojourns.sum() @ expm(generator * self._times[:, None, None])).sum(
            axis=1
        )
        self.law = cache(self._fit)

    def _fit(self, orbit: int) -> Clocks:
        survival = self._survival**orbit
        mean, second, third = (k * _GRID_STEP * (self._times**k @ survival) for k in (1, 2, 3))
        variation = second / mean**2 - 1
        if abs(variation - 1) < _AS_EXPONENTIAL:
            return Clocks(((0, fmpq(1)),), ((),), ((0, _exact(1 / mean)),))
        return (
            _erlang_mixture(mean, variation) if variation < 1 else _hyperexponential(mean, variation, third)
        )


class FittedQueue(WideningQueue):
    """An idle phase holds the phase of the fitted law as its `orbit`; no other phase has one."""

    def __init__(self, model: PhaseQueue, first_retrial: FirstRetrial) -> None:
        super().__init__(model)
        self._law = first_retrial.law
        self._idle, *self._busy = (phase._replace(orbit=()) for phase in model.phases(0))
        ((_, self._arrival_rate),) = model.feed.sent(self._idle.feed)

    def _waiting(self, stage: int) -> Phase:
        return self._idle._replace(orbit=(stage,))

    def phases(self, n: int) -> Sequence[Phase]:
        return [*map(self._waiting, range(self._law(n).phases if n else 1)), *self._busy]

    def width(self, n: int) -> int:
        return len(self.phases(n))

    def moves(self, phase: Phase, n: int) -> Iterable[Step]:
        if phase.held:
            yield Step(phase, 1, self._arrival_rate, "arrival")
            for held, serving, rate in self.model.server_moves(1, phase.serving):
                if held:
                    yield Step(phase._replace(serving=serving), 0, rate)
                else:
                    starts = self._law(n).initial if n else ((0, 1),)
                    yield from (
                        Step(self._waiting(stage), 0, rate * prob, "service") for stage, prob in starts
                    )
            return
        (stage,) = phase.orbit
        for busy, prob in self.model.admitted(self._idle):
            yield Step(busy, 0, self._arrival_rate * prob, "arrival")
            if n and (rate := dict(self._law(n).ends).get(stage)):
                yield Step(busy, -1, rate * prob, "retrial")
        if n:
            yield from (Step(self._waiting(to), 0, rate) for to, rate in self._law(n).changes[stage])

    def tallies(self, phase: Phase) -> Mapping[Hashable, fmpq | int]:
        return {phase.held: 1, ("arrival", phase.held): self._arrival_rate}


class FittedSolver(ChainSolver):
    def level_limit(self) -> int:
        return _MOST_LEVELS


class FittedRetrials(ChangedChain):
    """The tagged customer keeps the true retrial law, and `mean_wait` is that customer's."""

    offered = (*(x for x in STATIONARY if x != "mean_sojourn"), "wait_moment", "wait_cdf", "retrials_pmf")

    def __init__(self, system: System, settings: Mapping[str, Any]) -> None:
        model, law = phase_queue(system, "ph-retrial"), system.law("retrial")
        form = law.phase_type() if law else None
        assert form is not None
        self.system = self.exact = system
        queue = FittedQueue(model, FirstRetrial(*form))
        queue.require_stable()
        self.solver = FittedSolver(system, queue, Method("states"))

    def value(self, name: str, args: tuple[sympy.Rational, ...], bits: int) -> Number:
        if name == "mean_wait":
            name, args = "wait_moment", (sympy.S.One,)
        return super().value(name, args, min(bits, _BITS)) * arb(1, _RELATIVE_ERROR)
