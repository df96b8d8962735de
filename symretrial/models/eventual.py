"""The form that a rule's expression takes for every large n, and the level at which it starts."""

import sympy
from sympy import Basic, Expr, Poly
from sympy.core.relational import Relational

from symretrial.errors import NotOffered
from symretrial.models.description import LEVEL


def sign_changes(expr: Expr) -> list[int] | None:
    """The whole parts of the real zeros and poles of a rational function of n, with room for error.

    None if the expression is no such function, or holds other symbols.
    """
    offset, rest = expr.as_coeff_Add()
    slope, factor = rest.as_coeff_Mul()
    if rest == 0 or factor == LEVEL:  # the usual case, which needs no polynomials
        return [int(-offset // slope)] if slope else []
    if expr.free_symbols - {LEVEL} or not expr.is_rational_function(LEVEL):
        return None
    levels: set[int] = set()
    for part in sympy.together(expr).as_numer_denom():
        poly = Poly(part, LEVEL)
        if not (poly.domain.is_ZZ or poly.domain.is_QQ):
            return None
        if poly.degree() == 1:
            levels.add(int(sympy.floor(-poly.nth(0) / poly.nth(1))))
        elif poly.degree() > 1:
            levels |= {int(sympy.floor(end)) for ends, _ in poly.intervals(eps=sympy.S.Half) for end in ends}
    return sorted(levels)


def _last_sign(expr: Expr, where: str) -> tuple[int, Expr]:
    """A level from which the sign stays the same, and a number of that sign."""
    levels = sign_changes(expr)
    if levels is None:
        names = ", ".join(sorted(symbol.name for symbol in expr.free_symbols - {LEVEL}))
        cause = f"depends on {names}, so this needs a value for it" if names else "never settles as n grows"
        raise NotOffered(f"where {where} applies {cause}")
    start = max([-1, *levels]) + 1
    return start, expr.xreplace({LEVEL: sympy.Integer(start)})


def eventual_form(expr: Basic, where: str) -> tuple[int, Basic]:
    """Settle every comparison, min, max and abs of n. `where` names the expression in a refusal."""
    if not expr.args or not expr.has(LEVEL):
        return 0, expr
    starts, args = zip(*(eventual_form(argument, where) for argument in expr.args), strict=True)
    start = max(starts)
    if isinstance(expr, Relational):
        level, sign = _last_sign(args[0] - args[1], where)
        holds = expr.func(sign, 0)
        if level and expr.func(*args).xreplace({LEVEL: sympy.Integer(level - 1)}) == holds:
            level -= 1
        return max(start, level), holds
    if isinstance(expr, sympy.Abs):
        level, sign = _last_sign(args[0], where)
        return max(start, level), args[0] * sympy.sign(sign)
    if isinstance(expr, sympy.Min | sympy.Max):
        best = args[0]
        for other in args[1:]:
            level, sign = _last_sign(other - best, where)
            if level and (other - best).xreplace({LEVEL: sympy.Integer(level - 1)}) == 0:
                level -= 1
            start = max(start, level)
            best = other if bool(sign > 0) == isinstance(expr, sympy.Max) else best
        return start, best
    return start, expr.func(*args)
