"""Which states of a chain have a positive stationary probability."""

from collections.abc import Callable, Iterable

from sympy.utilities.iterables import strongly_connected_components

from symretrial import limits
from symretrial.errors import NotOffered
from symretrial.numeric.markov.queue import Phase, State, Step, Support

Moves = Callable[[Phase, int], Iterable[Step]]


def reachable(moves: Moves, start: State, top: int) -> dict[State, set[State]]:
    """The graph of the states that can be reached without passing level `top`."""
    graph: dict[State, set[State]] = {}
    waiting = [start]
    while waiting:
        n, phase = state = waiting.pop()
        if state not in graph:
            graph[state] = {(n + step.jump, step.target) for step in moves(phase, n) if n + step.jump <= top}
            waiting += graph[state]
            limits.require_within(len(graph), limits.FINITE_STATES, "the number of states to search")
    return graph


def closed_class(graph: dict[State, set[State]], low: int, high: int) -> list[list[Phase]] | None:
    """By level, the class that comes down to `low` and that no move at a level up to `high` leaves."""
    edges = [(state, target) for state, targets in graph.items() for target in targets]
    for component in strongly_connected_components((list(graph), edges)):
        members = set(component)
        if min(members)[0] <= low and all(graph[state] <= members for state in members if state[0] <= high):
            levels: list[list[Phase]] = [[] for _ in range(max(members)[0] + 1)]
            for n, phase in sorted(members):
                levels[n].append(phase)
            return levels
    return None


def finite_support(moves: Moves, start: Phase, top: int) -> Support:
    levels = closed_class(reachable(moves, (0, start), top), top, top)
    assert levels is not None
    return Support(levels, 0)


def repeating_support(levels: list[list[Phase]], low: int, high: int) -> Support:
    """The pattern that a class shows between two levels that are far from both of its ends."""
    if len(levels) <= high:
        return Support(levels, 0)
    for period in range(1, (high - low) // 2 + 1):
        if all(levels[n] == levels[n + period] for n in range(low, high - period + 1)):
            return Support(levels[: low + period], period)
    raise NotOffered("the states that the chain visits at high levels follow no short pattern")
