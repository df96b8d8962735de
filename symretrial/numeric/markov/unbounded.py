"""What the methods for an unbounded orbit share: where to begin, and when to refuse."""

import math
from abc import abstractmethod

from flint import fmpq

from symretrial.numeric.cut import Recursion
from symretrial.numeric.markov.drift import falls_faster
from symretrial.numeric.markov.queue import Queue
from symretrial.numeric.markov.weights import PhaseLevels

_TRIAL_SHARE = 100


def first_count(queue: Queue) -> int:
    """The fewest levels from which the tail can be judged."""
    return queue.settled_level + 4 * queue.window


class Unbounded(Recursion):
    """Refuses early where the rates at its last level show that it would not get far enough."""

    def __init__(self, queue: Queue, bits: int) -> None:
        self.queue, self._bits = queue, bits
        self._is_within_reach = False

    @abstractmethod
    def extended(self, count: int) -> PhaseLevels: ...

    def levels(self, count: int) -> PhaseLevels:
        count = max(count, first_count(self.queue))
        if not self._is_within_reach and count * _TRIAL_SHARE > self.limit:
            factor = 1 + fmpq(math.floor(self._bits * math.log(2)), max(1, self.limit))
            if count > self.limit or not falls_faster(self.queue.formulas, self.limit, factor):
                raise self.too_far()
            self._is_within_reach = True
        return self.extended(count)
