"""Fixes the unknown constants: generating functions have no pole in the unit disc, and sum to 1 at 1."""

from collections.abc import Iterator
from functools import reduce
from math import factorial
from typing import Any

from sympy import Expr, S

from symretrial.symbolic.definitions import Parts
from symretrial.symbolic.markov.account import Account
from symretrial.symbolic.markov.equations import Probability, Total
from symretrial.symbolic.markov.forms import (
    Echelon,
    Form,
    Term,
    by_power,
    combine,
    mapped,
    without_denominators,
)
from symretrial.symbolic.markov.local import Jet, Local
from symretrial.symbolic.markov.roots import Kernel
from symretrial.symbolic.markov.transitions import Transitions
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.steps import Equation, NoClosedForm, Step

ORIGIN, UNIT = 0, 1
"""The places of z = 0 and z = 1 among the points."""


def _rank(key: Any) -> tuple[int, ...]:
    """Taylor coefficients are eliminated first, and the lowest probabilities last."""
    if isinstance(key, Jet):
        return 0, key.place == UNIT, -key.power, -key.place
    return (1, -key.order, -key.state) if isinstance(key, Total) else (2, -key.level, -key.state)


class Analytic:
    """`functions` gives each P_i in constants and in functions that obey the named `equations`."""

    def __init__(
        self, transitions: Transitions, functions: dict[int, Form], equations: dict[int, Form]
    ) -> None:
        self.transitions, self.algebra = transitions, transitions.algebra
        self.kernel = kernel = Kernel(self.algebra, transitions.chain.system.fresh("y"))
        self.functions = {i: mapped(form, kernel.opened) for i, form in functions.items()}
        self.equations = {name: mapped(form, kernel.opened) for name, form in equations.items()}
        roots = [kernel.z.root(factor) for factor in kernel.inner if kernel.z.degree(factor.above) == 1]
        self.points = list(dict.fromkeys([self.algebra.zero, self.algebra.one, *roots]))
        self._roots = list(kernel.named)
        cleared = {name: without_denominators(form) for name, form in self.equations.items()}
        self.locals = [
            Local(self.algebra.z, point, place, cleared) for place, point in enumerate(self.points)
        ]
        keys = {key for form in [*functions.values(), *equations.values()] for key in form}
        self.boundary = sorted((key for key in keys if isinstance(key, Probability | Total)), key=_rank)
        self.echelon = Echelon(_rank, self.algebra.vanishes)
        self.scale = self.algebra.one

    def _remainders(self, form: Form, factor: Ratio) -> list[Form]:
        """What must vanish for a form to have no pole at any root of a factor."""
        z = self.algebra.z
        orders = {key: self.kernel.pole_order(c, factor) for key, c in form.items()}
        if any(order and isinstance(key, Term) for key, order in orders.items()):
            raise NoClosedForm("the differential equation is singular at several points of the unit disc")
        polar = {key: c for key, c in form.items() if orders[key]}
        if not polar:
            return []
        common = reduce(
            lambda product, c: product * z.whole((c * product).below), polar.values(), self.algebra.one
        )
        modulus = factor ** max(orders.values())
        return by_power(z, mapped(polar, lambda c: z.divide(c * common, modulus)[1]))

    def _conditions(self) -> Iterator[Form]:
        for factor in self.kernel.inner:
            if self.algebra.z.degree(factor.above) > 1:
                for form in [*self.functions.values(), *self.equations.values()]:
                    yield from self._remainders(form, factor)
        for local in self.locals:
            for solutions in local.functions.values():
                yield from solutions.conditions()
            for form in self.functions.values():
                yield from local.principal_part(form)
        origin, unit, one = self.locals[ORIGIN], self.locals[UNIT], self.algebra.one
        for i, form in self.functions.items():
            for n in range(self.transitions.first_regular):
                if not self.transitions.is_met(i, n):
                    yield origin.coefficient(form, n)
        for key in self.boundary:
            if isinstance(key, Total):
                weight, found = factorial(key.order), unit.coefficient(self.functions[key.state], key.order)
            else:
                weight, found = 1, origin.coefficient(self.functions[key.state], key.level)
            yield combine([(weight, found), (-1, {key: one})])

    def impose_local_conditions(self) -> None:
        self.echelon.add(*self._conditions())

    def jets(self) -> list[Jet]:
        """The free Taylor coefficients that matter: those at 0 and 1, and those that a condition holds."""
        solved = self.echelon.solved
        held = {key for form in solved.values() for key in form} | solved.keys()
        found = (
            jet for local in self.locals for function in local.functions.values() for jet in function.free
        )
        return [jet for jet in found if jet.place in (ORIGIN, UNIT) or jet in held]

    def normalise(self) -> None:
        free = self.echelon.free([*self.jets(), *self.boundary])
        if len(free) != 1:
            raise NoClosedForm("analyticity in the unit disc does not fix the unknown constants")
        at_one = (self.locals[UNIT].coefficient(form, 0) for form in self.functions.values())
        self.scale = self.unscaled(combine((1, form) for form in at_one)) ** -1

    def combined(self, parts: Parts) -> Form:
        return combine((self.algebra.z.value**shift, self.functions[i]) for i, shift in parts)

    def unscaled(self, form: Form) -> Ratio:
        """The value of a form in the constants, if the one that is left free is 1."""
        return sum(self.echelon.reduce(form).values(), self.algebra.zero)

    def value(self, form: Form) -> Ratio:
        return self.unscaled(form) * self.scale

    def steps(self, account: Account, more: dict[Expr, Ratio]) -> Iterator[Step]:
        write = self.algebra.write
        if roots := self._roots:
            equations = tuple(Equation(write(kernel, z=write(root)), S.Zero) for root, kernel in roots)
            yield Step(
                "Roots of the kernel",
                "These roots, in the unit disc, separate the poles that must cancel.",
                equations,
            )
        known = {
            account.in_z(key): self.value({key: self.algebra.one}) for key in reversed(self.boundary)
        } | more
        values = (Equation(left, write(self.algebra.shortened(value))) for left, value in known.items())
        text = "The probabilities sum to 1, which fixes the constant."
        if self.boundary:
            text = (
                "No generating function has a pole in the unit disc, each has the unknown probabilities as"
                " its first coefficients, and they sum to 1 at 1. That fixes the constants."
            )
        yield Step("Normalisation", text, (account.total_is_one(), *values))
