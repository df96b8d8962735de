"""The load: the orbit's mean rate of rise over its mean rate of fall, when it is large."""

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Dummy, Expr, Max, S, oo

from symretrial.errors import NotOffered
from symretrial.inputs.graphs import closed_classes
from symretrial.models.chain import Move
from symretrial.symbolic.markov.algebra import Variable
from symretrial.symbolic.markov.forms import Form, combine, ray
from symretrial.symbolic.markov.transitions import Jump, LargeOrbit, Reset
from symretrial.symbolic.rational import Ratio


@dataclass(frozen=True)
class Stability:
    load: Expr
    is_possible: bool
    """Whether admissible values were found at which the queue is stable."""


def stability_of(orbit: LargeOrbit) -> Stability:
    """Also makes the algebra's typical points stable ones."""
    loads = _class_loads(orbit)
    is_possible = loads is not None and orbit.algebra.choose_points(
        [*orbit.rule_rates, *(1 - x for x in loads)]
    )
    return Stability(_worst(orbit, loads), is_possible)


def load_from(moves: Sequence[Sequence[Move[Expr]]]) -> Expr:
    """The load, given each state's moves for a large orbit. Their weights are rates, rational in n."""
    orbit = LargeOrbit(moves, Dummy("z"))
    return _worst(orbit, _class_loads(orbit))


def _class_loads(orbit: LargeOrbit) -> list[Ratio] | None:
    """A load for each class of states in which a large orbit keeps the server; None if one is infinite."""
    graph = {i: [way.state for way in orbit.regular[i]] for i in orbit.states}
    loads = [_load(orbit, sorted(members)) for members in closed_classes(graph) if graph[members[0]]]
    finite = [load for load in loads if load is not None]
    return finite if len(finite) == len(loads) else None


def _worst(orbit: LargeOrbit, loads: list[Ratio] | None) -> Expr:
    if loads is None:
        return oo
    written = [orbit.algebra.write(load) for load in loads if load] or [S.Zero]
    return Max(*written) if written[1:] else written[0]


def _load(orbit: LargeOrbit, states: list[int]) -> Ratio | None:
    n = orbit.algebra.n
    shares = _frozen_law(orbit, states)
    rises, falls = _flows(orbit, shares, dict.fromkeys(states, 0))
    load = _limit(n, rises, falls)
    if load is None or load != 1 or _limit(n, rises, orbit.total(shares)) is not None:
        return load
    # Fast moves, such as collisions and retrials, cancel each other. Count what they conserve instead.
    heights = _heights(orbit, states)
    return load if heights is None else _limit(n, *_flows(orbit, shares, heights))


def _frozen_law(orbit: LargeOrbit, states: list[int]) -> Form:
    """The server's equilibrium, up to a factor, if the orbit is held at size n."""
    balance = [
        combine(
            [(-1, {j: orbit.total(orbit.regular[j])})]
            + [(1, {i: rate}) for i in states for way, rate in orbit.regular[i].items() if way.state == j]
        )
        for j in states
    ]
    shares = ray(balance, states, orbit.algebra.one)
    if shares is None:
        raise NotOffered("the server's states have no single equilibrium when the orbit is large")
    return shares


def _flows(orbit: LargeOrbit, shares: Form, heights: dict[int, int]) -> tuple[Ratio, Ratio]:
    rises = falls = orbit.algebra.zero
    for i, share in shares.items():
        for way, rate in orbit.regular[i].items():
            if isinstance(way, Reset):
                falls += share * rate * (orbit.algebra.n.value - way.level)
            elif (change := way.size + heights[way.state] - heights[i]) > 0:
                rises += share * rate * change
            else:
                falls -= share * rate * change
    return rises, falls


def _limit(n: Variable, above: Ratio, below: Ratio) -> Ratio | None:
    """The limit of a quotient as n grows. Without rises the load is 0, even if there are no falls."""
    if not (above and below):
        return None if above else above
    quotient = above / below
    top, bottom = (n.coefficients(n.whole(part)) for part in (quotient.above, quotient.below))
    return None if len(top) > len(bottom) else top[-1] / bottom[-1] * int(len(top) == len(bottom))


def _heights(orbit: LargeOrbit, states: list[int]) -> dict[int, int] | None:
    """Numbers h(i) such that no move whose rate grows with n changes n + h(i), if there are any."""
    algebra = orbit.algebra
    links = [
        link
        for i in states
        for way, rate in orbit.regular[i].items()
        if isinstance(way, Jump) and _limit(algebra.n, rate, algebra.one) is None
        for link in ((i, way.state, -way.size), (way.state, i, way.size))
    ]
    heights: dict[int, int] = {}
    while len(heights) < len(states):
        reached = ((to, heights[i] + rise) for i, to, rise in links if i in heights and to not in heights)
        state, height = next(reached, (min(set(states) - set(heights)), 0))
        heights[state] = height
    return heights if all(heights[to] == heights[i] + rise for i, to, rise in links) else None
