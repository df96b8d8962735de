"""Estimates with confidence intervals, by the jackknife over batches of one long path."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb
from scipy.special import stdtrit
from sympy import Expr

from symretrial import limits
from symretrial.errors import InputError, NotOffered, UndefinedError, UnstableError
from symretrial.evaluate.answers import answer
from symretrial.evaluate.stability import with_condition
from symretrial.models.chain import chain_of
from symretrial.models.quantities import Quantity
from symretrial.models.retrial_law import with_retrial_law
from symretrial.models.rules import RuleModel
from symretrial.models.system import System
from symretrial.models.targets import concrete_target, parse_target
from symretrial.numeric.balls import ball_value, working_precision
from symretrial.simulation.measures import Measures
from symretrial.simulation.path import Path

_BATCHES, _WARM_UP_BATCHES = 20, 2
_FEWEST_MOVES, _MOST_MOVES = 1000, 10**9
_SUSPECT_CORRELATION = 0.5


@dataclass(frozen=True)
class Estimate:
    """A simulated value, which lies within `half_width` of the truth with the stated confidence."""

    quantity: str
    estimate: float
    half_width: float
    confidence: float
    note: str | None = None

    @property
    def low(self) -> float:
        return self.estimate - self.half_width

    @property
    def high(self) -> float:
        return self.estimate + self.half_width

    def __str__(self) -> str:
        places = 1 - math.floor(math.log10(self.half_width)) if self.half_width > 1e-12 else 6
        numbers = " +/- ".join(f"{x:.{max(places, 0)}f}" for x in (self.estimate, self.half_width))
        note = f"; {self.note}" if self.note else ""
        return f"{self.quantity} ~ {numbers}  (simulated, {100 * self.confidence:g}% confidence{note})"

    __repr__ = __str__


def _replicates(expr: Expr, measures: Measures) -> np.ndarray:
    atoms = {}
    for atom in expr.atoms(Quantity):
        if any(atom.orders):
            raise NotOffered("the simulation does not estimate derivatives")
        with np.errstate(all="ignore"):
            atoms[atom] = measures.estimate(atom.name, [float(argument) for argument in atom.args])
    with working_precision(64):
        values = (
            ball_value(expr, {x: arb(float(y[k])) for x, y in atoms.items()}.__getitem__)
            for k in range(_BATCHES + 1)
        )
        return np.array([float(arb(value)) for value in values])


def _estimate(quantity: str, replicates: np.ndarray, confidence: float) -> Estimate:
    if not np.isfinite(replicates).all():
        raise UndefinedError(f"{quantity} is undefined on this path, or rests on events too rare for it")
    deviations = replicates[1:] - replicates[1:].mean()
    spread = float(deviations @ deviations)
    half_width = stdtrit(_BATCHES - 1, (1 + confidence) / 2) * math.sqrt(spread * (_BATCHES - 1) / _BATCHES)
    note = None
    if spread <= (1e-14 * replicates[0]) ** 2:
        note = "it never varied on this path, so the interval says nothing of rare events"
    elif deviations[1:] @ deviations[:-1] > _SUSPECT_CORRELATION * spread:
        note = "the batches are correlated, so the interval may be too narrow: simulate more moves"
    return Estimate(quantity, float(replicates[0]), float(half_width), confidence, note)


def _require_stable(system: System) -> None:
    if system.model.top_level(system) is None:
        with suppress(NotOffered):
            load = answer(system, "load", 20, "numeric")
            if load.value >= 1:
                raise with_condition(
                    UnstableError(f"the queue is unstable: its load is {load.double}"), system
                )


def _require_options(moves: int, seed: int, confidence: float) -> None:
    if not isinstance(moves, int) or moves < _FEWEST_MOVES:
        raise InputError(f"moves must be a whole number, {_FEWEST_MOVES:,} or more")
    limits.require_within(moves, _MOST_MOVES, "the number of moves")
    if not isinstance(seed, int) or seed < 0:
        raise InputError("the seed must be a whole number, 0 or more")
    if not 0 < confidence < 1:
        raise InputError(f"the confidence must lie between 0 and 1, as 0.95 does, not {confidence}")


def simulate(
    system: System, quantities: Sequence[str], retrial: Any, moves: int, seed: int, confidence: float
) -> list[Estimate]:
    """All from one path of `moves` changes of state, after a tenth as many to warm up."""
    _require_options(moves, seed, confidence)
    if not isinstance(system.model, RuleModel):
        raise NotOffered(f"the simulation runs rule files, and {system.model.name} is none")
    law = None
    if retrial is not None:
        system, law = with_retrial_law(system, retrial)
        chain_of(system).require_event("retrial")
    system.require_concrete()
    exprs = [concrete_target(parse_target(quantity, system), system) for quantity in quantities]
    _require_stable(system)
    path = Path(chain_of(system), law, seed)
    batches = [path.run(moves // _BATCHES) for _ in range(_WARM_UP_BATCHES + _BATCHES)]
    measures = Measures(path, batches[_WARM_UP_BATCHES:])
    return [
        _estimate(text, _replicates(expr, measures), confidence)
        for text, expr in zip(quantities, exprs, strict=True)
    ]
