"""The laws of times counted in slots, on 1, 2, ..."""

from dataclasses import dataclass

import sympy
from sympy import Eq, Expr, Piecewise, Tuple
from sympy.functions.combinatorial.numbers import stirling

from symretrial import limits
from symretrial.errors import InputError
from symretrial.inputs.numbers import power
from symretrial.laws.law import Law, require_distribution, require_number, require_whole


@dataclass(frozen=True)
class SlotLaw(Law):
    def lst(self, s: Expr) -> Expr:
        return self.pgf(sympy.exp(-s))


@dataclass(frozen=True)
class Geometric(SlotLaw):
    family = "geometric"
    success: Expr

    def __post_init__(self) -> None:
        require_number(self.success, "the probability of geometric", positive=True)
        if (self.success - 1).is_positive:
            raise InputError(f"the probability of geometric must be at most 1, not {self.success}")

    def moment(self, k: Expr | int) -> Expr:
        order, q = self._order(k), self.success
        terms = (
            stirling(order, j) * sympy.factorial(j) * (1 - q) ** (j - 1) / q**j for j in range(1, order + 1)
        )
        return sympy.factor(sympy.Add(*terms)) if order else sympy.S.One

    def pgf(self, z: Expr) -> Expr:
        return self.success * z / (1 - (1 - self.success) * z)

    def pmf(self, j: Expr | int) -> Expr:
        return Piecewise((self.success * power(1 - self.success, sympy.S(j) - 1), sympy.Ge(j, 1)), (0, True))

    def cdf(self, x: Expr) -> Expr:
        return 1 - power(1 - self.success, sympy.floor(x))


@dataclass(frozen=True)
class FiniteSlotLaw(SlotLaw):
    @property
    def masses(self) -> list[tuple[Expr, Expr]]:
        """Each possible number of slots, with its probability."""
        raise NotImplementedError

    def moment(self, k: Expr | int) -> Expr:
        return sympy.Add(*(prob * slots**k for slots, prob in self.masses))

    def pgf(self, z: Expr) -> Expr:
        return sympy.Add(*(prob * z**slots for slots, prob in self.masses))

    def pmf(self, j: Expr | int) -> Expr:
        return Piecewise(*((prob, Eq(j, slots)) for slots, prob in self.masses), (0, True))

    def cdf(self, x: Expr) -> Expr:
        return sympy.Add(*(Piecewise((prob, slots <= x), (0, True)) for slots, prob in self.masses))


@dataclass(frozen=True)
class FixedSlots(FiniteSlotLaw):
    family = "det"
    slots: Expr

    def __post_init__(self) -> None:
        require_whole(self.slots, "the number of slots of det", limits.LAW_SLOTS)

    @property
    def masses(self) -> list[tuple[Expr, Expr]]:
        return [(self.slots, sympy.S.One)]


@dataclass(frozen=True)
class SlotPmf(FiniteSlotLaw):
    family = "pmf"
    probs: Tuple

    def __post_init__(self) -> None:
        require_distribution(self.probs, "the probabilities of pmf", limits.LAW_SLOTS)

    @property
    def masses(self) -> list[tuple[Expr, Expr]]:
        return [(sympy.Integer(slots), prob) for slots, prob in enumerate(self.probs, 1) if prob != 0]
