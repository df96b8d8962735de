"""A SymPy expression to a function of a `Frame`. No text is generated, and SymPy evaluates nothing."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import sympy
from flint import arb
from sympy import Basic, Expr, Symbol, Tuple

from symretrial.errors import NotOffered, UndefinedError
from symretrial.inputs.expressions import Entry
from symretrial.latex.nodes import Part, expand_parts
from symretrial.models.quantities import Quantity
from symretrial.numeric.balls import Number, to_fmpq
from symretrial.verify.calculus import arithmetic, removable
from symretrial.verify.calculus.arithmetic import Singular, may_be_zero, whole
from symretrial.verify.calculus.binders import BINDERS
from symretrial.verify.calculus.frame import Code, Frame

Test = Callable[[Frame], bool]

_CONSTANTS: dict[Basic, Callable[[], arb]] = {
    sympy.E: arb.const_e,
    sympy.pi: arb.pi,
    sympy.EulerGamma: arb.const_euler,
    sympy.oo: arb.pos_inf,
    -sympy.oo: arb.neg_inf,
}
# Balls that overlap count as equal.
_COMPARISONS: dict[str, Callable[[Number], bool]] = {
    "==": may_be_zero,
    "!=": lambda gap: gap != 0,
    "<": lambda gap: gap < 0,
    ">": lambda gap: gap > 0,
    "<=": lambda gap: not gap > 0,
    ">=": lambda gap: not gap < 0,
}


def evaluate(expr: Expr, frame: Frame) -> Number:
    """The value, at the working precision. Raises `UndefinedError`, `NotOffered` and `LimitError`."""
    return removable.with_limit(compiled(expr), frame)


def holds(condition: Basic, frame: Frame) -> bool:
    return _test(condition, None)(frame)


@lru_cache(maxsize=20_000)
def compiled(expr: Expr, varying: Symbol | None = None) -> Code:
    """`varying` is the variable of the loop around the expression: what lacks it is computed once."""
    if expr.is_Rational:
        number = to_fmpq(expr)
        return lambda frame: number
    if expr.is_Symbol:
        return lambda frame: frame.value_of(expr)
    if varying is not None and varying not in expr.free_symbols:
        return partial(_once, compiled(expr))
    if expr.is_Add or expr.is_Mul:
        operands = [compiled(operand, varying) for operand in expr.args]
        return partial(removable.total if expr.is_Add else removable.product, operands)
    if isinstance(expr, Quantity):
        return _quantity(expr, varying)
    if type(expr) in BINDERS:
        return BINDERS[type(expr)](expr, varying, compiled)
    return _SPECIAL.get(type(expr), _function)(expr, varying)


def _once(code: Code, frame: Frame) -> Number:
    if code not in frame.constants:
        frame.constants[code] = code(frame)
    return frame.constants[code]


def _applied(function: Callable[..., Number], operands: list[Code], blamed: Basic) -> Code:
    """A singularity of the function is laid to the symbols of `blamed`."""
    symbols = frozenset(blamed.free_symbols)

    def code(frame: Frame) -> Number:
        values = [operand(frame) for operand in operands]
        try:
            return function(*values)
        except Singular as singular:
            singular.symbols = symbols
            raise

    return code


def _refusing(error: type[Exception], message: str) -> Code:
    def code(frame: Frame) -> Number:
        raise error(message)

    return code


def _function(expr: Expr, varying: Symbol | None) -> Code:
    if expr in _CONSTANTS:
        return lambda frame: _CONSTANTS[expr]()
    if expr in (sympy.nan, sympy.zoo, sympy.I):
        return _refusing(UndefinedError, "it has no real value")
    if expr.func not in arithmetic.FUNCTIONS:
        return _refusing(NotOffered, f"the checker cannot evaluate {expr.func.__name__}")
    return _applied(arithmetic.FUNCTIONS[expr.func], [compiled(x, varying) for x in expr.args], expr)


def _power(expr: sympy.Pow, varying: Symbol | None) -> Code:
    base, exponent = expr.args
    if exponent == -1 and base.func in (sympy.gamma, sympy.factorial):
        argument = base.args[0] + (1 if base.func == sympy.factorial else 0)
        return _applied(arithmetic.reciprocal_gamma, [compiled(argument, varying)], base)
    return _applied(arithmetic.power, [compiled(base, varying), compiled(exponent, varying)], base)


def _hypergeometric(expr: sympy.hyper, varying: Symbol | None) -> Code:
    above = len(expr.ap)

    def function(*values: Number) -> Number:
        return arithmetic.hypergeometric(values[:above], values[above:-1], values[-1])

    return _applied(function, [compiled(x, varying) for x in (*expr.ap, *expr.bq, expr.argument)], expr)


def _quantity(atom: Quantity, varying: Symbol | None) -> Code:
    arguments = [compiled(x, varying) for x in atom.args[1 if atom.is_of_law else 0 :]]
    return lambda frame: frame.site.quantity(atom, [argument(frame) for argument in arguments], frame.bits)


def _entry(expr: Entry, varying: Symbol | None) -> Code:
    values, index = expr.args[0], compiled(expr.args[1], varying)

    def code(frame: Frame) -> Number:
        place = whole(index(frame), "the index of a list")
        if not isinstance(values, Tuple):
            return frame.site.entry(values, place)
        if not 0 <= place < len(values):
            raise UndefinedError("an index lies outside its list")
        return compiled(values[place], varying)(frame)

    return code


def _cases(expr: sympy.Piecewise, varying: Symbol | None) -> Code:
    cases = [(_test(condition, varying), compiled(value, varying)) for value, condition in expr.args]

    def code(frame: Frame) -> Number:
        for applies, value in cases:
            if applies(frame):
                return value(frame)
        raise UndefinedError("none of its cases applies")

    return code


@lru_cache(maxsize=2000)
def _test(condition: Basic, varying: Symbol | None) -> Test:
    if condition in (sympy.true, sympy.false):
        return lambda frame: bool(condition)
    if condition.is_Relational:
        left, right = (compiled(side, varying) for side in condition.args)
        decide = _COMPARISONS[condition.rel_op]
        return lambda frame: decide(left(frame) - right(frame))
    if not isinstance(condition, sympy.And | sympy.Or | sympy.Not | sympy.ITE):
        raise NotOffered(f"the checker cannot evaluate the condition {condition}")
    parts = [_test(part, varying) for part in condition.args]
    if isinstance(condition, sympy.Not):
        return lambda frame: not parts[0](frame)
    if isinstance(condition, sympy.ITE):
        return lambda frame: parts[1 if parts[0](frame) else 2](frame)
    combine = all if isinstance(condition, sympy.And) else any
    return lambda frame: combine(part(frame) for part in parts)


_SPECIAL: dict[type, Callable[[Any, Symbol | None], Code]] = {
    sympy.Pow: _power,
    sympy.hyper: _hypergeometric,
    sympy.Piecewise: _cases,
    sympy.UnevaluatedExpr: lambda expr, varying: compiled(expr.args[0], varying),
    Entry: _entry,
    Part: lambda expr, varying: compiled(expand_parts(expr), varying),
}
