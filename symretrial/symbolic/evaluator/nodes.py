"""A compiled expression, the scope that gives its symbols values, and limits at a 0/0."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from sympy import Basic, Symbol, prime

from symretrial.errors import LimitError, UndefinedError
from symretrial.symbolic.evaluator.ball import Exact
from symretrial.symbolic.evaluator.expansion import Function, taylor_coefficient, variable
from symretrial.symbolic.evaluator.series import Series, Shortfall, Value, is_zero, vanishes
from symretrial.symbolic.evaluator.workspace import Imprecise, workspace

Symbols = frozenset[Symbol]
_PROBE_ORDER = 4


@dataclass(frozen=True, eq=False, slots=True)
class Node:
    """One subexpression. `counts` are those of its free symbols that must stay whole numbers."""

    run: Callable[["Scope"], Any]
    symbols: Symbols = frozenset()
    counts: Symbols = frozenset()

    @classmethod
    def over(cls, run: Callable[["Scope"], Any], parts: Collection["Node"]) -> "Node":
        symbols = frozenset().union(*(part.symbols for part in parts))
        return cls(run, symbols, frozenset().union(*(part.counts for part in parts)))

    def binding(self, symbol: Symbol) -> "Node":
        """What the node depends on, seen from outside a sum or an integral over the symbol."""
        return Node(self.run, self.symbols - {symbol}, self.counts - {symbol})

    def counting(self) -> "Node":
        return Node(self.run, self.symbols, self.symbols)


Compile = Callable[[Basic], Node]
Builder = Callable[[Any, Compile], Node]


class Vanishing(UndefinedError):
    """A division by an exact zero. It may yet be a removable singularity, which `limit` finds out."""

    def __init__(self, scope: "Scope", zeros: Iterable[Node]) -> None:
        super().__init__("the formula has no finite value at this point: it divides by zero")
        self.scope, self.zeros = scope, list(zeros)

    def culprits(self, movable: Symbols) -> Symbols:
        """The symbols that move a vanishing factor away from zero."""
        found: set[Symbol] = set()
        for zero in self.zeros:
            suspects = zero.symbols & movable
            found |= {symbol for symbol in suspects if self._moves(zero, symbol)} or suspects
        return frozenset(found)

    def _moves(self, zero: Node, symbol: Symbol) -> bool:
        moved = self.scope.bind({symbol: self.scope.lookup(symbol) + variable(_PROBE_ORDER)})
        try:
            value = moved(zero)
            return type(value) is Series and not is_zero(value)
        except (UndefinedError, LimitError, Shortfall, Imprecise):
            return False


class Scope:
    """Values of symbols. A node is evaluated when first needed, in the outermost scope that decides it."""

    __slots__ = ("_bound", "_known", "_parent", "depth")

    def __init__(self, bound: Mapping[Symbol, Value], parent: "Scope | None" = None) -> None:
        self._bound = bound
        self._parent = parent
        self._known: dict[Node, Any] = {}
        self.depth: int = 0 if parent is None else parent.depth + 1

    def bind(self, values: Mapping[Symbol, Value]) -> "Scope":
        workspace.check_time()
        return Scope(values, self)

    def lookup(self, symbol: Symbol) -> Value:
        return (
            self._bound[symbol] if symbol in self._bound or not self._parent else self._parent.lookup(symbol)
        )

    def home(self, node: Node) -> "Scope":
        scope = self
        while scope._parent is not None and node.symbols.isdisjoint(scope._bound):
            scope = scope._parent
        return scope

    def __call__(self, node: Node) -> Any:
        value = self._known.get(node)
        if value is None:
            home = self if self._parent is None else self.home(node)
            try:
                value = self._known[node] = node.run(self) if home is self else home(node)
            except ZeroDivisionError:
                raise Vanishing(self, [node]) from None
        return value

    def whole(self, node: Node) -> int:
        value = self(node)
        if type(value) is not Exact or value.denominator != 1:
            raise UndefinedError("an index, or a limit of a sum or product, is not a whole number")
        return int(value.numerator)

    def function(self, node: Node, symbol: Symbol) -> Function:
        """The node as a function of one symbol, with its limit where it is 0/0."""
        movable = frozenset([symbol]) - node.counts
        return lambda value: limit(node, self.bind({symbol: value}), movable)


def limit(node: Node, scope: Scope, movable: Symbols) -> Value:
    """The node's value or, where it divides by zero, its limit as the movable symbols reach their values."""
    moving: Symbols = frozenset()
    while True:
        try:
            return _limit_in(moving, node, scope) if moving else scope(node)
        except Vanishing as vanishing:
            more = vanishing.culprits(movable - moving)
            if not more:
                raise
            moving |= more


def _limit_in(moving: Symbols, node: Node, scope: Scope) -> Value:
    def along(slopes: list[Exact]) -> Value:
        line = list(zip(sorted(moving, key=str), slopes, strict=True))
        return taylor_coefficient(
            lambda h: scope.bind({x: scope.lookup(x) + h * s for x, s in line})(node), 0
        )

    if len(moving) == 1:
        return along([Exact(1)])
    # Two lines through the point, with slopes that no formula is likely to single out.
    first, second = (
        along([Exact(int(prime(start + 7 * k)), 1009) for k in range(len(moving))]) for start in (100, 211)
    )
    if not vanishes(first - second):
        raise UndefinedError("the formula is 0/0 at this point, and its limit depends on the direction")
    return first
