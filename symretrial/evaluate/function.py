"""A derived formula as a Python function, which refuses what the model refuses."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from mpmath import mp, mpf
from mpmath.libmp import from_rational, to_float
from sympy import Expr, Rational, Symbol
from sympy.core.function import AppliedUndef
from sympy.tensor import Indexed

from symretrial import limits
from symretrial.errors import InputError, NotOffered, UndefinedError, UnstableError
from symretrial.evaluate.answers import expression_answer
from symretrial.evaluate.stability import with_condition
from symretrial.inputs.expressions import Entry
from symretrial.inputs.names import unknown_name
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.models.targets import specialized_target
from symretrial.models.values import rational_value
from symretrial.numeric.balls import bits_for
from symretrial.symbolic.evaluator import compile_expression
from symretrial.symbolic.route import require_stable
from symretrial.symbolic.steps import Equation

Compiled = Callable[[Mapping[Symbol, Rational]], Any]
_GUARD_DIGITS = 3
_DOUBLE_DIGITS = 30


class Evaluator:
    """Call it with the open parameters and the arguments, by keyword."""

    def __init__(
        self, system: System, result: Equation, load: Expr | None, digits: int, doubles: bool
    ) -> None:
        limits.require_digits(digits)
        self._system, self._target, self._load = system, result.left, load
        self._expr = result.right
        self._digits = max(digits, _DOUBLE_DIGITS) if doubles else digits
        self._doubles = doubles
        self._arguments = {x.name: x for x in self._target.free_symbols if x.name not in system.names}
        self._points = [x for x in self._arguments.values() if self._is_plain_point(x)]
        self._structured = {
            name
            for name, parameter in system.model.parameters.items()
            if parameter.is_law or parameter.domain == "probabilities"
        }
        self._compile = lru_cache(maxsize=32)(self._compile_once)
        self._prepare = lru_cache(maxsize=256, typed=True)(self._prepare_once)

    def _is_plain_point(self, symbol: Symbol) -> bool:
        places = (zip(x.spec.kinds, x.args, strict=True) for x in self._target.atoms(Quantity))
        return all(kind == "point" and arg == symbol for x in places for kind, arg in x if arg.has(symbol))

    def _compile_once(self, expr: Expr) -> Compiled | None:
        """None where the result is a recursion, or stands on another quantity, and so is no formula."""
        if expr.has(Quantity, AppliedUndef, Indexed, Entry):
            return None
        return compile_expression(expr, self._digits + _GUARD_DIGITS)

    def _prepare_once(self, /, **given: Any) -> tuple[System, Compiled | None, dict[Symbol, Rational]]:
        for name in given.keys() - set(self._system.names):
            if not self._structured & given.keys():
                raise unknown_name("argument", name, [*self._system.open_parameters, *self._arguments])
        for name in given.keys() & set(self._system.names) - set(self._system.open_parameters):
            raise InputError(
                f"{name} was fixed in the derivation; to leave it open, derive with {name}='{name}'"
            )
        system = self._system.bind(given)
        has_laws = bool(self._structured & given.keys())
        expr = system.specialize(self._expr) if has_laws else self._expr
        needed = expr.free_symbols | (self._load.free_symbols if self._load is not None else set())
        if any(symbol.name in system.open_parameters for symbol in needed):
            system.require_concrete()
        try:
            self._require_stable(system)
        except UnstableError as error:
            raise with_condition(error, system) from None
        values = {x: system.substitute(x) for x in expr.free_symbols if x.name in system.names}
        return system, self._compile(expr), values

    def _require_stable(self, system: System) -> None:
        if self._target.has(Quantity) and all(
            x.name == "load" or x.is_of_law for x in self._target.atoms(Quantity)
        ):
            return
        load = None if self._load is None else system.specialize(self._load)
        # On the edge of a domain the load has a form of its own, as it has at persist = 1.
        if load is not None and load.is_Rational and load < 1 and not {0, 1} & self._bound_values(system):
            return
        require_stable(system)

    def _bound_values(self, system: System) -> set[Any]:
        opened = (name for name in self._system.open_parameters if name not in self._structured)
        return {system.substitute(Symbol(name)) for name in opened}

    def _at(self, given: dict[str, Any]) -> mpf | float:
        arguments = {x: rational_value(name, given.pop(name)) for name, x in self._arguments.items()}
        try:
            system, compiled, values = self._prepare(**given)
        except TypeError:  # a list or an array is no key of the cache
            system, compiled, values = self._prepare_once(**given)
        if len(self._points) < len(arguments) or any(abs(x.p) > x.q for x in arguments.values()):
            specialized_target(self._target.xreplace(arguments), system)
        try:
            if compiled is None or any(x.p < 0 for name, x in arguments.items() if name not in self._points):
                raise NotOffered("no formula holds here")
            value = compiled(values | arguments)
        except (UndefinedError, NotOffered):
            # The general formula can fail at a special point, such as persist = 1, which has its own.
            value = expression_answer(
                system, self._target.xreplace(arguments), self._digits, "symbolic"
            ).value
        bits = bits_for(self._digits) + 16
        raw = from_rational(value.p, value.q, bits, "n") if isinstance(value, Rational) else value._mpf_
        return to_float(raw, rnd="n") if self._doubles else mp.make_mpf(raw)

    def __call__(self, /, **given: Any) -> Any:
        if missing := sorted(self._arguments.keys() - given.keys()):
            raise InputError(f"missing a value for {', '.join(missing)}")
        arrays = [name for name, x in given.items() if getattr(x, "ndim", 0) and name not in self._structured]
        return self._over_arrays(given, arrays) if arrays else self._at(given)

    def _over_arrays(self, given: dict[str, Any], names: list[str]) -> Any:
        import numpy

        try:
            arrays = numpy.broadcast_arrays(*(given[name] for name in names))
        except ValueError:
            shapes = ", ".join(f"{name} {given[name].shape}" for name in names)
            raise InputError(f"the arrays' shapes do not broadcast: {shapes}") from None
        result = numpy.empty(arrays[0].shape, dtype=float if self._doubles else object)
        for index in numpy.ndindex(result.shape):
            result[index] = self._at(
                given | {x: array[index] for x, array in zip(names, arrays, strict=True)}
            )
        return result
