"""The kernel method: from the moves of a slot to R_0(z) = G(z) R_0(r z), and the rest in terms of R_0."""

from functools import cached_property

from sympy import Add, Dummy, Expr, Piecewise, S, Sum

from symretrial.laws.slots import FiniteSlotLaw
from symretrial.models.quantities import quantity
from symretrial.symbolic.rational import cancel
from symretrial.symbolic.series import VARIABLE
from symretrial.symbolic.slotted.moves import Slot
from symretrial.symbolic.slotted.style import Style

INDEX = Dummy("k")
"""The index of sums and products. It gets a name that is free when a result is shown."""

_WRITTEN_OUT = 6


class Kernel:
    """Every attribute is a function of `VARIABLE`, for an unspecified service law.

    With A the orbit's growth in a busy slot and T the flow into new services, the busy states obey
    (1 - A/y) R(y, z) = S(y) T - A R_1. At the root y = A this gives A R_1 = S(A) T.
    """

    def __init__(self, slot: Slot) -> None:
        self.slot, self.style = slot, Style(slot)
        self.root = slot.growth(VARIABLE)
        self._starts = slot.transformed(slot.starting, VARIABLE)
        self._stays = slot.transformed(slot.staying, VARIABLE)

    def law(self, y: Expr, order: int = 0) -> Expr:
        return quantity("law_pgf", self.slot.service, y, orders=(0, order))

    @cached_property
    def factor(self) -> Expr:
        """G, from R_0 = (what stays idle) + S(A) T."""
        if self.slot.rise == 0:
            return S.One
        z, tidy = VARIABLE, self.style.tidy
        (start, start_there), (stay, stay_there), served = self._starts, self._stays, self.law(self.root)
        return tidy(-z * (stay_there + served * start_there)) / (
            tidy(z * start) * served - tidy(z - z * stay)
        )

    @cached_property
    def starts(self) -> Expr:
        """T / R_0."""
        here, there = self._starts
        return self.style.tidy(here + there / self.factor)

    def joint(self, y: Expr) -> Expr:
        """R(y, z) / R_0."""
        if cancel(y - self.root) == 0:
            return y * self.law(y, 1) * self.starts
        return y * (self.law(y) - self.law(self.root)) / (y - self.root) * self.starts

    def remaining(self, j: Expr) -> Expr:
        """R_j / R_0 for j >= 1: a service of m >= j slots began m - j slots ago."""
        law = self.slot.system.law(self.slot.service.name)
        if isinstance(law, FiniteSlotLaw):
            terms = (Piecewise((prob * self.root ** (m - j), j <= m), (0, True)) for m, prob in law.masses)
            return Add(*terms) * self.starts
        term = quantity("law_pmf", self.slot.service, INDEX) * self.root**INDEX
        if j.is_Integer and j <= _WRITTEN_OUT:
            shorter = Add(*(term.xreplace({INDEX: S(m)}) for m in range(1, j)))
        else:
            shorter = Sum(term, (INDEX, 1, j - 1))
        return (self.law(self.root) - shorter) / self.root**j * self.starts
