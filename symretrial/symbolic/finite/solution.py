"""Chooses among the methods for a finite orbit, quantity by quantity."""

from collections.abc import Callable
from functools import cached_property

from mpmath import mpf
from sympy import Rational

from symretrial.errors import LimitError, NotOffered
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.symbolic.finite.balance import balance_step
from symretrial.symbolic.finite.hypergeometric import HypergeometricSolution
from symretrial.symbolic.finite.recursion import RecursionSolution
from symretrial.symbolic.finite.sized import SizedSolution
from symretrial.symbolic.finite.uniform import UniformChain
from symretrial.symbolic.solution import Solution
from symretrial.symbolic.steps import NoClosedForm, Step

EXPLICIT_LEVELS = 12
"""Up to this orbit size a result is one rational function, even where a hypergeometric form exists."""

_Method = Callable[[System], Solution]


class FiniteSolution(Solution):
    """Values always come from running the recursion. Formulas are explicit as far as they stay short."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._made: dict[_Method, Solution | NotOffered] = {}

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
        refusals: list[NotOffered | LimitError] = []
        for method in self._methods(target):
            try:
                solution = self._solution(method)
                result = solution.derive(target)
            except (NotOffered, LimitError) as refusal:
                refusals.append(refusal)
                continue
            follows = method is SizedSolution and isinstance(self._account, RecursionSolution)
            return result if follows else (*(x for x in solution.steps() if x not in shown), *result)
        if isinstance(self._made[SizedSolution], NotOffered):
            reason = f"{target} has no formula for every size; {self._made[SizedSolution]}"
            raise NoClosedForm(reason, shown)
        raise refusals[self._methods(target).index(SizedSolution)]

    @cached_property
    def _is_small(self) -> bool:
        top = self.system.model.top_level(self.system)
        return bool(top.is_Integer and top <= EXPLICIT_LEVELS)

    def _methods(self, target: Quantity) -> list[_Method]:
        kinds = zip(target.spec.kinds, target.args, strict=True)
        if self._is_small and not any(kind == "count" and x.free_symbols for kind, x in kinds):
            return [SizedSolution, HypergeometricSolution, RecursionSolution]
        return [HypergeometricSolution, SizedSolution, RecursionSolution]

    @cached_property
    def _account(self) -> Solution:
        """The method whose steps are shown first."""
        methods: list[_Method] = [HypergeometricSolution, RecursionSolution, SizedSolution]
        if self._is_small:
            methods = [SizedSolution] if self._is_memoryless else methods[1:]
        reasons = {}
        for method in methods:
            try:
                return self._solution(method)
            except NotOffered as reason:
                reasons[method] = reason
        cause = reasons.get(HypergeometricSolution if self._is_memoryless else RecursionSolution)
        causes = (
            f"{cause}; and {reasons[SizedSolution]}" if self._has_known_states else reasons[SizedSolution]
        )
        message = f"the derivation stops after the balance equations: {causes}"
        raise NoClosedForm(message, (balance_step(UniformChain(self.system)),))

    @property
    def _has_known_states(self) -> bool:
        return self.system.model.reported_states(self.system) is not None

    @cached_property
    def _is_memoryless(self) -> bool:
        return not any(rule.timer for rule in UniformChain(self.system, memoryless=True).rules)

    def _solution(self, method: _Method) -> Solution:
        if method not in self._made:
            try:
                self._made[method] = method(self.system)
            except NotOffered as refusal:
                self._made[method] = refusal
        made = self._made[method]
        if isinstance(made, NotOffered):
            raise made
        return made
