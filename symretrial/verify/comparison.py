"""One link of a claim in one case: does it hold, with the precision raised until that is clear?"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from flint import arb, fmpq

from symretrial.errors import InputError, LimitError, NotOffered, UndefinedError, UnstableError
from symretrial.latex.reading import Relation
from symretrial.numeric.balls import Number, working_precision
from symretrial.verify.calculus.arithmetic import NotWhole, Singular, may_be_zero

DIGITS = 50
PRECISIONS = (224, 320, 640, 1280, 2560)

_PATIENCE = PRECISIONS[2]
_TOLERANCE = fmpq(1, 10**DIGITS)
_NOTHING = fmpq(1, 10**600)
_SHOWN_DIGITS = 30
_ROUGH_BITS = 30

Status = Literal["holds", "fails", "undefined", "beyond reach", "doubtful", "inadmissible"]
Measure = Callable[[int], tuple[Number, Number]]
"""Both sides, to so many bits."""


@dataclass(frozen=True)
class Outcome:
    status: Status
    reason: str = ""
    values: tuple[Number, Number] | None = None


@dataclass(frozen=True)
class Link:
    """How two sides are to be compared. `unit` is the last printed place of a side that is rounded."""

    relation: Relation = "="
    unit: fmpq | None = None

    @property
    def is_approximate(self) -> bool:
        return self.relation == "~" and self.unit is None


def _is_infinite(value: Number) -> bool:
    return isinstance(value, arb) and value.is_exact() and not value.is_finite() and not value.is_nan()


def _sign(left: Number, right: Number, scale: Callable[[], Number], residue: arb | None) -> int | None:
    """The sign of left - right, which is 0 if they agree to the digits promised. None if it is not clear."""
    if left > right or left < right:
        return 1 if left > right else -1
    if left == right:
        return 0
    gap = arb(left - right)
    if not gap.is_finite():
        return None
    if not (may_be_zero(left) and may_be_zero(right)):
        return 0 if gap.abs_upper() <= _TOLERANCE * arb(left).abs_lower() else None
    # Zero has no digits. It must be small beside its terms, or go on shrinking as the precision rises.
    shrinks = residue is not None and gap.rad() < (residue.min(arb(_TOLERANCE)) / 2**64).max(arb(_NOTHING))
    return 0 if shrinks or gap.abs_upper() <= _TOLERANCE * scale() else None


_ALLOWED_SIGNS: dict[str, tuple[int, ...]] = {
    "=": (0,),
    "!=": (-1, 1),
    "<": (-1,),
    "<=": (-1, 0),
    ">": (1,),
    ">=": (0, 1),
}


def _decided(
    link: Link, left: Number, right: Number, scale: Callable[[], Number], residue: arb | None
) -> bool | None:
    if link.is_approximate:
        is_known = all(arb(x).rel_accuracy_bits() > _ROUGH_BITS for x in (left, right))
        return True if is_known or _sign(left, right, scale, residue) == 0 else None
    if link.unit is not None and link.relation in ("=", "~"):
        sign = _sign(abs(left - right), link.unit / 2, scale, residue)
        return None if sign is None else sign <= 0
    sign = _sign(left, right, scale, residue)
    return None if sign is None else sign in _ALLOWED_SIGNS[link.relation]


def _is_repeated(earlier: tuple[Number, Number] | None, values: tuple[Number, Number]) -> bool:
    """Tails and quadratures are estimates, so a failure counts once a higher precision repeats it."""
    if all(type(value) is fmpq for value in values):
        return True
    return earlier is not None and all(arb(a).overlaps(arb(b)) for a, b in zip(earlier, values, strict=True))


OBSTACLES = (UndefinedError, ZeroDivisionError, UnstableError, LimitError, NotOffered, InputError)


def obstacle(error: Exception) -> Outcome:
    """What it means for a case that a side could not be evaluated."""
    if isinstance(error, NotWhole):
        return Outcome("doubtful", str(error))
    if isinstance(error, UndefinedError | ZeroDivisionError):
        return Outcome("undefined", str(error) if isinstance(error, UndefinedError) else "it divides by zero")
    return Outcome("inadmissible" if isinstance(error, UnstableError) else "beyond reach", str(error))


def compare(measure: Measure, link: Link, scale: Callable[[int], Number] = lambda bits: fmpq(0)) -> Outcome:
    """`scale` gives the size of the sides' terms, and is asked only if both sides are about zero."""
    failed: tuple[Number, Number] | None = None
    width: arb | None = None
    for bits in PRECISIONS:
        last = Outcome("beyond reach", f"the sides cannot be told to {DIGITS} digits")
        try:
            with working_precision(bits):
                values = measure(bits)
                verdict = _decided(link, *values, partial(scale, bits), width)
                width, before = arb(values[0] - values[1]).rad(), width
        except OBSTACLES as error:
            last = obstacle(error)
            if isinstance(error, Singular) and not error.certain and bits < _PATIENCE:
                continue
            break
        if verdict:
            return Outcome("holds", values=values)
        if verdict is False:
            if _is_repeated(failed, values):
                return Outcome("fails", values=values)
            failed = values
        elif before is not None and bits >= _PATIENCE and not width < before / 2:
            known = max(0, int(min(arb(x).rel_accuracy_bits() for x in values) * math.log10(2)))
            last = Outcome("beyond reach", f"the sides are known to {known} digits only, not {DIGITS}")
            break
    return (
        last if failed is None else Outcome("doubtful", "the sides differ, but not alike at two precisions")
    )


def _decimal(value: Number, digits: int) -> str:
    """No more digits than are right."""
    if _is_infinite(value):
        return "inf" if value > 0 else "-inf"
    if may_be_zero(value):
        return "0"
    ball = arb(value)
    digits = max(1, min(digits, int(ball.rel_accuracy_bits() * math.log10(2)) - 1))
    mantissa, _, exponent = ball.mid().str(digits, radius=False).partition("e")
    if type(value) is fmpq and "." in mantissa and arb(f"{mantissa}e{exponent or 0}").overlaps(ball):
        mantissa = mantissa.rstrip("0").rstrip(".")
    return f"{mantissa}e{exponent}" if exponent else mantissa


def texts(left: Number, right: Number) -> tuple[str, str]:
    """Both values as decimals, with enough digits to show how they differ."""
    with working_precision(2 * PRECISIONS[-1]):
        gap = arb(left - right)
        shared = (arb(left) / gap).abs_lower().max(arb(1)).log() if gap != 0 and gap.is_finite() else arb(0)
        digits = max(_SHOWN_DIGITS, int(float(shared) / math.log(10)) + 12)
        return _decimal(left, digits), _decimal(right, digits)


def relative_error(exact: Number, approximate: Number) -> float:
    with working_precision(PRECISIONS[0]):
        if may_be_zero(exact - approximate):
            return 0
        return math.inf if may_be_zero(exact) else float(arb(abs((approximate - exact) / exact)))
