"""What is followed from an arrival on: one customer's wait, or a busy period."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any

from flint import fmpq

from symretrial.numeric.markov import queue
from symretrial.numeric.markov.journeys import Journeys
from symretrial.numeric.markov.passage import Outcome
from symretrial.numeric.timers.rules import Orbit, Process, Rules, Step


class Followed(Process):
    """A process that some moves of the queue begin, and that ends. A state begins with the server's."""

    what: str
    discount = fmpq(0)
    """The rate at which it is broken off."""

    def __init__(self, rules: Rules) -> None:
        rules.chain.require_event("arrival")
        self.rules, self.chain, self.top = rules, rules.chain, rules.top
        self.regular = rules.regular + 2  # the end may come with a fall from level 1
        self._steps: dict[tuple[Hashable, int], list[Step]] = {}
        self.states = self._reached()

    @abstractmethod
    def entrances(self, i: int, n: Orbit, step: Step) -> Iterable[Step]:
        """What this move of the queue begins. A target of None ends at once."""

    @abstractmethod
    def _follow(self, state: Any, n: Orbit) -> Iterable[Step]: ...

    def is_timed(self, state: Any) -> bool:
        """Whether the time in this state counts."""
        return True

    def server_state(self, state: Any) -> int:
        return state[0]

    def steps(self, state: Any, n: Orbit) -> Sequence[Step]:
        key = state, n if isinstance(n, int) else -1
        if key not in self._steps:
            self._steps[key] = [step for step in self._follow(state, n) if step.weight]
        return self._steps[key]

    def _queue_steps(self) -> Iterator[tuple[int, Orbit, Step]]:
        return (
            (i, n, x)
            for n in self.distinct_levels()
            for i in self.rules.states
            for x in self.rules.steps(i, n)
        )

    def _reached(self) -> list[Hashable]:
        waiting = {x.target for move in self._queue_steps() for x in self.entrances(*move) if x.weight}
        found: set[Any] = {None}
        while waiting := waiting - found:
            found |= waiting
            waiting = {
                x.target for state in waiting for n in self.distinct_levels() for x in self.steps(state, n)
            }
        return sorted(found - {None})


class Wait(Followed):
    """A state is the server's, and the customer's rank among those present, which is 0 in the orbit."""

    what = "arrival"

    def __init__(self, rules: Rules) -> None:
        moves = (
            (i, _plain(x)) for n in rules.distinct_levels() for i in rules.states for x in rules.steps(i, n)
        )
        self._journeys = Journeys(rules.chain, moves)
        super().__init__(rules)

    def entrances(self, i: int, n: Orbit, step: Step) -> Iterable[Step]:
        return (_towards(place, rate, step) for place, rate in self._journeys.arrivals(i, n, _plain(step)))

    def is_timed(self, state: Any) -> bool:
        return self._journeys.is_timed((0, state[:1], state[1]))

    def _follow(self, state: Any, n: Orbit) -> Iterator[Step]:
        i, rank = state
        for step in self.rules.steps(i, n) if rank or n else ():
            for place, rate, _ in self._journeys.moves((n, (i,), rank), _plain(step)):
                yield _towards(place, rate, step)


def _plain(step: Step) -> queue.Step:
    return queue.Step((step.target,), step.jump, step.weight, step.event)


def _towards(place: Any, weight: Any, step: Step) -> Step:
    target = None if isinstance(place, Outcome) else (place[1][0], place[2])
    return step._replace(target=target, weight=weight)


class BusyPeriod(Followed):
    """With a `discount`, the chance that it comes to its proper end is its transform there."""

    what = "busy period"

    def __init__(self, rules: Rules, discount: fmpq) -> None:
        self.discount = discount
        super().__init__(rules)

    def entrances(self, i: int, n: Orbit, step: Step) -> Iterable[Step]:
        begins = (
            step.event == "arrival" and self._is_empty(i, n) and not self._is_empty(step.target, step.jump)
        )
        return [step._replace(target=(step.target,))] if begins else []

    def _is_empty(self, i: int, n: Orbit) -> bool:
        return isinstance(n, int) and n == 0 and not self.chain.present[i]

    def _follow(self, state: Any, n: Orbit) -> Iterator[Step]:
        (i,) = state
        steps = () if self._is_empty(i, n) else self.rules.steps(i, n)
        for step in steps:
            yield step._replace(target=None if self._is_empty(step.target, n + step.jump) else (step.target,))
        if steps:
            yield Step(None, 0, self.discount)
