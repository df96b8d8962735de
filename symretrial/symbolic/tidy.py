"""Rational expressions in the short, nested and positive form in which an author would write them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from flint import fmpq, fmpq_mpoly
from sympy import Add, Expr, Mul, Rational, S

from symretrial.symbolic.rational import Field, Ratio, to_rational

Sample = Callable[[Expr], Rational]
"""A typical value for each atom. Factors are written with the sign that makes them positive there."""

_SEARCHED_TERMS = 9
_NESTED_TERMS = 400


def _small(_: Expr) -> Rational:
    return Rational(1, 10)


def tidy(value: Expr | Ratio, sample: Sample | None = None) -> Expr:
    """Cancel, factor, and nest each factor.

    >>> from sympy.abc import a, b, x, y
    >>> tidy((a * x - a + b * y - b) / (x * y - 1))
    (a*(1 - x) + b*(1 - y))/(-x*y + 1)
    """
    ratio = value if isinstance(value, Ratio) else Field([value])(value)
    if not ratio:
        return S.Zero
    writer = _Writer(ratio.field, sample or _small)
    above, below = writer.product(ratio.above), writer.product(ratio.below)
    return _Product(above.scale / below.scale, above.powers + tuple((f, -k) for f, k in below.powers)).expr


@dataclass(frozen=True)
class _Sum:
    """A sum of products, not yet in SymPy: most candidates are thrown away."""

    terms: tuple["_Product", ...]
    cost: int

    @property
    def expr(self) -> Expr:
        return Add(*(term.expr for term in self.terms))


@dataclass(frozen=True)
class _Atom:
    expr: Expr
    cost: int = 2


@dataclass(frozen=True)
class _Product:
    scale: fmpq
    powers: tuple[tuple[_Sum | _Atom, int], ...]

    @property
    def cost(self) -> int:
        number = abs(self.scale) != 1 or not self.powers
        return number + sum(factor.cost + (power != 1) for factor, power in self.powers)

    @property
    def expr(self) -> Expr:
        return Mul(to_rational(self.scale), *(factor.expr**power for factor, power in self.powers))


class _Writer:
    """Searches for the cheapest nesting of polynomials, by splitting them in two and factoring each half."""

    def __init__(self, field: Field, sample: Sample) -> None:
        self.field = field
        self.point = [fmpq(int(value.p), int(value.q)) for value in map(sample, field.generators)]
        self.written: dict[str, _Sum | _Atom] = {}

    def product(self, polynomial: fmpq_mpoly, search: bool = True) -> _Product:
        scale, factors = polynomial.factor()
        powers = []
        for factor, power in factors:
            unit = self._unit(factor)
            scale *= unit**power
            powers.append((self._irreducible(factor / unit, search), int(power)))
        return _Product(scale, tuple(powers))

    def _unit(self, factor: fmpq_mpoly) -> fmpq:
        return fmpq(-1 if len(factor) > 1 and factor(*self.point) < 0 else 1)

    def _irreducible(self, polynomial: fmpq_mpoly, search: bool) -> _Sum | _Atom:
        if len(polynomial) == 1:
            return _Atom(self.field.generators[polynomial.degrees().index(1)])
        key = str(polynomial)
        if key not in self.written:
            self.written[key] = self._cheapest(polynomial, search)
        return self.written[key]

    def _cheapest(self, polynomial: fmpq_mpoly, search: bool) -> _Sum:
        plain = self._sum([self._monomial(powers, c) for powers, c in polynomial.terms()])
        if not 2 < len(polynomial) <= _NESTED_TERMS or plain.cost < 2 * len(polynomial) + 3:
            return plain
        splits = sorted(self._splits(polynomial), key=_promise)
        tried = splits[: 4 if len(polynomial) <= _SEARCHED_TERMS else 2 if search else 1]
        nested = (self._sum([self.product(half, search=False) for half in halves]) for halves in tried)
        return min(plain, *nested, key=lambda form: form.cost)

    def _splits(self, polynomial: fmpq_mpoly) -> Iterator[tuple[fmpq_mpoly, fmpq_mpoly]]:
        """The polynomial as its value where an atom is 0 or 1, and the rest, which has a known factor."""
        for place, degree in enumerate(polynomial.degrees()):
            for value in (0, 1) if degree else ():
                rest = polynomial.subs({place: value})
                if value == 0 or len(rest) < len(polynomial):
                    yield polynomial - rest, rest

    def _monomial(self, powers: tuple[int, ...], coefficient: fmpq) -> _Product:
        atoms = zip(self.field.generators, powers, strict=True)
        return _Product(coefficient, tuple((_Atom(atom), int(power)) for atom, power in atoms if power))

    @staticmethod
    def _sum(terms: list[_Product]) -> _Sum:
        """A bracket costs 1, but a complement such as 1 - p reads as easily as a letter."""
        cost = sum(term.cost for term in terms)
        return _Sum(tuple(terms), _Atom.cost if cost == _Atom.cost + 1 else cost + 1)


def _promise(halves: tuple[fmpq_mpoly, fmpq_mpoly]) -> int:
    """The length of the halves when each is factored and no more."""
    return sum(
        1 + sum(map(bool, powers))
        for half in halves
        for factor, _ in half.factor()[1]
        for powers in factor.monoms()
    )
