"""The infinite product of a queue in slots, taken factor by factor."""

from math import inf, log2

from mpmath import mpf
from sympy import Rational

from symretrial import limits
from symretrial.errors import InputError, LimitError, NotOffered
from symretrial.models.system import System
from symretrial.symbolic.evaluator.ball import ONE, Exact, Scalar, around_zero, ball
from symretrial.symbolic.evaluator.compiler import compile_node
from symretrial.symbolic.evaluator.digits import to_digits
from symretrial.symbolic.evaluator.nodes import Scope
from symretrial.symbolic.route import require_stable, solution_of
from symretrial.symbolic.slotted.solution import SlottedSolution

MAX_FACTORS = 200_000


def factor_product(system: System, z: Rational, digits: int) -> mpf:
    """G(z) G(r z) G(r^2 z) ..., which is pgf(0, z) / p(0, 0), with a relative error below 10**-digits.

    G(0) = 1, and no Taylor coefficient of G is negative. So |G(x) - 1| <= |x| (G(1) - 1) on [-1, 1], and the
    factors from x on change the product by a share of at most e^s - 1, where s = |x| (G(1) - 1) / (1 - r).
    """
    limits.require_digits(digits)
    if system.model.structure != "slotted":
        raise NotOffered(
            f"the infinite product belongs to a queue in slots, such as geo-g1, not to {system.model.name}"
        )
    if not (z.is_Rational and abs(z) <= 1):
        raise InputError(f"z must be a rational number from -1 to 1, not {z}")
    system.require_concrete()
    require_stable(system)
    solution = solution_of(system)
    assert isinstance(solution, SlottedSolution)
    part, ratio = solution.idle.factor, Exact(solution.slot.ratio.p, solution.slot.ratio.q)
    node = compile_node(part.body)

    def compute() -> Scalar:
        factor = Scope({}).function(node, part.variables[0])
        if not (excess := factor(ONE) - 1):
            return ball(ONE)
        reach, goal = ball(excess / (1 - ratio)).bound, -digits * log2(10) - 16
        _require_few_factors((reach - goal) / -ball(ratio).size if ball(ratio).size else inf)
        total, x, step = ball(ONE), Exact(z.p, z.q), ball(ratio) if ratio else ratio
        while x and ball(x).bound + reach > goal:
            total, x = total * factor(x), x * step
        return total + total * around_zero(goal + 1)

    return to_digits(compute, digits)


def _require_few_factors(count: float) -> None:
    if count > MAX_FACTORS:
        raise LimitError(
            f"the product needs more factors than the limit of {MAX_FACTORS:,}: "
            "evaluate pgf(0, z) / p(0, 0), which sums the series of its logarithm"
        )
