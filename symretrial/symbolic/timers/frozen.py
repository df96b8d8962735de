"""The load of a rule file with timers, from the server's equilibrium at a frozen orbit size.

There a timer acts as the rate that would end as many of its runs in unit time.
"""

from dataclasses import replace

from sympy import Add, Dummy, Expr, S, limit, oo

from symretrial.errors import NotOffered
from symretrial.models.chain import Move
from symretrial.models.description import LEVEL
from symretrial.symbolic.markov.stability import load_from
from symretrial.symbolic.rational import cancel
from symretrial.symbolic.timers.shape import Row, Shape
from symretrial.symbolic.timers.transforms import Transforms


def _expiry_rate(i: int, row: Row, transforms: Transforms) -> Expr:
    if row.timer is None:
        return S.Zero
    exits = cancel(Add(*(rate for (state, _), rate in row.rates.items() if state != i)))
    if exits.has(LEVEL) and not (final := limit(exits, LEVEL, oo)).has(oo, -oo):
        exits = cancel(final)
    paths = {(exits,): S.One}
    return cancel(transforms.expiry(row.timer, paths) / transforms.time(row.timer, paths))


def _with_rate(moves: tuple[Move[Expr], ...], rate: Expr) -> list[Move[Expr]]:
    return [replace(move, weight=move.weight * rate, timer=None) if move.timer else move for move in moves]


def frozen_load(shape: Shape, transforms: Transforms) -> Expr:
    """With the laws' atoms left standing."""
    states = shape.unbounded or shape.chain.states  # a large orbit has a load even if it is never reached
    rates = {i: _expiry_rate(i, shape.regular[i], transforms) for i in states}
    # A timer that ever faster moves interrupt has no rate in the limit. The load may not need one.
    unsettled = {i: Dummy() for i, rate in rates.items() if rate.has(LEVEL)}
    rates |= unsettled
    chain = shape.chain
    load = load_from(
        [_with_rate(chain.regular_moves(i), rates[i]) if i in rates else [] for i in chain.states]
    )
    for i, unknown in unsettled.items():
        if load.has(unknown):
            raise NotOffered(f"the load depends on how the timer of state {i} behaves in its first instants")
    return load
