"""The supplementary-variable method's answer for one system."""

from collections.abc import Iterator
from functools import cached_property

from mpmath import mpf
from sympy import Expr, Rational

from symretrial.models.chain import chain_of
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System
from symretrial.symbolic.measures import MeasuredSolution
from symretrial.symbolic.series import Series
from symretrial.symbolic.steps import NoClosedForm, Part, Step
from symretrial.symbolic.timers import account
from symretrial.symbolic.timers.balance import Balance
from symretrial.symbolic.timers.busy_period import busy_period_steps
from symretrial.symbolic.timers.decomposition import product_step
from symretrial.symbolic.timers.elapsed import elapsed_step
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
        self._series: dict[tuple[int, bool], Series] = {}

    @cached_property
    def _load(self) -> Expr:
        load = self.system.specialize(frozen_load(self.shape, self.balance.visits.transforms))
        return self.style.write(load) if load.is_finite is not False and load.free_symbols else load

    def load(self) -> Expr:
        return self._load

    @cached_property
    def _named_load(self) -> Part | None:
        is_worth_a_name = self._load.free_symbols and length(self._load) > 1
        return Part.named(r"\rho", self._load) if is_worth_a_name else None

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
            message = f"no closed form: the derivation stops at {stage}, because {stop}"
            raise NoClosedForm(message, tuple(self._first_steps())) from None

    def steps(self) -> tuple[Step, ...]:
        law = self.law
        return (*self._first_steps(), *account.solving_steps(law))

    def partial(self, i: int) -> Series:
        if (i, False) not in self._series:
            self._series[i, False] = PairSeries(self.law, self.law.partials[i])
        return self._series[i, False]

    def expiry(self, i: int) -> Series:
        if (i, True) not in self._series:
            law = self.law
            self._series[i, True] = PairSeries(
                law, law.pair(self.balance.total(i, self.balance.visits.expiry))
            )
        return self._series[i, True]

    def polish(self, expr: Expr) -> Expr:
        return self.law.polish(expr)

    def own_steps(self, target: Quantity) -> tuple[Step, ...] | None:
        if target.name in _IN_TIME and target.args[0] not in (0, 1):
            return _IN_TIME[target.name](self.law, target)
        if target.name in ("p_elapsed", "pgf_elapsed"):
            return (elapsed_step(self.law, target),)
        step = product_step(self.law, target)
        return None if step is None else (step,)

    def overview(self) -> tuple[Step, ...]:
        product = (
            product_step(self.law, quantity("embedded_pgf", self.z)) if self.law.is_homogeneous else None
        )
        return (*([product] if product else []), *super().overview())

    def value(self, target: Quantity, digits: int) -> Rational | mpf:
        from symretrial.symbolic.evaluator import value_of

        # The parts keep their names: SymPy would try to simplify the powers of numbers in them.
        return value_of(self.result(target), digits)
