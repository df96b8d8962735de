"""The tagged customer of a matrix-analytic model."""

from collections.abc import Iterator

from flint import fmpq

from symretrial.models.phases.clocks import moved
from symretrial.models.phases.queue import Phase
from symretrial.numeric.markov.followers import Follower
from symretrial.numeric.markov.passage import Outcome, Place
from symretrial.numeric.markov.phases import BlockQueue

_IN_BUFFER = -1


class PhaseFollower(Follower):
    """A state is (the others in orbit, the phase without the customer, the customer's retrial phase).

    In the buffer only those ahead matter: the phase holds them and the customer, and the level stands still.
    """

    def __init__(self, queue: BlockQueue) -> None:
        self._queue, self._model = queue, queue.model
        self._ends = dict(queue.model.retrial.ends)

    def _seated(self, n: int, held: int, serving: tuple[int, ...]) -> Place:
        return (
            Outcome.SERVED if held <= self._model.servers else (n, Phase(held, (), serving, ()), _IN_BUFFER)
        )

    def _attempt(self, n: int, phase: Phase) -> list[tuple[Place, fmpq]]:
        if phase.held < self._model.capacity:
            return [(self._seated(n, phase.held + 1, phase.serving), fmpq(1))]
        return [((n, phase, stage), prob) for stage, prob in self._model.retrial.initial]

    def arrivals(self, phase: Phase, n: int) -> Iterator[tuple[Place, fmpq]]:
        for feed, rate in self._model.feed.sent(phase.feed):
            yield from ((place, rate * prob) for place, prob in self._attempt(n, phase._replace(feed=feed)))

    def members(self, phase: Phase, n: int) -> list[tuple[Place, fmpq]]:
        if not phase.orbit:
            return [((n - 1, phase, 0), fmpq(1))]
        return [
            ((n - 1, phase._replace(orbit=moved(phase.orbit, stage, -1)), stage), fmpq(count, n))
            for stage, count in enumerate(phase.orbit)
            if count
        ]

    def moves(self, state: Place) -> list[tuple[Place, fmpq, bool]]:
        n, phase, stage = state
        if stage == _IN_BUFFER:
            ahead = self._model.server_moves(phase.held, phase.serving)
            return [(self._seated(n, held, serving), rate, False) for held, serving, rate in ahead]
        moves = [
            ((n + jump, target, stage), rate, False) for target, jump, rate, _ in self._queue.moves(phase, n)
        ]
        moves += [((n, phase, to), rate, False) for to, rate in self._model.retrial.changes[stage]]
        if stage in self._ends:
            moves += [(place, self._ends[stage] * prob, True) for place, prob in self._attempt(n, phase)]
        return moves
