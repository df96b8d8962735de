"""The verdict on pairs of numbers or matrices that should be equal."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq, fmpq_mat
from numpy.typing import NDArray

from symretrial.models.system import System
from symretrial.numeric.balls import working_precision
from symretrial.verify.scripted import Counterexample, Finding, Run

_BITS, _DIGITS = 240, 50


class Case(NamedTuple):
    """A value as the chain or a direct solution gives it, and as the text does."""

    at: System | dict[str, str]
    what: str
    true: Any
    printed: Any


def _table(value: Any) -> NDArray[np.object_]:
    return np.atleast_2d(np.array(value.tolist() if isinstance(value, fmpq_mat | arb_mat) else value, object))


def _has_balls(case: Case) -> bool:
    return any(isinstance(x, arb) for side in (case.true, case.printed) for x in _table(side).flat)


def _text(value: Any) -> str:
    if not isinstance(value, arb | fmpq):
        return str(value)
    ball = arb(value)
    return str(ball.unique_fmpz() if ball.is_integer() else ball.str(20, radius=False))


def _refuted(case: Case, what: str, true: str, printed: str) -> Finding:
    point = case.at.texts() if isinstance(case.at, System) else case.at
    detail = f"{what} is {true}, but the text gives {printed}"
    return Finding("refuted", detail, Counterexample(point, true, printed))


def _objection(case: Case) -> Finding | None:
    true, printed = sides = _table(case.true), _table(case.printed)
    if true.shape != printed.shape:
        return _refuted(case, f"the size of {case.what}", *(f"{len(x)} by {len(x.T)}" for x in sides))
    allowed = None
    if _has_balls(case):
        allowed = min(max(arb(x).abs_upper() for x in side.flat) for side in sides) / 10**_DIGITS
    for place in np.ndindex(true.shape):
        left, right = true[place], printed[place]
        what = case.what + (f", entry {tuple(k + 1 for k in place)}" if true.size > 1 else "")
        if left != right if allowed is None else abs(arb(left) - right) > allowed:
            return _refuted(case, what, _text(left), _text(right))
        if allowed is not None and not abs(arb(left) - right) <= allowed:
            return Finding("undecided", f"{what} is not known well enough to compare")
    return None


def judge(cases: Iterable[Case], tested_on: str) -> Finding:
    """Exact values must be equal. Balls must agree to 50 digits of each side's largest entry.

    Give the cases as a generator, so that they are computed at the working precision.
    """
    count, closeness = 0, "exactly"
    with working_precision(_BITS):
        for case in cases:
            if objection := _objection(case):
                return objection
            count += 1
            if _has_balls(case):
                closeness = f"to {_DIGITS} digits"
    return Finding("confirmed", f"holds {closeness} in {count} cases, tested on {tested_on}")


def by_cases(cases: Callable[[Run], Iterable[Case]]) -> Callable[[Run], Finding]:
    """The check that judges the cases which a function draws at random."""
    return wraps(cases)(lambda run: judge(cases(run), "seeded random instances"))
