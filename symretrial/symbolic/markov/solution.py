"""Chooses a method by the structure of the equations, and keeps the account of what was tried."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import TypeVar

from sympy import Expr, Rational

from symretrial.budget import OutOfTime, within
from symretrial.errors import LimitError, NotOffered
from symretrial.models.chain import chain_of
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System
from symretrial.symbolic.definitions import Parts
from symretrial.symbolic.markov.account import Account
from symretrial.symbolic.markov.algebra import MAX_WRITTEN_TERMS
from symretrial.symbolic.markov.algebraic import Algebraic
from symretrial.symbolic.markov.busy_period import BusyPeriod
from symretrial.symbolic.markov.differential import elimination_step
from symretrial.symbolic.markov.elimination import Scalar, reduce_equations, scalar_equations
from symretrial.symbolic.markov.equations import generating_equations
from symretrial.symbolic.markov.first_order import FirstOrder
from symretrial.symbolic.markov.forms import Form, Reduction, Term
from symretrial.symbolic.markov.method import Method
from symretrial.symbolic.markov.recentred import Recentred
from symretrial.symbolic.markov.stability import stability_of
from symretrial.symbolic.markov.tagged import Tagged
from symretrial.symbolic.markov.transitions import Transitions
from symretrial.symbolic.markov.two_terms import TwoTerms
from symretrial.symbolic.measures import MeasuredSolution
from symretrial.symbolic.powers import absorb
from symretrial.symbolic.rational import Field
from symretrial.symbolic.series import Series
from symretrial.symbolic.steps import NoClosedForm, Step
from symretrial.symbolic.tidy import tidy

MAX_SCALAR_ORDER = 3
SOLVING_SECONDS = 8
WRITING_SECONDS = 6

T = TypeVar("T")


def _in_time(seconds: float, work: Callable[[], T]) -> T:
    """Stop before the limit on a whole derivation does, so that the steps made so far can be shown."""
    try:
        return within(seconds, work)
    except OutOfTime:
        raise LimitError(f"the algebra passed the limit of {seconds} seconds of processor time") from None


class MarkovSolution(MeasuredSolution):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.transitions = Transitions(chain_of(system), self.z)
        self.algebra = self.transitions.algebra
        self._stability = stability_of(self.transitions)
        self._series: dict[Parts, Series] = {}

    def load(self) -> Expr:
        return self._stability.load

    def sample(self, atom: Expr) -> Rational:
        return self.algebra.typical(atom)

    def polish(self, expr: Expr) -> Expr:
        ratio = Field([expr])(expr)
        return expr if ratio.size > MAX_WRITTEN_TERMS else absorb(tidy(ratio, self.sample), self.sample)

    @cached_property
    def _equations(self) -> list[Form] | None:
        """None unless the rates are polynomials in n."""
        degrees = [self.transitions.degree(i) for i in self.transitions.unbounded]
        return None if None in degrees else generating_equations(self.transitions)

    @cached_property
    def _reduction(self) -> Reduction | None:
        """None unless the rates are linear in n."""
        equations = self._equations
        if equations is None or any(
            self.transitions.degree(i) not in (0, 1) for i in self.transitions.unbounded
        ):
            return None
        return reduce_equations(self.transitions, equations)

    @cached_property
    def _scalars(self) -> list[Scalar]:
        if self._reduction is None or len(self._reduction.kept) > MAX_SCALAR_ORDER:
            return []
        return list(scalar_equations(self.algebra, self._reduction))

    @cached_property
    def _two_terms(self) -> TwoTerms | str:
        """The solution of the recurrence in n, or why there is none."""
        try:
            return TwoTerms(self.transitions)
        except NoClosedForm as obstacle:
            return str(obstacle)

    def _find_method(self) -> Method:
        if not self._stability.is_possible:
            raise NoClosedForm("no values of the parameters were found at which the queue is stable")
        reduction = self._reduction
        if reduction is not None and not reduction.kept:
            return Algebraic(self.transitions, reduction)
        order = len(reduction.kept) if reduction else None
        if order == 1 and all(isinstance(key, Term) for key in self._scalars[0].highest):
            with suppress(NoClosedForm):
                return FirstOrder(self.transitions, self._scalars[0])
        if isinstance(self._two_terms, TwoTerms):
            return self._two_terms
        if order == 1:
            return FirstOrder(self.transitions, self._scalars[0])
        for scalar in self._scalars:
            with suppress(NoClosedForm):
                return Recentred(self.transitions, scalar)
        found = (
            f"elimination leaves differential equations of order {order}"
            if order
            else "rates are not linear in n"
        )
        raise NoClosedForm(f"{found}; {self._two_terms}")

    @cached_property
    def _outcome(self) -> Method | str:
        """The method that solved the equations, or why none did."""
        try:
            return _in_time(SOLVING_SECONDS, self._find_method)
        except (NoClosedForm, LimitError) as obstacle:
            return f"solving for the generating functions finds no closed form, as {obstacle}"

    @property
    def method(self) -> Method:
        if isinstance(self._outcome, str):
            raise NoClosedForm(self._outcome)
        return self._outcome

    @cached_property
    def _account(self) -> Account:
        return Account(self.transitions)

    def _make_steps(self) -> Iterator[Step]:
        yield self._account.balance()
        if self._equations is not None:
            yield self._account.generating(self._equations)
        if isinstance(self._outcome, str | TwoTerms):
            with suppress(NoClosedForm, LimitError):
                yield from (elimination_step(self._account, scalar) for scalar in self._scalars[:1])
        if not isinstance(self._outcome, str):
            yield from self._outcome.steps(self._account)

    @cached_property
    def _steps(self) -> tuple[tuple[Step, ...], str | None]:
        """The steps made, and why they stop if they stop short."""
        made: list[Step] = []
        try:
            _in_time(WRITING_SECONDS, lambda: made.extend(self._make_steps()))
        except LimitError as obstacle:
            return tuple(made), f"step {len(made) + 1} is too long to write, as {obstacle}"
        return tuple(made), self._outcome if isinstance(self._outcome, str) else None

    def steps(self) -> tuple[Step, ...]:
        made, obstacle = self._steps
        if obstacle:
            raise NoClosedForm(obstacle, made)
        return made

    def partial(self, i: int) -> Series:
        return self.combined(((i, 0),))

    def combined(self, parts: Parts) -> Series:
        if parts not in self._series:
            series = self.method.series(parts)
            if isinstance(self.method, FirstOrder):
                series = _WithTerms(series, lambda: self._terms(parts))
            self._series[parts] = series
        return self._series[parts]

    def _terms(self, parts: Parts) -> Series | None:
        return self._two_terms.series(parts) if isinstance(self._two_terms, TwoTerms) else None

    @cached_property
    def _tagged(self) -> Tagged:
        return Tagged(self, self._account)

    def own_steps(self, target: Quantity) -> tuple[Step, ...] | None:
        last = target.args[-1] if target.args else None
        if target.name in ("wait_cdf", "retrials_pmf") and last == 0 and not any(target.orders):
            return self._tagged.no_wait(target)
        if last is None or not last.is_Integer or last < 1:
            return None
        if target.name == "residual_wait_moment":
            return self._tagged.residual_moment(target)
        if target.name == "busy_period_moment" and last > 1:
            return BusyPeriod(self, self.method).moment(target)
        if target == quantity("wait_moment", 1):
            with suppress(NotOffered):  # Little's law gives it in any case
                return self._tagged.moment(target)
        return self._tagged.moment(target) if target.name == "wait_moment" and last > 1 else None


class _WithTerms(Series):
    """A function and its moments from the differential equation, its coefficients from the recurrence."""

    def __init__(self, series: Series, find_terms: Callable[[], Series | None]) -> None:
        self.series, self._find_terms = series, find_terms

    @cached_property
    def _terms(self) -> Series:
        return self._find_terms() or self.series

    @cached_property
    def start(self) -> int:  # type: ignore[override]
        return self._terms.start

    def function(self, z: Expr) -> Expr:
        return self.series.function(z)

    def at_one(self, k: int) -> Expr:
        return self.series.at_one(k)

    def coefficient(self, n: Expr) -> Expr:
        return self._terms.coefficient(n)

    def tail(self, n: Expr) -> Expr:
        return self._terms.tail(n)
