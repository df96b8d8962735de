"""The moments of the busy period, from the Laplace transform of the chance that the system is empty."""

from sympy import Add, Dummy, Expr, S, factorial

from symretrial.errors import NotOffered
from symretrial.models.quantities import Quantity
from symretrial.symbolic.steps import Equation, Part, Step
from symretrial.symbolic.taylor import expand, line
from symretrial.symbolic.timers.balance import Pair
from symretrial.symbolic.timers.integrals import integral
from symretrial.symbolic.timers.stationary import Stationary
from symretrial.symbolic.timers.transient import Discounted, order_of

_DUMMIES = "vwyqt"
MAX_ORDER = len(_DUMMIES) + 1


def _start_rate(law: Stationary, idle: int) -> Expr:
    """The rate at which busy periods begin, when the system is empty."""
    shape = law.balance.shape
    if [i for i in shape.unbounded if not shape.chain.present[i]] != [idle]:
        raise NotOffered("the busy period's higher moments are derived only where one server state is empty")
    return shape.row(idle, 0).total_rate


def _deviations(system: Discounted, slope: Pair, count: int) -> list[Expr]:
    """The J[k] for which F = P(z) (J[0] + J[1](z) s + ...), where P is the stationary function."""
    law, z = system.law, system.z
    at_one = system.at_one(slope, [S.One], count)
    parts = expand(law.system, [slope.a, slope.b], {system.s: line(0)}, count)
    f, g = ([law.write(series[k].expr) for k in range(count)] for series in parts)
    stationary = law.write(law.constant) * law.shape_function
    deviations = [S.One]
    for k in range(1, count):
        growth = Add(*(f[j] * deviations[k - j] for j in range(1, k + 1))) + g[k] / stationary
        change = integral(growth, z, 1, law.system.fresh(_DUMMIES[k - 1]))
        deviations.append(Part.named(f"J_{{{k}}}", law.write(at_one[k] / at_one[0]) + change, z))
    return deviations


def busy_period_steps(law: Stationary, target: Quantity) -> tuple[Step, ...]:
    order = order_of(law, target, MAX_ORDER)
    system, source = Discounted(law), Dummy()
    rate = _start_rate(law, system.idle)
    slope = system.slope({system.idle: system.s * source}, source)
    at_zero = [S.One, *(part(S.Zero) for part in _deviations(system, slope, order)[1:])]
    reciprocal = [S.One]
    for k in range(1, order):
        reciprocal.append(-Add(*(at_zero[j] * reciprocal[k - j] for j in range(1, k + 1))))
    empty = law.constant * law.shape_function(S.Zero)
    value = law.write((-1) ** (order - 1) * factorial(order) * reciprocal[-1] / (rate * empty))
    return (
        Step(
            "Starting from an empty system",
            "F is s times the Laplace transform in time of the idle state's generating function, when the"
            " system starts empty. The same elimination as before gives its equation.",
            (system.equation(slope, S.One),),
        ),
        Step(
            "Moment of the busy period",
            "Empty periods and busy periods alternate, so the busy period's transform is linear in s/F(0, s)."
            " The functions J are the coefficients of the powers of s in F over its value at s = 0. Each is"
            " an integral of those before it, and its value at z = 1 is the one that leaves no pole there.",
            (Equation(target, value),),
        ),
    )
