"""Finding the working precision at which a value has the digits asked for."""

from collections.abc import Callable, Mapping
from math import ceil, log2

from mpmath import mp, mpf
from sympy import Expr, Integral, Product, Rational, Sum, Symbol, hyper

from symretrial.errors import InputError, LimitError, UndefinedError
from symretrial.latex.nodes import Coefficient
from symretrial.symbolic.evaluator.ball import ZERO, Exact, Scalar, ball, height, is_zero, real
from symretrial.symbolic.evaluator.compiler import compile_node
from symretrial.symbolic.evaluator.nodes import Scope, limit
from symretrial.symbolic.evaluator.workspace import Imprecise, workspace

MAX_BITS = 1 << 16
SECONDS = 20  # of processor time for one value, and a tenth of a second more for each digit past 100
_SENSIBLE_BITS = 13_000  # Python prints no longer integer
_MARGIN = 10  # bits beyond the digits asked, which also cover the rounding of the error bounds
_GUARD, _GUARD_WHEN_SLOW = 16, 72

Evaluator = Callable[[Mapping[Symbol, Rational]], Rational | mpf]


def compile_expression(expr: Expr, digits: int) -> Evaluator:
    """A function from the values of the expression's symbols to its value.

    The value is a `Rational` if it is known exactly and is of sensible length, as zero always is; otherwise
    an `mpf` with a relative error below 10**-digits. A removable 0/0 stands for its limit.

    >>> from sympy import exp
    >>> z = Symbol("z")
    >>> compile_expression((1 - z) / (exp((z - 1) / 3) - z), 30)({z: Rational(1)})
    3/2
    """
    try:
        node = compile_node(expr)
    except RecursionError:
        raise LimitError("the formula is nested too deeply to be evaluated") from None
    movable = node.symbols - node.counts
    guard = _GUARD_WHEN_SLOW if expr.has(Integral, Product, Sum, Coefficient, hyper) else _GUARD

    def evaluate(values: Mapping[Symbol, Rational]) -> Rational | mpf:
        bound = _exact_values(node.symbols, values)
        return to_digits(lambda: limit(node, Scope(bound), movable), digits, guard)

    return evaluate


def value_of(expr: Expr, digits: int) -> Rational | mpf:
    """The value of an expression without free symbols, as `compile_expression` describes it."""
    return compile_expression(expr, digits)({})


def _exact_values(symbols: frozenset[Symbol], values: Mapping[Symbol, Rational]) -> dict[Symbol, Exact]:
    try:
        return {symbol: Exact(values[symbol].p, values[symbol].q) for symbol in symbols}
    except (KeyError, AttributeError):
        lacking = sorted(str(x) for x in symbols if not isinstance(values.get(x), Rational))
        raise InputError(f"give a rational value for {', '.join(lacking)}") from None


def to_digits(compute: Callable[[], Scalar], digits: int, guard: int = _GUARD_WHEN_SLOW) -> Rational | mpf:
    """Run a computation at rising precisions, until its own error bound is small enough."""
    wanted = ceil(digits * log2(10)) + _MARGIN
    bits = max(64, wanted + guard)
    workspace.allow(SECONDS + max(0, digits - 100) / 10)
    while bits <= MAX_BITS:
        workspace.set_precision(bits)
        try:
            value = _real_result(compute())
        except Imprecise:
            bits *= 2
            continue
        except RecursionError:
            raise LimitError("the formula is nested too deeply to be evaluated") from None
        if type(value) is Exact and height(value) <= _SENSIBLE_BITS:
            return Rational.from_coprime_ints(int(value.numerator), int(value.denominator))
        value = ball(value)
        missing = wanted - (value.size - value.error)
        if missing <= 0:
            return mp.make_mpf(value.mid._mpf_)
        bits += ceil(missing) + guard + bits // 16
    raise LimitError(
        f"the formula's value could not be found within the limit of {MAX_BITS:,} bits of working precision: "
        "it, or a divisor in it, may be exactly zero"
    )


def _real_result(value: Scalar) -> Scalar:
    """A real number that is an exact zero or is clear of zero."""
    number = real(value)
    if number is None:
        raise UndefinedError("the formula's value at this point is not real")
    return ZERO if is_zero(number) else number
