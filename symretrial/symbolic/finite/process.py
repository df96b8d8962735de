"""A finite process with timers, and the mortal processes that a busy period and a wait make of it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from sympy import Symbol

State = tuple[int, int]
Exact = Any
"""A rational number or a rational function of the open parameters."""


class Transition(NamedTuple):
    """A rate or, if `expiry`, the chance of an outcome of the timer. Without a target it ends the process."""

    source: State
    target: State | None
    weight: Exact
    expiry: bool = False


class Lane(NamedTuple):
    """The levels, from `low` to `top`, at which a server state has one timer, or has none."""

    state: int
    timer: Symbol | None
    low: int
    top: int

    @property
    def levels(self) -> range:
        return range(self.low, self.top + 1)


@dataclass(frozen=True, eq=False)
class Process:
    """The states, each with the name of its timer's law, and the transitions between them."""

    timers: Mapping[State, Symbol | None]
    transitions: tuple[Transition, ...]

    @cached_property
    def lane_of(self) -> dict[State, Lane]:
        levels: dict[tuple[int, Symbol | None], list[int]] = {}
        for (i, n), timer in sorted(self.timers.items()):
            levels.setdefault((i, timer), []).append(n)
        return {(i, n): Lane(i, timer, ns[0], ns[-1]) for (i, timer), ns in levels.items() for n in ns}

    @cached_property
    def lanes(self) -> list[Lane]:
        return list(dict.fromkeys(self.lane_of.values()))

    @property
    def has_timers(self) -> bool:
        return any(lane.timer is not None for lane in self.lanes)

    def until(self, state: State) -> "Process":
        """The process that ends on entering a state."""
        return self._within(lambda other: other != state, self.transitions)

    def discounted(self, rate: Exact) -> "Process":
        """The process that also ends at a constant rate: its occupation times are Laplace transforms."""
        deaths = (Transition(state, None, rate) for state in self.timers)
        return Process(self.timers, (*self.transitions, *deaths))

    def tagged(self) -> "Process":
        """The process that lasts while one marked customer stays in orbit. All there have equal chances."""
        transitions = []
        for transition in self.transitions:
            before, after = transition.source[1], transition.target[1] if transition.target else 0
            if 0 < after < before:
                stays = transition.weight * after / before
                transitions.append(transition._replace(weight=stays))
                transitions.append(transition._replace(weight=transition.weight - stays, target=None))
            else:
                transitions.append(transition)
        return self._within(lambda state: state[1] > 0, transitions)

    def _within(self, kept: Callable[[State], bool], transitions: Iterable[Transition]) -> "Process":
        timers = {state: timer for state, timer in self.timers.items() if kept(state)}
        inside = (
            transition if transition.target in timers else transition._replace(target=None)
            for transition in transitions
            if transition.source in timers
        )
        return Process(timers, tuple(inside))
