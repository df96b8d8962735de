"""Messages about names that we do not know."""

from collections.abc import Iterable
from difflib import get_close_matches

from symretrial.errors import InputError

_MOST_LISTED = 14


def shorten(text: str, width: int = 80) -> str:
    return text if len(text) <= width else text[: width - 3] + "..."


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """An error that offers the nearest known name, or lists them if they are few."""
    names = list(known)
    nearest = get_close_matches(shorten(name).lower(), names, n=1) or [x for x in names if name in x]
    message = f"unknown {kind} '{shorten(name)}'"
    if nearest:
        return InputError(f"{message}: did you mean '{nearest[0]}'?")
    if 0 < len(names) <= _MOST_LISTED:
        return InputError(f"{message}: choose from {', '.join(names)}")
    return InputError(message)
