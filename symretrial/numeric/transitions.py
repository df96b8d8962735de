"""What the measures need to know of a model: what each server state holds, and what each move does."""

from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple, Protocol

from flint import fmpq

from symretrial.errors import NotOffered
from symretrial.models.chain import Chain, Move
from symretrial.models.description import Event
from symretrial.numeric.balls import to_fmpq
from symretrial.numeric.rational import rational_function
from symretrial.numeric.series import Rate


class Server(Protocol):
    """The internal states i, as a rule file's `Chain` describes them. A key that is missing is refused."""

    @property
    def reported(self) -> Sequence[int]: ...
    @property
    def present(self) -> Sequence[int]: ...
    @property
    def serving(self) -> Sequence[int]: ...
    @property
    def blocked(self) -> Sequence[bool]: ...
    @property
    def servers(self) -> int: ...
    def require_event(self, event: Event) -> None: ...


class PlainServer(NamedTuple):
    """A `Server` whose moves all carry their events. By default it is idle or busy."""

    reported: Sequence[int] = (0, 1)
    present: Sequence[int] = (0, 1)
    serving: Sequence[int] = (0, 1)
    blocked: Sequence[bool] = (False, True)
    servers: int = 1

    def require_event(self, event: Event) -> None:
        pass


class Transition(NamedTuple):
    """A move from (`source`, n) to (`target`, n + `jump`), whose flow is `rate` times a column.

    It is made at every level from `first` on, or if `once` is set at that level alone. The column is the
    source's own, unless `column` gives another key.
    """

    source: int
    target: int
    jump: int
    rate: Rate
    event: Event | None = None
    first: int = 0
    once: bool = False
    column: Hashable = None


def expiry(state: int) -> Hashable:
    """The key of the column that holds the rate at which this state's timer runs out."""
    return "expiry", state


def newcomers(event: Event | None, change: int) -> int:
    """How many new customers a move brings, if it changes the number in the system by `change`."""
    return max(1, change) if event == "arrival" else 0


def lost(event: Event | None, change: int) -> int:
    """How many customers leave unserved with such a move."""
    return 0 if event == "service" else max(0, newcomers(event, change) - change)


def _transition(i: int, move: Move, rate: Rate, first: int, *, once: bool) -> Transition:
    return Transition(
        i, move.state, move.jump, rate, move.event, first, once, expiry(i) if move.timer else None
    )


def _level_by_level(chain: Chain, count: int) -> Iterator[Transition]:
    for n in range(count):
        for i in chain.states:
            for move in chain.exact_moves(i, n):
                yield _transition(i, move, to_fmpq(move.weight), n, once=True)


@lru_cache(maxsize=64)
def _by_formula(chain: Chain) -> list[Transition] | None:
    """None unless every move is in the end a fixed jump at a rational rate."""
    try:
        start = chain.regular_level
    except NotOffered:
        return None
    transitions = list(_level_by_level(chain, start))
    for i in chain.states:
        for move in chain.regular_moves(i):
            function = rational_function(move.weight)
            if function is None or not isinstance(move.jump, int):
                return None
            first = max(start, -move.jump)
            rate: Rate = fmpq(function(0)) if function.is_constant else function
            transitions.append(_transition(i, move, rate, first, once=False))
    return transitions


def rule_transitions(chain: Chain, count: int) -> Sequence[Transition]:
    """The moves that a rule file makes at the levels below `count`."""
    if chain.top_level is not None:
        return list(_level_by_level(chain, min(count, chain.top_level + 1)))
    return _by_formula(chain) or list(_level_by_level(chain, count))
