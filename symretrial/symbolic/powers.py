"""Powers that SymPy leaves alone. Left to itself, it would work out (123/1000)**(12345/67891) for hours."""

from sympy import Expr, Mul, UnevaluatedExpr, count_ops

from symretrial.symbolic.tidy import Sample, tidy

_PLAIN_NUMERATOR = 60
_PLAIN_DENOMINATOR = 6
_LONGEST_ABSORBED = 60


class Held(UnevaluatedExpr):
    """A number that stands as an exponent."""

    is_commutative = True

    def _eval_evalf(self, prec: int) -> Expr:
        return self.args[0]._eval_evalf(prec)


def power(base: Expr, exponent: Expr) -> Expr:
    """base**exponent, which is worked out only if that is short."""
    if not exponent.is_Rational or (abs(exponent.p) <= _PLAIN_NUMERATOR and exponent.q <= _PLAIN_DENOMINATOR):
        return base**exponent
    return base ** Held(exponent) if exponent > 0 else 1 / base ** Held(-exponent)


def absorb(expr: Expr, sample: Sample) -> Expr:
    """Move rational factors into a power with a symbolic exponent, wherever that is shorter.

    >>> from sympy import Rational
    >>> from sympy.abc import a, x
    >>> absorb(1 + (1 - x) * (1 - x) ** a / 2, lambda atom: Rational(1, 2))
    (1 - x)**(a + 1)/2 + 1
    """
    if not (expr.is_Add or expr.is_Mul):
        return expr
    operands = [absorb(operand, sample) for operand in expr.args]
    expr = expr if operands == list(expr.args) else expr.func(*operands)
    for factor in filter(_has_open_exponent, expr.args if expr.is_Mul else ()):
        rest = Mul(*(other for other in Mul.make_args(expr) if other != factor))
        if factor in expr.args and count_ops(rest) <= _LONGEST_ABSORBED:
            forms = (
                tidy(rest / factor.base**k, sample) * factor.base ** (factor.exp + k) for k in (1, -1, 2)
            )
            expr = min(expr, *forms, key=count_ops)
    return expr


def _has_open_exponent(expr: Expr) -> bool:
    return bool(expr.is_Pow and expr.exp.free_symbols and not expr.base.is_Atom)
