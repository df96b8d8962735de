"""The moments of the waiting time, from the queue as a tagged customer in orbit sees it."""

from collections import defaultdict
from dataclasses import replace

from sympy import Dummy, Expr, S, factorial

from symretrial.errors import NotOffered
from symretrial.models.description import LEVEL
from symretrial.models.quantities import Quantity
from symretrial.symbolic.steps import Equation, Step
from symretrial.symbolic.timers.balance import Pair
from symretrial.symbolic.timers.stationary import Stationary
from symretrial.symbolic.timers.transforms import joined
from symretrial.symbolic.timers.transient import Discounted, order_of
from symretrial.symbolic.timers.visits import split_by_level

MAX_ORDER = 12
MAX_OPEN_ORDER = 5


def _require_one_stay_in_orbit(law: Stationary) -> None:
    chain = law.balance.shape.chain
    chain.require_event("arrival")
    if chain.present != chain.serving:
        raise NotOffered("the wait's higher moments are derived only where nobody waits outside the orbit")
    for i in chain.states:
        for move in chain.regular_moves(i):
            joins = move.event == "arrival" and not move.timer and not move.weight.has(LEVEL)
            joins = joins and chain.present[move.state] >= chain.present[i]
            leaves = move.weight.xreplace({LEVEL: S.Zero}) == 0
            if (move.jump > 0 and not joins) or (move.jump < 0 and not leaves):
                raise NotOffered(
                    "the wait's higher moments are derived only where customers join the orbit on arrival and"
                    f" each leaves it at a rate of its own, unlike rule {move.rule}"
                )


def _joining_flows(system: Discounted) -> dict[int, Expr]:
    """The flows of newly tagged customers into each state, by the number of others."""
    stationary, z = system.law.balance, system.z
    flows: dict[int, Expr] = defaultdict(lambda: S.Zero)
    for i in stationary.shape.unbounded:
        visit = stationary.visits.regular(i)
        for (j, jump), rate in visit.row.rates.items():
            tagged = max(jump, 0) * rate * z ** (jump - 1) * stationary.unknowns.function(i)
            if stationary.shape.keeps_timer(i, None, (j, jump)):
                # The run is discounted from the arrival on: a path through two rates of leaving.
                nodes = joined([stationary.visits.exponent(i)], system.visits.exponent(i))
                for target in stationary.shape.unbounded:
                    flows[target] += tagged * system.visits.flow(replace(visit, paths={nodes: S.One}), target)
            else:
                flows[j] += tagged * stationary.visits.time(visit)
    return flows


def _own_retrials(system: Discounted) -> tuple[dict[int, Expr], Expr]:
    """The flows that the tagged customer's own retrials add, and the rate of those that end its wait."""
    flows: dict[int, Expr] = defaultdict(lambda: S.Zero)
    ending = S.Zero
    for (j, jump), rate in system.balance.shape.regular[system.idle].rates.items():
        each = split_by_level(rate)[1]
        flows[system.idle] -= each * system.function
        if jump < 0:
            ending += each
        else:
            flows[j] += each * system.function
    return flows, ending


def _arrival_flow(law: Stationary) -> Expr:
    chain, balance = law.balance.shape.chain, law.balance
    flow = S.Zero
    for i in balance.shape.unbounded:
        for move in chain.regular_moves(i):
            if move.event == "arrival":
                count = max(1, move.jump + chain.present[move.state] - chain.present[i])
                measure = balance.visits.expiry if move.timer else balance.visits.time
                flow += count * move.weight * balance.total(i, measure)
    return law.expansion(law.pair(flow), 1, 1)[0]


def wait_steps(law: Stationary, target: Quantity) -> tuple[Step, ...]:
    order = order_of(law, target, MAX_OPEN_ORDER if law.system.open_parameters else MAX_ORDER)
    _require_one_stay_in_orbit(law)
    system, source = Discounted(law), Dummy()
    flows, ending = _own_retrials(system)
    for j, form in _joining_flows(system).items():
        flows[j] += law.balance.pair(form).a * source
    slope = system.slope(flows, source)
    idle = law.expansion(Pair(S.One, S.Zero), 1, order + 2)
    coefficient = system.at_one(slope, idle, order + 1)[order]
    value = law.write((-1) ** order * factorial(order) * ending * coefficient / _arrival_flow(law))
    return (
        Step(
            "A tagged customer",
            "Tag each customer who joins the orbit. F is the Laplace transform, over the time since then, of"
            " the rate at which tagged customers are still in orbit with the server idle, generating the"
            " number of others. The same elimination as before gives its equation.",
            (system.equation(slope, system.function),),
        ),
        Step(
            "Moment of the wait",
            "The wait ends at the tagged customer's own retrial, so its transform is F at z = 1 times that"
            " rate, over the flow of arrivals. Only one solution is a power series at z = 1 and s = 0, and"
            " the equation gives its coefficients degree by degree.",
            (Equation(target, value),),
        ),
    )
