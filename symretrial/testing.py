"""For other programs' test suites."""

from fractions import Fraction
from typing import Any

from mpmath.libmp import to_rational

from symretrial import limits
from symretrial.errors import InputError, LimitError
from symretrial.models.values import plain_value
from symretrial.queues import Queue
from symretrial.tables.agreement import agreement

__all__ = ["assert_matches"]


def _exactly(value: Any) -> Fraction | None:
    """None for a NaN or an infinity."""
    if not isinstance(value, str) and (value != value or abs(value) == float("inf")):
        return None
    if hasattr(value, "_mpf_"):
        return Fraction(*map(int, to_rational(value._mpf_)))
    number = plain_value(value)
    if not getattr(number, "is_Rational", False):
        raise InputError(f"{value!r} is not a number")
    return Fraction(number.p, number.q)


def assert_matches(value: Any, queue: Queue, quantity: str, digits: int = 12) -> None:
    """Raise AssertionError unless `value` is within one unit of the quantity's `digits`-th significant digit.

    `value` is a float, a `Fraction`, a `Decimal`, an mpf or text. An exact 0 is matched by 0 alone.
    """
    __tracebackhide__ = True
    limits.require_digits(digits)
    number = _exactly(value)
    found = agreement(number or Fraction(0), queue._system, quantity, digits)
    if found.reference.digits < digits:
        raise LimitError(f"{quantity} is known here to {found.reference.digits} digits only: ask for no more")
    right = 0 if number is None else found.right_digits
    if right < digits:
        raise AssertionError(
            f"{quantity} of {queue._system}: {value!r} has {right} right digits, not {digits};"
            f" the value is {found.reference.text}"
        )
