"""The solution of y' = g y for a rational g, in closed form as far as g's poles have formulas."""

from sympy import Expr, Integral, Mul, S, Symbol, exp

from symretrial.errors import RoutesDisagree
from symretrial.symbolic.markov.roots import Kernel
from symretrial.symbolic.powers import power
from symretrial.symbolic.rational import Ratio


class Exponential:
    """exp(exponent), times the `powers`, times the exponential of the integral of `rest`; 1 at `anchor`.

    The slope g has no pole in the unit disc.
    """

    def __init__(self, kernel: Kernel, slope: Ratio, anchor: int, variable: Symbol) -> None:
        self.algebra, self.anchor, self.variable = kernel.algebra, anchor, variable
        z = kernel.z
        polynomial, poles, self.rest = kernel.partial_fractions(slope)
        exponent = z.value * z.polynomial([c / k for k, c in enumerate(z.coefficients(polynomial), 1)])
        exponent += sum(c / (1 - k) / (z.value - root) ** (k - 1) for root, k, c in poles if k > 1)
        self.exponent = exponent - z.at(exponent, anchor)
        self.powers = [(z.value - root, c) for root, k, c in poles if k == 1]
        below = z.whole(self.rest.below)
        if self.rest and not z.is_in(weight := self.rest * below / z.derivative(below)):
            self.powers, self.rest = [*self.powers, (below, weight)], self.algebra.zero
        self._check_by_substitution(slope)

    def _check_by_substitution(self, slope: Ratio) -> None:
        derivative = self.algebra.z.derivative
        found = derivative(self.exponent) + sum(c * derivative(base) / base for base, c in self.powers)
        if not self.algebra.vanishes(found + self.rest - slope):
            raise RoutesDisagree("the solution of the differential equation does not satisfy it")

    def __call__(self, point: Expr) -> Expr:
        if point == self.anchor:
            return S.One
        algebra, v = self.algebra, self.variable
        factors = [exp(algebra.write(self.exponent, z=point))]
        for base, weight in self.powers:
            sign = 1 if algebra.is_positive(weight) else -1
            scaled = algebra.write((base / algebra.z.at(base, self.anchor)) ** sign, z=point)
            exponent = algebra.abbreviated(algebra.write(algebra.shortened(weight * sign)))
            factors.append(power(scaled, exponent))
        if self.rest:
            factors.append(exp(Integral(algebra.write(self.rest, z=v), (v, self.anchor, point))))
        return Mul(*factors)
