"""Generalised hypergeometric functions, summed term by term with a bound on the tail."""

from collections.abc import Sequence
from math import inf, prod

from symretrial.errors import LimitError, UndefinedError
from symretrial.limits import require_within
from symretrial.symbolic.evaluator import origins
from symretrial.symbolic.evaluator.antiderivative import Antiderivative
from symretrial.symbolic.evaluator.ball import ONE, ZERO, Ball, Exact, ball, real
from symretrial.symbolic.evaluator.bounds import as_error, relative_size
from symretrial.symbolic.evaluator.elementary import EXACT_BITS, absolute, exp, power, sign
from symretrial.symbolic.evaluator.expansion import compose, terms_needed
from symretrial.symbolic.evaluator.gamma import gamma, is_pole, reciprocal_gamma
from symretrial.symbolic.evaluator.gauss import continue_gauss
from symretrial.symbolic.evaluator.series import Series, Value, constant_of, shortened
from symretrial.symbolic.evaluator.workspace import workspace

MAX_TERMS = 1_000_000
_BLOCK = 16
_FEW_TERMS, _MANY_TERMS = 50, 200_000
_SLOW = Exact(15, 16)  # beyond this argument, Gauss's series is slower than his differential equation


def hyper(upper: Sequence[Value], lower: Sequence[Value], x: Value) -> Value:
    """pFq. A series ends at its first upper parameter that reaches 0, whatever the lower ones do then."""
    if not x:
        return ONE
    if ends := [-int(a.numerator) for a in upper if is_pole(a)]:
        return _polynomial(upper, lower, x, min(ends))
    if any(is_pole(b) for b in lower):
        raise ZeroDivisionError
    if type(x) is Series and not any(type(p) is Series and p.rank >= x.rank for p in (*upper, *lower)):
        return _by_derivatives(upper, lower, x)
    result = _infinite(upper, lower, x)
    if type(result) is Ball:
        arguments = (ball(argument).origin for argument in (*upper, *lower, x))
        result = Ball(result.mid, result.error, origins.derived(f"{len(upper)}F{len(lower)}", *arguments))
    return result


def _ratio(upper: Sequence[Value], lower: Sequence[Value], k: int) -> Value:
    ratio = Exact(1, k + 1)
    for a in upper:
        ratio = ratio * (a + k)
    for b in lower:
        ratio = ratio / (b + k)
    return ratio


def _polynomial(upper: Sequence[Value], lower: Sequence[Value], x: Value, degree: int) -> Value:
    require_within(degree, MAX_TERMS, "the number of terms of a hypergeometric series")
    total = term = ONE
    for k in range(degree):
        workspace.check_time()
        term = shortened(term * (_ratio(upper, lower, k) * x), EXACT_BITS)
        total = shortened(total + term, EXACT_BITS)
    return total


def _by_derivatives(upper: Sequence[Value], lower: Sequence[Value], x: Series) -> Value:
    centre, h = x.split()
    terms, factor = [], ONE
    for k in range(terms_needed(h)):
        terms.append(factor * hyper([a + k for a in upper], [b + k for b in lower], centre))
        factor = shortened(factor * _ratio(upper, lower, k))
    return compose(Series(h.rank, 0, terms, len(terms)), h)


def _infinite(upper: Sequence[Value], lower: Sequence[Value], x: Value) -> Value:
    centre = constant_of(x)
    if (len(upper), len(lower)) == (1, 0):
        return power(1 - x, -upper[0])
    if (len(upper), len(lower)) == (1, 1):
        return _confluent(upper[0], lower[0], x)
    if (len(upper), len(lower)) == (2, 1) and real(centre) is not None:
        return _gauss(upper[0], upper[1], lower[0], x)
    if len(upper) > len(lower) + 1 or len(upper) > len(lower) and sign(1 - absolute(centre)) <= 0:
        raise UndefinedError("a hypergeometric series is not inside its circle of convergence at this point")
    return _sum(upper, lower, x)


