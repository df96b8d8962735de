"""The arithmetic of a derivation: rational functions of z, n, the parameters and some named constants."""

from collections.abc import Iterable, Iterator, Sequence
from random import Random

from flint import fmpq, fmpq_mpoly
from sympy import Dummy, Expr, Rational, Symbol, count_ops

from symretrial.errors import LimitError
from symretrial.models.description import LEVEL
from symretrial.symbolic.rational import Field, Ratio, to_rational
from symretrial.symbolic.steps import NoClosedForm, Part
from symretrial.symbolic.tidy import tidy

_CONSTANTS = tuple(Dummy(f"c{place:02}") for place in range(20))
MAX_WRITTEN_TERMS = 1000

_SHORT = 3
_POINTS = 8
_DRAWS = 3000
_DRAWS_PER_DECADE = 150
_TYPICAL = fmpq(1, 2)
_TYPICAL_LEVEL = fmpq(101)


class Variable:
    """Rational functions seen as functions of one generator of their field."""

    def __init__(self, field: Field, symbol: Symbol) -> None:
        self.field, self.symbol = field, symbol
        self.place = field.generators.index(symbol)
        self.value = field(symbol)

    def whole(self, polynomial: fmpq_mpoly) -> Ratio:
        return Ratio(self.field, polynomial, self.field.one.below)

    def is_in(self, function: Ratio) -> bool:
        return self.degree(function.above) > 0 or self.degree(function.below) > 0

    def degree(self, polynomial: fmpq_mpoly) -> int:
        return int(polynomial.degrees()[self.place])

    def derivative(self, function: Ratio) -> Ratio:
        above, below = (self.whole(x.derivative(self.place)) for x in (function.above, function.below))
        return (above - function * below) / self.whole(function.below)

    def _split(self, polynomial: fmpq_mpoly) -> list[fmpq_mpoly]:
        parts = []
        while not polynomial.is_zero():
            parts.append(polynomial.subs({self.place: 0}))
            polynomial = (polynomial - parts[-1]) / self.value.above
        return parts

    def coefficients(self, polynomial: Ratio) -> list[Ratio]:
        """Of a polynomial in this variable, from the constant term up."""
        below = self.whole(polynomial.below)
        return [self.whole(part) / below for part in self._split(polynomial.above)]

    def polynomial(self, coefficients: Sequence[Ratio]) -> Ratio:
        total = self.field.zero
        for coefficient in reversed(coefficients):
            total = total * self.value + coefficient
        return total

    def _polynomial_at(self, polynomial: fmpq_mpoly, point: Ratio) -> Ratio:
        total, power = self.field.zero.above, self.field.one.above
        for part in reversed(self._split(polynomial)):
            total, power = total * point.above + part * power, power * point.below
        return self.whole(total * point.below) / self.whole(power)

    def at(self, function: Ratio, point: Ratio | int) -> Ratio:
        if not self.is_in(function):
            return function
        point = self.field(point)
        return self._polynomial_at(function.above, point) / self._polynomial_at(function.below, point)

    def shifted(self, function: Ratio, by: Ratio | int) -> Ratio:
        return self.at(function, self.value + by) if by else function

    def factors(self, polynomial: fmpq_mpoly) -> list[tuple[Ratio, int]]:
        """The irreducible factors that hold this variable, with their multiplicities."""
        if self.degree(polynomial) < 1:
            return []
        return [(self.whole(f), int(power)) for f, power in polynomial.factor()[1] if self.degree(f) > 0]

    def root(self, linear: Ratio) -> Ratio:
        constant, slope = self.coefficients(linear)
        return -constant / slope

    def divide(self, dividend: Ratio, divisor: Ratio) -> tuple[Ratio, Ratio]:
        """The quotient and the remainder of two polynomials."""
        rest, by = self.coefficients(dividend), self.coefficients(divisor)
        quotient: list[Ratio] = []
        while len(rest) >= len(by):
            quotient.insert(0, rest.pop() / by[-1])
            for back, coefficient in enumerate(reversed(by[:-1]), 1):
                rest[-back] -= quotient[0] * coefficient
        return self.polynomial(quotient), self.polynomial(rest)

    def laurent(self, function: Ratio, point: Ratio, stop: int) -> dict[int, Ratio]:
        """The non-zero coefficients of the expansion at a point, for the powers below `stop`."""
        moved = self.shifted(function, point)
        above, below = ([self.whole(part) for part in self._split(x)] for x in (moved.above, moved.below))
        pole = next(power for power, coefficient in enumerate(below) if coefficient)
        below = below[pole:]
        series: list[Ratio] = []
        for power in range(stop + pole):
            rest = above[power] if power < len(above) else self.field.zero
            for known, coefficient in zip(reversed(series), below[1:], strict=False):
                rest -= known * coefficient
            series.append(rest / below[0])
        return {power - pole: coefficient for power, coefficient in enumerate(series) if coefficient}

    def falling(self, order: int) -> Ratio:
        """x (x - 1) ... (x - order + 1)."""
        return self.falling(order - 1) * (self.value - (order - 1)) if order else self.field.one

    def in_falling_powers(self, polynomial: Ratio) -> list[Ratio]:
        weights: list[Ratio] = []
        while polynomial:
            weights.append(self.at(polynomial, 0))
            polynomial = (self.shifted(polynomial, 1) - polynomial) / len(weights)
        return weights


