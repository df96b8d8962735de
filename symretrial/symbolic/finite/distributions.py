"""Formulas in time for given sizes: densities in the elapsed time, and the distribution of the wait."""

from collections import defaultdict
from math import factorial

import sympy
from sympy import Add, Dummy, Expr, Lambda, Poly, RootSum, Symbol, exp

from symretrial.errors import NotOffered
from symretrial.limits import require_within
from symretrial.models.quantities import Quantity, quantity
from symretrial.symbolic.finite.equilibrium import Equilibrium
from symretrial.symbolic.finite.process import Exact, State
from symretrial.symbolic.finite.quantities import internal_state, power_derivative
from symretrial.symbolic.finite.queue import Happening
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.tidy import tidy

WAITING_STATES = 48
WAITS = ("wait_cdf", "wait_cdf_served", "wait_cdf_lost", "residual_wait_served", "residual_wait_lost")


def elapsed_density(law: Equilibrium, target: Quantity) -> Expr:
    """`p_elapsed` or `pgf_elapsed`, with the generators of the field still standing."""
    (i, where, x), t = target.args, Dummy("x")
    terms = []
    for (j, n), timer in law.queue.whole.process.timers.items():
        if law.chain.reported[j] == i and timer is not None and (target.name == "pgf_elapsed" or n == where):
            density = law.density({(j, n): law.queue.one}).items()
            body = Add(*(tidy(c) * t**k / factorial(k) * exp(-tidy(d) * t) for (d, k), c in density))
            weight = power_derivative(where, n, target.orders[1]) if target.name == "pgf_elapsed" else 1
            terms.append(weight * body * (1 - quantity("law_cdf", timer, t)))
    return Add(*terms).diff(t, target.orders[2]).xreplace({t: x})


def wait_transform(law: Equilibrium, target: Quantity, s: Symbol) -> Ratio:
    """E[exp(-s W)], on the event that the target names."""
    queue = law.queue
    if queue.whole.process.has_timers:
        raise NotOffered("the symbolic route offers the distribution of the wait for a queue without timers")
    require_within(len(queue.tagged.timers), WAITING_STATES, "the number of states in a formula for the wait")
    outcome = target.name.rpartition("_")[2]
    if outcome != "cdf" and any(x.placed < 0 and x.losses for x in queue.happenings):
        raise NotOffered(
            "the symbolic route splits the wait by its outcome where no one is lost from service"
        )
    starts: dict[State, Exact] = defaultdict(int)
    if target.name.startswith("residual"):
        at_once, starts[internal_state(law, *map(int, target.args[:2]))] = law.arithmetic.zero, queue.one
    else:
        at_once = law.flow(lambda x: x.arrivals and _of_outcome(x.arrivals - max(x.move.jump, 0), x, outcome))
        at_once /= law.arrival_flow
        for x in (x for x in queue.happenings if x.move.jump > 0):
            starts[x.target] += (
                law.mean(lambda *state, x=x: int(state == x.source))
                * x.weight
                * x.move.jump
                / law.arrival_flow
            )
    exits: dict[State, Exact] = defaultdict(int)
    for x in (x for x in queue.happenings if x.move.jump < 0):
        exits[x.source] += x.weight * _of_outcome(-x.move.jump, x, outcome) / x.source[1]
    return at_once + law.life(queue.tagged, starts, queue.exact(s)).tail(0, exits)


def _of_outcome(customers: int, x: Happening, outcome: str) -> int:
    """Of the customers whose wait ends with a move, those who are served, those who are lost, or all."""
    served = min(customers, max(x.placed, 0))
    return {"served": served, "lost": customers - served}.get(outcome, customers)


def distribution_from(transform: Ratio, s: Symbol, t: Expr) -> Expr:
    """The distribution function with a rational Laplace-Stieltjes transform, as the sum of its residues."""
    field, place = transform.field, transform.field.generators.index(s)
    above, below = (field.expanded(x.subs({place: 0})) for x in (transform.above, transform.below))
    terms = [tidy(above / below)]
    for factor, multiplicity in transform.below.factor()[1]:
        if factor.degrees()[place]:
            residue = _residue(transform / field(s), int(multiplicity), s, t)
            poly = Poly(field.expanded(factor), s)
            if poly.degree() == 1:
                root = tidy(-poly.nth(0) / poly.nth(1))
                terms.append(tidy(residue.xreplace({s: root})) * exp(root * t))
            else:
                terms.append(RootSum._new(sympy.PurePoly(poly), Lambda(s, residue * exp(s * t))))
    return Add(*terms)


def at_infinity(transform: Ratio, s: Symbol) -> Ratio:
    """The transform's limit for a large s: the mass at time 0."""
    above, below = (Poly(transform.field.expanded(x), s) for x in (transform.above, transform.below))
    return transform.field(above.nth(below.degree()) / below.LC())


def _residue(function: Ratio, multiplicity: int, s: Symbol, t: Expr) -> Expr:
    """The residue of function(s) exp(s t) at a root s of the denominator, less exp(s t)."""
    field = function.field
    above, below = field.expanded(function.above), field.expanded(function.below)
    # About the root the denominator is h^multiplicity (b_0 + b_1 h + ...), and the quotient c_0 + c_1 h + ...
    b = [below.diff(s, multiplicity + k) / factorial(multiplicity + k) for k in range(multiplicity)]
    c: list[Expr] = []
    for k in range(multiplicity):
        c.append((above.diff(s, k) / factorial(k) - Add(*(c[j] * b[k - j] for j in range(k)))) / b[0])
    return Add(*(c[multiplicity - 1 - k] * t**k / factorial(k) for k in range(multiplicity)))
