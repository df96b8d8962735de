"""The order of terms and factors, and the signs of factors, as an author would choose them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import permutations

import sympy
from sympy import Add, Basic, Expr, Mul, Rational, S, default_sort_key
from sympy.core.function import AppliedUndef

from symretrial.latex.nodes import Coefficient
from symretrial.models.quantities import Quantity

SignOf = Callable[[Expr], int]
"""The sign of an expression at a typical point, or 0 if it is not known."""

_INDEX_LETTERS = frozenset("ijklmnK") | {"sources", "servers"}
_OPERATORS = (
    sympy.Sum,
    sympy.RootSum,
    sympy.Product,
    sympy.Integral,
    sympy.Limit,
    sympy.Derivative,
    Coefficient,
)


def is_negative_term(term: Expr) -> bool:
    coefficient = term.as_coeff_Mul()[0]
    return bool(coefficient.is_Number and coefficient < 0)


def is_operator(expr: Basic) -> bool:
    return isinstance(expr, _OPERATORS)


def signed(terms: Iterable[str]) -> list[str]:
    """Printed terms, led by the first positive one, and each of the others with its sign."""
    rest = list(terms)
    first = rest.pop(next((place for place, term in enumerate(rest) if not term.startswith("-")), 0))
    return [first, *(f"- {term[1:]}" if term.startswith("-") else f"+ {term}" for term in rest)]


def as_range(condition: sympy.And) -> tuple[Expr, Expr, Expr] | None:
    """a, x and b, if the condition is a <= x and x <= b."""
    if len(condition.args) == 2 and all(isinstance(x, sympy.Le | sympy.Ge) for x in condition.args):
        for lower, upper in permutations(condition.args):
            if lower.gts == upper.lts:
                return lower.lts, lower.gts, upper.gts
    return None


@dataclass
class Factors:
    """A product, as a rational number and powers above and below the line."""

    number: Rational = S.One
    above: list[tuple[Expr, Expr]] = field(default_factory=list)
    below: list[tuple[Expr, Expr]] = field(default_factory=list)


def _is_constant_of_law(base: Expr, is_variable: Callable[[Expr], bool]) -> bool:
    is_of_law = isinstance(base, Quantity) and base.is_of_law
    return is_of_law and not base.atoms(Add) and not any(map(is_variable, base.free_symbols))


def _degree(term: Expr, is_variable: Callable[[Expr], bool]) -> int:
    powers = (factor.as_base_exp() for factor in Mul.make_args(term))
    return sum(int(k) for base, k in powers if base.is_Symbol and k.is_Integer and is_variable(base))


class Arrangement:
    def __init__(self, ranks: Mapping[Expr, int], sign_of: SignOf | None = None) -> None:
        self.ranks, self.sign_of = ranks, sign_of

    def _is_variable(self, symbol: Expr) -> bool:
        return symbol not in self.ranks

    def _rank(self, expr: Expr) -> list[int]:
        return sorted(self.ranks.get(symbol, len(self.ranks)) for symbol in expr.free_symbols)

    def terms(self, expr: Expr, *, number_last: bool = False) -> list[Expr]:
        """Positive terms first and simple ones first; a polynomial by rising degree."""
        terms = Add.make_args(expr)
        is_variable = self._is_variable if len(expr.free_symbols) > 1 else lambda _: True
        degrees = {term: _degree(term, is_variable) for term in terms}
        by_degree = len(set(degrees.values())) > 2
        number_last |= bool(expr.free_symbols) and all(x.name in _INDEX_LETTERS for x in expr.free_symbols)

        def key(term: Expr) -> tuple[object, ...]:
            is_last = term.is_Number and (number_last or term < 0) and not by_degree
            return (
                degrees[term] if by_degree else 0,
                is_last,
                is_negative_term(term),
                term.has(sympy.Function, *_OPERATORS),
                degrees[term],
                len(term.free_symbols),
                self._rank(term),
                default_sort_key(term),
            )

        return sorted(terms, key=key)

    def _is_backwards(self, total: Expr) -> bool:
        negative = sum(map(is_negative_term, total.args))
        if negative in (0, len(total.args)):
            return bool(negative)
        if self.sign_of and (sign := self.sign_of(total)):
            return sign < 0
        is_index = all(symbol.name in _INDEX_LETTERS for symbol in total.free_symbols)
        return bool(total.as_coeff_Add()[0] < 0) and not is_index

    def _factor_key(self, power: tuple[Expr, Expr]) -> tuple[object, ...]:
        base, exponent = power
        if base.is_Symbol:
            kind = 1 if base.name in _INDEX_LETTERS and exponent == 1 else 3 if self._is_variable(base) else 2
        elif isinstance(base, sympy.factorial) or base.is_Number:
            kind = 0
        elif _is_constant_of_law(base, self._is_variable):
            kind = 2
        elif base.is_Add:
            kind = 4 if exponent.is_Integer else 5
        else:
            is_unknown = isinstance(base, sympy.Indexed | AppliedUndef | Quantity) and not getattr(
                base, "is_of_law", 0
            )
            kind = 8 if is_operator(base) else 7 if is_unknown else 6
        return kind, base.is_Function, len(base.free_symbols), self._rank(base), default_sort_key(base)

    def factors(self, expr: Expr) -> Factors:
        """Each sum that is a factor loses its common number, and is turned so as to be positive."""
        result = Factors()
        for factor in Mul.make_args(expr):
            base, exponent = (factor.base, factor.exp) if factor.is_Pow else (factor, S.One)
            if factor.is_Rational:
                result.number *= factor
                continue
            if base.is_Add and exponent.is_Integer:
                if all(abs(term.as_coeff_Mul()[0]) != 1 for term in base.args):
                    content, base = base.primitive()
                    result.number *= content**exponent
                if self._is_backwards(base):
                    base, result.number = -base, result.number * S.NegativeOne**exponent
            if all(map(is_negative_term, Add.make_args(exponent))):
                result.below.append((base, -exponent))
            else:
                result.above.append((base, exponent))
        result.above.sort(key=self._factor_key)
        result.below.sort(key=self._factor_key)
        return result
