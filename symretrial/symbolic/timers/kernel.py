"""The orbit's growth from a successful retrial until the next one can be made."""

from sympy import Add, Expr, S

from symretrial.models.quantities import Quantity
from symretrial.symbolic.steps import Part
from symretrial.symbolic.tidy import tidy
from symretrial.symbolic.timers.balance import Balance
from symretrial.symbolic.timers.visits import split_by_level


def growth_function(balance: Balance) -> Part | None:
    """Its generating function Omega(z), if that is worth a name. The kernel is then Omega(z) - z."""
    shape, visits, carrier = balance.shape, balance.visits, balance.carrier
    others = [i for i in shape.unbounded if i != carrier]
    if carrier is None or any(jump < 0 for i in others for _, jump in shape.regular[i].ways):
        return None
    flows = {i: {j: visits.flow(visits.regular(i), j) for j in shape.unbounded} for i in shape.unbounded}
    retrial_rate = split_by_level(shape.regular[carrier].total_rate)[1]
    if retrial_rate == 0:
        return None
    flows[carrier] = {
        j: tidy(balance.z * split_by_level(flow)[1] / retrial_rate) for j, flow in flows[carrier].items()
    }
    for i in reversed(others):
        _bypass(flows, i, visits.used(shape.regular[i]))
    growth = flows[carrier][carrier]
    is_compound = not isinstance(growth, Quantity) and any(x.has(balance.z) for x in growth.atoms(Quantity))
    return Part.named(r"\Omega", growth, balance.z) if is_compound else None


def _bypass(flows: dict[int, dict[int, Expr]], state: int, used: Expr) -> None:
    """Replace the flows into a state by the flows to wherever it leads."""
    onward = flows.pop(state)
    leaving = used - onward.pop(state)
    for row in flows.values():
        entering = row.pop(state)
        for target, flow in onward.items():
            row[target] = Add(row.get(target, S.Zero), entering * flow / leaving)
