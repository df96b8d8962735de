"""Compiling the nodes that bind a variable: sums, products, integrals, limits and derivatives."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import pairwise
from typing import Any

import sympy
from flint import fmpq
from sympy import Derivative, Dummy, Expr, Integral, Limit, Product, Subs, Sum, Symbol, oo

from symretrial import limits
from symretrial.errors import NotOffered, UndefinedError
from symretrial.latex.nodes import Coefficient
from symretrial.models.quantities import Quantity
from symretrial.numeric.balls import Number
from symretrial.verify.calculus import approach, integrals, series
from symretrial.verify.calculus.arithmetic import ONE, ZERO, gamma, is_whole, key_of, shortened, whole
from symretrial.verify.calculus.frame import TERMS, Code, Frame, Work
from symretrial.verify.calculus.removable import with_limit

Compiler = Callable[[Expr, Symbol | None], Code]

_LARGEST_HINT = 3000
_HIGHEST_EXPANDED_ORDER = 3
_NOT_FOR_SYMPY = (Subs, Product, Limit, Derivative, Coefficient, sympy.Abs, sympy.floor, sympy.Min, sympy.Max)
_DIRECTIONS = {"+": 1, "-": -1, "+-": 0}


def _outermost(expr: Sum | Product | Integral) -> tuple[Expr, Symbol, Expr, Expr]:
    *inner, outer = expr.limits
    if len(outer) != 3:
        raise NotOffered("an integral without limits has no value")
    return (expr.func(expr.function, *inner) if inner else expr.function, *outer)


def _remembered(expr: Expr, code: Code) -> Code:
    """A costly part, such as a normalising constant, recurs from claim to claim."""
    symbols = list(sympy.ordered(expr.free_symbols))

    def remembering(frame: Frame) -> Number:
        key = (expr, frame.bits, *(key_of(frame.values[x]) for x in symbols if x in frame.values))
        if key not in frame.site.memo:
            frame.site.memo[key] = code(frame)
        return frame.site.memo[key]

    return remembering


def _finite_range(expr: Sum | Product, varying: Symbol | None, compile_: Compiler) -> Code:
    body, index, low, high = _outermost(expr)
    term, first, last = compile_(body, index), compile_(low, varying), compile_(high, varying)
    is_sum = isinstance(expr, Sum)
    # In a loop over its upper limit alone, each partial result extends the last.
    grows = varying is not None and varying not in body.free_symbols | low.free_symbols

    def code(frame: Frame) -> Number:
        start = whole(first(frame), "the limit of a sum or product")
        count = max(0, whole(last(frame), "the limit of a sum or product") - start + 1)
        if count > TERMS:
            raise Work.refusal()
        fresh = frame.along(index, term), [ZERO if is_sum else ONE]
        function, results = frame.constants.setdefault(code, fresh) if grows else fresh
        for place in range(len(results) - 1, count):
            value = function(fmpq(start + place), frame.bits)
            results.append(shortened(results[-1] + value if is_sum else results[-1] * value))
        return results[count]

    return code


def _infinite_range(expr: Sum | Product, varying: Symbol | None, compile_: Compiler) -> Code:
    body, index, low, high = _outermost(expr)
    term = compile_(body, index)
    start, direction = (compile_(high, varying), -1) if low == -oo else (compile_(low, varying), 1)
    method = series.infinite_sum if isinstance(expr, Sum) else series.infinite_product
    numbers = [abs(int(number)) for number in body.atoms(sympy.Integer)]
    symbols = expr.free_symbols

    def code(frame: Frame) -> Number:
        first, function = whole(start(frame), "the limit of a sum or product"), frame.along(index, term)
        # The terms may be zero up to any whole number that the expression or the queue holds.
        values = (frame.values[x] for x in symbols if x in frame.values)
        hints = [*numbers, *(abs(int(value.p)) for value in values if is_whole(value))]
        earliest = max([frame.site.horizon, *(hint for hint in hints if hint <= _LARGEST_HINT)])
        return method(
            lambda place, bits: function(fmpq(first + direction * place), bits), frame.bits, earliest
        )

    return _remembered(expr, code)


def _range(expr: Sum | Product, varying: Symbol | None, compile_: Compiler) -> Code:
    body, index, low, high = _outermost(expr)
    if (low, high) == (-oo, oo):
        halves = expr.func(body, (index, -oo, -1)), expr.func(body, (index, 0, oo))
        return compile_((sympy.Add if isinstance(expr, Sum) else sympy.Mul)(*halves), varying)
    return (_infinite_range if low == -oo or high == oo else _finite_range)(expr, varying, compile_)


def _switches(body: Expr) -> Iterator[tuple[Expr, bool]]:
    """Parts at whose zeros the integrand is not smooth; if the flag is set, at the kinks of a law."""
    for node in sympy.preorder_traversal(body):
        if isinstance(node, Quantity) and "x" in node.spec.letters:
            yield node.args[-1], True
        elif isinstance(node, sympy.Abs):
            yield node.args[0], False
        elif isinstance(node, sympy.Min | sympy.Max) or getattr(node, "is_Relational", False):
            yield node.args[0] - node.args[1], False


def _crossings(switch: approach.Function, levels: list[fmpq], bits: int) -> list[Number]:
    """Where a switch that is linear reaches these levels."""
    try:
        at_one, at_two, at_three = (switch(fmpq(x), bits) for x in (1, 2, 3))
    except (UndefinedError, NotOffered):
        return []
    slope = at_two - at_one
    is_linear = slope != 0 and at_three - at_two == slope
    return [1 + (level - at_one) / slope for level in levels] if is_linear else []


def _piece(function: approach.Function, start: Number | None, end: Number | None, bits: int) -> Number:
    if start is None:
        return integrals.half_line_integral(function, end, -1, bits)
    if end is None:
        return integrals.half_line_integral(function, start, 1, bits)
    return integrals.finite_integral(function, start, end, bits)


def _point_masses(body: Expr, variable: Symbol, compile_: Compiler) -> Callable[[Frame], list[Any]]:
    """An integral against dB(x) takes the integrand's value where the law has a point mass."""
    densities = [x for x in body.atoms(Quantity) if x.name == "law_cdf" and any(x.orders) and x.has(variable)]

    def masses(frame: Frame) -> list[tuple[fmpq, approach.Function]]:
        found = []
        for density in densities:
            if (place := frame.site.point_mass(density.args[0])) is not None:
                rest = body / density
                if density.args[1] != variable or density.orders[1] > 1 or rest.has(density):
                    raise UndefinedError("a law with a point mass has no density")
                found.append((place, frame.along(variable, compile_(rest, None))))
        return found

    return masses


