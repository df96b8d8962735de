"""What one slot does to the generating functions, read from the model's moves."""

from collections.abc import Callable, Iterable
from functools import cached_property

from sympy import Add, Dummy, Expr, Pow, S, oo

from symretrial.errors import NotOffered
from symretrial.models.description import LEVEL
from symretrial.models.quantities import quantity
from symretrial.models.slotted import SlotMove, SlottedModel
from symretrial.models.system import System
from symretrial.symbolic.rational import cancel
from symretrial.symbolic.tidy import tidy

_SILENT = Dummy("silent")  # stands for r^n, the chance that nobody in an orbit of n retries


class Slot:
    """The moves of a slot. The orbit rises by one only while busy, and falls by one only as a service starts.

    While idle, each probability is a + b r^n; while busy, it does not depend on n.
    """

    def __init__(self, system: System) -> None:
        model = system.model
        assert isinstance(model, SlottedModel)
        self.system = system
        self.service = model.parameters[model.service].symbol
        self.busy = model.busy
        self.starting = tuple(move for move in model.idle if move.starts_service)
        self.staying = tuple(move for move in model.idle if not move.starts_service)
        self._silent = self._power_of_level(model)
        self.ratio = system.substitute(self._silent.base)

    def _power_of_level(self, model: SlottedModel) -> Pow:
        powers = {x for move in model.idle for x in move.prob.atoms(Pow) if x.exp == LEVEL}
        slopes = (move.prob.xreplace(dict.fromkeys(powers, _SILENT)).diff(_SILENT) for move in model.idle)
        if (
            len(powers) != 1
            or any(slope.has(LEVEL, _SILENT) for slope in slopes)
            or any(move.jump not in (0, 1) or move.prob.has(LEVEL) for move in self.busy)
            or any(move.jump not in (0, -1) for move in self.starting)
            or any(move.jump for move in self.staying)
        ):
            raise NotOffered(f"the symbolic route has no method for the moves of {model.name}")
        return powers.pop()

    def chance(self, moves: Iterable[SlotMove], silent: Expr | int) -> Expr:
        """The probability of some moves, when r^n has this value."""
        total = Add(*(move.prob for move in moves))
        return self.system.substitute(total.xreplace({self._silent: S(silent)}))

    @cached_property
    def rise(self) -> Expr:
        """The chance that the orbit grows in a busy slot."""
        return self.chance((move for move in self.busy if move.jump), 1)

    def growth(self, z: Expr) -> Expr:
        """The generating function of the orbit's growth in a busy slot."""
        return 1 - self.rise * (1 - z)

    def inflow(self, moves: tuple[SlotMove, ...], before: Callable[[Expr], Expr]) -> Expr:
        """The probability that one of the moves ends at level n; `before` gives that of each level."""
        terms = []
        for jump in {move.jump for move in moves}:
            level = LEVEL - jump
            chance = self.chance((move for move in moves if move.jump == jump), _SILENT)
            terms.append(tidy(chance).xreplace({_SILENT: self.ratio**level}) * before(level))
        return Add(*terms)

    def transformed(self, moves: tuple[SlotMove, ...], z: Expr) -> tuple[Expr, Expr]:
        """The u and v for which the inflow from idle states, summed with z^n, is u R_0(z) + v R_0(r z)."""
        weights = [(z**move.jump, self.chance([move], 0), self.chance([move], 1)) for move in moves]
        return Add(*(shift * far for shift, far, _ in weights)), Add(
            *(shift * (empty - far) for shift, far, empty in weights)
        )

    @cached_property
    def load(self) -> Expr:
        """Rises over falls in one idle period and one service, with the orbit frozen at a large size."""
        if self.rise == 0:
            return S.Zero
        silent = 1 if self.ratio == 1 else 0
        falls = self.chance((move for move in self.starting if move.jump), silent)
        if falls == 0:
            return oo
        return (
            self.rise
            * quantity("moment", self.service, 1)
            * cancel(self.chance(self.starting, silent))
            / falls
        )
