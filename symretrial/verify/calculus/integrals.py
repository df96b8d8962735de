"""Definite integrals: Gauss-Legendre where the integrand is smooth, double-exponential nodes elsewhere.

The error is estimated from the convergence of successive rules, and widens the ball.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import count

from flint import arb, fmpq

from symretrial.errors import LimitError, UndefinedError
from symretrial.numeric.balls import Number, working_precision
from symretrial.verify.calculus.arithmetic import Singular, exact_middle, widened

Integrand = Callable[[Number, int], Number]
"""The integrand at a point, to so many bits."""

_SLACK_BITS = 28
_MARGIN = 2**16
_FINEST_LEVEL = 8


def _settled(estimates: list[arb], mass: arb, bits: int) -> arb | None:
    """The last estimate with its error, if that is small. Each rule has twice the nodes of the last."""
    if len(estimates) < 3:
        return None
    best = estimates[-1]
    if not best.is_finite() or mass == 0:
        return best
    rough, fine = (abs(best - estimate) / mass for estimate in estimates[-3:-1])
    if not fine > arb(2) ** (_SLACK_BITS - bits):
        return widened(best, fine * mass)
    doubles_its_digits = fine**2 < rough**3
    error = fine * fine * _MARGIN
    return (
        widened(best, error * mass) if doubles_its_digits and error < arb(2) ** (_SLACK_BITS - bits) else None
    )


@lru_cache(maxsize=64)
def _legendre_rule(order: int, bits: int) -> list[tuple[fmpq, arb]]:
    """Nodes and weights on [0, 1]. The nodes are rationals, so that a rational integrand loses nothing."""
    with working_precision(bits + 16):
        roots = [arb.legendre_p_root(order, place, weight=True) for place in range(order)]
        return [
            (exact_middle((1 + root) / 2), widened(weight / 2, weight / 2**bits)) for root, weight in roots
        ]


def _gauss(function: Integrand, bits: int) -> arb | None:
    estimates: list[arb] = []
    first = 2 * (bits // 40)
    for order in (first, 2 * first, 4 * first, 8 * first):
        terms = [weight * function(node, bits) for node, weight in _legendre_rule(order, bits)]
        estimates.append(sum(terms))
        mass = sum(map(abs, terms))
        if (result := _settled(estimates, mass, bits)) is not None:
            return result
        if len(estimates) == 3 and abs(estimates[2] - estimates[1]) > mass * arb(2) ** (-bits // 5):
            break
    return None


@lru_cache(maxsize=50_000)
def _unit_node(step: float, bits: int) -> tuple[fmpq, arb]:
    """Tanh-sinh on [0, 1]. The distance to the nearer end keeps its relative accuracy."""
    t = arb(step)
    gap = 1 / (1 + (arb.pi() * abs(t).sinh()).exp())
    node = exact_middle(gap)
    return node if step < 0 else 1 - node, arb.pi() * t.cosh() * gap * (1 - gap)


@lru_cache(maxsize=50_000)
def _half_line_node(step: float, bits: int) -> tuple[fmpq, arb]:
    """x = exp(t - exp(-t)) on [0, oo), which treats every scale above 1 alike."""
    decay = arb(-step).exp()
    node = (step - decay).exp()
    return exact_middle(node), node * (1 + decay)


def _term(function: Integrand, nodes: Callable[[float, int], tuple[fmpq, arb]], bits: int, t: float) -> arb:
    """Close to an end the integrand may cancel to nothing, and then needs more bits."""
    node, weight = nodes(t, bits)
    for more in (bits, 4 * bits):
        try:
            with working_precision(more):
                return weight * function(node, more)
        except Singular as singular:
            if singular.certain:
                raise
    raise LimitError("an integrand loses too many digits near an end")


def _outwards(term: Callable[[float], arb], reach: tuple[float, float], bits: int, mass: arb) -> list[arb]:
    """Terms at t = 1/2, 1, 3/2, ... until they no longer count, which is looked for within `reach`."""
    terms: list[arb] = []
    for place in count(1):
        terms.append(term(place / 2))
        size = terms[-1].abs_lower()
        mass += size
        if place / 2 >= reach[0] and not size > mass * arb(2) ** (8 - bits) and (mass > 0 or place > 16):
            break
        if place / 2 >= reach[1]:
            if size >= terms[-2].abs_lower() * fmpq(99, 100):
                raise UndefinedError("an integral diverges")
            raise LimitError("an integral converges too slowly at one end")
    return terms


def _trapezoid(term: Callable[[float], arb], upper_reach: tuple[float, float], bits: int) -> arb:
    centre = term(0)
    right = _outwards(term, upper_reach, bits, centre.abs_lower())
    left = _outwards(lambda t: term(-t), (3, 10), bits, sum(x.abs_lower() for x in [centre, *right]))
    terms = [*left, centre, *right]
    estimates = [sum(terms) / 2]
    for level in range(2, _FINEST_LEVEL + 1):
        stretch = 2 ** (level - 1)
        terms += [term(k / 2**level) for k in range(1 - len(left) * stretch, len(right) * stretch, 2)]
        estimates.append(sum(terms) / 2**level)
        mass = sum(map(abs, terms)) / 2**level
        if (result := _settled(estimates, mass, bits)) is not None:
            return widened(result, abs(left[-1]) + abs(right[-1]))
    raise LimitError("an integral does not settle: its integrand may have a pole or a jump")


def finite_integral(function: Integrand, start: Number, end: Number, bits: int) -> Number:
    length = end - start
    if length == 0:
        return length

    def on_unit(node: Number, bits: int) -> Number:
        return function(start + length * node, bits)

    result = _gauss(on_unit, bits)
    if result is None:
        result = _trapezoid(partial(_term, on_unit, _unit_node, bits), (3, 10), bits)
    return length * result


def half_line_integral(function: Integrand, start: Number, direction: int, bits: int) -> Number:
    """The integral over all x beyond `start`: above it if `direction` is 1, below if it is -1."""

    def shifted(node: Number, bits: int) -> Number:
        return function(start + direction * node, bits)

    return _trapezoid(partial(_term, shifted, _half_line_node, bits), (4, 2 * bits), bits)
