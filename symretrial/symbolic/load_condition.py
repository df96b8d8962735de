"""The values of open parameters at which the load jumps, so that its formula needs a condition."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import sympy
from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

from symretrial.errors import SymretrialError
from symretrial.models.chain import chain_of
from symretrial.models.description import LEVEL
from symretrial.models.rules import RuleModel
from symretrial.models.system import System
from symretrial.symbolic.steps import expand_parts


def _switches(system: System) -> Iterator[tuple[Symbol, int]]:
    """Each parameter whose value 0 or 1 stops a rate from changing with n."""
    if isinstance(system.model, RuleModel):
        weights = [rule.weight for rule in chain_of(system).rules if rule.weight.has(LEVEL)]
        for symbol in map(Symbol, system.open_parameters):
            for value in (0, 1):
                if any(not weight.subs(symbol, value).has(LEVEL) for weight in weights):
                    yield symbol, value


def load_condition(system: System, load_of: Callable[[System], Expr]) -> Boolean | None:
    """What rules out the admissible values at which the load is finite and is not its formula's."""
    conditions = []
    for symbol, value in _switches(system):
        with suppress(SymretrialError):
            special = system.bind({symbol.name: value})
            own, general = expand_parts(load_of(special)), special.specialize(expand_parts(load_of(system)))
            is_defined = not any(x.has(sympy.oo, sympy.zoo, sympy.nan) for x in (own, general))
            if is_defined and sympy.cancel(own - general) != 0:
                conditions.append(sympy.Ne(symbol, 1) if value else symbol > 0)
    return sympy.And(*conditions) if conditions else None
