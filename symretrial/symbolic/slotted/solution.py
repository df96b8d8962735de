"""The quantities of a queue in slots."""

from dataclasses import replace
from functools import cached_property

from sympy import Derivative, Dummy, Eq, Expr, Piecewise, S, Subs

from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System
from symretrial.symbolic.measures import MeasuredSolution
from symretrial.symbolic.series import VARIABLE, PolynomialSeries, Series
from symretrial.symbolic.slotted.account import Account
from symretrial.symbolic.slotted.kernel import INDEX, Kernel
from symretrial.symbolic.slotted.moves import Slot
from symretrial.symbolic.slotted.series import Idle, Multiple
from symretrial.symbolic.steps import Equation, Step

_REMAINING = (
    "A service that has these slots left began some slots ago, and the orbit has grown in each of those."
)


class SlottedSolution(MeasuredSolution):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.slot = Slot(system)

    @cached_property
    def idle(self) -> Idle:
        return Idle(Kernel(self.slot))

    def load(self) -> Expr:
        return self.system.specialize(self.slot.load)

    def steps(self) -> tuple[Step, ...]:
        return self._steps

    @cached_property
    def _steps(self) -> tuple[Step, ...]:
        return self._with_names(Account(self.idle).steps(), S.Zero)

    def overview(self) -> tuple[Step, ...]:
        y, z = self.system.fresh("y"), self.z
        targets = quantity("joint_pgf", y, z), quantity("system_pgf", z), quantity("mean_orbit")
        return tuple(step for target in targets for step in self.derive(target))

    def polish(self, expr: Expr) -> Expr:
        return self.idle.style.polished(expr)

    def partial(self, i: int) -> Series:
        return self._times_idle(self.idle.kernel.joint(S.One) if i else S.One, "b")

    def _times_idle(self, multiplier: Expr, letter: str | None = None) -> Series:
        if self.slot.rise == 0 or multiplier == 0:
            return PolynomialSeries([multiplier * self.idle.total])
        return Multiple(self.idle, multiplier, letter)

    def derive(self, target: Quantity) -> tuple[Step, ...]:
        return self._with_names(super().derive(target), target)

    def own_steps(self, target: Quantity) -> tuple[Step, ...] | None:
        if any(order and x != 1 for x, order in zip(target.args, target.orders, strict=True)) or (
            target.name == "joint_pgf" and target.orders[0]
        ):
            title, text, value = (
                "Derivative",
                "Differentiate the generating function.",
                self._derivative(target),
            )
        elif target.name == "joint_pgf":
            y, z = target.args
            value = self.polish(self._times_idle(self.idle.kernel.joint(y)).derivative(z, target.orders[1]))
            title, text = "Joint generating function", "Put in the normalised solution."
        elif target.name in ("pgf_remaining", "p_remaining"):
            title, text, value = "Remaining service time", _REMAINING, self._remaining(target)
        else:
            return None
        return (Step(title, text, (Equation(target, value),)),)

    def _derivative(self, target: Quantity) -> Expr:
        """The derivative is left to the evaluator, for SymPy cannot differentiate an infinite product."""
        place = next(place for place, order in enumerate(target.orders) if order)
        x, arguments, orders = Dummy(target.spec.letters[place]), list(target.args), list(target.orders)
        point, order, arguments[place], orders[place] = arguments[place], orders[place], x, 0
        function = self.result(quantity(target.name, *arguments, orders=tuple(orders)))
        if point.is_Symbol and point not in function.free_symbols:
            return Derivative(function.xreplace({x: point}), (point, order))
        return Subs(Derivative(function, (x, order)), x, point)

    def _remaining(self, target: Quantity) -> Expr:
        j, argument = target.args

        def of(multiplier: Expr) -> Expr:
            series = self._times_idle(multiplier)
            if target.name == "pgf_remaining":
                return self.polish(series.derivative(argument, target.orders[1]))
            if argument.is_Integer:
                return self.polish(series.coefficient(argument)) if argument >= 0 else S.Zero
            first = ((self.polish(series.coefficient(S(n))), Eq(argument, n)) for n in range(series.start))
            return Piecewise(*first, (series.coefficient(argument), True))

        if j.is_Integer:
            return S.Zero if j < 0 else of(self.idle.kernel.remaining(j) if j else S.One)
        return Piecewise((of(S.One), Eq(j, 0)), (of(self.idle.kernel.remaining(j)), True))

    def _with_names(self, steps: tuple[Step, ...], target: Expr) -> tuple[Step, ...]:
        def named(equation: Equation) -> Equation:
            return replace(equation, right=self.name_letters(equation.right, target, (INDEX, VARIABLE)))

        return tuple(replace(step, equations=tuple(map(named, step.equations))) for step in steps)
