"""A finite rule file of given sizes, as exact processes: the whole queue, a busy period and a wait."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

from sympy import Symbol

from symretrial.errors import NotOffered, UndefinedError
from symretrial.models.chain import Chain, Move
from symretrial.symbolic.finite.equations import Equations
from symretrial.symbolic.finite.process import Exact, Process, State, Transition


class Happening(NamedTuple):
    """A move out of a recurrent state, and what it means for the customers."""

    source: State
    move: Move[Any]
    weight: Exact
    chain: Chain

    @property
    def target(self) -> State:
        return self.move.state, self.source[1] + self.move.jump

    @property
    def placed(self) -> int:
        """The rise in the number of customers who have a place."""
        return self.chain.present[self.move.state] - self.chain.present[self.source[0]]

    @property
    def growth(self) -> int:
        return self.placed + self.move.jump

    @property
    def arrivals(self) -> int:
        return max(self.growth, 1) if self.move.event == "arrival" else 0

    @property
    def retrials(self) -> int:
        return int(self.move.event == "retrial")

    @property
    def losses(self) -> int:
        return 0 if self.move.event == "service" else max(self.arrivals - self.growth, 0)

    @property
    def blocked(self) -> bool:
        return self.chain.blocked[self.source[0]]


class Queue:
    """`exact` turns a weight into a rational or a rational function."""

    def __init__(self, chain: Chain, exact: Callable[[Any], Exact]) -> None:
        self.chain, self.exact, self.one = chain, exact, exact(1)
        self.states = sorted(chain.recurrent)
        self.happenings = [
            Happening(state, move, exact(move.weight), chain)
            for state in self.states
            for move in chain.any_moves(*state)
        ]

    @cached_property
    def whole(self) -> Equations:
        timers: dict[State, Symbol | None] = dict.fromkeys(self.states)
        timers |= {x.source: Symbol(x.move.timer) for x in self.happenings if x.move.timer}
        return Equations(Process(timers, tuple(self._transitions())), self.one)

    def _transitions(self) -> Iterator[Transition]:
        for x in self.happenings:
            if x.move.timer or x.target != x.source:
                yield Transition(x.source, x.target, x.weight, bool(x.move.timer))

    def discounted(self, process: Process, rate: Exact) -> Equations:
        """The equations of a part of the queue's process, for the Laplace transform at `rate`."""
        return Equations(process.discounted(rate) if rate else process, self.one, self.whole.coordinates)

    @cached_property
    def empty(self) -> State:
        states = [(i, n) for i, n in self.states if n + self.chain.present[i] == 0]
        if not states:
            raise UndefinedError("this queue never becomes empty, so it has no busy period")
        if len(states) > 1:
            raise NotOffered("the symbolic route offers the busy period where just one state is empty")
        return states[0]

    @cached_property
    def busy_starts(self) -> dict[State, Exact]:
        """The law of the state that an arrival makes of the empty one."""
        self.chain.require_event("arrival")
        entries = [x for x in self.happenings if x.source == self.empty != x.target and x.arrivals]
        if not entries:
            raise UndefinedError("no arrival enters this queue when it is empty, so it has no busy period")
        if self.whole.process.timers[self.empty] is not None:
            raise NotOffered("the symbolic route offers the busy period where the empty state has no timer")
        total = sum(x.weight for x in entries)
        return {x.target: sum(y.weight for y in entries if y.target == x.target) / total for x in entries}

    @cached_property
    def tagged(self) -> Process:
        """The process of one customer's wait, which must be one stay in the orbit."""
        self.chain.require_event("arrival")
        returns = any(x.move.jump > 0 and (not x.arrivals or x.placed < 0) for x in self.happenings)
        if returns or self.chain.present != self.chain.serving:
            raise NotOffered(
                "the symbolic route offers the law of the wait where there is no buffer, and only "
                "new arrivals join the orbit"
            )
        if self.states[0][1] and not any(x.move.jump for x in self.happenings):
            raise UndefinedError("the orbit of this queue never changes, so no wait in it ends")
        return self.whole.process.tagged()

    def waiting_state(self, i: int, n: int) -> State:
        """The state of a wait that is reported as (i, n)."""
        states = [(j, n) for j, shown in enumerate(self.chain.reported) if shown == i]
        if len(states) != 1 or self.tagged.timers.get(states[0], "absent") is not None:
            raise NotOffered(
                "the symbolic route offers the wait that is left in a recurrent state with n >= 1 and no "
                f"timer, and ({i}, {n}) is none"
            )
        return states[0]
