"""Limits on input that every part shares. A method's own work limit stands beside the method."""

from symretrial.errors import InputError, LimitError

DIGITS = 1000
FILE_BYTES = 5_000_000
EXPRESSION_LENGTH = 200_000
NESTING = 60
NUMBER_BITS = 400_000
EXPONENT = 100_000
FACTORIAL = 20_000
SERVER_STATES = 500
FINITE_LEVELS = 5000
FINITE_STATES = 200_000
EXCEPTIONAL_LEVELS = 2000
LAW_PHASES = 500
LAW_SLOTS = 10_000
ORDER = 100
DECIMAL_EXPONENT = 10**14
ALGEBRA_SECONDS = 18
TABLE_ROWS = 200_000


def require_within(size: int, limit: int, what: str) -> None:
    if size > limit:
        shown = f"{size:,}" if size < 10**18 else "more than 10^18"
        raise LimitError(f"{what} is {shown}, past the limit of {limit:,}")


def require_digits(digits: object) -> None:
    if isinstance(digits, bool) or not isinstance(digits, int) or digits < 1:
        raise InputError(f"digits must be a whole number from 1 to {DIGITS:,}, not {digits!r}")
    require_within(digits, DIGITS, "the number of digits")