def whole_number(value: Ratio) -> int | None:
    if not (value.above.is_constant() and value.below.is_one()):
        return None
    number = value.above.leading_coefficient() if value else fmpq(0)
    return int(number.p) if number.q == 1 else None


def _random_value(random: Random, decades: int) -> fmpq:
    """Small, large or just below 1: the values that were given may leave a narrow stable range."""
    value = fmpq(random.randrange(100, 997), 499) * fmpq(10) ** random.randint(-decades, decades)
    return 1 / (1 + value) if random.random() < 1 / 3 else value


def _writable(value: Ratio) -> Ratio:
    if value.size > MAX_WRITTEN_TERMS:
        raise LimitError(
            f"a formula would have {value.size:,} terms, past the limit of {MAX_WRITTEN_TERMS:,}:"
            " give some of the parameters values"
        )
    return value


def _length(value: Ratio) -> int:
    """The number of terms once it is factored, unless it is too long for that."""
    if value.size > MAX_WRITTEN_TERMS:
        return value.size
    return sum(len(factor) for part in (value.above, value.below) for factor, _ in part.factor()[1])


class Algebra:
    """One field for a whole derivation, with typical points at which to tell signs and place roots.

    A constant that is not rational in the parameters, such as a root or an integral, is a generator.
    """

    def __init__(self, rates: Iterable[Expr], z: Symbol) -> None:
        self.field = Field([*rates, z, LEVEL, *_CONSTANTS])
        self.z, self.n = Variable(self.field, z), Variable(self.field, LEVEL)
        self.zero, self.one = self.field.zero, self.field.one
        self._parameters = [atom for atom in self.field.generators if atom not in (z, LEVEL, *_CONSTANTS)]
        self._unused = iter(_CONSTANTS)
        self._meanings: dict[Expr, Expr] = {}
        self._letters: dict[Expr, Part] = {}
        self._relations: list[tuple[Variable, Ratio]] = []
        self._points = [self._point({})]
        self._typical: dict[Expr, fmpq] = {LEVEL: _TYPICAL_LEVEL}

    @property
    def has_symbols(self) -> bool:
        return any(atom.free_symbols for atom in self._parameters)

    def _point(self, values: dict[Expr, fmpq]) -> list[fmpq]:
        known = {LEVEL: _TYPICAL_LEVEL} | values
        return [known.get(atom, _TYPICAL) for atom in self.field.generators]

    def _draw(self, random: Random, decades: int) -> dict[Expr, fmpq]:
        symbols = sorted({x for atom in self._parameters for x in atom.free_symbols}, key=str)
        values = {symbol: _random_value(random, decades) for symbol in symbols}
        for atom in set(self._parameters) - set(symbols):
            value = atom.xreplace({x: to_rational(values[x]) for x in atom.free_symbols}).evalf(30)
            values[atom] = fmpq(*map(int, Rational(value).as_numer_denom())) if value.is_Float else fmpq(-1)
        return values

    def choose_points(self, positive: Sequence[Ratio]) -> bool:
        """Find seeded points at which all these functions are positive, and say if there are any."""
        if not self._parameters:
            return True
        random, found = Random(0), []
        for draw in range(_DRAWS if self.has_symbols else 1):
            point = self._point(self._draw(random, 1 + draw // _DRAWS_PER_DECADE))
            if all(f.above(*point) * f.below(*point) > 0 for f in positive):
                found.append(point)
                if len(found) == _POINTS:
                    break
        if found:
            self._points = found
            self._typical = dict(zip(self.field.generators, found[0], strict=True))
        return bool(found)

    def samples(self, function: Ratio) -> list[fmpq]:
        return [function.above(*point) / function.below(*point) for point in self._points]

    def is_positive(self, function: Ratio) -> bool:
        return all(value > 0 for value in self.samples(function))

    def typical(self, atom: Expr) -> Rational:
        return to_rational(self._typical.get(atom, _TYPICAL))

    def constant(self, meaning: Expr) -> Ratio:
        """A number that is given by a formula."""
        if meaning.is_Rational:
            return self.field(meaning)
        for symbol, known in list(self._meanings.items()):
            if known == meaning:
                return self.field(symbol)
        return self._new_generator(meaning).value

    def root(self, meaning: Expr, polynomial: Ratio, samples: Sequence[fmpq]) -> Ratio:
        """A root of a polynomial in z, with its rough value at each typical point."""
        root = self._new_generator(meaning)
        self._relations.append((root, self.z.at(polynomial, root.value)))
        for point, value in zip(self._points, samples, strict=True):
            point[root.place] = value
        self._typical[root.symbol] = self._typical[meaning] = samples[0]
        return root.value

    def _new_generator(self, meaning: Expr) -> Variable:
        symbol = next(self._unused, None)
        if symbol is None:
            raise NoClosedForm(f"the solution would need more than {len(_CONSTANTS)} roots and integrals")
        self._meanings[symbol] = meaning
        return Variable(self.field, symbol)

    @property
    def root_count(self) -> int:
        return len(self._relations)

    def has_constants(self, value: Ratio) -> bool:
        return any(Variable(self.field, symbol).is_in(value) for symbol in list(self._meanings))

    def vanishes(self, value: Ratio) -> bool:
        """Whether the value is 0, given that each root satisfies its polynomial."""
        for root, polynomial in reversed(self._relations):
            if root.is_in(value):
                value = root.divide(root.whole(value.above), polynomial)[1]
        return not value

    def shortened(self, value: Ratio) -> Ratio:
        """The shortest of some forms that are equal because each root satisfies its polynomial."""
        for root, polynomial in reversed(self._relations):
            if root.is_in(value):
                value = min(value, *self._equal_forms(value, root, polynomial), key=_length)
        return value

    def _equal_forms(self, value: Ratio, root: Variable, polynomial: Ratio) -> Iterator[Ratio]:
        above, below = (root.divide(root.whole(part), polynomial)[1] for part in (value.above, value.below))
        yield above / below
        for parameter in (Variable(self.field, atom) for atom in self._parameters):
            if parameter.degree(polynomial.above) == 1 and parameter.is_in(value):
                solved = parameter.root(root.whole(polynomial.above))
                if root.is_in(solved):  # else the parameter is in a constant factor, which is not 0
                    yield parameter.at(value, solved)

    def plain(self, value: Ratio, **at: Expr) -> Expr:
        """The value in SymPy, at the given z or n, for a result that is tidied later."""
        return self._with_meanings(_writable(self.shortened(value)).expr, at)

    def write(self, value: Ratio, **at: Expr) -> Expr:
        is_number = value.above.is_constant() and value.below.is_constant()
        return value.expr if is_number else self._with_meanings(tidy(_writable(value), self.typical), at)

    def _with_meanings(self, expr: Expr, at: dict[str, Expr]) -> Expr:
        return expr.xreplace(self._meanings | {getattr(self, name).symbol: x for name, x in at.items()})

    def abbreviated(self, value: Expr, letters: str = "abcgh") -> Expr:
        """A letter for a long expression that a formula repeats; the same letter each time."""
        if count_ops(value) <= _SHORT or not value.free_symbols:
            return value
        if value not in self._letters:
            taken = {part.name for part in self._letters.values()}
            self._letters[value] = Part.named(next((x for x in letters if x not in taken), "w"), value)
        return self._letters[value]

    def named(self, name: str, value: Ratio) -> Expr:
        """The value, under a name if it is a long one that holds roots or integrals."""
        written = self.write(self.shortened(value))
        is_long = self.has_constants(value) and count_ops(written) > _SHORT and written.has(Part)
        return Part.named(name, written) if is_long else written
