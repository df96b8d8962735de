"""The entrance to the numeric route: picks a solver by the model's structure."""

from functools import lru_cache
from importlib import import_module

from symretrial.models.quantities import Quantity
from symretrial.models.rules import RuleModel
from symretrial.models.system import System
from symretrial.numeric.balls import Number, ball_value, working_precision
from symretrial.numeric.solver import Request, Solver

_GUARD_BITS = 32


def _method(system: System) -> str:
    if isinstance(system.model, RuleModel) and system.model.has_timers:
        return "timers"
    return "slotted" if system.model.structure == "slotted" else "markov"


@lru_cache(maxsize=64)
def solver_of(system: System) -> Solver:
    system.require_concrete()
    return import_module(f"symretrial.numeric.{_method(system)}").solve(system)


def request_for(target: Quantity, bits: int) -> Request:
    """The request for a quantity whose arguments are constants."""
    with working_precision(bits + _GUARD_BITS):
        args = tuple(
            ball_value(argument) if kind in ("point", "time") else int(argument)
            for kind, argument in zip(target.spec.kinds, target.args, strict=True)
        )
    return Request(target.name, args, target.orders)


def value(system: System, request: Request, bits: int) -> Number:
    """See `Solver.value`."""
    with working_precision(bits + _GUARD_BITS):
        return solver_of(system).value(request, bits)


def second_opinion(system: System, request: Request, bits: int) -> Number:
    with working_precision(bits + _GUARD_BITS):
        return solver_of(system).second_opinion(request, bits)
