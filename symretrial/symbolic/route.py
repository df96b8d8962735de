"""The entrance to the symbolic route: picks a method by the model's structure, and enforces stability."""

from functools import lru_cache
from importlib import import_module

from mpmath import mpf
from sympy import Expr, Rational, S

from symretrial.errors import UndefinedError, UnstableError
from symretrial.models.quantities import Quantity
from symretrial.models.rules import RuleModel
from symretrial.models.system import System
from symretrial.symbolic.load_condition import load_condition
from symretrial.symbolic.solution import Solution
from symretrial.symbolic.steps import Equation, Step, expand_parts

_STABILITY_DIGITS = 60


def _method(system: System) -> str:
    model = system.model
    if not isinstance(model, RuleModel):
        return model.structure
    if model.orbit_max is not None:
        return "finite"
    return "timers" if model.has_timers else "markov"


@lru_cache(maxsize=256)
def solution_of(system: System) -> Solution:
    return import_module(f"symretrial.symbolic.{_method(system)}").solve(system)


def load_of(system: System) -> Expr:
    """0 for a finite orbit, which cannot rise when it is large."""
    load = solution_of(system).load()
    return S.Zero if load is None else load


def _number(expr: Expr, digits: int) -> Rational | mpf:
    if expr.is_Rational:
        return expr
    from symretrial.symbolic.evaluator import value_of

    return value_of(expr, digits)


def require_stable(system: System) -> None:
    """Refuse a queue whose load is known and is not below 1."""
    load = solution_of(system).load()
    if load is None or load.free_symbols:
        return
    if load == 1:
        raise UnstableError(
            "the load is 1, and must be below 1: a large orbit has zero drift, so the queue is unstable or"
            " its tail falls like a power"
        )
    if load.is_infinite or _number(1 - load, _STABILITY_DIGITS) <= 0:
        shown = (
            "infinite" if load.is_infinite else load if load.is_Rational else f"{float(_number(load, 6)):.6g}"
        )
        raise UnstableError(f"the queue is unstable: its load is {shown}, and must be below 1")


def steps_to(system: System, target: Quantity) -> tuple[Step, ...]:
    """The steps after the stationary law whose last equation gives the target."""
    if target.name == "load":
        text = "The queue is stable exactly when the load is below 1."
        return (Step("Load", text, (Equation(target, load_of(system), load_condition(system, load_of)),)),)
    require_stable(system)
    return solution_of(system).derive(target)


def formula(system: System, target: Quantity) -> Expr:
    """The derived expression for a quantity of the queue, with no named parts."""
    return expand_parts(steps_to(system, target)[-1].equations[-1].right)


def value(system: System, target: Quantity, digits: int) -> Rational | mpf:
    """A quantity of the queue at numbers: exact, or with a relative error below 10**-digits."""
    if target.name == "load":
        if load_of(system).is_infinite:
            raise UndefinedError("it is infinite, and the queue unstable")
        return _number(load_of(system), digits)
    require_stable(system)
    return solution_of(system).value(target, digits)
