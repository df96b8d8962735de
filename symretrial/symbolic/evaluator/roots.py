"""The roots of a polynomial, each in a disc that is proved to hold it and no other."""

from itertools import combinations
from math import log2
from typing import Any

from sympy import CRootOf, Dummy, Poly, Rational

from symretrial.errors import NotOffered, UndefinedError
from symretrial.symbolic.evaluator import origins
from symretrial.symbolic.evaluator.ball import Ball, Exact, Scalar, ball
from symretrial.symbolic.evaluator.elementary import absolute, sign
from symretrial.symbolic.evaluator.expansion import polynomial
from symretrial.symbolic.evaluator.series import Series, Value
from symretrial.symbolic.evaluator.workspace import Imprecise, workspace


def _coefficients(poly: Poly) -> list[Exact]:
    return [Exact(c.p, c.q) for c in reversed(poly.all_coeffs())]


def all_roots(coefficients: list[Value]) -> list[Value]:
    """All roots, each as often as it counts. The constant coefficient comes first."""
    if any(type(coefficient) is Series for coefficient in coefficients):
        raise NotOffered("the roots of a polynomial cannot be expanded in its coefficients")
    if any(type(coefficient) is not Exact for coefficient in coefficients):
        return _simple_roots(coefficients)
    whole = Poly([Rational(int(c.numerator), int(c.denominator)) for c in reversed(coefficients)], Dummy())
    roots: list[Value] = []
    for factor, multiplicity in whole.factor_list()[1]:
        terms = _coefficients(factor)
        roots += multiplicity * ([-terms[0] / terms[1]] if len(terms) == 2 else _simple_roots(terms))
    return roots


def inner_root(roots: list[Scalar]) -> Scalar:
    """The root that is known to be the only one inside the unit circle: that of least modulus."""
    least, *others = sorted(roots, key=lambda root: abs(ball(root).mid))
    if others and sign(absolute(others[0]) - absolute(least)) <= 0:
        raise UndefinedError("a polynomial has no single root nearest to 0 at this point")
    return least


def _simple_roots(coefficients: list[Scalar]) -> list[Ball]:
    """The roots of a polynomial that has no multiple one. The constant coefficient comes first."""
    monic = [ball(coefficient / coefficients[-1]) for coefficient in coefficients]
    slopes = [coefficient * k for k, coefficient in enumerate(monic)][1:]
    roots = []
    for guess in _approximate([coefficient.mid for coefficient in monic]):
        if all(coefficient.is_real for coefficient in monic):
            guess = guess.real if abs(guess.imag) <= abs(guess) / 2 ** (workspace.bits // 2) else guess
        # Some root lies within degree * |p / p'| of any point.
        step = ball(polynomial(monic, Ball(guess)) / polynomial(slopes, Ball(guess)))
        roots.append(Ball(guess, step.bound + log2(len(slopes))))
    if any((a - b).may_be_zero for a, b in combinations(roots, 2)):
        raise Imprecise
    return roots


def _approximate(monic: list[Any]) -> list[Any]:
    """Aberth's simultaneous iteration, from points that lie on circles of the roots' likely sizes."""
    context, degree = workspace.context, len(monic) - 1
    sizes = [abs(monic[k] / monic[k + 1]) if monic[k] and monic[k + 1] else 1 for k in range(degree)]
    roots = [size * context.expj(0.7 + 6.2 * k / degree) for k, size in enumerate(sizes)]
    close = context.ldexp(1, -workspace.bits * 2 // 3)
    for _ in range(workspace.bits + 10 * degree):
        workspace.check_time()
        settled = True
        for k, root in enumerate(roots):
            value, slope = context.polyval(monic[::-1], root, derivative=True)
            divisor = slope - value * sum(1 / (root - other) for other in roots if other != root)
            step = value / divisor if divisor else 0
            roots[k] = root - step
            settled = settled and abs(step) <= close * abs(root)
        if settled:
            break
    return roots


def indexed_root(root: CRootOf) -> Ball:
    roots = _simple_roots(_coefficients(root.poly))
    if root.is_real:
        reals = sorted((each for each in roots if each.is_real), key=lambda each: each.mid)
        if len(reals) != root.poly.count_roots():
            raise Imprecise
        found = reals[root.index]
    else:
        gap = min((a - b).size for a, b in combinations(roots, 2))
        tolerance = Rational(2) ** (int(gap) - 4)
        x, y = root.eval_rational(tolerance, tolerance).as_real_imag()
        near = workspace.context.mpc(ball(Exact(x.p, x.q)).mid, ball(Exact(y.p, y.q)).mid)
        found = min(roots, key=lambda each: abs(each.mid - near))
    return Ball(found.mid, found.error, origins.known(root))
