"""The long-run rates of a queue's events, by orbit size, from its moves and its stationary law."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from sympy import Expr, Integer, Rational, S

from symretrial.errors import NotOffered
from symretrial.models.chain import Chain, Move, chain_of
from symretrial.models.description import LEVEL, Event
from symretrial.models.slotted import SlottedModel
from symretrial.models.system import System
from symretrial.symbolic.rational import cancel
from symretrial.symbolic.series import Mixture, PolynomialSeries, Series, Weighted

Count = Callable[[int, Move[Any]], Any]
"""How many times a move out of state i counts: a whole number, a truth value or an expression in n."""
Key = Callable[[Move[Any]], Any]


class SlotChain:
    """A slotted model, seen as an idle and a busy state. The end of a service is not among its moves."""

    states = range(2)
    reported = serving = present = (0, 1)
    blocked = (False, True)
    servers = 1
    top_level = None
    regular_level = 0

    def __init__(self, system: System, model: SlottedModel) -> None:
        self._moves = [
            tuple(
                Move(
                    0,
                    int(i or move.starts_service),
                    move.jump,
                    system.specialize(move.prob),
                    None,
                    move.event,
                )
                for move in moves
            )
            for i, moves in enumerate((model.idle, model.busy))
        ]

    def regular_moves(self, i: int) -> tuple[Move[Expr], ...]:
        return self._moves[i]

    def any_moves(self, i: int, n: int) -> tuple[Move[Expr], ...]:
        return tuple(
            Move(0, move.state, move.jump, move.weight.xreplace({LEVEL: Integer(n)}), None, move.event)
            for move in self._moves[i]
        )

    def require_event(self, event: Event) -> None:
        if event != "arrival":
            raise NotOffered(f"a model in slots does not count the event '{event}'")


def described(system: System) -> Chain | SlotChain:
    model = system.model
    return SlotChain(system, model) if isinstance(model, SlottedModel) else chain_of(system)


def _exact(value: Any) -> Expr:
    return value if isinstance(value, Expr) else Rational(value.numerator, value.denominator)


class Flows:
    """`source(i, timed)` is the series that a move's weight multiplies: a probability, or a timer's rate."""

    def __init__(self, chain: Chain | SlotChain, source: Callable[[int, bool], Series]) -> None:
        self.chain, self.source = chain, source

    def growth(self, i: int, move: Move[Any]) -> Any:
        """The rise in the number of customers in the system."""
        return move.jump + self.chain.present[move.state] - self.chain.present[i]

    def is_growth(self, i: int, move: Move[Any]) -> bool:
        growth = self.growth(i, move)
        return isinstance(growth, int) and growth > 0

    def arrivals(self, i: int, move: Move[Any]) -> int:
        if move.event != "arrival":
            return 0
        growth = self.growth(i, move)
        return max(growth, 1) if isinstance(growth, int) else 1

    def retrials(self, i: int, move: Move[Any]) -> bool:
        return move.event == "retrial"

    def blocked_arrivals(self, i: int, move: Move[Any]) -> int:
        """All who arrive in a blocked state; elsewhere, those of a batch who are left to the orbit."""
        count = self.arrivals(i, move)
        if self.chain.blocked[i]:
            return count
        return max(move.jump, 0) if count > 1 else 0

    def blocked_retrials(self, i: int, move: Move[Any]) -> bool:
        return self.chain.blocked[i] and self.retrials(i, move)

    def losses(self, i: int, move: Move[Any]) -> Any:
        if move.event == "service":
            return 0
        loss = self.arrivals(i, move) - self.growth(i, move)
        return max(loss, 0) if isinstance(loss, int) else loss

    def every_move(self) -> Iterator[tuple[int, Move[Any]]]:
        for i in self.chain.states:
            for moves in [*self._first_moves(i), self._regular_moves(i)]:
                yield from ((i, move) for move in moves)

    def uniform_rate(self, count: Count) -> Expr | None:
        """The rate of the counted moves, if it is the same in every state."""
        by_state = [self._weights(i, count, lambda move: 0) for i in self.chain.states]
        if any(weights.keys() != {(False, 0)} for weights in by_state):
            return None
        rates = {rate for weights in by_state for rate in weights[False, 0]}
        return rates.pop() if len(rates) == 1 and not any(rate.has(LEVEL) for rate in rates) else None

    def before(self, count: Count) -> Series:
        """The rate of the counted moves, by the orbit size that they find."""
        return Mixture((part, 0) for part, _ in self._parts(count, lambda move: 0))

    def after(self, count: Count) -> Series:
        """The same, by the orbit size that they leave."""
        parts = []
        for part, jump in self._parts(count, lambda move: move.jump):
            if isinstance(jump, int):
                parts.append((part, jump))
            elif (jump + LEVEL).is_Integer:
                parts.append((PolynomialSeries([part.at_one(0)]), int(jump + LEVEL)))
            else:
                raise NotOffered(f"no formula follows a move that takes the orbit to {jump + LEVEL}")
        return Mixture(parts)

    def _regular_moves(self, i: int) -> tuple[Move[Expr], ...]:
        return self.chain.regular_moves(i) if self.chain.top_level is None else ()

    def _first_moves(self, i: int) -> list[tuple[Move[Any], ...]]:
        if self.chain.top_level is not None:
            return [self.chain.any_moves(i, n) for n in range(self.chain.top_level + 1)]
        # A move to a fixed level is a fall, as its formula has it, only from well above that level.
        fixed = [move.jump + LEVEL for move in self._regular_moves(i) if not isinstance(move.jump, int)]
        levels = [int(level) + len(self.chain.states) for level in fixed if level.is_Integer and level]
        return [self.chain.any_moves(i, n) for n in range(max([self.chain.regular_level, *levels]))]

    def _weights(self, i: int, count: Count, key: Key) -> dict[tuple[bool, Any], list[Expr]]:
        """By group of moves, the weights at the first levels and then their formula."""
        levels = [*self._first_moves(i), self._regular_moves(i)]
        weights: dict[tuple[bool, Any], list[Expr]] = defaultdict(lambda: [S.Zero] * len(levels))
        for n, moves in enumerate(levels):
            for move in moves:
                if times := count(i, move):
                    weights[bool(move.timer), key(move)][n] += _exact(move.weight) * _exact(times)
        return {group: [cancel(w) if w.is_Add else w for w in row] for group, row in weights.items()}

    def _parts(self, count: Count, key: Key) -> Iterator[tuple[Series, Any]]:
        for i in self.chain.states:
            for (timed, group), (*first, regular) in self._weights(i, count, key).items():
                series = self.source(i, timed)
                if regular != 0:
                    yield Weighted(series, first, regular), group
                else:
                    terms = (w if w == 0 else w * series.coefficient(Integer(n)) for n, w in enumerate(first))
                    yield PolynomialSeries(terms), group
