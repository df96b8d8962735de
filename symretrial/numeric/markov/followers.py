"""The chain that one tagged customer sees, from arrival until no more waiting can follow."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator

from flint import fmpq

from symretrial.numeric.markov.journeys import IN_ORBIT, Journeys
from symretrial.numeric.markov.passage import Place, Walk
from symretrial.numeric.markov.queue import Phase, Queue


class Follower(Walk):
    """Time counts while the customer waits, and the customer's own retrials are the counted moves."""

    @abstractmethod
    def arrivals(self, phase: Phase, n: int) -> Iterable[tuple[Place, fmpq]]:
        """Where new customers who find this state go, and how many in unit time."""

    @abstractmethod
    def members(self, phase: Phase, n: int) -> Iterable[tuple[Place, fmpq]]:
        """The states of one of the n >= 1 customers in orbit, with their probabilities."""


class RuleFollower(Follower):
    def __init__(self, queue: Queue) -> None:
        self._moves = queue.moves
        states = ((phase, n) for n, phases in enumerate(queue.support.levels) for phase in phases)
        steps = ((phase[0], step) for phase, n in states for step in queue.moves(phase, n))
        self._journeys = Journeys(queue.server, steps)

    def is_timed(self, state: Place) -> bool:
        return self._journeys.is_timed(state)

    def members(self, phase: Phase, n: int) -> Iterable[tuple[Place, fmpq]]:
        return [((n, phase, IN_ORBIT), fmpq(1))]

    def arrivals(self, phase: Phase, n: int) -> Iterator[tuple[Place, fmpq]]:
        for step in self._moves(phase, n):
            yield from self._journeys.arrivals(phase[0], n, step)

    def moves(self, state: Place) -> Iterator[tuple[Place, fmpq, bool]]:
        for step in self._moves(state[1], state[0]):
            yield from self._journeys.moves(state, step)
