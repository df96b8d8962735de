"""A derived formula as a Python function, which refuses what the model refuses."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from mpmath import mp, mpf
from mpmath.libmp import from_rational, to_float
from sympy import Expr, Indexed, Rational, Symbol
from sympy.core.function import AppliedUndef

from symretrial import limits
from symretrial.errors import InputError, NotOffered, UndefinedError, UnstableError
from symretrial.evaluate.answers import expression_answer
from symretrial.evaluate.stability import with_condition
from symretrial.inputs.expressions import Entry
from symretrial.inputs.names import unknown_name
from symretrial.models.interior import Interior
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System
from symretrial.models.targets import specialized_target
from symretrial.models.values import rational_value
from symretrial.numeric.balls import bits_for
from symretrial.symbolic.evaluator import compile_expression
from symretrial.symbolic.route import load_of, require_stable
from symretrial.symbolic.steps import Equation

Compiled = Callable[[Mapping[Symbol, Rational]], Any]
_GUARD_DIGITS = 3
_DOUBLE_DIGITS = 30
_DISCONTINUOUS = ("load", "blocking_retrial")
"""Where a rate vanishes these jump, or cease to exist, though their formulas go on smoothly."""


class _Prepared(NamedTuple):
    """The formula and its parameters' values, once those have passed every check."""

    formula: Compiled | None
    values: dict[Symbol, Rational]


class Evaluator:
    """Call it with the open parameters and the arguments, by keyword."""

    def __init__(
        self, system: System, result: Equation, load: Expr | None, digits: int, doubles: bool
    ) -> None:
        limits.require_digits(digits)
        self._system, self._target, self._expr, self._load = system, result.left, result.right, load
        self._digits, self._doubles = max(digits, _DOUBLE_DIGITS) if doubles else digits, doubles
        self._arguments = {x.name: x for x in self._target.free_symbols if x.name not in system.names}
        self._takes_only_points = all(map(self._is_plain_point, self._arguments.values()))
        self._open = {name: Symbol(name) for name in system.open_parameters}
        parameters = system.model.parameters.values()
        self._structured = {x.name for x in parameters if x.is_law or x.domain == "probabilities"}
        self._interior = Interior(system)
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

    def _prepare_once(self, /, **given: Any) -> _Prepared:
        has_laws = not self._structured.isdisjoint(given)
        for name in given.keys() - self._open.keys():
            if name in self._system.names:
                raise InputError(
                    f"{name} was fixed in the derivation; derive with {name}='{name}' to open it"
                )
            if not has_laws:  # a law may bring symbols of its own
                raise unknown_name("argument", name, [*self._open, *self._arguments])
        if not has_laws and self._load is not None:
            values = {self._open[name]: rational_value(name, value) for name, value in given.items()}
            if (
                self._interior.holds(values)
                and (load := self._load.xreplace(values)).is_Rational
                and load.p < load.q
            ):
                return _Prepared(self._compile(self._expr), values)
        system = self._checked(given)
        if not system.open_parameters and any(x.name in _DISCONTINUOUS for x in self._target.atoms(Quantity)):
            return _Prepared(None, {})
        if self._target == quantity("load"):
            return _Prepared(self._compile(load_of(system)), {})
        expr = system.specialize(self._expr) if has_laws else self._expr
        values = {x: system.substitute(x) for x in expr.free_symbols if x.name in system.names}
        return _Prepared(self._compile(expr), values)

    def _checked(self, given: Mapping[str, Any]) -> System:
        """A parameter may be left out if neither the formula nor the stability condition holds it."""
        system = self._system.bind(given)
        needed = self._expr.free_symbols | (set() if self._load is None else self._load.free_symbols)
        if any(symbol.name in system.open_parameters for symbol in needed):
            system.require_concrete()
        if any(x.name != "load" and not x.is_of_law for x in self._target.atoms(Quantity)):
            try:
                require_stable(system)
            except UnstableError as error:
                raise with_condition(error, system) from None
        return system

    def _value(self, given: dict[str, Any], arguments: dict[Symbol, Rational]) -> Rational | mpf:
        try:
            formula, values = self._prepare(**given)
        except TypeError:  # a list or an array is no key of the cache
            formula, values = self._prepare_once(**given)
        if not self._takes_only_points or any(abs(x.p) > x.q for x in arguments.values()):
            specialized_target(self._target.xreplace(arguments), self._system)
        if formula and (self._takes_only_points or all(x.p >= 0 or x.q > 1 for x in arguments.values())):
            with suppress(UndefinedError, NotOffered):
                return formula(values | arguments)
        # A special point, such as persist = 1 or n = -1, has a formula of its own.
        target = self._target.xreplace(arguments)
        return expression_answer(self._system.bind(given), target, self._digits, "symbolic").value

    def _at(self, given: dict[str, Any]) -> mpf | float:
        arguments = {x: rational_value(name, given.pop(name)) for name, x in self._arguments.items()}
        value, bits = self._value(given, arguments), bits_for(self._digits) + 16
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
