"""The densities in the time that a timer has run."""

from sympy import Add, Eq, Expr, Piecewise, S

from symretrial.models.quantities import Quantity
from symretrial.symbolic.series import VARIABLE, at_point
from symretrial.symbolic.steps import Equation, Step
from symretrial.symbolic.timers.sequences import PairSeries
from symretrial.symbolic.timers.stationary import Stationary


def elapsed_step(law: Stationary, target: Quantity) -> Step:
    """For `p_elapsed` or `pgf_elapsed`, with their derivatives."""
    shape, i = law.balance.shape, target.args[0]
    timed = {state for state, n in shape.states_below(shape.first_levels) if shape.row(state, n).timer}
    timed |= {state for state in shape.unbounded if shape.regular[state].timer}
    by_report: dict[int, list[int]] = {shape.chain.reported[state]: [] for state in sorted(timed)}
    for state in timed:
        by_report[shape.chain.reported[state]].append(state)
    if not i.is_number:
        cases = ((law.polish(_density(law, states, target)), Eq(i, j)) for j, states in by_report.items())
        value = Piecewise(*cases, (S.Zero, True))
    else:
        value = law.polish(_density(law, by_report.get(i, []), target))
    text = "Put the rate at which the timer starts into the solution for its density."
    return Step("Density in the elapsed time", text, (Equation(target, value),))


def _density(law: Stationary, states: list[int], target: Quantity) -> Expr:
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
    return at_point(value.diff(x, in_time) if in_time else value, x, time)
