"""An embedded chain as its solvers see it: numbered nodes, and their moves level by level."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from flint import arb, ctx, fmpq

from symretrial.numeric.timers.clocks import Clock, Rates
from symretrial.numeric.timers.elimination import Row
from symretrial.numeric.timers.kernel import Kernel
from symretrial.numeric.timers.work import Work

PASSING = 0
"""The node that stands for a timer which keeps running."""
GONE = 1
"""The node that ends a passage."""
FIRST_NODE = 2

STAY, END = 1, 2
"""Added to the node at which a timer starts, these number the time that it runs and the rate of its ends."""

_ABSENT = Rates(fmpq(0))


class Timer(NamedTuple):
    """A running timer at one level: the moves by rate, and those by probability when it runs out."""

    rates: Rates
    moves: Row
    outcomes: Row


class Level(NamedTuple):
    """The moves out of one level. The key of a move is its jump times the network's width, plus its node.

    The unknown of a node of `rows` is its time, and that of a node of `timers` the rate of starts. A node of
    `stuck` has no move at all, and counts only if it is entered.
    """

    rows: Mapping[int, Row]
    timers: Mapping[int, Timer]
    stuck: tuple[int, ...] = ()

    def rates(self, start: int) -> Rates:
        """Those under a timer. A level at which it never runs has none."""
        return self.timers[start].rates if start in self.timers else _ABSENT

    def all_rows(self) -> Iterable[Row]:
        yield from self.rows.values()
        for timer in self.timers.values():
            yield from (timer.moves, timer.outcomes)

    def converted(self, convert: Callable[[Any], Any]) -> "Level":
        """The same with other weights, taken in the order of `all_rows`. A None is left out."""

        def row(weights: Row) -> Row:
            return {key: new for key, weight in weights.items() if (new := convert(weight)) is not None}

        rows = {node: row(weights) for node, weights in self.rows.items()}
        timers = {node: Timer(x.rates, row(x.moves), row(x.outcomes)) for node, x in self.timers.items()}
        return Level(rows, timers, self.stuck)


class Template:
    """The regular levels at the working precision, as a few weights that vary among many that do not."""

    def __init__(self, formulas: Level) -> None:
        self.bits = ctx.prec
        self._formulas = formulas.converted(lambda weight: weight if callable(weight) else arb(weight))
        self._functions = [
            weight for row in formulas.all_rows() for weight in row.values() if callable(weight)
        ]

    def weights(self, n: int) -> list[arb]:
        return [arb(function(n)) for function in self._functions]

    def level(self, weights: Iterable[Any]) -> Level:
        """The level that has the next of these in the places of the varying weights."""
        given = iter(weights)
        return self._formulas.converted(lambda weight: next(given) if callable(weight) else weight)


class Network(ABC):
    """Timers of phase type are ordinary nodes; each other timer has a clock, and a node where it starts."""

    width: int
    """More than any node."""
    clocks: Mapping[int, Clock]
    columns: Mapping[Hashable, Row]
    """Each column of the stationary law as a weighted sum of nodes."""
    server_state: Mapping[int, int]
    """The server's state at each node."""
    top: int | None = None
    """The last level, if there is one."""
    regular: int = 0
    """Without a last level: from here on the levels differ only in their weights."""
    reach: int = 1
    """The longest jump upwards."""
    skip_free: bool = True
    """The orbit falls by one at most, and never under a clock."""
    exact: bool = False
    """The weights are `fmpq`, and so will the results be."""

    _template: Template | None = None

    @abstractmethod
    def irregular_level(self, n: int) -> Level:
        """At the working precision."""

    @property
    @abstractmethod
    def formulas(self) -> Level:
        """The regular levels, with weights that are `fmpq` or functions of n."""

    @property
    @abstractmethod
    def limit(self) -> Level:
        """Without a last level: the moves at a large n, with weights that are `fmpq` or rational in n."""

    @abstractmethod
    def steady_from(self, start: int) -> int | None:
        """The level from which the rates under this timer no longer change, if there is one."""

    @abstractmethod
    def rates(self, start: int, n: int) -> Rates:
        """The exact rates under this timer."""

    @property
    def template(self) -> Template:
        if self._template is None or self._template.bits != ctx.prec:
            self._template = Template(self.formulas)
        return self._template

    def level(self, n: int) -> Level:
        """At the working precision."""
        if self.top is not None or n < self.regular:
            return self.irregular_level(n)
        return self.template.level(None if x.is_zero() else x for x in self.template.weights(n))

    def kernel(self, start: int, work: Work) -> Kernel:
        return Kernel(
            self.clocks[start],
            lambda n: self.rates(start, n),
            work,
            reach=self.reach,
            steady_from=self.steady_from(start),
        )
