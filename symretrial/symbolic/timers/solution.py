"""The supplementary-variable method's answer for one system."""

from collections.abc import Iterator
from functools import cached_property

from mpmath import mpf
from sympy import Expr, Rational

from symretrial.models.chain import chain_of
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System
from symretrial.symbolic.definitions import Parts
from symretrial.symbolic.measures import MeasuredSolution
from symretrial.symbolic.series import Series
from symretrial.symbolic.steps import Equation, NoClosedForm, Part, Step
from symretrial.symbolic.taylor import with_numbers
from symretrial.symbolic.timers import account
from symretrial.symbolic.timers.balance import Balance
from symretrial.symbolic.timers.busy_period import busy_period_steps
from symretrial.symbolic.timers.decomposition import product_step
from symretrial.symbolic.timers.elapsed import DENSITIES, elapsed_step
from symretrial.symbolic.timers.frozen import frozen_load
from symretrial.symbolic.timers.levels import LevelEquations
from symretrial.symbolic.timers.sequences import PairSeries
from symretrial.symbolic.timers.shape import Shape
from symretrial.symbolic.timers.stationary import Stationary
from symretrial.symbolic.timers.style import Style, length
from symretrial.symbolic.timers.transforms import Transforms
from symretrial.symbolic.timers.visits import Visits
from symretrial.symbolic.timers.waiting import wait_steps

_IN_TIME = {"wait_moment": wait_steps, "busy_period_moment": busy_period_steps}


class TimerSolution(MeasuredSolution):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.shape = Shape(chain_of(system))
        self.style = Style(system, self.z)
        self.balance = Balance(Visits(self.shape, Transforms(system), self.z))
        self._known_series: dict[Expr, Series] = {}

    @cached_property
    def _load_in_atoms(self) -> Expr:
        return with_numbers(self.system, frozen_load(self.shape, self.balance.visits.transforms))

    @cached_property
    def _load(self) -> Expr:
        load = self._load_in_atoms
        return self.style.finish(load) if load.free_symbols else self.system.specialize(load)

    def load(self) -> Expr:
        return self._load

    @cached_property
    def _named_load(self) -> Part | None:
        is_worth_a_name = self._load.free_symbols and length(self._load) > 1
        return Part.named(r"\rho", self.style.write(self._load_in_atoms)) if is_worth_a_name else None

    def _first_steps(self) -> Iterator[Step]:
        levels = LevelEquations(self.balance.visits)
        if self.shape.has_fixed_jumps:
            yield from account.level_steps(levels)
        if not any(self.shape.obstacles()):
            yield from account.transform_steps(self.balance, levels)

    @cached_property
    def law(self) -> Stationary:
        stage = "forming the generating functions"
        try:
            for obstacle in self.shape.obstacles():
                raise NoClosedForm(obstacle)
            stage = "solving the equations for the generating functions"
            return Stationary(self.balance, self.style, self._named_load)
        except NoClosedForm as stop:
            message = f"no closed form: the method stops at {stage}, because {stop}"
            raise NoClosedForm(message, tuple(self._first_steps())) from None

    def steps(self) -> tuple[Step, ...]:
        solving = account.solving_steps(self.law)
        functions = (quantity("pgf", i, self.z) for i in sorted(set(self.shape.chain.reported)))
        results = tuple(Equation(function, self.result(function)) for function in functions)
        normalised = Step("The stationary law", "These are the partial generating functions.", results)
        return (*self._first_steps(), *solving, normalised)

    def _series(self, form: Expr) -> Series:
        if form not in self._known_series:
            self._known_series[form] = PairSeries(self.law, self.law.pair(form))
        return self._known_series[form]

    def partial(self, i: int) -> Series:
        return self.combined(((i, 0),))

    def combined(self, parts: Parts) -> Series:
        return self._series(self.law.occupation(parts))

    def expiry(self, i: int) -> Series:
        balance = self.law.balance
        return self._series(balance.total(i, balance.visits.expiry))

    def polish(self, expr: Expr) -> Expr:
        return self.law.polish(expr)

    def own_steps(self, target: Quantity) -> tuple[Step, ...] | None:
        if target.name in _IN_TIME and target.args[0] not in (0, 1):
            return _IN_TIME[target.name](self.law, target)
        if target.name in DENSITIES:
            return (elapsed_step(self.law, target),)
        step = product_step(self.law, target)
        return None if step is None else (step,)

    def overview(self) -> tuple[Step, ...]:
        product = (
            product_step(self.law, quantity("embedded_pgf", self.z)) if self.law.is_homogeneous else None
        )
        return (*([product] if product else []), *self.derive(quantity("mean_orbit")))

    def value(self, target: Quantity, digits: int) -> Rational | mpf:
        from symretrial.symbolic.evaluator import value_of

        # The parts keep their names: SymPy would try to simplify the powers of numbers in them.
        return value_of(self.result(target), digits)
