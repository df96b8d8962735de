"""Nodes for numbers, symbols, sums, products and powers."""

from collections.abc import Iterable

import sympy
from sympy import Add, Expr, Mul, Pow, Rational, S, Symbol

from symretrial.errors import UndefinedError
from symretrial.inputs.numbers import exact_number
from symretrial.latex.nodes import Part, expand_parts
from symretrial.symbolic.evaluator import origins
from symretrial.symbolic.evaluator.ball import ONE, ZERO, Ball, Exact
from symretrial.symbolic.evaluator.elementary import EXACT_BITS, exp, power
from symretrial.symbolic.evaluator.gamma import reciprocal_gamma
from symretrial.symbolic.evaluator.nodes import Builder, Compile, Node, Scope, Vanishing
from symretrial.symbolic.evaluator.series import Series, Value, is_zero, shortened
from symretrial.symbolic.evaluator.workspace import workspace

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
        raise UndefinedError("the formula has no finite value at this point")

    return Node(run)


def _symbol(symbol: Symbol, _: Compile) -> Node:
    return Node(lambda scope: scope.lookup(symbol), frozenset([symbol]))


def _exact_first(values: Iterable[Value]) -> list[Value]:
    """Rationals combine cheaply and without loss, so they go before balls, and those before series."""
    return sorted(values, key=lambda value: (type(value) is not Exact) + (type(value) is Series))


def _add(expr: Add, compile_: Compile) -> Node:
    terms = [compile_(term) for term in expr.args]
    return Node.over(lambda scope: total(_exact_first(map(scope, terms))), terms)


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
    if not below:
        return Node.over(lambda scope: product(_exact_first(map(scope, above))), above)

    def quotient(scope: Scope) -> Value:
        tops, bottoms = _exact_first(map(scope, above)), _exact_first(map(scope, below))
        try:
            divisor = product(bottoms)
            if tops and type(tops[0]) is type(divisor) is Exact:
                return product([tops[0] / divisor, *tops[1:]])
            return shortened(product(tops) / divisor, EXACT_BITS)
        except ZeroDivisionError:
            zeros = [node for node in above if not scope(node)]
            zeros += [node for node in below if type(scope(node)) is not Series and is_zero(scope(node))]
            raise Vanishing(scope, zeros) from None

    return Node.over(quotient, above + below)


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
    Part: lambda part, compile_: compile_(expand_parts(part)),
    sympy.UnevaluatedExpr: lambda expr, compile_: compile_(expr.args[0]),
    type(S.Exp1): lambda *_: Node(lambda scope: exp(ONE)),
    type(S.ImaginaryUnit): lambda *_: Node(lambda scope: power(-ONE, ONE / 2)),
    **{type(constant): _constant for constant in _CONSTANTS},
    **{type(x): _not_finite for x in (S.NaN, S.Infinity, S.NegativeInfinity, S.ComplexInfinity)},
}
