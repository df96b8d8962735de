"""The exponential of an integral, in closed form when the integrand is a short rational function."""

from collections.abc import Callable, Iterator
from itertools import count

from sympy import Expr, Integral, Mul, S, Symbol, exp, sqrt

from symretrial.symbolic.markov.algebra import Variable
from symretrial.symbolic.powers import power
from symretrial.symbolic.rational import Field, Ratio, generators_of
from symretrial.symbolic.steps import Part

Writer = Callable[[Ratio], Expr]


def integral(integrand: Expr, z: Symbol, start: Expr | int, dummy: Symbol) -> Expr:
    """The integral from `start` to z, with its constant factors in front."""
    if integrand == 0:
        return S.Zero
    constant, rest = integrand.as_independent(z, as_Add=False)
    return constant * Integral(rest.subs(z, dummy), (dummy, start, z))


def closed_exponential(integrand: Expr, symbol: Symbol, start: int, write: Writer) -> Expr | None:
    """exp of the integral from `start` to the symbol, as a product of powers, or None.

    The integrand must be rational, with no pole between the limits. Its poles must be the roots of linear
    factors, or the real roots of quadratic ones that are not repeated.
    """
    if any(atom != symbol and atom.has(symbol) for atom in generators_of([integrand])):
        return None
    field = Field([integrand, symbol])
    z, function = Variable(field, symbol), field(integrand)
    factors = z.factors(function.below)
    if not all(_is_solvable(z, factor, order) for factor, order in factors):
        return None
    polynomial = z.divide(z.whole(function.above), z.whole(function.below))[0]
    exponent = z.value * z.polynomial([c / (k + 1) for k, c in enumerate(z.coefficients(polynomial))])
    powers, numbers = list[Expr](), count(1)
    for factor, _ in factors:
        if z.degree(factor.above) == 2:
            powers += _at_two_poles(z, function, factor, start, write, numbers)
            continue
        pole = z.root(factor)
        for order, weight in z.laurent(function, pole, 0).items():
            if order == -1:
                powers.append(_positive_power(factor / z.at(factor, start), weight, write))
            else:
                exponent += weight * (z.value - pole) ** (order + 1) / (order + 1)
    return Mul(*powers) * exp(write(exponent - z.at(exponent, start)))


def _is_solvable(z: Variable, factor: Ratio, order: int) -> bool:
    coefficients = z.coefficients(factor)
    if len(coefficients) != 3:
        return len(coefficients) == 2
    c, b, a = coefficients
    return order == 1 and not (b**2 - 4 * a * c).expr.is_negative


def _positive_power(base: Ratio, exponent: Ratio, write: Writer) -> Expr:
    written = write(exponent)
    sign = -1 if written.could_extract_minus_sign() else 1
    return power(write(base**sign), sign * written)


def _at_two_poles(
    z: Variable, function: Ratio, quadratic: Ratio, start: int, write: Writer, numbers: Iterator[int]
) -> Iterator[Expr]:
    """For each root of the quadratic: the distance from it, relative to the start's, to its residue."""
    c, b, a = z.coefficients(quadratic)
    centre = -b / (2 * a)
    outside, inside = _square_part(z, centre**2 - c / a)
    residue = write(function * quadratic / z.derivative(quadratic))
    for sign in (-1, 1):
        number = next(numbers)
        pole = Part.named(f"z_{{{number}}}", write(centre) + sign * write(outside) * sqrt(write(inside)))
        exponent = Part.named(f"c_{{{number}}}", residue.subs(z.symbol, pole))
        yield ((pole - z.symbol) / (pole - start)) ** exponent


def _square_part(z: Variable, value: Ratio) -> tuple[Ratio, Ratio]:
    """The r and the square-free polynomial q for which the value is r^2 q."""
    outside = 1 / z.whole(value.below)
    for factor, order in (value.above * value.below).factor_squarefree()[1]:
        outside *= z.whole(factor) ** (int(order) // 2)
    return outside, value / outside**2
