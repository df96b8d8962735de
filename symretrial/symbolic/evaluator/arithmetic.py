"""Nodes for numbers, symbols, sums, products and powers."""

import operator
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import sympy
from sympy import Add, Expr, Mul, Pow, Rational, S, Symbol

from symretrial.inputs.numbers import exact_number
from symretrial.symbolic.evaluator import origins
from symretrial.symbolic.evaluator.ball import ONE, ZERO, Ball, Exact
from symretrial.symbolic.evaluator.elementary import EXACT_BITS, exp, power, whole_power
from symretrial.symbolic.evaluator.gamma import reciprocal_gamma
from symretrial.symbolic.evaluator.nodes import Builder, Compile, Node, Scope, Vanishing
from symretrial.symbolic.evaluator.series import Pole, Series, Value, is_zero, shortened
from symretrial.symbolic.evaluator.workspace import workspace

_MANY_POWERS = 4
_CONSTANTS = {S.Pi: "pi", S.EulerGamma: "euler", S.GoldenRatio: "phi"}


def total(values: Iterable[Value]) -> Value:
    result = ZERO
    for value in values:
        result = shortened(result + value, EXACT_BITS)
    return result


def product(values: Iterable[Value]) -> Value:
    result = ONE
    for value in values:
        result = shortened(result * value, EXACT_BITS)
    return result


def _rational(number: Rational, _: Compile) -> Node:
    value = Exact(number.p, number.q)
    return Node(lambda scope: value)


def _constant(constant: Expr, _: Compile) -> Node:
    name = _CONSTANTS[constant]
    return Node(lambda scope: Ball(+getattr(workspace.context, name), origin=origins.known(name)))


def _not_finite(constant: Expr, _: Compile) -> Node:
    def run(scope: Scope) -> Value:
        raise Pole

    return Node(run)


def _symbol(symbol: Symbol, _: Compile) -> Node:
    return Node(lambda scope: scope.lookup(symbol), frozenset([symbol]))


def _is_rounded(value: Value) -> bool:
    return type(value) is Ball or type(value) is Series and any(map(_is_rounded, value.terms))


def _horner(base: Node, coefficients: dict[int, Rational]) -> Node:
    degrees = sorted(coefficients, reverse=True)
    steps = [(Exact(coefficients[n].p, coefficients[n].q), n - m) for n, m in pairwise([*degrees, 0])]

    def run(scope: Scope) -> Value:
        result, x = ZERO, scope(base)
        for coefficient, gap in steps:
            result = shortened((result + coefficient) * whole_power(x, gap), EXACT_BITS)
        return result

    return Node.over(run, [base])


def _terms(expr: Add, compile_: Compile) -> list[Node]:
    """The terms, with many powers of one base, as in a law's generating function, taken together."""
    by_base: dict[Expr, dict[int, Expr]] = defaultdict(dict)
    for term in expr.args:
        coefficient, rest = term.as_coeff_Mul()
        if coefficient.is_Rational and rest.is_Pow and rest.exp.is_Integer and rest.exp > 0:
            by_base[rest.base][int(rest.exp)] = term
    grouped = {base: terms for base, terms in by_base.items() if len(terms) >= _MANY_POWERS}
    taken = {term for terms in grouped.values() for term in terms.values()}
    nodes = [compile_(term) for term in expr.args if term not in taken]
    for base, terms in grouped.items():
        nodes.append(_horner(compile_(base), {n: term.as_coeff_Mul()[0] for n, term in terms.items()}))
    return nodes


def _add(expr: Add, compile_: Compile) -> Node:
    terms = _terms(expr, compile_)

    def run(scope: Scope) -> Value:
        exact, others = ZERO, []
        for term in terms:
            if type(value := scope(term)) is Exact:
                exact += value
            else:
                others.append(value)
        return total([exact, *others]) if others else shortened(exact, EXACT_BITS)

    return Node.over(run, terms)


def _quotient(tops: list[Value], bottoms: list[Value]) -> Value:
    """Rationals go first, and then series of rationals: those cancel cheaply and without loss."""
    result = ONE
    for value in tops:
        if type(value) is Exact:
            result *= value
    for value in bottoms:
        if type(value) is Exact:
            result /= value
    result = shortened(result, EXACT_BITS)
    others = [(value, operator.mul) for value in tops if type(value) is not Exact]
    others += [(value, operator.truediv) for value in bottoms if type(value) is not Exact]
    if len(others) > 1:
        others.sort(key=lambda pair: _is_rounded(pair[0]))
    for value, operation in others:
        result = operation(result, value)
    return result


def _is_divisor(factor: Expr) -> bool:
    is_gamma = factor.is_Pow and isinstance(factor.base, sympy.gamma | sympy.factorial)
    return factor.is_Pow and factor.exp.is_Integer and factor.exp < 0 and not is_gamma


def _mul(expr: Expr, compile_: Compile) -> Node:
    factors = Mul.make_args(expr)
    above = [compile_(factor) for factor in factors if not _is_divisor(factor)]
    inverted = (
        f.base if f.exp == -1 else Pow(f.base, -f.exp, evaluate=False) for f in factors if _is_divisor(f)
    )
    below = [compile_(factor) for factor in inverted]

    def run(scope: Scope) -> Value:
        tops, bottoms = [*map(scope, above)], [*map(scope, below)]
        try:
            return _quotient(tops, bottoms)
        except ZeroDivisionError:
            zeros = [node for node in above if not scope(node)]
            zeros += [node for node in below if type(scope(node)) is not Series and is_zero(scope(node))]
            raise Vanishing(scope, zeros) from None

    return Node.over(run, above + below)


def _pow(expr: Pow, compile_: Compile) -> Node:
    if _is_divisor(expr):
        return _mul(expr, compile_)
    exponent = compile_(expr.exp)
    if isinstance(expr.base, sympy.gamma | sympy.factorial) and expr.exp.is_Integer and expr.exp < 0:
        argument = compile_(expr.base.args[0] + int(isinstance(expr.base, sympy.factorial)))
        return Node.over(lambda scope: power(reciprocal_gamma(scope(argument)), -scope(exponent)), [argument])
    base = compile_(expr.base)
    return Node.over(lambda scope: power(scope(base), scope(exponent)), [base, exponent])


BUILDERS: dict[type, Builder] = {
    Rational: _rational,
    sympy.Float: lambda number, compile_: compile_(exact_number(number)),
    Symbol: _symbol,
    Add: _add,
    Mul: _mul,
    Pow: _pow,
    sympy.UnevaluatedExpr: lambda expr, compile_: compile_(expr.args[0]),
    type(S.Exp1): lambda *_: Node(lambda scope: exp(ONE)),
    type(S.ImaginaryUnit): lambda *_: Node(lambda scope: power(-ONE, ONE / 2)),
    **{type(constant): _constant for constant in _CONSTANTS},
    **{type(x): _not_finite for x in (S.NaN, S.Infinity, S.NegativeInfinity, S.ComplexInfinity)},
}
