"""The exponential of an integral, in closed form when the integrand is a short rational function."""

from collections.abc import Callable, Iterator
from itertools import count

from sympy import Add, Dummy, Expr, Integral, Mul, S, Symbol, exp, sqrt

from symretrial.symbolic.markov.algebra import Variable
from symretrial.symbolic.powers import power
from symretrial.symbolic.rational import Field, Ratio, generators_of, solve_linear
from symretrial.symbolic.steps import Part

Writer = Callable[[Ratio], Expr]


def integral(integrand: Expr, z: Symbol, start: Expr | int, dummy: Symbol) -> Expr:
    """The integral from `start` to z, with its constant factors in front."""
    if integrand == 0:
        return S.Zero
    constant, rest = integrand.as_independent(z, as_Add=False)
    return constant * Integral(rest.subs(z, dummy), (dummy, start, z))


def closed_exponential(integrand: Expr, z: Symbol, start: int, write: Writer) -> Expr | None:
    """exp of the integral from `start` to z, as a product of powers, or None.

    The integrand must be rational in z, with no pole between the limits. Its poles must be the roots of
    linear factors, or the real roots of quadratic ones that are not repeated.
    """
    if any(atom != z and atom.has(z) for atom in generators_of([integrand])):
        return None
    field = Field([integrand, z])
    variable, function = Variable(field, z), field(integrand)
    factors = variable.factors(function.below)
    if not all(_is_solvable(variable, factor, order) for factor, order in factors):
        return None
    parts = _PartialFractions(variable, function, factors, start, write)
    return Mul(*parts.powers()) * exp(parts.rational_part())


def _is_solvable(z: Variable, factor: Ratio, order: int) -> bool:
    coefficients = z.coefficients(factor)
    if len(coefficients) != 3:
        return len(coefficients) == 2
    c, b, a = coefficients
    return order == 1 and not (b**2 - 4 * a * c).expr.is_negative


class _PartialFractions:
    def __init__(
        self, z: Variable, function: Ratio, factors: list[tuple[Ratio, int]], start: int, write: Writer
    ) -> None:
        self.z, self.factors, self.start, self._write = z, factors, start, write
        below = z.whole(function.below)
        self.polynomial, rest = z.divide(z.whole(function.above), below)
        keys = [
            (factor, order, degree)
            for factor, highest in factors
            for order in range(1, highest + 1)
            for degree in range(z.degree(factor.above))
        ]
        # Clear the denominator and compare the coefficients of z.
        columns = [z.coefficients(below * z.value**degree / factor**order) for factor, order, degree in keys]
        columns.append(z.coefficients(-rest))
        unknowns = [Dummy() for _ in columns]
        pairs = list(zip(columns, unknowns, strict=True))
        equations = [Add(*(c[k].expr * x for c, x in pairs if k < len(c))) for k in range(len(keys))]
        solved = solve_linear(equations, unknowns)
        weights = (z.field(solved[x].get(unknowns[-1], S.Zero)) for x in unknowns[:-1])
        self.weights = dict(zip(keys, weights, strict=True))

    def rational_part(self) -> Expr:
        z = self.z
        raised = [c / (k + 1) for k, c in enumerate(z.coefficients(self.polynomial))]
        total = z.value * z.polynomial(raised)
        for (factor, order, _), weight in self.weights.items():
            if order > 1:
                total += weight / (z.derivative(factor) * (1 - order) * factor ** (order - 1))
        return self._write(total - z.at(total, self.start))

    def powers(self) -> Iterator[Expr]:
        """A factor for each simple pole: the distance from it, relative to the start, to its residue."""
        numbers = count(1)
        for factor, _ in self.factors:
            if self.z.degree(factor.above) == 2:
                yield from self._two_poles(factor, numbers)
                continue
            base = factor / self.z.at(factor, self.start)
            residue = self.weights[factor, 1, 0] / self.z.derivative(factor)
            sign = -1 if self._write(residue).could_extract_minus_sign() else 1
            yield power(self._write(base**sign), self._write(residue * sign))

    def _two_poles(self, quadratic: Ratio, numbers: Iterator[int]) -> Iterator[Expr]:
        c, b, a = self.z.coefficients(quadratic)
        centre = -b / (2 * a)
        outside, inside = _square_part(self.z, centre**2 - c / a)
        spread = self._write(outside) * sqrt(self._write(inside))
        poles = [Part.named(f"z_{{{next(numbers)}}}", self._write(centre) + x * spread) for x in (-1, 1)]
        constant, slope = (self.weights[quadratic, 1, degree] / a for degree in (0, 1))
        for pole, other in (poles, poles[::-1]):
            residue = (
                self._write(slope) * (pole + self._write(constant / slope))
                if slope
                else self._write(constant)
            )
            yield ((pole - self.z.symbol) / (pole - self.start)) ** (residue / (pole - other))


def _square_part(z: Variable, value: Ratio) -> tuple[Ratio, Ratio]:
    """The r and the square-free polynomial q for which the value is r^2 q."""
    outside = 1 / z.whole(value.below)
    for factor, order in (value.above * value.below).factor_squarefree()[1]:
        outside *= z.whole(factor) ** (int(order) // 2)
    return outside, value / outside**2
