"""SymPy operations that refuse to work on monstrous numbers, however they are disguised."""

import sympy
from sympy import Expr, Rational, S

from symretrial import limits
from symretrial.inputs import numbers


def bits(expr: Expr) -> int:
    return sum(max(abs(x.p), x.q).bit_length() for x in expr.atoms(Rational))


def _magnitude(expr: Expr) -> int:
    """The size of a finite constant; 0 for anything else."""
    if expr.is_Rational:
        return int(abs(expr))
    value = abs(expr.evalf(3)) if expr.is_number else S.Zero
    return int(min(value, S(10) ** 19)) if value.is_Float else 0


def power(base: Expr, exponent: Expr) -> Expr:
    if not exponent.is_Rational and base not in (0, 1, -1):
        limits.require_within(_magnitude(exponent), limits.EXPONENT, "the size of an exponent")
    if exponent.has(sympy.log):  # SymPy turns exp(a log b) into b**a
        largest = max((_magnitude(x) for x in exponent.atoms(Rational)), default=0)
        limits.require_within(largest * bits(exponent), limits.NUMBER_BITS, "the size of a power, in bits,")
    for factor in sympy.Mul.make_args(base):
        inner = factor.as_base_exp()[1]
        if inner != 1:  # SymPy multiplies the two exponents
            limits.require_within(_magnitude(inner * exponent), limits.EXPONENT, "the size of an exponent")
    return sympy.exp(exponent) if base is S.Exp1 else numbers.power(base, exponent)


def factorial_like(function: type[sympy.Function], *arguments: Expr) -> Expr:
    """A factorial, a gamma function, a binomial or a rising factorial, left unevaluated."""
    for argument in arguments:
        limits.require_within(_magnitude(argument), limits.FACTORIAL, "the argument of a factorial")
    return function(*arguments, evaluate=False)


def stepped(function: type[sympy.Function], *arguments: Expr) -> Expr:
    """floor, max and their like, which SymPy would otherwise settle by numerical comparison."""
    return function(*arguments, evaluate=all(argument.is_Rational for argument in arguments))