def _integral(expr: Integral, varying: Symbol | None, compile_: Compiler) -> Code:
    body, variable, low, high = _outermost(expr)
    if low == oo or high == -oo:
        return compile_(-Integral(body, (variable, high, low)), varying)
    integrand, masses = compile_(body, variable), _point_masses(body, variable, compile_)
    ends = [None if end.is_infinite else compile_(end, varying) for end in (low, high)]
    switches = [(compile_(x, None), of_law) for x, of_law in set(_switches(body)) if x.has(variable)]

    def code(frame: Frame) -> Number:
        start, end = (None if limit is None else limit(frame) for limit in ends)
        sign = -1 if start is not None and end is not None and start > end else 1
        start, end = (start, end)[::sign]
        cuts = [ZERO] if start is None and end is None else []
        for switch, of_law in switches:
            cuts += _crossings(
                frame.along(variable, switch), frame.site.kinks if of_law else [ZERO], frame.bits
            )

        def is_inside(x: Number) -> bool:
            return (start is None or start < x) and (end is None or x <= end)

        function = frame.along(variable, integrand)
        pieces = pairwise([start, *sorted(filter(is_inside, cuts)), end])
        total = sum((_piece(function, *piece, frame.bits) for piece in pieces), ZERO)
        return sign * sum((rest(x, frame.bits) for x, rest in masses(frame) if is_inside(x)), total)

    return _remembered(expr, code)


