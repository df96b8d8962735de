"""Explicit rate matrices, for any generator whose blocks that lead down have rank one."""

from collections.abc import Callable

from sympy import Expr, ImmutableMatrix, ones, zeros
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from symretrial.errors import NotOffered
from symretrial.limits import require_within
from symretrial.models.chain import chain_of
from symretrial.models.description import LEVEL
from symretrial.models.phases import PhaseModel
from symretrial.models.phases.queue import Blocks
from symretrial.models.rules import RuleModel
from symretrial.models.system import System
from symretrial.symbolic.rational import cancel
from symretrial.symbolic.tidy import tidy

MAX_STATES, MAX_OPEN_STATES = 12, 5  # in a level: with every parameter given, and with some open


def rate_matrix(blocks: Callable[[Expr], Blocks], n: Expr = LEVEL) -> ImmutableMatrix:
    """The R for which the stationary row of level n + 1 is that of level n times R.

    A block of rank one enters level n + 1 from above by one law alpha, whatever the phase it leaves. Every
    way up from that level therefore comes back by alpha, and R = -up(n) (local + up e alpha)^-1 at n + 1.
    """
    here, above = blocks(n), blocks(n + 1)
    returning = above.local + above.up * ones(above.up.cols, 1) * _entry_law(blocks(n + 2).down)
    try:
        inverse = DomainMatrix.from_Matrix(returning).to_field().inv().to_Matrix()
    except DMNonInvertibleMatrixError:
        raise NotOffered("there is no rate matrix: from some phase the orbit never falls") from None
    return ImmutableMatrix(-here.up * inverse).applyfunc(tidy)


def _entry_law(down: ImmutableMatrix) -> ImmutableMatrix:
    rows = (down.row(i) for i in range(down.rows))
    laws = {(row / total).applyfunc(cancel) for row in rows if (total := cancel(sum(row))) != 0}
    if len(laws) != 1:
        raise NotOffered("the rate matrix is explicit only when the block that leads down has rank one")
    return laws.pop()


def rate_matrix_of(system: System) -> ImmutableMatrix:
    """R for a symbolic level n, past any first levels that the rules make an exception of."""
    model = system.model
    if model.top_level(system) is not None:
        raise NotOffered("the rate matrix is offered for an unbounded orbit")
    if isinstance(model, PhaseModel) and not (queue := model.queue(system)).counts_orbit:
        blocks = queue.blocks(LEVEL)
    elif isinstance(model, RuleModel) and not model.has_timers:
        blocks = _blocks_of_rules(system)
    else:
        raise NotOffered("the rate matrix needs a Markov chain in continuous time whose levels are alike")
    most = MAX_OPEN_STATES if system.open_parameters else MAX_STATES
    require_within(blocks.local.rows, most, "the number of states in a level of an explicit rate matrix")
    return rate_matrix(lambda n: Blocks(*(block.xreplace({LEVEL: n}) for block in blocks)))


def _blocks_of_rules(system: System) -> Blocks:
    chain = chain_of(system)
    matrices = {jump: zeros(len(chain.states)) for jump in (1, 0, -1)}
    for i in chain.states:
        for move in chain.regular_moves(i):
            if move.jump not in matrices:
                raise NotOffered(
                    f"rule {move.rule} moves the orbit by more than one: there are no three blocks"
                )
            matrices[move.jump][i, move.state] += move.weight
            matrices[0][i, i] -= move.weight
    return Blocks(*map(ImmutableMatrix, matrices.values()))
