"""Nodes for named functions: a few are computed, and the others are written in terms of those."""

from collections.abc import Callable
from functools import reduce

import sympy
from sympy import Dummy, Expr, I, Poly, Rational, S, exp, gamma, hyper, log, pi, sqrt

from symretrial.latex.inner_root import InnerRoot
from symretrial.symbolic.evaluator import elementary, hypergeometric
from symretrial.symbolic.evaluator import gamma as gammas
from symretrial.symbolic.evaluator.arithmetic import total
from symretrial.symbolic.evaluator.ball import ONE, ZERO, Exact, real
from symretrial.symbolic.evaluator.elementary import sign
from symretrial.symbolic.evaluator.nodes import Builder, Compile, Node, Scope
from symretrial.symbolic.evaluator.roots import all_roots, indexed_root, inner_root
from symretrial.symbolic.evaluator.series import Series, Value, is_zero

_COMPUTED: dict[type, Callable[..., Value]] = {
    exp: elementary.exp,
    log: elementary.log,
    sympy.Abs: elementary.absolute,
    sympy.floor: elementary.floor,
    sympy.ceiling: lambda x: -elementary.floor(-x),
    sympy.sign: lambda x: Exact(sign(x)),
    sympy.Heaviside: lambda x, at_zero: (at_zero, ONE, ZERO)[sign(x)],
    sympy.KroneckerDelta: lambda i, j: ONE if is_zero(i - j) else ZERO,
    sympy.Mod: lambda x, y: x - y * elementary.floor(x / y),
    sympy.Max: lambda *xs: reduce(lambda x, y: x if sign(x - y) > 0 else y, xs),
    sympy.Min: lambda *xs: reduce(lambda x, y: x if sign(x - y) < 0 else y, xs),
    gamma: gammas.gamma,
    sympy.factorial: lambda n: gammas.gamma(n + 1),
    sympy.rf: gammas.rising_factorial,
    sympy.ff: lambda x, n: gammas.rising_factorial(x - n + 1, n),
    sympy.binomial: gammas.binomial,
}


def _lower_gamma(a: Expr, x: Expr) -> Expr:
    return x**a * exp(-x) / a * hyper([1], [a + 1], x)


def _erf(x: Expr) -> Expr:
    return 2 * x * exp(-(x**2)) / sqrt(pi) * hyper([1], [Rational(3, 2)], x**2)


def _bessel(order: Expr, x: Expr, side: int) -> Expr:
    return (x / 2) ** order / gamma(order + 1) * hyper([], [order + 1], side * x**2 / 4)


_DEFINED: dict[type, Callable[..., Expr]] = {
    sympy.sinh: lambda x: (exp(x) - exp(-x)) / 2,
    sympy.cosh: lambda x: (exp(x) + exp(-x)) / 2,
    sympy.tanh: lambda x: (exp(2 * x) - 1) / (exp(2 * x) + 1),
    sympy.coth: lambda x: (exp(2 * x) + 1) / (exp(2 * x) - 1),
    sympy.sin: lambda x: (exp(I * x) - exp(-I * x)) / (2 * I),
    sympy.cos: lambda x: (exp(I * x) + exp(-I * x)) / 2,
    sympy.tan: lambda x: sympy.sin(x) / sympy.cos(x),
    sympy.cot: lambda x: sympy.cos(x) / sympy.sin(x),
    sympy.asinh: lambda x: log(x + sqrt(x**2 + 1)),
    sympy.acosh: lambda x: log(x + sqrt(x + 1) * sqrt(x - 1)),
    sympy.atanh: lambda x: (log(1 + x) - log(1 - x)) / 2,
    sympy.asin: lambda x: -I * log(I * x + sqrt(1 - x**2)),
    sympy.acos: lambda x: -I * log(x + I * sqrt(1 - x**2)),
    sympy.atan: lambda x: I * (log(1 - I * x) - log(1 + I * x)) / 2,
    sympy.loggamma: lambda x: log(gamma(x)),
    sympy.beta: lambda a, b: gamma(a) * gamma(b) / gamma(a + b),
    sympy.lowergamma: _lower_gamma,
    sympy.uppergamma: lambda a, x: gamma(a) - _lower_gamma(a, x),
    sympy.erf: _erf,
    sympy.erfc: lambda x: 1 - _erf(x),
    sympy.erfi: lambda x: 2 * x / sqrt(pi) * hyper([S.Half], [Rational(3, 2)], x**2),
    sympy.Ei: lambda x: S.EulerGamma + log(abs(x)) + x * hyper([1, 1], [2, 2], x),
    sympy.besseli: lambda order, x: _bessel(order, x, 1),
    sympy.besselj: lambda order, x: _bessel(order, x, -1),
}


def _computed(expr: Expr, compile_: Compile) -> Node:
    function, arguments = _COMPUTED[type(expr)], [compile_(argument) for argument in expr.args]
    return Node.over(lambda scope: function(*map(scope, arguments)), arguments)


def _defined(expr: Expr, compile_: Compile) -> Node:
    """The definition is built on new symbols, so that SymPy computes nothing with the arguments."""
    arguments = {Dummy(): compile_(argument) for argument in expr.args}
    body = compile_(_DEFINED[type(expr)](*arguments))

    def run(scope: Scope) -> Value:
        value = scope.bind({name: scope(node) for name, node in arguments.items()})(body)
        return value if type(value) is Series else real(value) or value

    return Node.over(run, arguments.values())


def _hyper(expr: hyper, compile_: Compile) -> Node:
    upper, lower, x = [compile_(a) for a in expr.ap], [compile_(b) for b in expr.bq], compile_(expr.argument)

    def run(scope: Scope) -> Value:
        return hypergeometric.hyper([scope(a) for a in upper], [scope(b) for b in lower], scope(x))

    return Node.over(run, [*upper, *lower, x])


def _roots(polynomial: Poly, compile_: Compile) -> Node:
    coefficients = [compile_(coefficient) for coefficient in reversed(polynomial.all_coeffs())]
    return Node.over(lambda scope: all_roots([scope(node) for node in coefficients]), coefficients)


def _inner_root(expr: InnerRoot, compile_: Compile) -> Node:
    roots = _roots(Poly(*expr.args), compile_)
    return Node.over(lambda scope: inner_root(scope(roots)), [roots])


def _root_sum(expr: sympy.RootSum, compile_: Compile) -> Node:
    roots = _roots(expr.poly, compile_)
    root, body = expr.fun.variables[0], compile_(expr.fun.expr)
    return Node.over(
        lambda scope: total(map(scope.function(body, root), scope(roots))), [roots, body.binding(root)]
    )


BUILDERS: dict[type, Builder] = {
    **dict.fromkeys(_COMPUTED, _computed),
    **dict.fromkeys(_DEFINED, _defined),
    hyper: _hyper,
    sympy.CRootOf: lambda root, _: Node(lambda scope: indexed_root(root)),
    sympy.RootSum: _root_sum,
    InnerRoot: _inner_root,
}
