"""Chooses among the methods for a finite orbit, quantity by quantity."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from mpmath import mpf
from sympy import Expr, Rational

from symretrial.errors import LimitError, NotOffered
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.symbolic.finite.balance import balance_step
from symretrial.symbolic.finite.continued import FractionSolution
from symretrial.symbolic.finite.hypergeometric import HypergeometricSolution
from symretrial.symbolic.finite.recursion import RecursionSolution
from symretrial.symbolic.finite.regenerative import RegenerativeSolution
from symretrial.symbolic.finite.sized import SizedSolution
from symretrial.symbolic.finite.uniform import UniformChain
from symretrial.symbolic.solution import Solution
from symretrial.symbolic.steps import NoClosedForm, Step

# Up to these orbit sizes a result is one rational function, even where it has a form for every size.
_PLAIN_LEVELS = 12
_PLAIN_LEVELS_WITH_TIMERS = 3

_Method = Callable[[System], Solution]


class FiniteSolution(Solution):
    """Values always come from running the recursion. Formulas are explicit as far as they stay short."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._made: dict[_Method, Solution | NotOffered | LimitError] = {}

    def load(self) -> None:
        return None

    def value(self, target: Quantity, digits: int) -> Rational | mpf:
        return self._solution(SizedSolution).value(target, digits)

    def steps(self) -> tuple[Step, ...]:
        return self._account.steps()

    def overview(self) -> tuple[Step, ...]:
        return self._account.overview()

    def derive(self, target: Quantity) -> tuple[Step, ...]:
        shown = self.steps()
        refusals: dict[_Method, NotOffered | LimitError] = {}
        for method in self._methods(target):
            try:
                solution = self._solution(method)
                result = solution.derive(target)
            except (NotOffered, LimitError) as refusal:
                refusals[method] = refusal
                continue
            return (*(x for x in solution.steps() if x not in shown and method is not SizedSolution), *result)
        if isinstance(self._made[SizedSolution], NotOffered):
            raise NoClosedForm(f"{target} has no formula for every size; {refusals[SizedSolution]}", shown)
        raise refusals[SizedSolution]

    def _is_within(self, levels: int) -> bool:
        top: Expr = self.system.model.top_level(self.system)
        return bool(top.is_Integer and top <= levels)

    def _methods(self, target: Quantity | None = None) -> list[_Method]:
        """In the order of preference. Those that end in a recursion come last."""
        last: list[_Method] = [RecursionSolution, RegenerativeSolution]
        if not self._is_memoryless:
            is_short = self._is_within(_PLAIN_LEVELS_WITH_TIMERS)
            return (
                [SizedSolution, FractionSolution, *last]
                if is_short
                else [FractionSolution, SizedSolution, *last]
            )
        kinds = zip(target.spec.kinds, target.args, strict=True) if target else ()
        if self._is_within(_PLAIN_LEVELS) and not any(
            kind == "count" and x.free_symbols for kind, x in kinds
        ):
            return [SizedSolution, HypergeometricSolution, *last]
        return [HypergeometricSolution, SizedSolution, *last]

    @cached_property
    def _account(self) -> Solution:
        """The method whose steps are shown first. With timers, plain elimination tells the least."""
        methods = self._methods()
        if not self._is_memoryless:
            methods.sort(key=lambda method: method is SizedSolution)
            if self._is_within(_PLAIN_LEVELS_WITH_TIMERS):
                methods.remove(FractionSolution)
        for method in methods:
            with suppress(NotOffered, LimitError):
                return self._solution(method)
        causes = [self._made[SizedSolution]]
        if self.system.model.reported_states(self.system) is not None:
            causes.insert(0, self._made[HypergeometricSolution if self._is_memoryless else RecursionSolution])
        message = f"the derivation stops after the balance equations: {'; and '.join(map(str, causes))}"
        raise NoClosedForm(message, (balance_step(UniformChain(self.system)),))

    @cached_property
    def _is_memoryless(self) -> bool:
        return not any(rule.timer for rule in UniformChain(self.system, memoryless=True).rules)

    def _solution(self, method: _Method) -> Solution:
        if method not in self._made:
            try:
                self._made[method] = method(self.system)
            except (NotOffered, LimitError) as refusal:
                self._made[method] = refusal
        made = self._made[method]
        if not isinstance(made, Solution):
            raise made
        return made
