"""The densities of a finite queue in its timers' elapsed time, `p_elapsed` and `pgf_elapsed`."""

from math import factorial

from sympy import Add, Dummy, Expr, Symbol, exp

from symretrial.errors import NotOffered
from symretrial.models.quantities import Quantity, quantity
from symretrial.symbolic.evaluator import elementary
from symretrial.symbolic.evaluator.compiler import compile_node
from symretrial.symbolic.evaluator.expansion import taylor_coefficient
from symretrial.symbolic.evaluator.nodes import Scope
from symretrial.symbolic.finite.arithmetic import Number, rational
from symretrial.symbolic.finite.densities import Density
from symretrial.symbolic.finite.equilibrium import Equilibrium
from symretrial.symbolic.finite.quantities import power_derivative
from symretrial.symbolic.tidy import tidy

ELAPSED = ("p_elapsed", "pgf_elapsed")
_X = Dummy("x")


def _densities(law: Equilibrium, target: Quantity) -> list[tuple[Expr, Density]]:
    """For each timer of the states that are asked for, 1 - B(x) and the density that it multiplies."""
    if not law.chain.model.has_timers:
        raise NotOffered(f"{target.name} is a density in a timer's elapsed time, and this model has no timer")
    i, where, _ = target.args
    weights: dict[Symbol, dict] = {}
    for (j, n), timer in law.queue.whole.process.timers.items():
        if law.chain.reported[j] == i and timer is not None:
            is_sum = target.name == "pgf_elapsed"
            weight = (
                power_derivative(law.queue.exact(where), n, target.orders[1]) if is_sum else int(n == where)
            )
            weights.setdefault(timer, {})[j, n] = weight
    return [(1 - quantity("law_cdf", timer, _X), law.density(states)) for timer, states in weights.items()]


def elapsed_formula(law: Equilibrium, target: Quantity) -> Expr:
    """With the generators of the field still standing."""
    terms = (
        survival
        * Add(*(tidy(c) * _X**k / factorial(k) * exp(-tidy(d) * _X) for (d, k), c in density.items()))
        for survival, density in _densities(law, target)
    )
    return Add(*terms).diff(_X, target.orders[2]).xreplace({_X: target.args[2]})


def elapsed_value(law: Equilibrium, target: Quantity) -> Number:
    parts = [(compile_node(law.chain.system.specialize(x)), y) for x, y in _densities(law, target)]
    total, start, order = law.arithmetic.total, rational(target.args[2]), target.orders[2]

    def at(x: Number) -> Number:
        def term(rate: Number, power: int) -> Number:
            return elementary.exp(-rate * x) * elementary.whole_power(x, power) / factorial(power)

        return total(
            Scope({_X: x})(node) * total(c * term(*key) for key, c in y.items()) for node, y in parts
        )

    return taylor_coefficient(lambda h: at(start + h), order) * factorial(order) if order else at(start)
