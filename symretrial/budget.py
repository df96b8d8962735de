"""Processor time as a budget, for work that has no limit of its own."""

import ctypes
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from symretrial import limits
from symretrial.errors import LimitError

T = TypeVar("T")

_POLL_SECONDS = 0.05


class OutOfTime(Exception):
    """The budget was spent before the work was done."""


class Interruption(BaseException):
    """Raised inside the working thread. No `except Exception` in a library can swallow it."""


def _clock_of_this_thread() -> Callable[[], float]:
    """A clock that another thread can read, and that a busy machine does not speed up."""
    if hasattr(time, "pthread_getcpuclockid"):
        return partial(time.clock_gettime, time.pthread_getcpuclockid(threading.get_ident()))
    return time.process_time


class _Watchdog(threading.Thread):
    """Interrupts the thread that made it, until it is called off."""

    def __init__(self, seconds: float) -> None:
        super().__init__(daemon=True)
        self.worker = ctypes.c_ulong(threading.get_ident())
        self.clock = _clock_of_this_thread()
        self.deadline = self.clock() + seconds
        self.called_off = False
        self.fired = False
        self.wake = threading.Event()

    def run(self) -> None:
        while not self.wake.wait(_POLL_SECONDS):
            if self.clock() > self.deadline and not self.called_off:
                self.fired = True
                # Once a second, in case a handler in the worker loses the first.
                self.deadline += 1
                ctypes.pythonapi.PyThreadState_SetAsyncExc(self.worker, ctypes.py_object(Interruption))


def within(seconds: float, work: Callable[[], T]) -> T:
    """The result of the work, or `OutOfTime` once this thread has spent that much processor time on it.

    SymPy cannot be asked to stop, so the work is interrupted from outside, as Ctrl-C would do it.
    """
    watchdog = _Watchdog(seconds)
    watchdog.start()
    try:
        try:
            return work()
        finally:
            watchdog.called_off = True
            watchdog.wake.set()
            watchdog.join()
    except Interruption:
        if not watchdog.fired:
            raise  # it is meant for an enclosing budget
        raise OutOfTime from None


def algebra(work: Callable[[], T]) -> T:
    """A derivation or its printing, refused once it passes the limit on their time."""
    try:
        return within(limits.ALGEBRA_SECONDS, work)
    except OutOfTime:
        raise LimitError(
            f"the algebra passed the limit of {limits.ALGEBRA_SECONDS} seconds of processor time: give more"
            " of the parameters values, or ask for the numeric route"
        ) from None
