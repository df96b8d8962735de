"""Finds whether the balance equations for a large orbit reduce to a recurrence of two terms."""

from symretrial.errors import RoutesDisagree
from symretrial.symbolic.markov.algebra import Variable
from symretrial.symbolic.markov.equations import level_balance
from symretrial.symbolic.markov.forms import (
    Form,
    Reduction,
    Term,
    combine,
    reduce_system,
    substitute,
    without_denominators,
)
from symretrial.symbolic.markov.transitions import Transitions
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.steps import NoClosedForm

MAX_STATES = 12


def _shift(n: Variable, form: Form, by: int) -> Form:
    return {Term(key.name, key.order + 1): n.shifted(c, by) for key, c in form.items()}


def _level_equations(transitions: Transitions) -> list[Form]:
    """In the sequences (i, 0), which is p(i, n), and (i, -1), which is p(i, n - 1)."""
    algebra, states = transitions.algebra, transitions.unbounded
    equations = [
        {
            Term((x.name, min(x.order, 0)), max(x.order, 0)): c
            for x, c in level_balance(transitions, j).items()
        }
        for j in states
    ]
    moves = [(i, way.size, rate) for i in states for way, rate in transitions.regular[i].items() if way.size]
    crossing = combine(
        (size, {Term((i, 0)): rate} if size > 0 else _shift(algebra.n, {Term((i, 0)): rate}, 1))
        for i, size, rate in moves
    )
    lagged = ({Term((i, -1), 1): algebra.one, Term((i, 0)): -algebra.one} for i, size, _ in moves if size > 0)
    return [crossing, *equations, *lagged]


def _least_recurrence(transitions: Transitions) -> tuple[Reduction, Reduction]:
    """Eliminate going up, and then going down: a sequence may be fixed by either neighbouring level."""
    n, one = transitions.algebra.n, transitions.algebra.one
    equations = _level_equations(transitions)
    names = sorted({key.name for form in equations for key in form}, key=lambda name: (name[1], -name[0]))
    upward = reduce_system(equations, names, lambda form: _shift(n, form, 1), one)
    if upward is None:
        raise NoClosedForm("the balance equations for a large orbit are singular")
    mirrored = [_shift(n, form, -1) | {Term(name): -one} for name, form in upward.advanced.items()]
    downward = reduce_system(mirrored, upward.kept, lambda form: _shift(n, form, -1), one)
    if downward is None or len(downward.kept) != 1:
        count = f"{len(downward.kept) + 1} terms" if downward else "no fixed length"
        raise NoClosedForm(f"the recurrence for the probabilities has {count}, and a pFq needs two terms")
    return upward, downward


def term_ratio(transitions: Transitions) -> tuple[Ratio, dict[int, Ratio]]:
    """The ratio t(n + 1)/t(n), and coprime polynomials c_i, for which p(i, n) = c_i(n) t(n) in the end."""
    if transitions.resets or any(
        abs(w.size) > 1 for i in transitions.unbounded for w in transitions.regular[i]
    ):
        raise NoClosedForm("the orbit jumps by more than 1, so the recurrence has more than two terms")
    if len(transitions.unbounded) > MAX_STATES:
        raise NoClosedForm(
            f"a recurrence of two terms is not sought among more than {MAX_STATES} server states"
        )
    n = transitions.algebra.n
    upward, downward = _least_recurrence(transitions)
    (kept,) = downward.kept
    known = {Term(name): form for name, form in downward.functions.items()}
    shares = {i: substitute(upward.functions[i, 0], known)[Term(kept)] for i in transitions.unbounded}
    weights = without_denominators(shares)
    common = shares[kept[0]] / weights[kept[0]]
    ratio = n.shifted(common / downward.advanced[kept][Term(kept)], 1) / common
    steps = {-1: n.shifted(ratio, -1) ** -1, 0: transitions.algebra.one, 1: ratio}
    for j in transitions.unbounded:
        balance = level_balance(transitions, j).items()
        if sum(c * n.shifted(weights[key.name], key.order) * steps[key.order] for key, c in balance):
            raise RoutesDisagree("the solution of the recurrence does not satisfy the balance equations")
    return ratio, weights
