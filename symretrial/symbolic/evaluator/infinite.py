"""Nodes for infinite sums and products, of the kinds whose tails can be controlled.

The term is a function of r^k, as in a queue in slots; or a product of powers of linear functions of k; or
the ratio of two terms is rational in k.
"""

from sympy import Add, Dummy, Expr, Mul, Poly, Pow, Symbol, exp, hypersimp, log

from symretrial.errors import NotOffered, UndefinedError
from symretrial.symbolic.evaluator import elementary
from symretrial.symbolic.evaluator.antiderivative import Antiderivative
from symretrial.symbolic.evaluator.arithmetic import total
from symretrial.symbolic.evaluator.ball import ONE, ZERO, Ball, Exact, ball
from symretrial.symbolic.evaluator.bounds import as_error, relative_size, rounded
from symretrial.symbolic.evaluator.euler_maclaurin import sum_less_integral
from symretrial.symbolic.evaluator.geometric import geometric_sum
from symretrial.symbolic.evaluator.nodes import Compile, Node, Scope
from symretrial.symbolic.evaluator.series import Value, constant_of, is_zero
from symretrial.symbolic.evaluator.workspace import workspace


def infinite_product(factor: Expr, index: Symbol, lower: Expr, compile_: Compile) -> Node:
    logarithm = _geometric(log(factor, evaluate=False), index, lower, compile_)
    if logarithm is None:
        raise NotOffered("an infinite product is evaluated only when its factor is a function of r^k")
    return Node.over(lambda scope: elementary.exp(scope(logarithm)), [logarithm])


def infinite_sum(term: Expr, index: Symbol, lower: Expr, compile_: Compile) -> Node:
    for kind in (_geometric, _algebraic, _hypergeometric):
        if (node := kind(term, index, lower, compile_)) is not None:
            return node
    if not term.is_Add:
        raise NotOffered(
            "an infinite sum is evaluated only when its term is a function of r^k, "
            "or the ratio of its terms is a rational function of k"
        )
    parts = [infinite_sum(part, index, lower, compile_) for part in Add.make_args(term)]
    return Node.over(lambda scope: total(map(scope, parts)), parts)


def _in_powers(term: Expr, index: Symbol, w: Dummy) -> tuple[Expr, Expr] | None:
    """The term as a function of w = ratio**index, and that ratio."""
    powers = {}
    for atom in term.atoms(Pow, exp):
        base, exponent = atom.as_base_exp()
        if exponent.has(index):
            slope = exponent.diff(index)
            if base.has(index) or slope.has(index):
                return None
            powers[atom] = base, slope, exponent.subs(index, 0)
    if len({base for base, _, _ in powers.values()}) != 1:
        return None
    for base, unit, _ in powers.values():
        if all((slope / unit).is_Integer and slope / unit > 0 for _, slope, _ in powers.values()):
            new = {atom: w ** (slope / unit) * base**rest for atom, (_, slope, rest) in powers.items()}
            written = term.xreplace(new)
            return None if index in written.free_symbols else (written, base**unit)
    return None


def _geometric(term: Expr, index: Symbol, lower: Expr, compile_: Compile) -> Node | None:
    w = Dummy("w")
    if (found := _in_powers(term, index, w)) is None:
        return None
    function, ratio = found
    argument = ratio**lower
    for z in sorted(function.free_symbols - {w}, key=str):
        # A function of z w has the same Taylor series for every z, which keeps expansions in z cheap.
        if z not in (scaled := function.xreplace({w: w / z})).free_symbols:
            function, argument = scaled, argument * z
            break
    body, x, r = compile_(function), compile_(argument), compile_(ratio)
    parts = [body.binding(w), x, r, compile_(lower).counting()]
    return Node.over(lambda scope: geometric_sum(scope.function(body, w), scope(x), scope(r)), parts)


def _algebraic(term: Expr, index: Symbol, lower: Expr, compile_: Compile) -> Node | None:
    powers = [factor.as_base_exp() for factor in Mul.make_args(term) if factor.has(index)]
    if any(exponent.has(index) or base.diff(index).has(index) for base, exponent in powers):
        return None
    zeros = [compile_(base.subs(index, 0) / base.diff(index)) for base, _ in powers]
    degree = compile_(Add(*(exponent for _, exponent in powers)))
    body, first = compile_(term), compile_(lower)

    def run(scope: Scope) -> Value:
        if elementary.sign(constant_of(scope(degree)) + 1) >= 0:
            raise UndefinedError("an infinite sum diverges: its terms fall no faster than 1/k")
        start, g = scope.whole(first), scope.function(body, index)
        reach = max(int(abs(ball(constant_of(scope(zero))).mid)) for zero in zeros)
        far = Exact(max(start, reach + workspace.bits))
        head = total(g(Exact(k)) for k in range(start, int(far)))
        integral = Antiderivative(lambda t: g(far * t), ONE).to_infinity(1) * far
        return head + integral + sum_less_integral(lambda k: g(far + k))

    return Node.over(run, [body.binding(index), first.counting()])


def _hypergeometric(term: Expr, index: Symbol, lower: Expr, compile_: Compile) -> Node | None:
    k = Dummy("k", integer=True, positive=True)
    ratio = hypersimp(term.xreplace({index: k}), k)
    if ratio is None or not ratio.is_rational_function(k):
        return None
    sides = ratio.as_numer_denom()
    top, bottom = ([compile_(c) for c in reversed(Poly(side, k).all_coeffs())] for side in sides)
    body, first = compile_(term), compile_(lower)

    def run(scope: Scope) -> Value:
        sides = ([constant_of(scope(node)) for node in side] for side in (top, bottom))
        ratio_from = _RatioBound(*sides)
        k, result = scope.whole(first), ZERO
        while True:
            value = rounded(scope.bind({index: Exact(k)})(body))
            if k > 0 and relative_size(value, result) < -workspace.bits and (bound := ratio_from(k)) < 1:
                return result + as_error(value * Ball(2 / (1 - bound)))
            k, result = k + 1, result + value

    return Node.over(run, [body.binding(index), first.counting()])


class _RatioBound:
    """A bound on |top(j) / bottom(j)| for all j >= k, for two polynomials with the constant first."""

    def __init__(self, top: list[Value], bottom: list[Value]) -> None:
        for side in (top, bottom):
            while side and is_zero(side[-1]):
                side.pop()
        if len(top) > len(bottom) or len(top) == len(bottom) and not _is_below(top[-1], bottom[-1]):
            raise UndefinedError("an infinite sum diverges, or its terms do not fall geometrically")
        self._top, self._bottom = ([abs(ball(c).mid) for c in side] for side in (top, bottom))

    def __call__(self, k: int) -> Value:
        context = workspace.context
        *lower, leading = self._bottom
        least = leading * context.mpf(k) ** len(lower) - context.polyval(lower[::-1], k)
        return context.polyval(self._top[::-1], k) / least if least > 0 else context.inf


def _is_below(a: Value, b: Value) -> bool:
    return elementary.sign(elementary.absolute(b) - elementary.absolute(a)) > 0
