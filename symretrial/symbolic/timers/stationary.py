"""The first-order equation, its solution, and the normalisation."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property

from sympy import Add, Dummy, Expr, S, exp, factorial

from symretrial.symbolic.powers import power
from symretrial.symbolic.rational import Ratio, cancel, generators_of
from symretrial.symbolic.steps import NoClosedForm, Part, expand_parts
from symretrial.symbolic.taylor import Laurent, expand, line, with_numbers
from symretrial.symbolic.timers.balance import Balance, Pair
from symretrial.symbolic.timers.integrals import closed_exponential, integral
from symretrial.symbolic.timers.kernel import growth_function
from symretrial.symbolic.timers.style import Style, length

_Y_AT_ONE, _C = Dummy("A"), Dummy("C")


class Stationary:
    """Y' = f Y + g C, where `slope` is the pair (f, g). Every other function is a pair as well."""

    def __init__(self, balance: Balance, style: Style, load: Part | None) -> None:
        self.balance, self.style, self.load = balance, style, load
        self.system, self.z = style.system, style.z
        self.growth = growth_function(balance)
        self._growth_term, self.pair = cache(self._growth_coefficient), cache(self._pair)
        self.exponential = cache(self._exponential)
        self._times = {i: balance.total(i, balance.visits.time) for i in balance.shape.chain.states}
        self.partials = {i: self.pair(form) for i, form in self._times.items()}
        self.slope = Pair(S.Zero, S.Zero)
        if balance.carrier is not None:
            self.slope = self.pair(balance.unknowns.function(balance.carrier).diff(self.z))
        self._require_regular()

    def _pair(self, form: Expr) -> Pair:
        return self.balance.pair(form).map(lambda expr: self.style.write(expr, self.growth))

    def occupation(self, parts: Iterable[tuple[int, int]]) -> Expr:
        """The sum of some states' generating functions, each times a power of z, in the unknowns."""
        return Add(*(self.z**shift * self._times[i] for i, shift in parts))

    def write(self, expr: Expr) -> Expr:
        """The final form of a constant or a function."""
        return self.style.finish(expr, self.load)

    def polish(self, expr: Expr) -> Expr:
        """The same for a result that may be at its shortest already. Numbers are left as they are."""
        given = self.system.specialize(expr)
        if not given.free_symbols:
            return given
        is_written = self.load is not None and self.system.specialize(self.load) in generators_of([expr])
        return min(self.write(expr), given, key=length) if is_written else self.write(expr)

    @cached_property
    def is_homogeneous(self) -> bool:
        """Whether every function is a multiple of Y, and Y is the exponential of an integral."""
        pairs = [self.slope, *self.partials.values()]
        return (
            self.balance.carrier is not None and all(x.b == 0 for x in pairs) and self.exponent_at_zero == 0
        )

    def series(self, exprs: Sequence[Expr], point: Expr | int, count: int) -> list[Laurent]:
        known: dict[Expr, Callable[[int], Expr]] = {self.z: line(point)}
        if self.growth is not None and point == 1 and self.system.open_parameters:
            known[self.growth] = self._growth_term
        else:
            exprs = [expand_parts(expr) for expr in exprs]
        return expand(self.system, exprs, known, count, [_Y_AT_ONE, _C, *self._first_terms])

    def _growth_coefficient(self, order: int) -> Expr:
        assert self.growth is not None
        (series,) = expand(self.system, [self.growth.body], {self.z: line(1)}, order + 1)
        if order < 2:
            return series[order].expr
        derivative = self.style.write(series[order].expr * factorial(order))
        return Part.named(rf"\Omega_{{{order}}}", derivative) / factorial(order)

    def _require_regular(self) -> None:
        pairs = [self.slope, *self.partials.values()]
        at_one = self.series([part for pair in pairs for part in (pair.a, pair.b)], 1, 0)
        if any(series.order < 0 for series in at_one) or self._slope_at_zero.order < -1:
            raise NoClosedForm("the equation has an irregular singular point at z = 0 or a pole at z = 1")

    @cached_property
    def _slope_at_zero(self) -> Laurent:
        return self.series([self.slope.a], 0, 0)[0]

    @cached_property
    def exponent_at_zero(self) -> Expr:
        """The kappa for which the homogeneous equation's solution is like z^-kappa at 0."""
        return self.write(-self._slope_at_zero[-1].expr)

    @cached_property
    def _first_terms(self) -> list[Expr]:
        """The coefficients of Y at the first levels, over C."""
        i, unknowns = self.balance.carrier, self.balance.unknowns
        if i is None:
            return []
        return [
            with_numbers(self.system, self.balance.first_values.get(unknowns.at(i, n), S.Zero))
            if unknowns.is_summed(i, n)
            else S.Zero
            for n in range(self.balance.shape.first_levels)
        ]

    def _exponential(self, start: int) -> tuple[Expr, Expr | None]:
        """exp of the integral of f, less its pole at 0, from `start` to z; and its closed form, if any."""
        integrand = self.slope.a
        if self.exponent_at_zero != 0:
            integrand = self.style.write(integrand - self._slope_at_zero[-1].expr / self.z, self.growth)
        closed = None
        if self.balance.visits.transforms.are_short(integrand):
            rational = self.system.specialize(expand_parts(integrand))
            closed = closed_exponential(rational, self.z, start, self._write_closed)
        return exp(integral(self.system.specialize(integrand), self.z, start, self.system.fresh("u"))), closed

    def _write_closed(self, value: Ratio) -> Expr:
        return self.style.shortened(self.style.write(value.expr), self.load)

    def _named_exponential(self, name: str, start: int) -> Part:
        as_integral, closed = self.exponential(start)
        return Part.named(name, as_integral if closed is None else closed, self.z)

    @cached_property
    def from_zero(self) -> Part:
        return self._named_exponential(r"\Phi", 0)

    @cached_property
    def shape_function(self) -> Part:
        """Y up to a constant: it is 1 at z = 1 if the equation is homogeneous, and Y/C otherwise."""
        if self.is_homogeneous:
            return self._named_exponential(r"\Psi", 1)
        return Part.named(r"\Psi", self._by_variation_of_constants(), self.z)

    def _by_variation_of_constants(self) -> Expr:
        z, phi, kappa, v = self.z, self.from_zero, self.exponent_at_zero, self.system.fresh("v")
        first = [self.write(term) for term in self._first_terms]
        if kappa == 0:
            forcing = self.system.specialize(self.slope.b)
            return phi * (first[0] + integral(forcing / phi, z, 0, v))
        # What follows the first terms vanishes at 0 fast enough for the integral to converge.
        values = self.balance.first_values
        carrier, unknowns = self.balance.carrier, self.balance.unknowns
        assert carrier is not None
        levels = [n for n in range(len(first)) if unknowns.is_summed(carrier, n)]
        head = Add(*(values.get(unknowns.at(carrier, n), S.Zero) * z**n for n in levels))
        forcing = self.style.write(self.slope.a * head + self.slope.b - head.diff(z), self.growth)
        tail = integral(power(z, kappa) * self.system.specialize(forcing) / phi, z, 0, v)
        return Add(*(term * z**n for n, term in enumerate(first))) + phi * tail / power(z, kappa)

    @cached_property
    def mass(self) -> Pair:
        """The sum of all the partial generating functions at z = 1."""
        parts = [part for pair in self.partials.values() for part in (pair.a, pair.b)]
        values = [series[0] for series in self.series(parts, 1, 1)]
        return Pair(sum(values[2::2], values[0]).expr, sum(values[3::2], values[1]).expr)

    @cached_property
    def constant(self) -> Expr:
        """The normalising constant: Y(1) if the equation is homogeneous, and C otherwise."""
        if self.is_homogeneous:
            return 1 / self.mass.a
        if self.balance.carrier is None:
            return 1 / self.mass.b
        a, b = self.write(self.mass.a), self.write(self.mass.b)
        return Part.named("C", 1 / (a * self.shape_function(S.One) + b))

    @cached_property
    def _constants(self) -> dict[Expr, Expr]:
        constant = self.constant
        if self.is_homogeneous:
            return {_Y_AT_ONE: constant, _C: constant * self.shape_function(S.Zero) / self._first_terms[0]}
        if self.balance.carrier is None:
            return {_Y_AT_ONE: S.Zero, _C: constant}
        if self.mass.a == 0:
            return {_Y_AT_ONE: constant * self.shape_function(S.One), _C: constant}
        return {_Y_AT_ONE: (1 - self.mass.b * constant) / self.mass.a, _C: constant}

    def function(self, pair: Pair, z: Expr) -> Expr:
        """The normalised function. At a number, a removable 0/0 is replaced by its limit."""
        if z.is_Rational:
            a, b = (series[0].expr for series in self.series([pair.a, pair.b], z, 1))
        else:
            a, b = (part.subs(self.z, z) for part in (pair.a, pair.b))
        y = S.Zero if a == 0 else self.constant * self.shape_function(z)
        return a * y + (S.Zero if b == 0 else b * self._constants[_C])

    def derivative(self, pair: Pair) -> Pair:
        a, b, f, g = map(expand_parts, (pair.a, pair.b, self.slope.a, self.slope.b))
        return Pair(a.diff(self.z) + a * f, b.diff(self.z) + a * g).map(cancel)

    def expansion(self, pair: Pair, point: int, count: int) -> list[Expr]:
        """The first Taylor coefficients of the normalised function at z = 0 or z = 1."""
        a, b, f, g = self.series([pair.a, pair.b, self.slope.a, self.slope.b], point, count)
        if a.order < 0:
            a, b, f, g = self.series([pair.a, pair.b, self.slope.a, self.slope.b], point, count - a.order)
        field, c = a.field, a.field(_C)
        y = [field(term) * c for term in self._first_terms] if point == 0 else [field(_Y_AT_ONE)]
        while y and len(y) < count - min(a.order, 0):
            n = len(y)
            forced = sum((f[j] * y[n - 1 - j] for j in range(n)), g[n - 1] * c)
            y.append(forced / (n - f[-1]))
        terms = (sum((a[k - j] * term for j, term in enumerate(y)), b[k] * c) for k in range(count))
        return [self._normalised(term.expr) for term in terms]

    def _normalised(self, expr: Expr) -> Expr:
        return expr.xreplace(self._constants) if expr.has(_C, _Y_AT_ONE) else expr
