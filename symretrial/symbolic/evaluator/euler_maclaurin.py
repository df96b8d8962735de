"""The formula of Euler and Maclaurin, for sums whose terms change slowly."""

from symretrial.symbolic.evaluator.ball import Ball
from symretrial.symbolic.evaluator.bounds import as_error, magnitude
from symretrial.symbolic.evaluator.expansion import Function, expand
from symretrial.symbolic.evaluator.series import Value, dot
from symretrial.symbolic.evaluator.workspace import workspace


def sum_less_integral(g: Function) -> Value:
    """g(0) + g(1) + ..., less the integral of g over k > 0.

    No singularity of g may be nearer to 0 than the number of bits of working precision. The error is taken
    as the size of the last two corrections, which bounds it when g is completely monotone.
    """
    orders = range(2, workspace.bits // 5 + 8, 2)
    series = expand(g, orders[-1]).regular()
    weights = [Ball(workspace.context.bernoulli(n)) / -n for n in orders]
    slopes = [series.coefficient(n - 1) for n in orders]
    last = dot([magnitude(weight) for weight in weights[-2:]], [magnitude(slope) for slope in slopes[-2:]])
    return series.coefficient(0) / 2 + dot(weights, slopes) + as_error(last)
