"""The private mpmath context of this thread, its precision, and the time that an evaluation may take."""

import threading
from time import thread_time

from mpmath import MPContext

from symretrial.errors import LimitError


class Imprecise(Exception):
    """A decision, such as whether a divisor is zero, needs a higher working precision."""


class Workspace(threading.local):
    """Each thread has its own, so that no result depends on or changes anybody else's precision."""

    def __init__(self) -> None:
        self.context = MPContext()
        self.bits = 53
        self._seconds = 0.0
        self._deadline = float("inf")

    def set_precision(self, bits: int) -> None:
        if bits != self.bits:
            self.bits = self.context.prec = bits

    def allow(self, seconds: float) -> None:
        self._seconds = seconds
        self._deadline = thread_time() + seconds

    def check_time(self) -> None:
        if thread_time() > self._deadline:
            raise LimitError(
                f"evaluating the formula passed the limit of {self._seconds:.0f} seconds of processor time: "
                "ask for fewer digits, or for the numeric route"
            )


workspace = Workspace()
