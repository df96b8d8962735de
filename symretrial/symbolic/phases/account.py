"""The recorded steps from the blocks of M/PH/1 to its stationary law."""

from collections.abc import Iterator
from contextlib import suppress

from sympy import Basic, Expr, ImmutableMatrix, Symbol

from symretrial.errors import LimitError, NotOffered
from symretrial.models.description import LEVEL
from symretrial.models.quantities import quantity
from symretrial.symbolic.phases.rates import rate_matrix_of
from symretrial.symbolic.phases.series import Functions
from symretrial.symbolic.phases.symbols import (
    IDENTITY,
    ONES,
    Level,
    MatrixFormula,
    matrix,
    rate_matrix_in_symbols,
)
from symretrial.symbolic.series import VARIABLE
from symretrial.symbolic.steps import Equation, Part, Step

_RATE = matrix(r"\mathbf{R}", LEVEL)
_SHOWN_PHASES = 4


def _equation(left: Basic, right: Basic) -> Equation:
    return Equation(MatrixFormula(left), MatrixFormula(right))


def _block(n: Expr, kind: int) -> Symbol:
    return matrix(r"\mathbf{A}", f"{n},{kind}")


def _row(n: Expr) -> Symbol:
    return matrix(r"\mathbf{x}", n)


def stability(load: Expr) -> Step:
    return Step(
        "Stability",
        "As the orbit grows, the block that leads down grows with it, so a free place is taken at once. Then "
        "every arrival raises the orbit, and every end of a service lowers it. The load is the ratio of the "
        "two rates.",
        (Equation(quantity("load"), load),),
    )


def stationary_law(functions: Functions, level: Level, z: Symbol) -> Iterator[Step]:
    above = Level(LEVEL + 1, level.arrival, level.retrial)
    yield Step(
        "Blocks",
        "Level n holds the idle state and then the phases of the service, whose law has the initial row beta "
        "and the subgenerator S; e is a column of ones. These blocks lead up, stay, and lead down.",
        tuple(_equation(_block(LEVEL, kind), block) for kind, block in enumerate(level.blocks(level))),
    )
    yield stability(functions.structure.load)
    entry = matrix(r"\boldsymbol{\alpha}")
    returning = _block(LEVEL + 1, 1) + _block(LEVEL + 1, 0) * ONES * entry
    yield Step(
        "Rank one",
        "The block that leads down has rank one: it always enters its level by the row alpha. So every way "
        "up from a level comes back by that row, and the rate matrix needs no iteration.",
        (
            _equation(entry, ImmutableMatrix([[0, level.initial]])),
            _equation(_row(LEVEL + 1), _row(LEVEL) * _RATE),
            _equation(_RATE, -_block(LEVEL, 0) * returning**-1),
        ),
    )
    yield Step(
        "Rate matrices",
        "The flows across a cut give the idle column, and the busy columns follow. The matrix M is "
        "the rate matrix of the same queue with a buffer in place of the orbit.",
        (_equation(_RATE, rate_matrix_in_symbols(level, above)), _equation(level.plain, level.plain_value)),
    )
    if functions.structure.queue.service.phases <= _SHOWN_PHASES:
        with suppress(NotOffered, LimitError):  # the law is open
            given = _equation(_RATE, rate_matrix_of(functions.system))
            yield Step("The given law", "Written out, the rate matrix is this.", (given,))
    yield from _generating_functions(functions, level, z)


def _generating_functions(functions: Functions, level: Level, z: Symbol) -> Iterator[Step]:
    idle, busy = (quantity("pgf", i, z) for i in (0, 1))
    odds = Part.named("f", functions.odds.subs(VARIABLE, z), z)
    in_matrices = level.initial * level.plain * (IDENTITY - z * level.plain) ** -1 * ONES
    yield Step(
        "Generating functions",
        "Sum each column of the recursion over n. The formula of Sherman and Morrison turns the matrices "
        "into the transform of the service time.",
        (
            Equation(odds, MatrixFormula(in_matrices)),
            Equation(odds, odds.body),
            Equation(busy, odds * idle),
            Equation(idle.diff(z), functions.scale * busy),
        ),
    )
    yield Step(
        "Normalisation",
        "Solve this equation of the first order. The idle and the busy states together have probability 1.",
        (Equation(idle, functions.idle.subs(VARIABLE, z)),),
    )


def level_dependence() -> Step:
    def level(n: Expr) -> Level:
        arrival, retrial = (Symbol(matrix(name, n).name) for name in (r"\lambda", r"\theta"))
        return Level(n, arrival, retrial, n)

    here, above = level(LEVEL), level(LEVEL + 1)
    return Step(
        "Rates that depend on the level",
        "The same elimination serves when the rates and the service law change with n.",
        (_equation(_RATE, rate_matrix_in_symbols(here, above)), _equation(above.plain, above.plain_value)),
    )
