"""The chain of a slotted model, embedded at the slots in which the server is idle or starts a service."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb, arb_poly, fmpq

from symretrial.errors import NotOffered
from symretrial.laws.slots import FiniteSlotLaw, Geometric
from symretrial.models.description import Event
from symretrial.models.slotted import SlotMove, SlottedModel
from symretrial.models.system import System
from symretrial.numeric.balls import Number, to_fmpq
from symretrial.numeric.slotted.chances import Chance
from symretrial.numeric.timers.clocks import Clock, Counts, Rates
from symretrial.numeric.timers.elimination import Row, add_weight
from symretrial.numeric.timers.levels import END, FIRST_NODE, PASSING, STAY, Level, Network, Timer

IDLE, BUSY = FIRST_NODE, FIRST_NODE + 1
STARTS, ENDS = "starts", "ends"
"""The columns for the chance that a slot is the first of a service, and the first after one."""


class Move(NamedTuple):
    chance: Chance
    jump: int
    starts_service: bool
    event: Event | None


@dataclass(frozen=True)
class SlotClock(Clock):
    """A number of slots S. A slot with chance d of an event takes the place of a time with rate d."""

    masses: tuple[fmpq, ...]
    """P(S = 0), P(S = 1), ..."""

    @cached_property
    def mean(self) -> fmpq:
        return sum(slots * mass for slots, mass in enumerate(self.masses))

    @cached_property
    def _tails(self) -> list[fmpq]:
        tails = [fmpq(0)]
        for mass in self.masses[:0:-1]:
            tails.append(tails[-1] + mass)
        return tails[:0:-1]

    def lst(self, s: Number) -> Number:
        return arb_poly(list(self.masses))(arb(1 - s))

    def transforms(self, s: Number) -> tuple[Number, Number]:
        return super().transforms(s) if s == 0 else (arb_poly(self._tails)(arb(1 - s)), self.lst(s))

    def counts(self, rate: fmpq, length: int) -> Counts:
        """The Taylor coefficients, at the chance of no event, of the law's two generating functions."""
        return Counts(
            *(_taylor(arb_poly(list(x)), arb(1 - rate), length) for x in (self._tails, self.masses))
        )


def _taylor(polynomial: arb_poly, point: arb, length: int) -> list[arb]:
    coefficients = []
    for order in range(1, length + 1):
        coefficients.append(polynomial(point))
        polynomial = polynomial.derivative() * (1 / arb(order))
    return coefficients


class SlotNetwork(Network):
    """A geometric service forgets its past, so its slots are nodes; any other is a clock."""

    width = BUSY + END + 1
    regular = 1

    def __init__(self, system: System) -> None:
        model = system.model
        assert isinstance(model, SlottedModel)
        self.idle, self.busy = _moves(system, model.idle), _moves(system, model.busy)
        if not all(move.chance.is_constant and move.jump >= 0 for move in self.busy):
            raise NotOffered("the numeric route needs moves during a service that do not depend on the orbit")
        self.reach = max(1, *(move.jump for move in (*self.idle, *self.busy)))
        self.server_state = {IDLE: 0, BUSY: 1}
        self.law = system.law(model.service)
        self.clocks = {BUSY: _clock(self.law)} if isinstance(self.law, FiniteSlotLaw) else {}
        self.columns = {0: {IDLE: 1}, 1: {BUSY + STAY if self.clocks else BUSY: 1}}
        if self.clocks:
            self.columns |= {STARTS: {BUSY: 1}, ENDS: {BUSY + END: 1}}
        if not any(move.jump > 0 for move in (*self.idle, *self.busy)):
            self.top, self.exact = 0, not self.clocks

    @cached_property
    def limit(self) -> Level:
        return self._level(lambda chances: sum(chance.limit for chance in chances))

    @property
    def formulas(self) -> Level:
        def formula(chances: list[Chance]) -> Any:
            if all(chance.is_constant for chance in chances):
                return sum(chance.limit for chance in chances)
            return lambda n: sum(chance(n) for chance in chances)

        return self._level(formula)

    def irregular_level(self, n: int) -> Level:
        level = self._level(lambda chances: sum(chance(n) for chance in chances))
        return level if self.exact else level.converted(arb)

    def steady_from(self, start: int) -> int:
        return 0

    def rates(self, start: int, n: int) -> Rates:
        return self.limit.rates(start)

    def _level(self, weight: Callable[[list[Chance]], Any]) -> Level:
        """`weight` is that of the idle moves which have the same outcome."""
        chances = defaultdict(list)
        for move in self.idle:
            chances[move.jump * self.width + (BUSY if move.starts_service else IDLE)].append(move.chance)
        idle = {key: weight(each) for key, each in chances.items() if key != IDLE}
        rows, timers, _ = self._service_level()
        return Level({IDLE: {key: x for key, x in idle.items() if x}, **rows}, timers)

    def _service_level(self) -> Level:
        row: Row = {}
        if isinstance(self.law, Geometric):
            ends = to_fmpq(self.law.success)
            for move in self.busy:
                for node, share in (IDLE, ends), (BUSY, 1 - ends):
                    if share:
                        add_weight(row, move.jump * self.width + node, share * move.chance.limit)
            return Level({BUSY: row}, {})
        for move in self.busy:
            if move.jump:
                add_weight(row, move.jump * self.width + PASSING, move.chance.limit)
        rates = Rates(sum(row.values(), fmpq(0)), tuple((key // self.width, x) for key, x in row.items()))
        return Level({}, {BUSY: Timer(rates, row, {IDLE: fmpq(1)})})


def _moves(system: System, moves: Sequence[SlotMove]) -> list[Move]:
    known = (Move(Chance(system.specialize(x.prob)), x.jump, x.starts_service, x.event) for x in moves)
    return [move for move in known if move.chance.limit or move.chance(0)]


def _clock(law: FiniteSlotLaw) -> SlotClock:
    masses = {int(slots): to_fmpq(mass) for slots, mass in law.masses}
    return SlotClock(tuple(masses.get(slots, fmpq(0)) for slots in range(max(masses) + 1)))
