"""From the equations for all the generating functions to one equation for one of them."""

from collections.abc import Iterator
from dataclasses import dataclass

from symretrial.errors import RoutesDisagree
from symretrial.symbolic.markov.algebra import Algebra
from symretrial.symbolic.markov.equations import differentiate
from symretrial.symbolic.markov.forms import Echelon, Form, Reduction, Term, reduce_system, substitute
from symretrial.symbolic.markov.transitions import Transitions
from symretrial.symbolic.steps import NoClosedForm


@dataclass(frozen=True)
class Scalar:
    """The derivative of the given order of P_state, and every P_i, in its lower derivatives."""

    state: int
    order: int
    highest: Form
    functions: dict[int, Form]

    def equation(self, algebra: Algebra) -> Form:
        return self.highest | {Term(self.state, self.order): -algebra.one}


def reduce_equations(transitions: Transitions, equations: list[Form]) -> Reduction:
    """Keep as few functions as can be, and those of the states whose rates depend on n."""
    algebra = transitions.algebra
    differentiated = {key.name for form in equations for key in form if isinstance(key, Term) and key.order}
    names = sorted(transitions.states, key=lambda i: (i in differentiated, -i))
    reduction = reduce_system(equations, names, lambda form: differentiate(algebra.z, form), algebra.one)
    if reduction is None:
        raise NoClosedForm("the equations for the generating functions are singular")
    _check_by_substitution(algebra, equations, reduction, differentiated)
    return reduction


def _derivative(algebra: Algebra, reduction: Reduction, form: Form) -> Form:
    slopes = {Term(name, 1): slope for name, slope in reduction.advanced.items()}
    return substitute(differentiate(algebra.z, form), slopes)


def _check_by_substitution(
    algebra: Algebra, equations: list[Form], reduction: Reduction, used: set[int]
) -> None:
    known = {Term(i): form for i, form in reduction.functions.items()}
    known |= {Term(i, 1): _derivative(algebra, reduction, reduction.functions[i]) for i in used}
    if any(substitute(equation, known) for equation in equations):
        raise RoutesDisagree("the eliminated equations do not satisfy the original ones")


def scalar_equations(algebra: Algebra, reduction: Reduction) -> Iterator[Scalar]:
    """One equation of the system's order for each kept function that determines all the others."""
    return filter(None, (_scalar_equation(algebra, reduction, state) for state in sorted(reduction.kept)))


def _scalar_equation(algebra: Algebra, reduction: Reduction, state: int) -> Scalar | None:
    order = len(reduction.kept)
    unknowns = [*(Term(name) for name in reduction.kept if name != state), Term(state, order)]
    echelon = Echelon(lambda key: unknowns.index(key) if key in unknowns else len(unknowns))
    derivative = {Term(state): algebra.one}
    for k in range(1, order + 1):
        derivative = _derivative(algebra, reduction, derivative)
        echelon.add(derivative | {Term(state, k): -algebra.one})
    if echelon.free(unknowns):
        return None
    functions = {i: echelon.reduce(form) for i, form in reduction.functions.items()}
    return Scalar(state, order, echelon.solved[Term(state, order)], functions)
