"""The refusal of an unstable queue, with the condition that it breaks."""

from contextlib import suppress

import sympy
from sympy import Expr

from symretrial.errors import SymretrialError, UnstableError
from symretrial.laws.law import Law
from symretrial.models.system import System
from symretrial.symbolic.route import load_of
from symretrial.symbolic.steps import expand_parts


def _general_load(system: System) -> Expr:
    """The load in the parameters' names. Sizes, zeros and defaults stay: they can change its form."""
    opened = {
        name: name
        for name, value in system.values.items()
        if (isinstance(value, Law) and system.model.structure != "phases")
        or (
            isinstance(value, Expr)
            and system.model.parameters[name].domain not in ("whole", "count")
            and value not in (0, system.model.parameters[name].default)
        )
    }
    kept = {name: value for name, value in system.values.items() if name not in opened}
    return expand_parts(load_of(System(system.model, kept | opened)))


def with_condition(error: UnstableError, system: System) -> UnstableError:
    """The same refusal, with the stability condition in symbols where the chain gives one."""
    with suppress(SymretrialError):
        general, value = _general_load(system), expand_parts(load_of(system))
        if isinstance(general, sympy.Piecewise):
            general = next(load for load, holds in general.args if system.specialize(holds) is sympy.true)
        if general.free_symbols and value.is_finite and sympy.cancel(system.specialize(general) - value) == 0:
            shown = f"{value}" if value.is_Rational else f"{float(value):.6g}"
            return UnstableError(
                f"the queue is unstable: it needs load = {general} < 1, but the load is {shown}."
                " Change the parameters until the load is below 1"
            )
    return error
