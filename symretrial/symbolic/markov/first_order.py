"""A first-order equation y' = g y + h, solved with an integrating factor."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import prod
from typing import Any

from sympy import Add, Expr, Integral, S, hyper

from symretrial.symbolic.markov.account import Account
from symretrial.symbolic.markov.algebra import Variable
from symretrial.symbolic.markov.analytic import ORIGIN, UNIT
from symretrial.symbolic.markov.differential import Differential
from symretrial.symbolic.markov.elimination import Scalar
from symretrial.symbolic.markov.exponential import Exponential
from symretrial.symbolic.markov.forms import Form, Term, combine, mapped
from symretrial.symbolic.markov.local import Jet
from symretrial.symbolic.markov.transitions import Transitions
from symretrial.symbolic.powers import power
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.steps import Equation, NoClosedForm, Part, Step


def _split_constant(z: Variable, function: Ratio) -> tuple[Ratio, Ratio]:
    """A factor that is free of z, and the product of the others."""
    above, below = (
        prod((f**k for f, k in z.factors(x)), start=z.field.one) for x in (function.above, function.below)
    )
    return function * below / above, above / below


class FirstOrder(Differential):
    """Integrates from a base: the pole of g in the unit disc, where only one solution is finite.

    Without such a pole the base is 0, or 1 if the equation is homogeneous. Its `strength`, which is minus
    the residue of g there, is then 0.
    """

    def __init__(self, transitions: Transitions, scalar: Scalar) -> None:
        super().__init__(transitions, scalar)
        analytic, z = self.analytic, self.algebra.z
        self.fresh = transitions.chain.system.fresh
        forcing = dict(analytic.equations[scalar.state])
        del forcing[Term(scalar.state, 1)]
        slope = forcing.pop(Term(scalar.state), self.algebra.zero)
        anchor = ORIGIN if forcing else UNIT
        self.place, self.strength = self._pole(slope) or (anchor, self.algebra.zero)
        self.base = analytic.points[self.place]
        regular = analytic.kernel.cancelled(slope + self.strength / (z.value - self.base))
        self.exponential = Exponential(analytic.kernel, regular, anchor, self.fresh("v"))
        analytic.impose_local_conditions()
        self.forcing = mapped(analytic.echelon.reduce(forcing), analytic.kernel.cancelled)
        self._integrals: dict[Expr, Part] = {}
        analytic.echelon.add(*[self._connection(jet) for jet in analytic.jets() if jet.place != self.place])
        analytic.normalise()

    def _pole(self, slope: Ratio) -> tuple[int, Ratio] | None:
        """The place and the strength of the pole of g in the disc."""
        parts = {local.place: local.laurent(slope, 0) for local in self.analytic.locals}
        poles = {place: part for place, part in parts.items() if min(part, default=0) < 0}
        if not poles:
            return None
        place, part = poles.popitem()
        if poles or min(part) < -1 or not self.algebra.is_positive(-part[-1]):
            raise NoClosedForm(
                "the equation of the first order has no single regular singular point in the unit disc from"
                " which to integrate"
            )
        if place == UNIT and self.analytic.transitions.resets:
            raise NoClosedForm(
                "the equation of the first order is singular at 1: the orbit's tail may be a power"
            )
        return place, -part[-1]

    @cached_property
    def _named_exponential(self) -> Part:
        z = self.algebra.z.symbol
        return Part.named(r"\Phi", self.exponential(z), z)

    def factor(self, z: Expr) -> Expr:
        """The regular part of the homogeneous solution, under its name if it is long or is integrated."""
        exponential = self.exponential
        if (not self.forcing and not exponential.powers[1:]) or z == exponential.anchor:
            return exponential(z)
        return S.One if self._named_exponential.body == 1 else self._named_exponential(z)

    def _particular(self, forcing: Ratio, point: Expr, is_below: bool) -> tuple[Ratio, Expr]:
        """The solution that starts from the base, as a constant and a function of the point."""
        algebra, z, u = self.algebra, self.algebra.z, self.fresh("u")
        if not self.strength:
            constant, integrand = _split_constant(z, forcing)
            integral = Integral(algebra.write(integrand, z=u) / self.factor(u), (u, 0, point))
            return constant, self.factor(point) * integral
        if (closed := self._incomplete_beta(forcing, point)) is not None:
            return closed
        # The variable is the distance from the pole, so that the integrand is singular exactly at 0.
        side = -1 if is_below else 1
        base, strength = algebra.write(self.base), algebra.write(self.strength)
        constant, integrand = _split_constant(
            z, z.at(forcing * (z.value - self.base), self.base + z.value * side)
        )
        inside = power(u, strength - 1) * algebra.write(integrand, z=u) / self.factor(base + side * u)
        distance = side * (point - base)
        return constant, self.factor(point) / power(distance, strength) * Integral(inside, (u, 0, distance))

    def _incomplete_beta(self, forcing: Ratio, point: Expr) -> tuple[Ratio, Expr] | None:
        """The same as a sum of 2F1, if the integrand has just one singular point besides the base."""
        algebra, z, exponential = self.algebra, self.algebra.z, self.exponential
        if exponential.exponent or exponential.rest or len(exponential.powers) != 1:
            return None
        ((linear, weight),) = exponential.powers
        linear = z.shifted(linear / z.at(linear, self.base), self.base)
        constant, integrand = _split_constant(z, z.shifted(forcing * (z.value - self.base), self.base))
        extra = z.degree(integrand.below)
        polynomial = integrand * linear**extra
        if z.degree(linear.above) != 1 or z.degree(polynomial.below):
            return None
        distance = point - algebra.write(self.base)
        argument = algebra.write(1 / z.root(linear)) * distance
        alpha, beta = (algebra.abbreviated(algebra.write(x)) for x in (self.strength, weight))
        terms = (
            algebra.write(c)
            * distance**m
            / (alpha + m)
            * hyper([beta + extra, alpha + m], [alpha + m + 1], argument)
            for m, c in enumerate(z.coefficients(polynomial))
        )
        return constant, power(1 - argument, beta) * Add(*terms)

    def _is_below(self, point: Ratio) -> bool:
        return self.algebra.is_positive(self.base - point)

    def _connection(self, jet: Jet) -> Form:
        algebra, point = self.algebra, self.analytic.points[jet.place]
        at = algebra.write(point)
        parts: list[tuple[int, dict[Any, Ratio]]] = [(-1, {jet: algebra.one})]
        if not self.strength:
            parts += [(1, {Jet(jet.name, self.place, 0): algebra.constant(self.factor(at))})]
        for key, forcing in self.forcing.items():
            constant, value = self._particular(forcing, at, self._is_below(point))
            name = self._integrals.setdefault(value, Part.named(f"I_{{{len(self._integrals) + 1}}}", value))
            parts += [(1, {key: constant * algebra.constant(name)})]
        return combine(parts)

    def solution(self, z: Expr, order: int) -> Expr:
        algebra, analytic = self.algebra, self.analytic
        total = S.Zero
        if not self.strength:
            total = algebra.plain(
                analytic.unscaled({Jet(self.scalar.state, self.place, 0): algebra.one})
            ) * self.factor(z)
        is_below = z.is_Rational and self._is_below(algebra.field(z))
        for key, forcing in self.forcing.items():
            constant, value = self._particular(forcing, z, is_below)
            total += algebra.plain(constant * analytic.unscaled({key: algebra.one})) * value
        return total

    def solving_steps(self, account: Account) -> Iterator[Step]:
        z, state = account.z, self.scalar.state
        weights: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        if not self.strength:
            weights[self.factor(z)] = account.pgf(state, self.algebra.write(self.base))
        for key, forcing in self.forcing.items():
            constant, value = self._particular(forcing, z, is_below=False)
            weights[value] += self.algebra.write(constant) * self._unknown(account, key)
        terms = (weight * value for value, weight in weights.items())
        text = "Separate the variables and integrate; the result satisfies the equation."
        if self.forcing:
            start = (
                "its singular point in the unit disc, where only one solution is finite"
                if self.strength
                else "0"
            )
            text = f"Multiply by the integrating factor, and integrate from {start}."
        yield Step("Solution", text, (Equation(account.pgf(state, z), Add(*terms)),))

    def _unknown(self, account: Account, key: Any) -> Expr:
        if isinstance(key, Jet):
            return account.pgf(key.name, self.algebra.write(self.analytic.points[key.place]))
        return account.in_z(key)
