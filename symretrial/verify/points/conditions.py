"""Where conditions change from true to false."""

from collections.abc import Iterable, Iterator

import sympy
from sympy import Basic, Eq, Expr, Symbol
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symretrial.errors import NotOffered, UndefinedError
from symretrial.verify.calculus.compiler import holds
from symretrial.verify.calculus.frame import Frame

_MOST_OPERATIONS = 60


def is_met(conditions: Iterable[Boolean], frame: Frame) -> bool:
    try:
        return all(holds(condition, frame) for condition in conditions)
    except (UndefinedError, NotOffered):
        return False


def switches(exprs: Iterable[Basic]) -> Iterator[tuple[Expr, bool]]:
    """The parts at whose zeros a formula changes its form, and whether it does so at the zero alone."""
    for expr in exprs:
        for node in sympy.preorder_traversal(expr):
            if isinstance(node, Relational | sympy.Min | sympy.Max | sympy.KroneckerDelta):
                gap = node.args[0] - node.args[1]
                is_single = isinstance(node, Eq | sympy.Ne | sympy.KroneckerDelta)
                for inner in gap.atoms(sympy.Abs):
                    yield from ((gap.xreplace({inner: sign * inner.args[0]}), is_single) for sign in (1, -1))
                yield gap, is_single
            elif isinstance(node, sympy.Abs):
                yield node.args[0], False


def root_in(gap: Expr, symbol: Symbol) -> Expr | None:
    """The value of the symbol at which the gap closes, if its numerator is linear in that symbol."""
    if symbol not in gap.free_symbols or sympy.count_ops(gap) > _MOST_OPERATIONS:
        return None
    if gap.has(sympy.Subs, sympy.Sum, sympy.Product, sympy.Integral, sympy.Derivative, sympy.Limit):
        return None
    above = gap.as_numer_denom()[0]
    slope = above.diff(symbol)
    if slope == 0 or slope.has(symbol) or not above.is_polynomial(symbol):
        return None
    return -above.xreplace({symbol: sympy.S.Zero}) / slope
