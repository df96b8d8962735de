"""The recorded steps from the balance equations to the normalised law."""

from collections.abc import Iterator

from sympy import Add, Derivative, Expr, S

from symretrial.symbolic.steps import Equation, Step
from symretrial.symbolic.timers.balance import Balance, Pair
from symretrial.symbolic.timers.levels import LevelEquations
from symretrial.symbolic.timers.stationary import Stationary


def level_steps(levels: LevelEquations) -> Iterator[Step]:
    yield Step(
        "Densities in the elapsed time",
        "While a timer runs, the state is supplemented by the time x that it has run. It runs out at its"
        " hazard rate. Probabilities and densities below level 0 are 0.",
        tuple(levels.every(levels.ageing)),
    )
    yield Step(
        "Balance and boundary conditions",
        "The flow out of an untimed state equals the flow into it, and the flow into a timed state starts"
        " its timer at x = 0.",
        tuple(levels.every(levels.boundary)),
    )


def transform_steps(balance: Balance, levels: LevelEquations) -> Iterator[Step]:
    equations = tuple(_density_equations(balance, levels))
    if equations:
        yield Step(
            "Generating functions of the densities",
            "Multiply the densities' equations by the n-th power of z and sum. The result is linear in x"
            " and of first order.",
            equations,
        )
    if balance.equations:
        yield Step(
            "Boundary conditions in generating functions",
            "Sum the balance and boundary conditions in the same way. Integrating a density against its"
            " hazard rate gives the timer's Laplace-Stieltjes transform.",
            tuple(balance.equations.values()),
        )


def _density_equations(balance: Balance, levels: LevelEquations) -> Iterator[Equation]:
    visits, x = balance.visits, levels.x
    for i in balance.shape.unbounded:
        if timer := balance.shape.regular[i].timer:
            density = balance.unknowns.of("pgf_elapsed", i, balance.z, x)
            start = balance.unknowns.function(i)
            solved = balance.total(i, lambda stay: visits.density(stay, x))
            if solved == start * visits.density(visits.regular(i), x):
                yield Equation(
                    Derivative(density, x), -((visits.exponent(i) + levels.hazard(timer)) * density)
                )
            yield Equation(density, solved)


def solving_steps(law: Stationary) -> Iterator[Step]:
    balance = law.balance
    free, *others = balance.first_values
    if others and not law.is_homogeneous:
        yield Step(
            "The first levels",
            "The equations of the first levels fix all of their unknowns but one.",
            tuple(Equation(x, law.write(balance.first_values[x]) * free) for x in others),
        )
    y = S.Zero if balance.carrier is None else balance.unknowns.function(balance.carrier)

    def shown(pair: Pair) -> Expr:
        return law.system.specialize(pair.a * y + pair.b * free)

    partials = {balance.unknowns.of("pgf", i, law.z): pair for i, pair in law.partials.items()}
    yield Step(
        "Elimination",
        "Solve the linear equations, and integrate each density over x.",
        tuple(Equation(left, shown(pair)) for left, pair in partials.items() if left != y),
    )
    if balance.carrier is not None:
        yield Step(
            "The first-order equation",
            f"The same elimination leaves one differential equation, for state {balance.carrier}.",
            (Equation(y.diff(law.z), shown(law.slope)),),
        )
        yield _integration(law, y, free)
    total = Equation(Add(*(x.subs(law.z, 1) for x in partials)), S.One)
    constant = Equation(y.subs(law.z, 1) if law.is_homogeneous else free, law.write(law.constant))
    yield Step(
        "Normalisation",
        "The probabilities sum to 1. The values at z = 1 are limits, taken from the series there.",
        (total, constant),
    )


def _integration(law: Stationary, y: Expr, free: Expr) -> Step:
    named = law.shape_function if law.is_homogeneous else law.from_zero
    as_integral, closed = law.exponential(1 if law.is_homogeneous else 0)
    if law.is_homogeneous:
        text, factor = "Separate the variables.", y.subs(law.z, 1)
    else:
        text, factor = "Vary the constant, and take the solution that is analytic at z = 0.", free
    equations = [Equation(y, factor * law.shape_function)]
    if closed is not None:
        text += " The integral in the exponent has a closed form, by partial fractions."
        equations.append(Equation(as_integral, named))
    return Step("Its solution", text, tuple(equations))
