"""The densities in the time that a timer has run."""

from collections import defaultdict

from sympy import Add, Eq, Expr, Piecewise, S

from symretrial.errors import NotOffered
from symretrial.models.quantities import Quantity
from symretrial.symbolic.series import VARIABLE, at_point
from symretrial.symbolic.steps import Equation, Step
from symretrial.symbolic.timers.sequences import PairSeries
from symretrial.symbolic.timers.stationary import Stationary

DENSITIES = ("p_elapsed", "pgf_elapsed")


def elapsed_step(law: Stationary, target: Quantity) -> Step:
    """For `p_elapsed` or `pgf_elapsed`, with their derivatives."""
    shape, i = law.balance.shape, target.args[0]
    by_report: dict[int, set[int]] = defaultdict(set)
    for state, n in shape.first_states(1):
        if shape.row(state, n).timer:
            by_report[shape.chain.reported[state]].add(state)
    if not i.is_number:
        value = Piecewise(*((_density(law, states, target), Eq(i, j)) for j, states in by_report.items()))
    elif i in by_report:
        value = _density(law, by_report[i], target)
    else:
        raise NotOffered(f"no timer runs in state i = {i}, so it has no elapsed time")
    text = "Put the rate at which the timer starts into the solution for its density."
    return Step("Density in the elapsed time", text, (Equation(target, value),))


def _density(law: Stationary, states: set[int], target: Quantity) -> Expr:
    balance, x = law.balance, law.system.fresh("x")
    (_, size, time), (_, in_size, in_time) = target.args, target.orders
    while size.has(x):
        x = law.system.fresh(f"{x}_0")
    form = Add(*(balance.total(i, lambda stay: balance.visits.density(stay, x)) for i in states))
    series = PairSeries(law, law.pair(form))
    if target.name == "pgf_elapsed":
        value = series.derivative(size, in_size)
    else:
        value = S.Zero if size.is_negative else series.coefficient(size).xreplace({VARIABLE: law.z})
    return law.polish(at_point(value.diff(x, in_time) if in_time else value, x, time))