def _counts_with(body: Expr, variable: Symbol) -> bool:
    """Whether the variable is an index, which cannot be given a vast value."""
    indices = [limit for node in body.atoms(Sum, Product) for limit in node.limits]
    for atom in body.atoms(Quantity):
        indices += [x for x, kind in zip(atom.args, atom.spec.kinds, strict=True) if kind == "count"]
    return any(variable in index.free_symbols for index in indices)


def _limit(expr: Limit, varying: Symbol | None, compile_: Compiler) -> Code:
    body, variable, target, direction = expr.args
    inner, point = partial(with_limit, compile_(body, None)), compile_(target, varying)

    def code(frame: Frame) -> Number:
        function = frame.along(variable, inner)
        if target == oo and _counts_with(body, variable):
            return approach.sequence_limit(function, frame.bits)
        if target.is_infinite:
            return approach.limit_at_infinity(function, 1 if target == oo else -1, frame.bits)
        at, side = point(frame), _DIRECTIONS[str(direction)]
        is_edge = not side and abs(at) == 1 and body.has(Quantity) and isinstance(variable, Dummy)
        return approach.limit(function, at, approach.inward(at) if is_edge else side, frame.bits)

    return code


def _substitution(expr: Subs, varying: Symbol | None, compile_: Compiler) -> Code:
    body, points = compile_(expr.expr, None), [compile_(point, varying) for point in expr.point]

    def code(frame: Frame) -> Number:
        inner = frame
        for variable, point in zip(expr.variables, points, strict=True):
            inner = inner.moved(variable, point(frame), frame.bits)
        return with_limit(body, inner)

    return code


def _taylor(body: Expr, variable: Symbol, compile_: Compiler) -> Callable[[Frame, Number, Number], Number]:
    """The derivative of some order at some point, over the order's factorial."""
    has_quantities = body.has(Quantity)

    @cache
    def expanded(order: int) -> Code | None:
        if body.has(*_NOT_FOR_SYMPY) or (order > _HIGHEST_EXPANDED_ORDER and not isinstance(body, Quantity)):
            return None
        derivative = body.diff(variable, order)
        return None if derivative.has(Derivative, Subs) else compile_(derivative, None)

    def coefficient(frame: Frame, point: Number, count: Number) -> Number:
        order = whole(count, "the order of a derivative")
        if order < 0:
            raise UndefinedError("the order of a derivative is negative")
        limits.require_within(order, limits.ORDER, "the order of a derivative")
        # SymPy does not know that every quantity depends on every parameter.
        code = None if has_quantities and variable in frame.site.values else expanded(order)
        if code is not None:
            return with_limit(code, frame.moved(variable, point, frame.bits)) / gamma(count + 1)
        function = frame.along(variable, partial(with_limit, compile_(body, None)))
        return approach.taylor_coefficient(function, point, order, frame.bits)

    return coefficient


def _derivative(expr: Derivative, varying: Symbol | None, compile_: Compiler) -> Code:
    *inner, (variable, count) = expr.variable_count
    body = Derivative(expr.expr, *inner) if inner else expr.expr
    coefficient, order = _taylor(body, variable, compile_), compile_(count, varying)
    return lambda frame: coefficient(frame, frame.value_of(variable), order(frame)) * gamma(order(frame) + 1)


def _coefficient(expr: Coefficient, varying: Symbol | None, compile_: Compiler) -> Code:
    coefficient, order = _taylor(expr.args[0], expr.args[1], compile_), compile_(expr.args[2], varying)
    return lambda frame: ZERO if order(frame) < 0 else coefficient(frame, ZERO, order(frame))


BINDERS: dict[type, Callable[[Any, Symbol | None, Compiler], Code]] = {
    Sum: _range,
    Product: _range,
    Integral: _integral,
    Limit: _limit,
    Subs: _substitution,
    Derivative: _derivative,
    Coefficient: _coefficient,
}
