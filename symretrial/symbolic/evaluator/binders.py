"""Nodes that bind a variable: sums, products, integrals, derivatives, limits and coefficients."""

from collections.abc import Sequence
from math import factorial

import sympy
from sympy import Expr, Integral, Product, S, Sum, Symbol

from symretrial.errors import NotOffered
from symretrial.latex.nodes import Coefficient, Part
from symretrial.limits import require_within
from symretrial.symbolic.evaluator.antiderivative import Antiderivative
from symretrial.symbolic.evaluator.arithmetic import product, total
from symretrial.symbolic.evaluator.ball import ZERO, Exact
from symretrial.symbolic.evaluator.expansion import taylor_coefficient
from symretrial.symbolic.evaluator.infinite import infinite_product, infinite_sum
from symretrial.symbolic.evaluator.nodes import Builder, Compile, Node, Scope, Vanishing
from symretrial.symbolic.evaluator.series import Pole, Value

MAX_TERMS = 1_000_000


def _outermost(expr: Sum | Product | Integral) -> tuple[Expr, Symbol, Expr, Expr]:
    """The body, the variable and the limits of the last of several nested ranges."""
    *inner, outer = expr.limits
    if len(outer) != 3:
        raise NotOffered("an integral without both limits has no value")
    return (expr.func(expr.function, *inner) if inner else expr.function, *outer)


def _sum_or_product(expr: Sum | Product, compile_: Compile) -> Node:
    term, index, lower, upper = _outermost(expr)
    if upper is S.Infinity:
        return (infinite_sum if isinstance(expr, Sum) else infinite_product)(term, index, lower, compile_)
    combine = total if isinstance(expr, Sum) else product
    body, first, last = compile_(term), compile_(lower), compile_(upper)

    def run(scope: Scope) -> Value:
        indices = range(scope.whole(first), scope.whole(last) + 1)  # empty when the limits cross
        require_within(indices.stop - indices.start, MAX_TERMS, "the number of terms of a sum or product")
        return combine(scope.bind({index: Exact(k)})(body) for k in indices)

    return Node.over(run, [body.binding(index), first.counting(), last.counting()])


def _integral(expr: Integral, compile_: Compile) -> Node:
    integrand, x, lower, upper = _outermost(expr)
    body = compile_(integrand)

    def antiderivative(anchor: Node) -> Node:
        parts = [body.binding(x), anchor]
        return Node.over(lambda scope: Antiderivative(scope.function(body, x), scope(anchor)), parts)

    if lower.is_infinite or upper.is_infinite:
        finite = next((end for end in (lower, upper) if not end.is_infinite), S.Zero)
        anchored = antiderivative(compile_(finite))
        rays = [(1 if end > 0 else -1, side) for end, side in ((lower, -1), (upper, 1)) if end.is_infinite]
        return Node.over(
            lambda s: total(s(anchored).to_infinity(way) * side for way, side in rays), [anchored]
        )
    start, end = compile_(lower), compile_(upper)
    from_start, from_end = antiderivative(start), antiderivative(end)

    def run(scope: Scope) -> Value:
        # Integrate from the limit that changes least often, so that the work is kept.
        if scope.home(start).depth <= scope.home(end).depth:
            return scope(from_start)(scope(end))
        return -scope(from_end)(scope(start))

    return Node.over(run, [from_start, from_end])


def _derivative(expr: sympy.Derivative, compile_: Compile) -> Node:
    node = compile_(expr.expr)
    for x, times in expr.variable_count:
        if not isinstance(x, Symbol):
            raise NotOffered("a derivative must be taken with respect to a symbol")
        node = _differentiated(node, x, compile_(x), compile_(times))
    return node


def _differentiated(body: Node, x: Symbol, point: Node, times: Node) -> Node:
    def run(scope: Scope) -> Value:
        n, at = scope.whole(times), scope(point)
        return taylor_coefficient(lambda h: scope.bind({x: at + h})(body), n) * Exact(factorial(n))

    return Node.over(run, [body, point, times.counting()])


def _substituted(body: Node, x: Symbol, point: Node) -> Node:
    def run(scope: Scope) -> Value:
        value = scope(point)
        try:
            return scope.function(body, x)(value)
        except Pole:  # the rest of the formula may cancel it
            raise Vanishing(scope, [point]) from None

    return Node.over(run, [body.binding(x), point.counting() if x in body.counts else point])


def _applied(body: Expr, variables: Sequence[Symbol], points: Sequence[Expr], compile_: Compile) -> Node:
    """The body at some points. SymPy substitutes nothing, so it computes nothing and loses no 0/0."""
    node, pairs = compile_(body), list(zip(variables, points, strict=True))
    if len(pairs) > 1:  # by way of new names, so that the substitutions are simultaneous
        names = [sympy.Dummy() for _ in pairs]
        pairs = [*zip(variables, names, strict=True), *zip(names, points, strict=True)]
    for x, point in pairs:
        node = _substituted(node, x, compile_(point))
    return node


def _limit(expr: sympy.Limit, compile_: Compile) -> Node:
    formula, x, point, side = expr.args
    if point.is_infinite:
        raise NotOffered("a limit at infinity cannot be evaluated")
    body, at, direction = compile_(formula), compile_(point), -1 if str(side) == "-" else 1

    def run(scope: Scope) -> Value:
        return taylor_coefficient(lambda h: scope.bind({x: scope(at) + h * direction})(body), 0)

    return Node.over(run, [body.binding(x), at])


def _coefficient(expr: Coefficient, compile_: Compile) -> Node:
    body, z, index = compile_(expr.args[0]), expr.args[1], compile_(expr.args[2])

    def run(scope: Scope) -> Value:
        n = scope.whole(index)
        return taylor_coefficient(lambda h: scope.bind({z: h})(body), n) if n >= 0 else ZERO

    return Node.over(run, [body.binding(z), index.counting()])


BUILDERS: dict[type, Builder] = {
    Sum: _sum_or_product,
    Product: _sum_or_product,
    Integral: _integral,
    sympy.Derivative: _derivative,
    sympy.Subs: lambda expr, compile_: _applied(expr.expr, expr.variables, expr.point, compile_),
    Part: lambda part, compile_: _applied(part.body, part.variables, part.arguments, compile_),
    sympy.Limit: _limit,
    Coefficient: _coefficient,
}
