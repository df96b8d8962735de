"""Writes the equations of a derivation as steps."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from sympy import Add, Expr, Function, Ge, Integer, S, Sum, oo

from symretrial.models.description import LEVEL
from symretrial.models.quantities import quantity
from symretrial.symbolic.markov.equations import Probability, Total, first_balances, level_balance
from symretrial.symbolic.markov.forms import Form, Term, combine, without_denominators
from symretrial.symbolic.markov.transitions import Transitions
from symretrial.symbolic.steps import Equation, Step


class Account:
    """Where states are reported together, p and P are taken, so the rules' own states get q and Q."""

    def __init__(self, transitions: Transitions) -> None:
        self.transitions, self.algebra = transitions, transitions.algebra
        self.z = self.algebra.z.symbol
        self._is_reported = transitions.chain.reported == tuple(transitions.states)

    def p(self, i: int, n: Expr | int) -> Expr:
        return quantity("p", i, n) if self._is_reported else Function(f"q_{{{i}}}")(n)

    def pgf(self, i: int, z: Expr | int, order: int = 0) -> Expr:
        if self._is_reported:
            return quantity("pgf", i, z, orders=(0, order))
        return Function(f"Q_{{{i}}}")(self.z).diff(self.z, order).subs(self.z, z)

    def in_z(self, key: Any) -> Expr:
        if isinstance(key, Term):
            return self.pgf(key.name, self.z, key.order)
        return self.pgf(key.state, 1, key.order) if isinstance(key, Total) else self.p(key.state, key.level)

    def in_n(self, key: Term) -> Expr:
        return self.p(key.name, LEVEL + key.order)

    def side(self, form: Form, atom: Callable[[Any], Expr] | None = None) -> Expr:
        return Add(*(self.algebra.write(c) * (atom or self.in_z)(key) for key, c in form.items()))

    def _sides(self, form: Form, is_left: Callable[[Any], bool], atom: Any = None) -> tuple[Expr, Expr]:
        left = {key: -c for key, c in form.items() if is_left(key)}
        return self.side(left, atom), self.side({key: c for key, c in form.items() if key not in left}, atom)

    @cached_property
    def _special_levels(self) -> int:
        levels = [reset.level + 1 for _, reset in self.transitions.resets]
        return max([self.transitions.first_regular + self.transitions.longest_jump, *levels])

    def balance(self) -> Step:
        transitions = self.transitions
        stop = self._special_levels
        first = first_balances(transitions, stop)
        equations = tuple(equation for j in transitions.states for equation in self._balances(j, first, stop))
        text = "In the long run the flow out of each state (i, n) equals the flow into it."
        return Step("Balance equations", text, equations)

    def _balances(self, j: int, first: dict[tuple[int, int], Form], stop: int) -> Iterator[Equation]:
        is_unbounded = j in self.transitions.unbounded
        general = level_balance(self.transitions, j)
        while is_unbounded and stop and self._agrees(general, first, j, stop - 1):
            stop -= 1
        for n in range(stop):
            if (j, n) in first:
                yield self._first_balance(j, n, first[j, n])
        if is_unbounded:
            yield Equation(*self._sides(general, Term(j).__eq__, self.in_n), Ge(LEVEL, stop))

    def _agrees(self, general: Form, first: dict[tuple[int, int], Form], j: int, n: int) -> bool:
        at = self.algebra.n.at
        try:
            terms = [(1, {Probability(key.name, n + key.order): at(c, n)}) for key, c in general.items()]
        except ZeroDivisionError:
            return False
        return combine(terms) == first.get((j, n)) and self._reset_inflow(j, n) == 0

    def _reset_inflow(self, j: int, n: int) -> Expr:
        """From the levels that `first_balances` does not reach."""
        transitions = self.transitions
        start = self._special_levels + transitions.longest_jump
        return Add(
            *(
                Sum(self.algebra.write(transitions.regular[i][way]) * self.p(i, LEVEL), (LEVEL, start, oo))
                for i, way in transitions.resets
                if (way.state, way.level) == (j, n)
            )
        )

    def _first_balance(self, j: int, n: int, form: Form) -> Equation:
        left, right = self._sides(form, lambda key: key == Probability(j, n))
        return Equation(left, right + self._reset_inflow(j, n))

    def generating(self, equations: list[Form]) -> Step:
        def shown(j: int) -> Equation:
            return Equation(*self._sides(equations[j], lambda key: isinstance(key, Term) and key.name == j))

        definitions = (
            Equation(self.pgf(j, self.z), Sum(self.p(j, LEVEL) * self.z**LEVEL, (LEVEL, 0, oo)))
            for j in (() if self._is_reported else self.transitions.states)
        )
        text = "Multiply each balance equation by the n-th power of the variable, and sum over n."
        return Step("Generating functions", text, (*definitions, *map(shown, self.transitions.states)))

    def solved_for(self, forms: dict[Term, Form]) -> tuple[Equation, ...]:
        return tuple(Equation(self.in_z(key), self.side(form)) for key, form in forms.items())

    def differential(self, equation: Form) -> Equation:
        """With polynomial coefficients, and a positive one in front."""
        equation = without_denominators(equation)
        lead = equation[max((key for key in equation if isinstance(key, Term)), key=lambda key: key.order)]
        sign = -1 if self.algebra.samples(lead)[0] > 0 else 1
        left, right = self._sides(combine([(sign, equation)]), lambda key: isinstance(key, Term))
        return Equation(left, right)

    def values(self, values: dict[Any, Expr]) -> tuple[Equation, ...]:
        return tuple(Equation(self.in_z(key), value) for key, value in values.items())

    def total_is_one(self) -> Equation:
        return Equation(Add(*(self.pgf(i, Integer(1)) for i in self.transitions.states)), S.One)
