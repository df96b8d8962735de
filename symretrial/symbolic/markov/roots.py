"""Where the roots of a kernel lie, and names for those that are not rational in the parameters."""

from collections.abc import Sequence
from math import isqrt

from flint import fmpq, fmpq_poly
from sympy import CRootOf, Expr, Poly, Rational, Symbol, sqrt

from symretrial.latex.inner_root import InnerRoot
from symretrial.limits import require_within
from symretrial.symbolic.markov.algebra import Algebra
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.steps import NoClosedForm, Part

MAX_DEGREE = 40
MAX_ROOT_DEGREE = 6
_ROUGH_BITS = 200

Pole = tuple[Ratio, int, Ratio]
"""The term c / (z - root)^k, as (root, k, c)."""
Named = tuple[Expr, list[fmpq]]
"""A formula for a root, and its rough value at each typical point."""


def count_in_disc(coefficients: Sequence[fmpq]) -> int:
    """The number of roots with |z| <= 1, exactly, by the test of Schur and Cohn.

    >>> count_in_disc([fmpq(1), fmpq(-5, 2), fmpq(1)]), count_in_disc([fmpq(1), fmpq(1), fmpq(1)])
    (1, 2)
    """
    count = _schur_cohn(list(coefficients))
    if count is not None:
        return count
    # A slightly wider disc has no root on its edge, and no two that are each other's mirror image.
    radius = 1 + fmpq(1, 2 ** (64 + 2 * max(c.height_bits() for c in coefficients)))
    return count_in_disc([c * radius**power for power, c in enumerate(coefficients)])


def _schur_cohn(terms: list[fmpq]) -> int | None:
    """None if the test stalls, on end coefficients of equal size."""
    count, sign = 0, 1
    while abs(terms[0]) <= sum(map(abs, terms[1:])):
        while not terms[-1]:
            terms.pop()
        terms = [c / terms[-1] for c in terms]
        if abs(terms[0]) == 1:
            return None
        if abs(terms[0]) < 1:
            count, sign = count + sign * (len(terms) - 1), -sign
        terms = [terms[0] * c - mirrored for c, mirrored in zip(terms[:-1], terms[:0:-1], strict=True)]
    return count


