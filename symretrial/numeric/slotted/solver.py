"""The numeric route's solver for slotted models."""

from collections.abc import Sequence
from functools import cached_property
from math import factorial, perm

from flint import arb, arb_poly, fmpq

from symretrial.errors import NotOffered
from symretrial.laws.slots import Geometric
from symretrial.numeric.balls import Number, to_fmpq
from symretrial.numeric.measures import Measures
from symretrial.numeric.series import Levels, Term
from symretrial.numeric.slotted.network import BUSY, ENDS, STARTS, SlotClock, SlotNetwork
from symretrial.numeric.solver import Request
from symretrial.numeric.timers.clocks import power
from symretrial.numeric.timers.recursion import EmbeddedSolver
from symretrial.numeric.timers.work import Work
from symretrial.numeric.transitions import PlainServer, Server, Transition


class SlottedSolver(EmbeddedSolver):
    @cached_property
    def network(self) -> SlotNetwork:
        return SlotNetwork(self.system)

    @property
    def server(self) -> Server:
        return PlainServer()

    def transitions(self, count: int) -> Sequence[Transition]:
        """The end of a service is listed apart from the move of its last slot."""
        network = self.network
        moves = [
            Transition(
                i,
                int(i or x.starts_service),
                x.jump,
                x.chance(0) if x.chance.is_constant else x.chance,
                x.event,
            )
            for i, each in enumerate((network.idle, network.busy))
            for x in each
        ]
        if not isinstance(network.law, Geometric):
            return [*moves, Transition(1, 0, 0, 1, "service", column=ENDS)]
        ends = to_fmpq(network.law.success)
        last = (Transition(1, 0, x.jump, ends * x.chance.limit, "service") for x in network.busy)
        return [*moves, *last]

    def measure(self, request: Request, measures: Measures) -> Number:
        name, (*_, order) = request.name, request.orders or (0,)
        if name in ("retrial_flow", "blocking_retrial", "blocking_total"):
            raise NotOffered(
                f"{name} is not offered in slots, where only the retrials that succeed are moves"
            )
        if name == "joint_pgf":
            return self._joint(measures, *request.args, *request.orders)
        if name not in ("p_remaining", "pgf_remaining"):
            return measures.value(request)
        slots, point = request.args
        if slots < 0 or (name == "p_remaining" and point < 0):
            return fmpq(0)
        if slots == 0:
            return measures.p(0, point) if name == "p_remaining" else measures.pgf(0, point, order)
        if name == "p_remaining":
            return self._remaining(measures, slots, fmpq(0), point)
        return self._remaining(measures, slots, point, order) * factorial(order)

    def _remaining(self, measures: Measures, slots: int, z: Number, order: int) -> Number:
        """A Taylor coefficient at z of the orbit's generating function when this many slots remain."""
        law = self.network.law
        if not isinstance(law, Geometric):
            return self._weighted(measures, {slots: fmpq(1)}, z, order)
        ends = to_fmpq(law.success)
        busy = measures.p(1, order) if z == 0 else measures.pgf(1, z, order) / factorial(order)
        return busy * ends * (power(1 - ends, fmpq(slots - 1)) if ends < 1 else int(slots == 1))

    def _joint(self, measures: Measures, y: Number, z: Number, in_y: int, in_z: int) -> Number:
        law = self.network.law
        if not isinstance(law, Geometric):
            slots = range(max(1, in_y), len(self._masses))
            weights = {j: perm(j, in_y) * _whole_power(y, j - in_y) for j in slots}
            return self._weighted(measures, weights, z, in_z) * factorial(in_z)
        ends = to_fmpq(law.success)
        if not abs(y) * (1 - ends) < 1:
            raise NotOffered("the series of joint_pgf diverges at this first argument")
        rest = 1 - (1 - ends) * y
        factor = factorial(in_y) * (1 - ends) ** (in_y - 1) / rest**in_y if in_y else y
        return ends * factor / rest * measures.pgf(1, z, in_z)

    @property
    def _masses(self) -> Sequence[fmpq]:
        clock = self.network.clocks[BUSY]
        assert isinstance(clock, SlotClock)
        return clock.masses

    def _weighted(self, measures: Measures, weights: dict[int, Number], z: Number, order: int) -> Number:
        """The same for a weighted sum over the slots that remain.

        A service of s slots has j left after s - j slots, in each of which the orbit makes one busy move.
        """
        Work().spend(len(self._masses) * min(order + 1, len(self._masses)) + 50 * order)
        shift = arb_poly([z, 1])
        slot = sum((shift**move.jump * move.chance.limit for move in self.network.busy), arb_poly())
        since_start = total = arb_poly()
        for slots in range(len(self._masses) - 1, 0, -1):
            since_start = (since_start * slot).truncate(order + 1) + self._masses[slots]
            if slots in weights:
                total += since_start * arb(weights[slots])
        return sum(
            (_taylor(measures, z, order - j) * factor for j, factor in enumerate(total.coeffs())), fmpq(0)
        )


def _whole_power(base: Number, exponent: int) -> Number:
    return arb(base) ** exponent if base != 0 else arb_poly([1]).left_shift(exponent)(arb(base))


def _starts(levels: Levels) -> list[Term]:
    return [Term(levels.columns[STARTS])]


def _taylor(measures: Measures, z: Number, order: int) -> Number:
    """A Taylor coefficient of the generating function of the orbit in the first slots of services."""
    if z == 0:
        return measures.law.coefficient(_starts, order)
    return measures.law.derivative(_starts, z, order) / factorial(order)
