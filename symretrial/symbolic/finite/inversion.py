"""A distribution function from its rational Laplace-Stieltjes transform, as a sum of residues."""

from math import factorial

from sympy import Add, Expr, Lambda, Poly, PurePoly, RootSum, S, Symbol, exp

from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.tidy import tidy


def distribution_from(transform: Ratio, s: Symbol, t: Expr, order: int = 0) -> Expr:
    """The function at t, or its derivative of some order."""
    field, place = transform.field, transform.field.generators.index(s)
    above, below = (Poly(field.expanded(x), s) for x in (transform.above, transform.below))
    if t == 0 and not order:
        return tidy(above.nth(below.degree()) / below.LC())
    terms = [S.Zero if order else tidy(above.nth(0) / below.nth(0))]
    for factor, multiplicity in transform.below.factor()[1]:
        if factor.degrees()[place]:
            residue = _residue(above.as_expr() * s ** (order - 1), below.as_expr(), int(multiplicity), s, t)
            poly = PurePoly(field.expanded(factor), s)
            if poly.degree() == 1:
                root = tidy(-poly.nth(0) / poly.nth(1))
                terms.append(tidy(residue.xreplace({s: root})) * exp(root * t))
            else:  # the public constructor would factor the polynomial again, slowly
                terms.append(RootSum._new(poly, Lambda(s, residue * exp(s * t))))
    return Add(*terms)


def _residue(above: Expr, below: Expr, multiplicity: int, s: Symbol, t: Expr) -> Expr:
    """The residue of exp(s t) above/below at a root s of `below`, less the factor exp(s t)."""
    # About the root, below is h^multiplicity (b_0 + b_1 h + ...), and the quotient c_0 + c_1 h + ...
    b = [below.diff(s, multiplicity + k) / factorial(multiplicity + k) for k in range(multiplicity)]
    c: list[Expr] = []
    for k in range(multiplicity):
        c.append((above.diff(s, k) / factorial(k) - Add(*(c[j] * b[k - j] for j in range(k)))) / b[0])
    return Add(*(c[multiplicity - 1 - k] * t**k / factorial(k) for k in range(multiplicity)))
