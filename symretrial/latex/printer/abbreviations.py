"""Bringing abbreviations such as ρ = λ/μ and p̄ = 1 − p into a formula, where they shorten it."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import sympy
from sympy import Add, Basic, Expr, Mul, S, Symbol

from symretrial.latex.nodes import Part
from symretrial.models.quantities import Quantity

_LARGEST_FORMULA = 1500
_LARGEST_PRODUCT = 80


def _length(expr: Basic) -> float:
    if expr.is_Rational and not expr.is_Integer:
        return 2
    if isinstance(expr, Part) or not expr.args or _is_moment(expr):
        return 0 if expr == -1 else 0.4 if expr == 1 else 1
    if expr.is_Pow and expr.exp.is_Integer:
        return _length(expr.base) + 0.4 * (abs(expr.exp) != 1)
    return sum(map(_length, expr.args))


def _is_arithmetic(expr: Basic) -> bool:
    return bool((expr.is_Add or expr.is_Mul or expr.is_Pow) and expr.is_commutative)


def _outermost_arithmetic(expr: Basic) -> Iterator[Expr]:
    for argument in expr.args[2:] if isinstance(expr, Part) else expr.args:
        yield from [argument] if _is_arithmetic(argument) else _outermost_arithmetic(argument)


def _everywhere(expr: Basic, rewrite: Callable[[Expr], Expr]) -> Basic:
    """Apply `rewrite` to each sum, product and power, from the inside out. Named parts keep their bodies."""
    if _is_arithmetic(expr):
        inner = expr.func(*(_everywhere(argument, rewrite) for argument in expr.args))
        return rewrite(inner)
    if isinstance(expr, Part):
        return expr(*(_everywhere(argument, rewrite) for argument in expr.arguments))
    if expr.has(Part):
        return expr.func(*(_everywhere(argument, rewrite) for argument in expr.args))
    return expr.xreplace({node: _everywhere(node, rewrite) for node in _outermost_arithmetic(expr)})


def _is_moment(expr: Expr) -> bool:
    return isinstance(expr, Quantity) and expr.name == "moment"


def _replace_leaf(expr: Expr, leaf: Expr, value: Expr) -> Expr:
    """Replace it in sums, products and bases, but not in exponents or the arguments of functions."""
    if expr.is_Pow:
        return _replace_leaf(expr.base, leaf, value) ** expr.exp
    if expr.is_Add or expr.is_Mul:
        return expr.func(*(_replace_leaf(argument, leaf, value) for argument in expr.args))
    return value if expr == leaf else expr


def _over_one_denominator(expr: Expr) -> Expr:
    """Named parts are hidden meanwhile: one whose body changed would be defined a second time."""
    hidden = {part: sympy.Dummy() for part in sympy.ordered(expr.atoms(Part))}
    joined = sympy.factor_terms(sympy.together(expr.xreplace(hidden)), clear=True)
    return joined.xreplace({dummy: part for part, dummy in hidden.items()})


@dataclass(frozen=True)
class Abbreviation:
    symbol: Symbol
    meaning: Expr
    parameters: frozenset[Symbol]

    def solutions(self) -> list[tuple[Expr, Expr]]:
        """Each parameter or moment in which the meaning is linear, in terms of the abbreviation."""
        moments = {atom for atom in self.meaning.atoms(Quantity) if _is_moment(atom)}
        found = []
        for leaf in sympy.ordered(moments | (self.meaning.free_symbols & self.parameters)):
            unknown = sympy.Dummy()
            equation = sympy.together(self.meaning.xreplace({leaf: unknown}) - self.symbol).as_numer_denom()[
                0
            ]
            slope = equation.diff(unknown)
            if slope != 0 and not slope.has(unknown):
                found.append((leaf, -equation.xreplace({unknown: S.Zero}) / slope))
        return found

    @property
    def is_complement(self) -> bool:
        return bool(
            self.meaning.is_Add and len(self.meaning.args) == 2 and self.meaning.as_coeff_Add()[0] == 1
        )

    def shorten(self, expr: Expr) -> Expr:
        if not expr.free_symbols & self.meaning.free_symbols or sympy.count_ops(expr) > _LARGEST_FORMULA:
            return expr
        if self.is_complement:
            return _everywhere(expr, self._merge_complement)
        if not all(map(self._is_positive, self.meaning.as_powers_dict())):
            return _everywhere(expr, self._match)
        for leaf, value in self.solutions()[:2]:
            expr = _everywhere(expr, partial(self._shorter, leaf=leaf, value=value))
        return expr

    @cached_property
    def _forms(self) -> dict[Expr, Expr]:
        """Where a meaning that is no monomial is recognised: itself, and the top of 1 minus it."""
        top, bottom = sympy.together(1 - self.meaning).as_numer_denom()
        forms = {self.meaning.expand(): self.symbol, top.expand(): (1 - self.symbol) * bottom}
        return forms | {-form: -value for form, value in forms.items()}

    def _match(self, node: Expr) -> Expr:
        is_candidate = node.free_symbols == self.meaning.free_symbols and _length(node) <= 3 * _length(
            self.meaning
        )
        return self._forms.get(node.expand(), node) if is_candidate else node

    def _merge_complement(self, node: Expr) -> Expr:
        """For 1 - p: the terms t and -pt of a sum become one."""
        terms, other = list(Add.make_args(node)), self.meaning - 1
        for term in list(terms):
            if term in terms and term * other in terms:
                terms.remove(term * other)
                terms[terms.index(term)] = term * self.symbol
        return Add(*terms)

    def _is_positive(self, base: Expr) -> bool:
        return base in self.parameters or base == self.symbol or _is_moment(base) or bool(base.is_positive)

    def _split(self, base: Expr, leaf: Expr, value: Expr) -> tuple[Expr, Expr]:
        """The base in terms of the abbreviation, as a positive monomial and the rest."""
        changed = _replace_leaf(base, leaf, value)
        if changed == base and not base.is_Mul:
            return (base, S.One) if self._is_positive(base) else (S.One, base)
        changed = _over_one_denominator(changed)
        factors = Mul.make_args(changed)
        monomial = Mul(*(x for x in factors if self._is_positive(x.as_base_exp()[0])))
        rest = Mul(*(x for x in factors if not self._is_positive(x.as_base_exp()[0])))
        is_better = rest == 1 or (rest.has(self.symbol) and _length(rest) <= _length(base))
        return (monomial, rest) if is_better else (S.One, base)

    def _shorter(self, node: Expr, leaf: Expr, value: Expr) -> Expr:
        if not node.has(leaf) or _length(node) > _LARGEST_PRODUCT:
            return node
        exponents: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        for factor in Mul.make_args(node):
            base, exponent = (factor.base, factor.exp) if factor.is_Pow else (factor, S.One)
            monomial, rest = self._split(base, leaf, value)
            for inner, power in [*monomial.as_powers_dict().items(), (rest, S.One)]:
                exponents[inner] += power * exponent
        candidate = Mul(
            *(base ** sympy.factor_terms(exponent).expand() for base, exponent in exponents.items())
        )
        # The product may keep some of the parameter: for rho = a/b, a^2/b is best written a rho.
        kept = [candidate * (self.meaning / self.symbol) ** k for k in (1, 2)]
        return min([node, *(x for x in (candidate, *kept) if x.has(self.symbol))], key=_length)
