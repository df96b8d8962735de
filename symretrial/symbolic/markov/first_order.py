"""A first-order equation y' = g y + h, solved with an integrating factor."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sympy import Add, Expr, Integral, Mul, S, Symbol, exp

from symretrial.errors import RoutesDisagree
from symretrial.symbolic.markov.account import Account
from symretrial.symbolic.markov.algebra import Variable
from symretrial.symbolic.markov.analytic import UNIT
from symretrial.symbolic.markov.differential import Differential
from symretrial.symbolic.markov.elimination import Scalar
from symretrial.symbolic.markov.forms import Form, Term, combine, mapped
from symretrial.symbolic.markov.local import Jet
from symretrial.symbolic.markov.roots import Kernel
from symretrial.symbolic.markov.transitions import Transitions
from symretrial.symbolic.powers import power
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.steps import Equation, NoClosedForm, Part, Step


@dataclass(frozen=True)
class Exponential:
    """The function that is 1 at z = 1 and has a given logarithmic derivative, with no pole in the disc:
    exp(exponent) times the powers, times the exponential of the integral of `rest`."""

    kernel: Kernel
    exponent: Ratio
    powers: list[tuple[Ratio, Ratio]]
    rest: Ratio
    variable: Symbol

    @classmethod
    def with_slope(cls, kernel: Kernel, slope: Ratio, variable: Symbol) -> "Exponential":
        z = kernel.z
        polynomial, poles, rest = kernel.partial_fractions(slope)
        exponent = z.value * z.polynomial([c / k for k, c in enumerate(z.coefficients(polynomial), 1)])
        exponent += sum(c / (1 - k) / (z.value - root) ** (k - 1) for root, k, c in poles if k > 1)
        powers = [(z.value - root, c) for root, k, c in poles if k == 1]
        below = z.whole(rest.below)
        if rest and not z.is_in(weight := rest * below / z.derivative(below)):
            powers, rest = [*powers, (below, weight)], rest * 0
        found = z.derivative(exponent) + sum(c * z.derivative(base) / base for base, c in powers) + rest
        if not kernel.algebra.vanishes(found - slope):
            raise RoutesDisagree("the solution of the differential equation does not satisfy it")
        return cls(kernel, exponent - z.at(exponent, 1), powers, rest, variable)

    def __call__(self, point: Expr) -> Expr:
        if point == 1:
            return S.One
        algebra, z = self.kernel.algebra, self.kernel.z
        factors = [exp(algebra.write(self.exponent, z=point))]
        for base, weight in self.powers:
            sign = 1 if algebra.is_positive(weight) else -1
            factors += [
                power(algebra.write((base / z.at(base, 1)) ** sign, z=point), algebra.write(weight * sign))
            ]
        if self.rest:
            factors += [exp(-Integral(algebra.write(self.rest, z=self.variable), (self.variable, point, 1)))]
        return Mul(*factors)


def _split_constant(z: Variable, function: Ratio) -> tuple[Ratio, Ratio]:
    """A factor that is free of z, and the rest, whose lowest term is 1."""
    above, below = (z.coefficients(z.whole(part)) for part in (function.above, function.below))
    constant = next(filter(None, above)) / next(filter(None, below))
    return constant, function / constant


class FirstOrder(Differential):
    """Integrates from the pole of g in the unit disc, where only one solution is finite, or else from 1."""

    def __init__(self, transitions: Transitions, scalar: Scalar) -> None:
        super().__init__(transitions, scalar)
        analytic, z = self.analytic, self.algebra.z
        self.fresh = transitions.chain.system.fresh
        equation = analytic.equations[scalar.state]
        slope = equation.get(Term(scalar.state), self.algebra.zero)
        self.place, self.strength = self._pole(slope)
        self.base = analytic.points[self.place]
        if self.strength and self.place == UNIT and transitions.resets:
            raise NoClosedForm(
                "the differential equation is singular at 1, so the orbit's tail may be a power"
            )
        regular = analytic.kernel.cancelled(slope + self.strength / (z.value - self.base))
        self.exponential = Exponential.with_slope(analytic.kernel, regular, self.fresh("v"))
        analytic.impose_local_conditions()
        forcing = {key: c for key, c in equation.items() if not isinstance(key, Term)}
        self.forcing = mapped(analytic.echelon.reduce(forcing), analytic.kernel.cancelled)
        self._integrals: dict[Expr, Part] = {}
        analytic.echelon.add(*[self._connection(jet) for jet in analytic.jets() if jet.place != self.place])
        analytic.normalise()

    def _pole(self, slope: Ratio) -> tuple[int, Ratio]:
        """The place of the pole of g in the disc, and minus its residue; or z = 1 and 0."""
        parts = {local.place: local.laurent(slope, 0) for local in self.analytic.locals}
        poles = {place: part for place, part in parts.items() if min(part, default=0) < 0}
        if not poles:
            return UNIT, self.algebra.zero
        place, part = poles.popitem()
        if poles or min(part) < -1 or not self.algebra.is_positive(-part[-1]):
            raise NoClosedForm(
                "the equation of the first order has no single regular singular point in the unit disc from"
                " which to integrate"
            )
        return place, -part[-1]

    @cached_property
    def _named_exponential(self) -> Part:
        z = self.algebra.z.symbol
        return Part.named(r"\Phi", self.exponential(z), z)

    def factor(self, z: Expr) -> Expr:
        """The regular part of the homogeneous solution, under its name if it is to be integrated."""
        is_short = not self.forcing or z == 1 or self._named_exponential.body == 1
        return self.exponential(z) if is_short else self._named_exponential(z)

    def _particular(self, forcing: Ratio, point: Expr, is_below: bool) -> tuple[Ratio, Expr]:
        """The solution that starts from the base, as a constant and a function of the point."""
        algebra, z, u = self.algebra, self.algebra.z, self.fresh("u")
        if not self.strength:
            constant, integrand = _split_constant(z, -forcing)
            integral = Integral(algebra.write(integrand, z=u) / self.factor(u), (u, point, 1))
            return constant, self.factor(point) * integral
        # The variable is the distance from the pole, so that the integrand is singular exactly at 0.
        side = -1 if is_below else 1
        base, strength = algebra.write(self.base), algebra.write(self.strength)
        constant, integrand = _split_constant(
            z, z.at(forcing * (z.value - self.base), self.base + z.value * side)
        )
        inside = power(u, strength - 1) * algebra.write(integrand, z=u) / self.factor(base + side * u)
        distance = side * (point - base)
        return constant, self.factor(point) / power(distance, strength) * Integral(inside, (u, 0, distance))

    def _is_below(self, point: Ratio) -> bool:
        return self.algebra.is_positive(self.base - point)

    def _connection(self, jet: Jet) -> Form:
        algebra, point = self.algebra, self.analytic.points[jet.place]
        at = algebra.write(point)
        parts: list[tuple[int, dict[Any, Ratio]]] = [(-1, {jet: algebra.one})]
        if not self.strength:
            parts += [(1, {Jet(jet.name, UNIT, 0): algebra.constant(self.factor(at))})]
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
                analytic.unscaled({Jet(self.scalar.state, UNIT, 0): algebra.one})
            ) * self.factor(z)
        is_below = z.is_Rational and self._is_below(algebra.field(z))
        for key, forcing in self.forcing.items():
            constant, value = self._particular(forcing, z, is_below)
            total += algebra.plain(constant * analytic.unscaled({key: algebra.one})) * value
        return total

    def solving_steps(self, account: Account) -> Iterator[Step]:
        z, state = account.z, self.scalar.state
        terms = [] if self.strength else [account.pgf(state, 1) * self.factor(z)]
        for key, forcing in self.forcing.items():
            constant, value = self._particular(forcing, z, is_below=False)
            terms += [self.algebra.write(constant) * self._unknown(account, key) * value]
        text = "Separate the variables and integrate; the result satisfies the equation."
        if self.forcing:
            start = (
                "its singular point in the unit disc, where only one solution is finite"
                if self.strength
                else "1"
            )
            text = f"Multiply by the integrating factor, and integrate from {start}."
        yield Step("Solution", text, (Equation(account.pgf(state, z), Add(*terms)),))

    def _unknown(self, account: Account, key: Any) -> Expr:
        if isinstance(key, Jet):
            return account.pgf(key.name, self.algebra.write(self.analytic.points[key.place]))
        return account.in_z(key)
