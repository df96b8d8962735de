"""Rational functions in any SymPy atoms, on FLINT's multivariate polynomials.

SymPy's own greatest common divisors and factorisations take seconds in a dozen variables; these take
microseconds. Whatever is not a sum, a product or a whole power is an independent generator.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from operator import mul

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Add, Expr, Mul, Rational, default_sort_key

from symretrial.limits import require_within

MAX_SOLUTION_TERMS = 2500


def _is_compound(expr: Expr) -> bool:
    return bool(expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer))


def generators_of(exprs: Iterable[Expr]) -> list[Expr]:
    """The atoms in which the expressions are rational, in a fixed order."""
    seen: set[Expr] = set()
    pending = list(exprs)
    while pending:
        expr = pending.pop()
        if expr not in seen:
            seen.add(expr)
            pending.extend(expr.args if _is_compound(expr) else ())
    return sorted((e for e in seen if not (e.is_Rational or _is_compound(e))), key=default_sort_key)


class Field:
    """The rational functions in the atoms of some expressions.

    >>> from sympy.abc import x, y
    >>> field = Field([x + y])
    >>> (field(x**2 - y**2) / field(x + y)).expr
    x - y
    """

    def __init__(self, exprs: Iterable[Expr]) -> None:
        self.generators = generators_of(exprs)
        self.context = fmpq_mpoly_ctx.get(("x", len(self.generators)), "lex")
        unit = self.context.constant(1)
        self._known = {
            atom: Ratio(self, polynomial, unit)
            for atom, polynomial in zip(self.generators, self.context.gens(), strict=True)
        }
        self.zero, self.one = Ratio(self, unit * 0, unit), Ratio(self, unit, unit)

    def __call__(self, value: Expr | Ratio | int) -> Ratio:
        if isinstance(value, Ratio):
            return value
        if isinstance(value, int) or value.is_Rational:
            number = fmpq(int(value.numerator), int(value.denominator))
            return Ratio(self, self.context.constant(number), self.one.below)
        if value not in self._known:
            self._known[value] = self._convert(value)
        return self._known[value]

    def _convert(self, expr: Expr) -> Ratio:
        if not _is_compound(expr):
            raise KeyError(f"{expr} is not in the field of {self.generators}")
        if expr.is_Pow:
            return self(expr.base) ** int(expr.exp)
        operands = map(self, expr.args)
        return sum(operands, self.zero) if expr.is_Add else reduce(mul, operands)

    def expanded(self, polynomial: fmpq_mpoly) -> Expr:
        """A polynomial as a SymPy sum of monomials."""
        return Add(
            *(
                Mul(to_rational(c), *(g ** int(k) for g, k in zip(self.generators, powers, strict=True) if k))
                for powers, c in polynomial.terms()
            )
        )


def to_rational(number: fmpq) -> Rational:
    return Rational(int(number.p), int(number.q))


class Ratio:
    """A quotient of coprime polynomials, the lower one monic."""

    __slots__ = ("above", "below", "field")

    def __init__(self, field: Field, above: fmpq_mpoly, below: fmpq_mpoly) -> None:
        self.field, self.above, self.below = field, above, below

    def __bool__(self) -> bool:
        return not self.above.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Ratio | int):
            return NotImplemented
        same = self.field(other)
        return bool(self.above == same.above and self.below == same.below)

    def __hash__(self) -> int:
        is_number = self.above.is_constant() and self.below.is_constant()
        return hash(self.expr if is_number else (self.above.degrees(), self.below.degrees(), self.size))

    def __neg__(self) -> Ratio:
        return Ratio(self.field, -self.above, self.below)

    def __add__(self, other: Ratio | int) -> Ratio:
        other = self.field(other)
        if not (self and other):
            return self or other
        shared = self.below.gcd(other.below)
        mine, theirs = self.below / shared, other.below / shared
        above = self.above * theirs + other.above * mine
        if above.is_zero():
            return self.field.zero
        common = above.gcd(shared)
        return Ratio(self.field, above / common, mine * (other.below / common))

    def __sub__(self, other: Ratio | int) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio | int) -> Ratio:
        other = self.field(other)
        if not (self and other):
            return self.field.zero
        first, second = self.above.gcd(other.below), other.above.gcd(self.below)
        above = (self.above / first) * (other.above / second)
        return Ratio(self.field, above, (self.below / second) * (other.below / first))

    def __truediv__(self, other: Ratio | int) -> Ratio:
        return self * self.field(other) ** -1

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: int) -> Ratio:
        return -self + other

    def __rtruediv__(self, other: int) -> Ratio:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Ratio:
        if exponent >= 0:
            return Ratio(self.field, self.above**exponent, self.below**exponent)
        if not self:
            raise ZeroDivisionError("a rational function is identically zero")
        lead = self.above.leading_coefficient()
        return Ratio(self.field, self.below / lead, self.above / lead) ** -exponent

    def __repr__(self) -> str:
        return str(self.expr)

    @property
    def size(self) -> int:
        """The number of monomials above and below."""
        return len(self.above) + len(self.below)

    @property
    def expr(self) -> Expr:
        return self.field.expanded(self.above) / self.field.expanded(self.below)


def cancel(expr: Expr) -> Expr:
    """The expression as one fraction in lowest terms; 0 if it is 0 as a rational function."""
    return Field([expr])(expr).expr


Row = Mapping[int, Ratio]
"""A linear form: its coefficients by column."""


def eliminate(rows: Iterable[Row], columns: Sequence[int]) -> dict[int, dict[int, Ratio]]:
    """Solve the equations row = 0 for as many of the columns as they fix, the earliest first.

    Each column solved for is given as a linear form in the columns that are left free.
    """
    pending = [{column: entry for column, entry in row.items() if entry} for row in rows]
    solved: dict[int, dict[int, Ratio]] = {}
    for column in columns:
        holders = [place for place, row in enumerate(pending) if column in row]
        if holders:
            pivot = pending.pop(min(holders, key=lambda place: sum(e.size for e in pending[place].values())))
            scale = -(pivot.pop(column) ** -1)
            solved[column] = {other: entry * scale for other, entry in pivot.items()}
            for row in pending:
                _substitute(row, column, solved[column])
    for form in reversed(solved.values()):
        for column in [column for column in form if column in solved]:
            _substitute(form, column, solved[column])
    return solved


def _substitute(row: dict[int, Ratio], column: int, form: Row) -> None:
    weight = row.pop(column, None)
    if weight is None:
        return
    for other, entry in form.items():
        total = weight * entry + row.pop(other, 0)
        if total:
            row[other] = total


def solve_linear(equations: Sequence[Expr], unknowns: Sequence[Expr]) -> dict[Expr, dict[Expr, Expr]]:
    """Solve homogeneous linear equations (each expression = 0) for the earliest unknowns that they fix.

    >>> from sympy.abc import a, x, y
    >>> solve_linear([a * x - y], [x, y])
    {x: {y: 1/a}}
    """
    forms = [linear_form(equation, unknowns) for equation in equations]
    field = Field(entry for form in forms for entry in form.values())
    place = {unknown: column for column, unknown in enumerate(unknowns)}
    rows = [{place[unknown]: field(entry) for unknown, entry in form.items()} for form in forms]
    solved = eliminate(rows, range(len(unknowns)))
    size = sum(entry.size for form in solved.values() for entry in form.values())
    require_within(size, MAX_SOLUTION_TERMS, "the number of terms in a solution of the linear equations")
    return {
        unknowns[column]: {unknowns[other]: entry.expr for other, entry in form.items()}
        for column, form in solved.items()
    }


def linear_form(expr: Expr, unknowns: Iterable[Expr]) -> dict[Expr, Expr]:
    """The coefficient of each unknown in an expression that is linear and homogeneous in them."""
    wanted = set(unknowns)

    def split(node: Expr) -> dict[Expr, Expr]:
        if node in wanted:
            return {node: Rational(1)}
        form: dict[Expr, Expr] = {}
        if node.is_Add or node.is_Mul:
            for place, operand in enumerate(node.args):
                for unknown, entry in split(operand).items():
                    others = node.args[:place] + node.args[place + 1 :] if node.is_Mul else ()
                    form[unknown] = form.get(unknown, 0) + Mul(entry, *others)
        return form

    return split(expr)
