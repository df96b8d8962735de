"""How many digits of someone else's number are right."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from symretrial import limits
from symretrial.errors import LimitError
from symretrial.evaluate.answers import Answer, answer
from symretrial.models.system import System

_SPARE_DIGITS = 5


@dataclass(frozen=True)
class Agreement:
    reference: Answer
    right_digits: int
    """The error is below one unit of this significant digit. At most the digits asked about."""


def agreement(value: Fraction, system: System, quantity: str, digits: int) -> Agreement:
    try:
        reference = answer(system, quantity, min(digits + _SPARE_DIGITS, limits.DIGITS))
    except LimitError:  # a method with few digits still judges those
        reference = answer(system, quantity)
    exact = Decimal(reference.text)
    most = min(digits, reference.digits)
    if not exact or abs(exact.adjusted()) > limits.EXPONENT:
        return Agreement(reference, most if value == exact else 0)
    error, leading_unit = abs(value - Fraction(exact)), Fraction(10) ** exact.adjusted()
    right = 0
    while right < most and error * 10**right < leading_unit:
        right += 1
    return Agreement(reference, right)
