"""The recorded steps from the moves of a slot to the stationary law."""

from sympy import Expr, S

from symretrial.models.description import LEVEL
from symretrial.models.quantities import quantity
from symretrial.models.slotted import SlotMove
from symretrial.symbolic.series import VARIABLE
from symretrial.symbolic.slotted.series import Idle
from symretrial.symbolic.steps import Equation, Step


def _r(j: Expr | int, z: Expr) -> Expr:
    return quantity("pgf_remaining", j, z)


class Account:
    def __init__(self, idle: Idle) -> None:
        self.idle, self.kernel, self.style = idle, idle.kernel, idle.style
        self.slot = idle.kernel.slot
        self.j, self.y, self.z = map(self.slot.system.fresh, "jyz")
        self.root = self.slot.growth(self.z)
        self.pmf = quantity("law_pmf", self.slot.service, self.j)

    def steps(self) -> tuple[Step, ...]:
        if self.slot.rise == 0:
            return self._balance(), self._empty_orbit(), self._normalisation()
        middle = self._stability(), self._transformed(), self._root(), self._functional_equation()
        return self._balance(), *middle, self._product(), self._normalisation()

    def _shown(self, expr: Expr) -> Expr:
        return self.style.polished(expr).xreplace({VARIABLE: self.z})

    def _balance(self) -> Step:
        def inflow(moves: tuple[SlotMove, ...], j: Expr | int) -> Expr:
            return self.slot.inflow(moves, lambda n: quantity("p_remaining", j, n))

        slot, j = self.slot, self.j
        idle = inflow(slot.staying, 0) + inflow(slot.busy, 1)
        busy = self.pmf * inflow(slot.starting, 0) + inflow(slot.busy, j + 1)
        return Step(
            "Balance equations",
            "The state at the start of a slot is the number of slots of service that remain, and the size of "
            "the orbit. Its probability is the sum over the moves that lead to it.",
            (
                Equation(quantity("p_remaining", 0, LEVEL), idle, LEVEL >= 0),
                Equation(quantity("p_remaining", j, LEVEL), busy, (j >= 1) & (LEVEL >= 0)),
            ),
        )

    def _stability(self) -> Step:
        return Step(
            "Stability",
            "Freeze the orbit at a large size, and divide its mean rise in one service by its mean fall in "
            "one idle period. The queue is stable exactly when this load is below 1.",
            (Equation(quantity("load"), self._shown(self.slot.load)),),
        )

    def _from_idle(self, moves: tuple[SlotMove, ...]) -> Expr:
        here, there = map(self._shown, self.slot.transformed(moves, self.z))
        return here * _r(0, self.z) + there * _r(0, self.slot.ratio * self.z)

    def _transformed(self) -> Step:
        j, z = self.j, self.z
        busy = self.pmf * self._from_idle(self.slot.starting) + self.root * _r(j + 1, z)
        return Step(
            "Equations for the generating functions",
            "Sum over the orbit's size. The chance that nobody retries is a power of that size, so it scales "
            "the argument.",
            (
                Equation(_r(0, z), self._from_idle(self.slot.staying) + self.root * _r(1, z)),
                Equation(_r(j, z), busy, j >= 1),
            ),
        )

    def _root(self) -> Step:
        y, z, starts = self.y, self.z, self._from_idle(self.slot.starting)
        any_y, at_root = (self.style.given(self.kernel.law(x)) * starts for x in (y, self.root))
        return Step(
            "The root of the kernel",
            "Sum over the remaining slots too. The kernel on the left vanishes at one point inside the unit "
            "disc, and so the right side must vanish there.",
            (
                Equation((y - self.root) / y * quantity("joint_pgf", y, z), any_y - self.root * _r(1, z)),
                Equation(self.root * _r(1, z), at_root),
            ),
        )

    def _functional_equation(self) -> Step:
        z = self.z
        return Step(
            "The functional equation",
            "Put this into the equation of the idle server, and use the result to express the busy states.",
            (
                Equation(_r(0, z), self.idle.factor(z) * _r(0, self.slot.ratio * z)),
                self._joint(),
            ),
        )

    def _joint(self) -> Equation:
        multiplier = self._shown(self.kernel.joint(self.y))
        return Equation(quantity("joint_pgf", self.y, self.z), multiplier * _r(0, self.z))

    def _product(self) -> Step:
        return Step(
            "The product",
            "Apply the functional equation again and again. The argument tends to 0, where the factor is 1.",
            (Equation(_r(0, self.z), _r(0, S.Zero) * self.idle.product(self.z)),),
        )

    def _empty_orbit(self) -> Step:
        return Step(
            "An empty orbit",
            "No move raises the orbit, so it stays empty. Sum the busy states over the remaining slots.",
            (Equation(_r(0, self.z), quantity("p_remaining", 0, 0)), self._joint()),
        )

    def _normalisation(self) -> Step:
        return Step(
            "Normalisation",
            "Take the limit at 1. The idle and the busy states together have probability 1.",
            (
                Equation(quantity("joint_pgf", 1, 1), self.idle.busy_odds * _r(0, S.One)),
                Equation(_r(0, S.One), self.idle.total),
                Equation(quantity("pgf", 0, self.z), self.idle.function(self.z)),
            ),
        )
