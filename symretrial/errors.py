"""Every way in which symretrial refuses."""

from collections.abc import Iterator
from contextlib import contextmanager


class SymretrialError(Exception):
    """A refusal. Its message names the cause and, where there is one, the cure."""


class InputError(SymretrialError):
    """A value, name, expression or file that is wrong as given."""


class UnstableError(SymretrialError):
    """The queue has no stationary law."""


class LimitError(SymretrialError):
    """The work or the input would pass a stated limit."""


class NotOffered(SymretrialError):
    """This model or route has no method for what was asked."""


class UndefinedError(SymretrialError):
    """The expression has no real value at this point, as at a pole."""


class RoutesDisagree(SymretrialError):
    """The two routes gave different values: a fault of symretrial's."""


class SymretrialWarning(UserWarning):
    """Input that is usable but probably not what was meant."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where in the input a mistake is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
