"""The generating functions in terms of one of them, which solves a differential equation."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from math import factorial

from sympy import Add, Expr

from symretrial.symbolic.definitions import Parts
from symretrial.symbolic.markov.account import Account
from symretrial.symbolic.markov.analytic import ORIGIN, UNIT, Analytic
from symretrial.symbolic.markov.elimination import Scalar
from symretrial.symbolic.markov.forms import Form, Term
from symretrial.symbolic.markov.method import is_low
from symretrial.symbolic.markov.transitions import Transitions
from symretrial.symbolic.series import Series
from symretrial.symbolic.steps import Step


def elimination_step(account: Account, scalar: Scalar) -> Step:
    others = {Term(i): form for i, form in sorted(scalar.functions.items()) if i != scalar.state}
    if scalar.order == 1:
        own = account.solved_for({Term(scalar.state, 1): scalar.highest})
    else:
        own = (account.differential(scalar.equation(account.algebra)),)
    text = f"Eliminate all the functions but one, whose differential equation is of order {scalar.order}."
    return Step("Elimination", text, (*account.solved_for(others), *own))


class Differential(ABC):
    def __init__(self, transitions: Transitions, scalar: Scalar) -> None:
        self.scalar, self.algebra = scalar, transitions.algebra
        self.analytic = Analytic(transitions, scalar.functions, {scalar.state: scalar.equation(self.algebra)})

    @abstractmethod
    def solution(self, z: Expr, order: int) -> Expr:
        """A derivative of the function that was kept, if the constant that is left free is 1."""

    @abstractmethod
    def solving_steps(self, account: Account) -> Iterator[Step]: ...

    @cached_property
    def scale(self) -> Expr:
        return self.algebra.named("C", self.analytic.scale)

    def series(self, parts: Parts) -> Series:
        return _Combination(self, self.analytic.combined(parts))

    def steps(self, account: Account) -> Iterator[Step]:
        yield elimination_step(account, self.scalar)
        yield from self.solving_steps(account)
        at_one = self.analytic.locals[UNIT].coefficient({Term(self.scalar.state): self.algebra.one}, 0)
        yield from self.analytic.steps(
            account, {account.pgf(self.scalar.state, 1): self.analytic.value(at_one)}
        )


class _Combination(Series):
    def __init__(self, method: Differential, form: Form) -> None:
        self.method, self.form = method, form
        self.analytic, self.algebra = method.analytic, method.algebra

    def _taylor(self, place: int, k: int) -> Expr:
        return self.algebra.plain(self.analytic.value(self.analytic.locals[place].coefficient(self.form, k)))

    def function(self, z: Expr) -> Expr:
        algebra, analytic = self.algebra, self.analytic
        if z.is_Rational and algebra.field(z) in analytic.points:
            place = analytic.points.index(algebra.field(z))
            if all(
                jet in analytic.jets()
                for jet in analytic.locals[place].functions[self.method.scalar.state].free
            ):
                return self._taylor(place, 0)
        kept = {key: weight for key, weight in self.form.items() if isinstance(key, Term)}
        rest = analytic.unscaled({key: weight for key, weight in self.form.items() if key not in kept})
        terms = (
            algebra.plain(weight, z=z) * self.method.solution(z, key.order) for key, weight in kept.items()
        )
        return self.method.scale * Add(*terms, algebra.plain(analytic.kernel.cancelled(rest), z=z))

    def at_one(self, k: int) -> Expr:
        return factorial(k) * self._taylor(UNIT, k)

    def coefficient(self, n: Expr) -> Expr:
        return self._taylor(ORIGIN, int(n)) if is_low(self.algebra, n) else super().coefficient(n)
