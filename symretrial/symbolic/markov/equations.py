"""The balance equations, and the equations that they give for the generating functions."""

from collections.abc import Iterator
from dataclasses import dataclass

from symretrial.models.chain import State
from symretrial.symbolic.markov.algebra import Variable
from symretrial.symbolic.markov.forms import Form, Term, combine
from symretrial.symbolic.markov.transitions import Jump, Transitions
from symretrial.symbolic.rational import Ratio


@dataclass(frozen=True)
class Probability:
    """The unknown p(state, level)."""

    state: int
    level: int


@dataclass(frozen=True)
class Total:
    """The unknown derivative of a state's generating function at 1. A reset of the orbit brings it in."""

    state: int
    order: int


def level_balance(transitions: Transitions, j: int) -> Form:
    """Inflow less outflow of (j, n) for a large n. `Term(i, d)` stands for p(i, n + d)."""
    shifted = transitions.algebra.n.shifted
    inflow = [
        (1, {Term(i, -way.size): shifted(rate, -way.size)})
        for i in transitions.unbounded
        for way, rate in transitions.regular[i].items()
        if way.state == j and isinstance(way, Jump)
    ]
    return combine([*inflow, (-1, {Term(j): transitions.total(transitions.regular[j])})])


def first_balances(transitions: Transitions, stop: int) -> dict[State, Form]:
    """Inflow less outflow of each state that is met below level `stop`, resets from above left out."""
    states = [(i, n) for n in range(stop + transitions.longest_jump) for i in transitions.states]
    parts: dict[State, list[tuple[int, Form]]] = {
        x: [] for x in states if x[1] < stop and transitions.is_met(*x)
    }
    for i, n in states:
        if transitions.is_met(i, n):
            for target, rate in transitions.out_of(i, n).items():
                for state, sign in ((target, 1), ((i, n), -1)):
                    parts.get(state, []).append((sign, {Probability(i, n): rate}))
    return {state: combine(flows) for state, flows in parts.items()}


def generating_equations(transitions: Transitions) -> list[Form]:
    """Each state's balance equations, times z^n and summed. `Term(i, k)` is the k-th derivative of P_i.

    The formulas for a large orbit are summed over all levels, and then corrected at the first ones.
    """
    parts: list[list[tuple[int, Form]]] = [[] for _ in transitions.states]
    for j, form in [*_regular_parts(transitions), *_corrections(transitions)]:
        parts[j].append((1, form))
    return [combine(forms) for forms in parts]


def _regular_parts(transitions: Transitions) -> Iterator[tuple[int, Form]]:
    algebra = transitions.algebra
    z = algebra.z.value
    for i in transitions.states:
        if i not in transitions.unbounded:
            yield i, {Term(i): -algebra.one}
            continue
        for way, rate in transitions.regular[i].items():
            for order, weight in enumerate(algebra.n.in_falling_powers(rate)):
                yield i, {Term(i, order): -weight * z**order}
                if isinstance(way, Jump):
                    yield way.state, {Term(i, order): weight * z ** (order + way.size)}
                else:
                    yield way.state, {Total(i, order): weight * z**way.level}


def _corrections(transitions: Transitions) -> Iterator[tuple[int, Form]]:
    z = transitions.algebra.z.value
    for n in range(transitions.first_regular):
        for i in transitions.states:
            if not transitions.is_met(i, n):
                continue
            unknown, excess = Probability(i, n), transitions.out_of(i, n)
            if i in transitions.unbounded:
                excess = combine([(1, excess), (-1, transitions.extended(i, n))])
            else:
                yield i, {unknown: z**n}
            for (state, level), rate in excess.items():
                yield state, {unknown: rate * z**level}
                yield i, {unknown: -rate * z**n}


def differentiate(z: Variable, form: Form) -> Form:
    """The derivative of a form in which each `Term` is a function of z and all else is constant."""
    higher: dict[Term, Ratio] = {Term(x.name, x.order + 1): c for x, c in form.items() if isinstance(x, Term)}
    return combine([(1, {key: z.derivative(c) for key, c in form.items()}), (1, higher)])
