"""A limit on the processor time of one derivation, for the growth that no count of states foretells."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import thread_time

from symretrial.errors import LimitError

SECONDS = 15

_deadline: ContextVar[float] = ContextVar("deadline", default=inf)


@contextmanager
def budget() -> Iterator[None]:
    token = _deadline.set(min(_deadline.get(), thread_time() + SECONDS))
    try:
        yield
    finally:
        _deadline.reset(token)


def check_budget() -> None:
    if thread_time() > _deadline.get():
        raise LimitError(
            f"the algebra passed the limit of {SECONDS} seconds of processor time:"
            " give some of the parameters values, or ask for the numeric route"
        )
