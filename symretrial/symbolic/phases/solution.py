"""The quantities of a matrix-analytic model, as far as they have a closed form."""

from functools import cached_property

from sympy import Expr, Rational

from symretrial.models.quantities import quantity
from symretrial.models.system import System
from symretrial.symbolic.flows import Flows
from symretrial.symbolic.measures import MeasuredSolution
from symretrial.symbolic.phases import account
from symretrial.symbolic.phases.series import Functions, Partial
from symretrial.symbolic.phases.structure import Structure
from symretrial.symbolic.phases.symbols import Level
from symretrial.symbolic.series import Series
from symretrial.symbolic.steps import NoClosedForm, Step


class PhaseSolution(MeasuredSolution):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._is_finite = system.model.top_level(system) is not None

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self.system)

    def load(self) -> Expr | None:
        return None if self._is_finite else self._structure.load

    @property
    def _level(self) -> Level:
        level = None if self._is_finite else self._structure.level
        if level is None:
            raise NoClosedForm(
                "no closed form: the derivation stops at the rate matrices, which need Poisson arrivals, "
                "one server, no buffer and exponential retrials",
                () if self._is_finite else (account.stability(self._structure.load),),
            )
        return level

    @cached_property
    def _functions(self) -> Functions:
        level = self._level
        return Functions(self._structure, level)

    @cached_property
    def flows(self) -> Flows:
        functions = self._functions
        return Flows(functions.structure.lumped, lambda i, timed: self.partial(i))

    def partial(self, i: int) -> Series:
        return Partial(self._functions, busy=bool(i))

    def sample(self, atom: Expr) -> Rational:
        return self._functions.sample(atom)

    @cached_property
    def _steps(self) -> tuple[Step, ...]:
        return tuple(account.stationary_law(self._functions, self._level, self.z))

    def steps(self) -> tuple[Step, ...]:
        return self._steps

    def overview(self) -> tuple[Step, ...]:
        return (*self.derive(quantity("mean_orbit")), account.level_dependence())
