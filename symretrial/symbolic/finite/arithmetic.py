"""The two arithmetics in which the same recursions run: numbers with error bounds, and formulas."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from math import factorial
from typing import Any

from flint import fmpq
from sympy import Dummy, Expr, Symbol

from symretrial.limits import require_within
from symretrial.models.quantities import quantity
from symretrial.models.system import System, law_quantity
from symretrial.symbolic.evaluator.ball import Ball, ball
from symretrial.symbolic.evaluator.compiler import compile_node
from symretrial.symbolic.evaluator.expansion import expand
from symretrial.symbolic.evaluator.nodes import Node, Scope
from symretrial.symbolic.evaluator.series import shortened
from symretrial.symbolic.evaluator.workspace import workspace
from symretrial.symbolic.finite.process import Exact
from symretrial.symbolic.rational import Field, Ratio

TRANSFORM_VALUES = 48
FORMULA_TERMS = 2000

Number = Any
_S = Dummy("s")
_TINY = -256  # in bits. Larger pivots count alike, since the order of the recursion keeps it sparse.


class Arithmetic(ABC):
    """Rates are exact. A number is what becomes of them once a law's transform has entered."""

    zero: Number
    one: Number

    def __init__(self, system: System) -> None:
        self.system = system
        self._at_end: dict[tuple[Symbol, Exact], list[Number]] = {}
        self._until_end: dict[tuple[Symbol, Exact], list[Number]] = {}

    @abstractmethod
    def number(self, exact: Exact) -> Number: ...

    @abstractmethod
    def merit(self, number: Number) -> float | None:
        """How good a pivot the number is; None if it may be zero. This also enforces the work limit."""

    @abstractmethod
    def _expansion(self, law: Symbol, point: Exact, known: int, length: int) -> list[Number]:
        """Coefficients of lst(law, point - h) in h, from the power `known` to `length` - 1 or beyond."""

    def total(self, numbers: Iterable[Number]) -> Number:
        return sum(numbers, self.zero)

    def at_end(self, law: Symbol, rate: Exact, power: int) -> Number:
        """The integral of x^power/power! exp(-rate x) dB(x)."""
        known = self._at_end.setdefault((law, rate), [])
        if len(known) <= power:
            known += self._expansion(law, rate, len(known), power + 1)
        return known[power]

    def until_end(self, law: Symbol, rate: Exact, power: int) -> Number:
        """The integral of x^power/power! exp(-rate x) (1 - B(x)) dx, by parts."""
        if not rate:
            return self.at_end(law, rate, power + 1)
        known = self._until_end.setdefault((law, rate), [self.one])
        while len(known) <= power + 1:
            known.append((known[-1] - self.at_end(law, rate, len(known) - 1)) / self.number(rate))
        return known[power + 1]


def rational(number: Expr | Fraction | int) -> fmpq:
    return fmpq(int(number.numerator), int(number.denominator))


class Numbers(Arithmetic):
    """The evaluator's numbers, at its present precision. Rationals stay exact unless `rounded`."""

    zero, one = fmpq(0), fmpq(1)

    def __init__(self, system: System, *, rounded: bool) -> None:
        super().__init__(system)
        self._rounded = rounded
        self._transforms: dict[Symbol, Node] = {}

    def number(self, exact: Exact) -> Number:
        return ball(exact) if self._rounded and exact else exact

    def merit(self, number: Number) -> float | None:
        """A transform can be tiny, and dividing by it costs as many digits. Rates alone are harmless."""
        workspace.check_time()
        if number.may_be_zero if isinstance(number, Ball) else not number:
            return None
        return min(ball(number).size, _TINY) if self._transforms else 0

    def total(self, numbers: Iterable[Number]) -> Number:
        workspace.check_time()
        return super().total(numbers)

    def _expansion(self, law: Symbol, point: Exact, known: int, length: int) -> list[Number]:
        if not point:
            moments = (self.system.specialize(quantity("moment", law, k)) for k in range(known, length))
            return [rational(moment) / factorial(k) for k, moment in enumerate(moments, known)]
        if law not in self._transforms:
            self._transforms[law] = compile_node(self.system.specialize(quantity("lst", law, _S)))
        transform = self._transforms[law]
        if length == 1:
            return [shortened(Scope({_S: point})(transform))]
        length = max(length, 2 * known)
        series = expand(lambda h: Scope({_S: point - h})(transform), length)
        return [shortened(series.coefficient(k)) for k in range(known, length)]


class Formulas(Arithmetic):
    """Rational functions of the open parameters and of the values that transforms take."""

    def __init__(self, system: System, expressions: Iterable[Expr]) -> None:
        super().__init__(system)
        laws = {name: system.law(name) for name, x in system.model.parameters.items() if x.is_law}
        self._rational = {name for name, law in laws.items() if law and law.lst(_S).is_rational_function()}
        self._spare = [Dummy() for _ in range(TRANSFORM_VALUES if laws.keys() - self._rational else 0)]
        self._meanings: dict[Symbol, Expr] = {}
        self.field = Field([*expressions, *map(Symbol, system.open_parameters), *self._spare])
        self.zero, self.one = self.field.zero, self.field.one

    def number(self, exact: Exact) -> Ratio:
        return self.field(exact)

    def merit(self, number: Ratio) -> float | None:
        return 0 if self.checked(number) else None

    def total(self, numbers: Iterable[Ratio]) -> Ratio:
        return reduce(lambda total, number: self.checked(total + number), numbers, self.zero)

    def checked(self, number: Ratio | int) -> Ratio:
        require_within(
            self.field(number).size, FORMULA_TERMS, "the number of terms in a formula for these sizes"
        )
        return self.field(number)

    def explicit(self, expr: Expr) -> Expr:
        """A formula from this field, with the transforms in place of the generators that stood for them."""
        return self.system.specialize(expr.xreplace(self._meanings)) if self._spare else expr

    def _expansion(self, law: Symbol, point: Ratio, known: int, length: int) -> list[Ratio]:
        at = point.expr
        atoms = (quantity("lst", law, at, orders=(0, k)) * (-1) ** k for k in range(known, length))
        return [self._value(law, atom) / factorial(k) for k, atom in enumerate(atoms, known)]

    def _value(self, law: Symbol, signed: Expr) -> Ratio:
        if signed.is_Rational:
            return self.field(signed)
        (sign, atom), given = signed.as_coeff_Mul(), self.system.law(law.name)
        if given and law.name in self._rational:
            return self.field(sign * law_quantity(given, atom))
        require_within(len(self._meanings) + 1, TRANSFORM_VALUES, "the number of transforms in a formula")
        generator = self._spare[len(self._meanings)]
        self._meanings[generator] = atom
        return self.field(sign * generator)
