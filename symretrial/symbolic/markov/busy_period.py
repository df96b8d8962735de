"""Moments of the busy period B, where the stationary law solves a homogeneous first-order equation.

Layer k is the integral over t of t^k/k! P(state at time t, t < B). It satisfies the stationary equations
with layer k - 1 as a source and the empty state as a sink, and its total is E[B^(k+1)]/(k+1)!.
"""

from math import factorial
from typing import Any

from sympy import Add, Expr, Integral, S

from symretrial.errors import NotOffered
from symretrial.limits import require_within
from symretrial.models.quantities import Quantity
from symretrial.symbolic.markov.analytic import UNIT
from symretrial.symbolic.markov.elimination import reduce_equations
from symretrial.symbolic.markov.equations import generating_equations
from symretrial.symbolic.markov.first_order import FirstOrder
from symretrial.symbolic.markov.forms import Form, Term, combine, substitute, without_denominators
from symretrial.symbolic.markov.local import Jet, Local
from symretrial.symbolic.markov.method import Method
from symretrial.symbolic.measures import MeasuredSolution
from symretrial.symbolic.steps import Equation, Part, Step

MAX_ORDER = 5
_ONE = "one"


class BusyPeriod:
    """`Term(k)` is the generating function of the server's empty state in layer k."""

    def __init__(self, solution: MeasuredSolution, method: Method) -> None:
        if not isinstance(method, FirstOrder) or not self._suits(method):
            raise NotOffered(
                "the symbolic route has higher moments of the busy period only where one generating function,"
                " that of the empty server, solves a homogeneous equation of the first order"
            )
        self.solution, self.method, self.algebra = solution, method, method.algebra
        self.transitions, self.empty = method.analytic.transitions, method.scalar.state
        equations = generating_equations(self.transitions)
        with_sources = [form | {("source", i): self.algebra.one} for i, form in enumerate(equations)]
        self.reduction = reduce_equations(self.transitions, with_sources)
        self.factor = Part.named(r"\Phi", method.exponential(solution.z), solution.z)

    @staticmethod
    def _suits(method: FirstOrder) -> bool:
        transitions, state = method.analytic.transitions, method.scalar.state
        empty = [i for i in transitions.states if not transitions.chain.present[i]]
        varying = [i for i in transitions.states if transitions.degree(i)]
        return empty == varying == [state] and not method.analytic.boundary and not method.strength

    def _layers(self, count: int) -> tuple[dict[int, Form], Form]:
        """Each layer's derivative and the last one's total, times the rate of leaving the empty state."""
        one, reduction = self.algebra.one, self.reduction
        slopes: dict[int, Form] = {}
        sources: dict[int, Form] = {i: {} for i in self.transitions.states}
        for k in range(count):
            known = {("source", i): form for i, form in sources.items()} | {Term(self.empty): {Term(k): one}}
            slopes[k] = substitute(reduction.advanced[self.empty], known)
            sources = {i: substitute(form, known) for i, form in reduction.functions.items()}
            if k == 0:
                # The time spent in each state in one busy period is in proportion to its probability.
                sources[self.empty] = combine([(1, sources[self.empty]), (-1, {_ONE: one})])
            equations = {j: without_denominators(slope | {Term(j, 1): -one}) for j, slope in slopes.items()}
            total = Local(self.algebra.z, one, UNIT, equations).coefficient(
                combine((1, x) for x in sources.values()), 0
            )
            sources[self.empty] = combine([(1, sources[self.empty]), (-1, total)])
        return slopes, total

    def _value(self, key: Any, scaled: list[Part], point: Expr) -> Expr:
        """A key's value, divided by the integrating factor at the point."""
        if isinstance(key, Term):
            return scaled[key.name](point) if key.name else 1 / self.factor(S.Zero)
        at_one = self._value(Term(key.name), scaled, S.One) if isinstance(key, Jet) else S.One
        return at_one if point == 1 else at_one / self.factor(point)

    def _written(self, form: Form, scaled: list[Part], point: Expr) -> Expr:
        terms = (self.algebra.write(c, z=point) * self._value(key, scaled, point) for key, c in form.items())
        return Add(*terms)

    def moment(self, target: Quantity) -> tuple[Step, ...]:
        k, z = int(target.args[0]), self.solution.z
        require_within(k, MAX_ORDER, "the order of a derived moment of the busy period")
        slopes, total = self._layers(k)
        scaled = [self.factor]
        for layer in range(1, k):
            u = self.solution.system.fresh("u" if layer == 1 else f"u_{layer}")
            forcing = {key: c for key, c in slopes[layer].items() if key != Term(layer)}
            integral = Integral(self._written(forcing, scaled, u), (u, 0, z))
            scaled.append(Part.named(f"J_{{{layer}}}", integral, z))
        rate = self.algebra.plain(self.transitions.total(self.transitions.out_of(self.empty, 0)))
        value = self.solution.polish(factorial(k) * self._written(total, scaled, S.One) / rate)
        text = (
            "Weight the time that a busy period spends in each state by a power of its age. These weights"
            " satisfy the stationary equations with the next lower power as a source, so each power takes"
            " one more integral."
        )
        return (Step("Busy period", text, (Equation(target, value),)),)
