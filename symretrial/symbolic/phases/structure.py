"""What the blocks of a model say about it, also while its laws are open."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from sympy import Dummy, Expr, ImmutableMatrix, S, Symbol, zeros
from sympy.polys.matrices import DomainMatrix

from symretrial.errors import NotOffered
from symretrial.models.chain import Move
from symretrial.models.description import LEVEL, Event
from symretrial.models.phases.clocks import Clocks
from symretrial.models.phases.feeds import Stream
from symretrial.models.phases.model import Parts, PhaseModel
from symretrial.models.phases.queue import PhaseQueue
from symretrial.models.quantities import quantity
from symretrial.models.system import System
from symretrial.symbolic.flows import SlotChain
from symretrial.symbolic.phases.symbols import Level, explicit
from symretrial.symbolic.rational import cancel
from symretrial.symbolic.tidy import tidy

# A law of two phases with nothing special about it. It stands in for any phase-type law.
_FIRST = Dummy()
_INITIAL = ImmutableMatrix([[_FIRST, 1 - _FIRST]])
_SUBGENERATOR = ImmutableMatrix(2, 2, lambda i, j: Dummy())


def _any_clocks() -> Clocks:
    return Clocks.of(_INITIAL, _SUBGENERATOR, lambda entry: entry)


@dataclass(frozen=True)
class _OpenParts(Parts):
    """Sizes may be symbols and laws may be open. It notes which parameter each set of clocks came from."""

    made: list[tuple[Clocks, str]] = field(default_factory=list)

    def whole(self, name: str, most: int) -> Any:
        return self.system.specialize(Symbol(name))

    def stream(self, name: str) -> Stream:
        try:
            return super().stream(name)
        except NotOffered as error:
            raise NotOffered(f"{error}: for Poisson arrivals at an open rate, give {name}=exp(lam)") from None

    def clocks(self, name: str) -> Clocks:
        try:
            clocks = super().clocks(name)
        except NotOffered:
            clocks = _any_clocks()
        self.made.append((clocks, name))
        return clocks


class Structure:
    def __init__(self, system: System) -> None:
        assert isinstance(system.model, PhaseModel)
        self.system, parts = system, _OpenParts(system, lambda entry: entry)
        self.queue = system.model.build(parts)
        self.service = next(Symbol(name) for clocks, name in parts.made if clocks is self.queue.service)

    @cached_property
    def arrival_rate(self) -> Expr:
        """The mean rate of the stream, whose phase does not depend on the queue."""
        stream = self.queue.feed
        assert isinstance(stream, Stream)
        balance = zeros(len(stream.hidden))
        for at, (hidden, arrivals) in enumerate(zip(stream.hidden, stream.arrivals, strict=True)):
            for to, rate in hidden + arrivals:
                balance[to, at] += rate
                balance[at, at] -= rate
        weights = DomainMatrix.from_Matrix(balance).to_field().nullspace().to_Matrix().row(0)
        flow = sum(
            weight * rate for weight, row in zip(weights, stream.arrivals, strict=True) for _, rate in row
        )
        return tidy(flow / sum(weights))

    @cached_property
    def load(self) -> Expr:
        """A large orbit takes a free place at once, so each arrival raises it and each service lowers it."""
        mean = self.system.specialize(quantity("moment", self.service, 1))
        return self.arrival_rate * mean / self.queue.servers

    @cached_property
    def _general(self) -> PhaseQueue:
        return replace(self.queue, service=_any_clocks())

    @cached_property
    def level(self) -> Level | None:
        """The rates, if the blocks are those of M/PH/1 for every service law."""
        queue = self._general
        if queue.capacity != 1 or queue.counts_orbit or queue.top_level is not None or queue.width(0) != 3:
            return None
        blocks = replace(queue, servers=1, capacity=1).blocks(LEVEL)
        level = Level(LEVEL, blocks.up[1, 1], cancel(sum(blocks.down) / LEVEL))
        values = {level.initial: _INITIAL, level.subgenerator: _SUBGENERATOR}
        pairs = zip(blocks, level.blocks(level), strict=True)
        return (
            level
            if all((x - explicit(y, values, 2)).applyfunc(cancel).is_zero_matrix for x, y in pairs)
            else None
        )

    @cached_property
    def lumped(self) -> "Lumped":
        return Lumped(replace(self._general, servers=1, capacity=1))


class Lumped(SlotChain):
    """The arrivals and retrials of an idle and of a busy server, which no phase of the service affects."""

    def __init__(self, queue: PhaseQueue) -> None:
        self._moves = []
        for phase in {phase.held: phase for phase in queue.phases(0)}.values():
            rates: dict[tuple[int, int, Event], Expr] = defaultdict(lambda: S.Zero)
            for target, jump, rate, event in queue.moves(phase, LEVEL):
                if event in ("arrival", "retrial"):
                    rates[target.held, jump, event] += rate
            self._moves.append(
                tuple(Move(0, i, jump, cancel(x), None, event) for (i, jump, event), x in rates.items())
            )

    def require_event(self, event: Event) -> None:
        """Every move of the blocks says which event it is."""