def _length(a: Value, b: Value, x: Value) -> float:
    """Roughly how many terms of 1F1(a; b; |x|) come before they start to fall quickly."""
    a, b, x = (abs(ball(constant_of(value)).mid) for value in (a, b, x))
    peak = (x - b + ((x - b) ** 2 + 4 * a * x) ** 0.5) / 2
    return float(peak + ((workspace.bits * x) ** 0.5 if 2 * x > b else 0))


def _confluent(a: Value, b: Value, x: Value) -> Value:
    is_negative = ball(constant_of(x)).mid.real < 0
    if _length(a, b, x) < (_FEW_TERMS if is_negative else _MANY_TERMS):
        return _sum([a], [b], x)
    if is_negative and _length(b - a, b, x) < _MANY_TERMS:  # Kummer's transformation: nothing cancels
        return exp(x) * hyper([b - a], [b], -x)
    if not all(real(constant_of(side)) is not None and sign(constant_of(side)) > 0 for side in (a, b - a)):
        return _sum([a], [b], x)
    eulers = Antiderivative(lambda t: exp(x * t) * power(t, a - 1) * power(1 - t, b - a - 1), ZERO)
    return eulers(ONE) * gamma(b) / (gamma(a) * gamma(b - a))


def _gauss(a: Value, b: Value, c: Value, x: Value) -> Value:
    centre = constant_of(x)
    rough = ball(centre).mid.real
    if rough < -0.5:  # Pfaff's transformation
        return power(1 - x, -a) * hyper([a, c - b], [c], x / (x - 1))
    if rough <= ball(_SLOW).mid:
        return _sum([a, b], [c], x)
    side = sign(1 - centre)
    if side > 0:
        half = Exact(1, 2)
        slope = a * b / c * _sum([a + 1, b + 1], [c + 1], half)
        return continue_gauss(a, b, c, (half, _sum([a, b], [c], half), slope), x)
    if side < 0 or type(x) is Series or sign(constant_of(c - a - b)) <= 0:
        raise UndefinedError("a Gauss hypergeometric function has no finite real value at this point")
    return gamma(c) * gamma(c - a - b) * reciprocal_gamma(c - a) * reciprocal_gamma(c - b)


class _RatioBound:
    """A bound on the ratio of each term to the one before, from the k-th on."""

    def __init__(self, upper: Sequence[Value], lower: Sequence[Value], x: Value) -> None:
        self.tops = sorted((abs(ball(constant_of(a)).mid) for a in upper), reverse=True)
        self.bottoms = sorted((ball(constant_of(b)).mid.real for b in (*lower, ONE)), reverse=True)
        self.argument = abs(ball(constant_of(x)).mid)

    def __call__(self, k: int) -> Value:
        if self.bottoms[-1] + k < 1:
            return inf  # the terms may grow again where a lower parameter passes 0
        spare = len(self.bottoms) - len(self.tops)
        pairings = self.bottoms, self.bottoms[spare:] + self.bottoms[:spare]
        return self.argument * min(self._paired(bottoms, k) for bottoms in pairings)

    def _paired(self, bottoms: list[Value], k: int) -> Value:
        """(a + j) / (b + j) moves towards 1 as j grows, and what is left of the bottoms only grows."""
        paired = (max(1, (a + k) / (b + k)) for a, b in zip(self.tops, bottoms, strict=False))
        return prod(paired) / prod(b + k for b in bottoms[len(self.tops) :])


def _sum(upper: Sequence[Value], lower: Sequence[Value], x: Value) -> Value:
    ratio_from = _RatioBound(upper, lower, x)
    total, term = ZERO, ball(ONE)
    for k in range(0, MAX_TERMS, _BLOCK):
        workspace.check_time()
        # Relative to its first term a block is often rational, and so is cheap.
        block, last = ZERO, ONE
        for j in range(k, k + _BLOCK):
            block, last = block + last, shortened(last * (_ratio(upper, lower, j) * x))
        total, term = total + term * block, term * last
        if relative_size(term, total) < -workspace.bits and (ratio := ratio_from(k + _BLOCK)) < 0.9999:
            return total + as_error(term * Ball(2 / (1 - ratio)))
    raise LimitError(f"a hypergeometric series needs more terms than the limit of {MAX_TERMS:,}")