def square_root(algebra: Algebra, value: Ratio) -> tuple[Ratio, Expr]:
    """A square root of the value, of either sign: a rational factor, and the radical that is left."""
    outside = algebra.one / algebra.z.whole(value.below)
    for factor, power in (value.above * value.below).factor_squarefree()[1]:
        outside *= algebra.z.whole(factor) ** (int(power) // 2)
    return outside, sqrt(algebra.write(value / outside**2))


def _rough_root(value: fmpq) -> fmpq:
    return fmpq(isqrt(int(abs(value.p * value.q)) << 2 * _ROUGH_BITS), int(value.q) << _ROUGH_BITS)


def _rough_zero(polynomial: fmpq_poly) -> fmpq:
    """The only zero between -1 and 1, by bisection."""
    low, is_rising = fmpq(-1), polynomial(1) > 0
    for bits in range(_ROUGH_BITS):
        middle = low + fmpq(1, 2**bits)
        if (polynomial(middle) < 0) == is_rising:
            low = middle
    return low


class Kernel:
    """Factors denominators as far as the solution needs. `letter` is for their roots' formulas to bind."""

    def __init__(self, algebra: Algebra, letter: Symbol) -> None:
        self.algebra, self.z, self.letter = algebra, algebra.z, letter
        self.inner: list[Ratio] = []
        """The factors of the denominators seen whose roots all lie in the closed unit disc."""
        self.named: list[tuple[Ratio, Ratio]] = []
        """Each root that has a name, with its polynomial."""
        self._products: dict[str, Ratio] = {}

    def opened(self, function: Ratio) -> Ratio:
        """The same function, with its poles in the disc set apart in `inner` factors."""
        for factor, power in self.z.factors(function.below):
            function *= (factor / self.product(factor)) ** power
        return function

    def product(self, factor: Ratio) -> Ratio:
        """An irreducible polynomial, as a product of factors with roots on one side of the circle."""
        key = str(factor.above)
        if key not in self._products:
            self._products[key] = self._open(factor)
        return self._products[key]

    def _open(self, factor: Ratio) -> Ratio:
        degree, count = self.z.degree(factor.above), self._count(factor)
        if count == degree:
            self.inner.append(factor)
        if count in (0, degree):
            return factor
        if degree > MAX_ROOT_DEGREE:
            raise NoClosedForm(
                f"the solution needs a root of degree {degree}, past the limit of {MAX_ROOT_DEGREE}"
            )
        if count == degree - 1 > 1:
            return self._without_outer_root(factor)
        if count == 1:
            roots = [self._quadratic_roots(factor)[0] if degree == 2 else self._only_root(factor)]
        else:
            roots = self._real_roots(factor, count)
        product, rest = self.algebra.one, factor
        for meaning, samples in roots:
            root, rest = self._take(meaning, samples, rest)
            self.inner.append(self.z.value - root)
            product *= self.inner[-1]
        return product * rest

    def _without_outer_root(self, factor: Ratio) -> Ratio:
        """With all roots but one in the disc, it is shorter to name that one, by its reciprocal."""
        z = self.z
        mirrored = z.polynomial(z.coefficients(factor)[::-1])
        root, rest = self._take(*self._only_root(mirrored), mirrored)
        inner = z.polynomial(z.coefficients(rest)[::-1])
        self.inner.append(inner)
        return inner * (1 - root * z.value)

    def _at_samples(self, polynomial: Ratio) -> list[tuple[fmpq, ...]]:
        return list(zip(*map(self.algebra.samples, self.z.coefficients(polynomial)), strict=True))

    def _only_root(self, factor: Ratio) -> Named:
        node = InnerRoot(self.algebra.write(factor, z=self.letter), self.letter)
        return node, [_rough_zero(fmpq_poly(list(coefficients))) for coefficients in self._at_samples(factor)]

    def _count(self, factor: Ratio) -> int:
        require_within(self.z.degree(factor.above), MAX_DEGREE, "the degree of a factor of the kernel")
        counts = set(map(count_in_disc, self._at_samples(factor)))
        if len(counts) > 1:
            raise NoClosedForm(
                f"whether the roots of {self.algebra.write(factor)} lie in the unit disc depends on the"
                " parameters: give them values"
            )
        return counts.pop()

    def _take(self, meaning: Expr, samples: Sequence[fmpq], polynomial: Ratio) -> tuple[Ratio, Ratio]:
        """Name a root, and divide its factor out."""
        name = Part.named(f"z_{{{self.algebra.root_count + 1}}}", meaning)
        root = self.algebra.root(name, polynomial, samples)
        self.named.append((root, polynomial))
        return root, self.z.divide(polynomial, self.z.value - root)[0]

    def _quadratic_roots(self, quadratic: Ratio) -> list[Named]:
        """The one that is nearer to 0 comes first."""
        algebra = self.algebra
        constant, middle, lead = self.z.coefficients(quadratic)
        centre = -middle / (lead * 2)
        spread = centre**2 - constant / lead
        outside, radical = square_root(algebra, spread)
        sides = {value > 0 for value in algebra.samples(centre * outside)}
        if len(sides) > 1 and self._count(quadratic) == 1:
            raise NoClosedForm(
                "which root of the kernel is in the disc depends on the parameters: give values"
            )
        below = self.z.whole(centre.below)
        below = below if algebra.is_positive(below) else -below

        def root(offset: Ratio) -> Named:
            above = algebra.write(centre * below) + algebra.write(offset * below) * radical
            pieces = zip(*map(algebra.samples, (centre, offset, spread)), strict=True)
            rough = [mid + _rough_root(square) * (1 if side > 0 else -1) for mid, side, square in pieces]
            return above / algebra.write(below), rough

        return [root(-outside), root(outside)] if sides == {True} else [root(outside), root(-outside)]

    def _real_roots(self, factor: Ratio, count: int) -> list[Named]:
        written = self.algebra.write(factor)
        if written.free_symbols != {self.z.symbol} or self.algebra.has_constants(factor):
            raise NoClosedForm(
                "a factor of the kernel has several roots in the unit disc and several outside it, with no"
                " short formula: give the parameters values"
            )
        polynomial = Poly(written, self.z.symbol)
        places = polynomial.intervals(eps=Rational(1, 2**_ROUGH_BITS), sqf=True, fast=True)
        inner = [(index, low) for index, (low, _) in enumerate(places) if abs(low) < 1]
        if len(inner) != count:
            raise NoClosedForm(f"the kernel's factor {written} has roots in the unit disc that are not real")
        return [(CRootOf(polynomial, index), [fmpq(int(low.p), int(low.q))]) for index, low in inner]

    def _with_outer_roots(self, function: Ratio) -> Ratio:
        """The same function, with each quadratic factor below split if its roots are real."""
        for factor, power in self.z.factors(function.below):
            if self.z.degree(factor.above) == 2:
                function *= (factor / self._outer_product(factor)) ** power
        return function

    def _outer_product(self, quadratic: Ratio) -> Ratio:
        key = f"outer {quadratic.above}"
        if key not in self._products:
            constant, middle, lead = self.z.coefficients(quadratic)
            product = quadratic
            if self.algebra.is_positive(middle**2 - constant * lead * 4):
                nearer, further = self._quadratic_roots(quadratic)
                first, rest = self._take(*nearer, quadratic)
                second, _ = self._take(*further, rest)
                product = lead * (self.z.value - first) * (self.z.value - second)
            self._products[key] = product
        return self._products[key]

    def cancelled(self, function: Ratio) -> Ratio:
        """Divide out the factors that cancel only because a root satisfies its polynomial."""
        z = self.z
        for factor in self.inner:
            for _ in range(self.pole_order(function, factor)):
                above, rest = z.divide(z.whole(function.above), factor)
                if not self.algebra.vanishes(rest):
                    break
                function = above * factor / z.whole(function.below)
        return function

    def pole_order(self, function: Ratio, factor: Ratio) -> int:
        order, (below, rest) = 0, self.z.divide(self.z.whole(function.below), factor)
        while not rest:
            order, (below, rest) = order + 1, self.z.divide(below, factor)
        return order

    def partial_fractions(self, function: Ratio) -> tuple[Ratio, list[Pole], Ratio]:
        """A polynomial, the poles that have formulas, and what is left."""
        z = self.z
        polynomial = z.divide(z.whole(function.above), z.whole(function.below))[0]
        # The rational poles go first, so that their weights stay free of the other roots.
        rational, rest = self._linear_poles(function - polynomial)
        quadratic, rest = self._linear_poles(self._with_outer_roots(rest))
        return polynomial, rational + quadratic, rest

    def _linear_poles(self, function: Ratio) -> tuple[list[Pole], Ratio]:
        z = self.z
        roots = [z.root(factor) for factor, _ in z.factors(function.below) if z.degree(factor.above) == 1]
        poles = [(root, -power, c) for root in roots for power, c in z.laurent(function, root, 0).items()]
        return poles, function - sum(c / (z.value - root) ** order for root, order, c in poles)
