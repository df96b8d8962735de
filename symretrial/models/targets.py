"""Expressions of quantities, such as var_orbit / mean_orbit, and the check on their arguments."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from sympy import Basic, Expr, S, Symbol

from symretrial import limits
from symretrial.errors import InputError, UndefinedError
from symretrial.inputs.expressions import Scope, as_number, parse_expression
from symretrial.inputs.names import unknown_name
from symretrial.models.description import Model
from symretrial.models.quantities import QUANTITIES, Quantity, Spec, quantity
from symretrial.models.system import System


def _maker(spec: Spec, laws: list[str]) -> Callable[..., Expr]:
    def make(*arguments: Any) -> Expr:
        if len(arguments) != len(spec.letters):
            raise InputError(f"write {spec.signature}")
        if spec.kinds[:1] == ("law",) and str(arguments[0]) not in laws:
            raise unknown_name("law", str(arguments[0]), laws)
        return quantity(spec.name, *map(as_number, arguments))

    return make


def _derivative(*arguments: Any) -> Expr:
    if len(arguments) not in (3, 4) or not isinstance(arguments[1], Symbol):
        raise InputError("write derivative(expression, variable, point), with the order last if it is not 1")
    expr, variable, point, order = map(as_number, (*arguments, S.One)[:4])
    if not (order.is_Integer and 0 <= order <= limits.ORDER):
        raise InputError(f"the order of a derivative must be a whole number up to {limits.ORDER}")
    return expr.diff(variable, order).xreplace({variable: point})


def quantity_scope(model: Model, more_names: Iterable[str] = (), *, free: bool = True) -> Scope:
    """The parameters and the quantities. With `free`, any other name is a symbol, as z in pgf(0, z)."""
    laws = [name for name, parameter in model.parameters.items() if parameter.is_law]
    functions = {name: _maker(spec, laws) for name, spec in QUANTITIES.items()} | {"derivative": _derivative}
    return Scope({name: Symbol(name) for name in [*model.parameters, *more_names]}, functions, free)


def arguments_of(expr: Basic) -> set[Symbol]:
    """The symbols that stand in the arguments of quantities."""
    return {symbol for atom in expr.atoms(Quantity) for symbol in atom.free_symbols}


def parse_target(text: str, system: System) -> Expr:
    """What a user asks for, with the parameters' values not yet put in."""
    if not isinstance(text, str):
        raise InputError(f"a quantity is text, such as 'mean_orbit', not {text!r}")
    return parse_quantity(text, system.model, system.names)


@lru_cache(maxsize=256)
def parse_quantity(text: str, model: Model, more_names: tuple[str, ...] = ()) -> Expr:
    scope = quantity_scope(model, more_names)
    target = parse_expression(text, scope)
    for symbol in target.free_symbols - arguments_of(target):
        if symbol.name not in scope.names:
            raise unknown_name("quantity", symbol.name, [*scope.functions, *scope.names])
    laws = {Symbol(name) for name, parameter in model.parameters.items() if parameter.is_law}
    without_laws = target.replace(lambda x: isinstance(x, Quantity) and x.is_of_law, lambda x: x.args[1])
    for law in laws & without_laws.free_symbols:
        raise InputError(f"{law} is a law: ask for moment({law}, k) or lst({law}, s)")
    return target


def require_arguments(atom: Quantity, system: System | None = None) -> None:
    """Refuse a known argument that lies outside its range. Only a finite orbit has a pgf at every z."""
    for letter, kind, value in zip(atom.spec.letters, atom.spec.kinds, atom.args, strict=True):
        if any(not inner.is_of_law for inner in value.atoms(Quantity)):
            raise InputError(f"a quantity of the queue cannot be an argument of {atom.spec.signature}")
        if value.free_symbols:
            continue
        what = f"{letter} in {atom.spec.signature}"
        if kind in ("state", "count", "order") and not value.is_Integer:
            raise InputError(f"{what} must be a whole number, not {value}")
        if kind in ("order", "time") and value.is_negative:
            raise InputError(f"{what} must be 0 or more, not {value}")
        if kind == "order":
            limits.require_within(int(value), limits.ORDER, what)
        if kind == "point" and system and system.model.top_level(system) is None and abs(value) > 1:
            raise InputError(f"{what} must lie between -1 and 1, not {value}")


def specialized_target(target: Expr, system: System) -> Expr:
    """The target with the values given so far put in, and its arguments checked."""
    for atom in system.substitute(target).atoms(Quantity):
        require_arguments(atom, system)
    expr = system.specialize(target)
    if expr.has(S.NaN, S.ComplexInfinity):
        raise UndefinedError(f"{target} divides by zero here")
    return expr


def concrete_target(target: Expr, system: System) -> Expr:
    """The same for evaluation, where nothing that it needs may be open."""
    expr = specialized_target(target, system)
    names = {symbol.name for symbol in expr.free_symbols}
    if unknown := sorted(names - set(system.names)):
        raise InputError(f"{target} needs a number for {', '.join(unknown)}; derive gives a formula in it")
    if names or expr.has(Quantity):
        system.require_concrete()
    return expr
