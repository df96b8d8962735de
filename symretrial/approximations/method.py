"""What an approximate method offers, and its results, which always say what they are."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Any, ClassVar

import sympy
from flint import arb
from sympy import Expr

from symretrial import limits
from symretrial.approximations.names import METHODS
from symretrial.errors import InputError, LimitError, NotOffered, UnstableError
from symretrial.evaluate.answers import expression_answer
from symretrial.evaluate.digits import decimal_text
from symretrial.evaluate.stability import with_condition
from symretrial.inputs.expressions import as_number, parse_expression
from symretrial.inputs.names import unknown_name
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.models.targets import concrete_target, quantity_scope
from symretrial.numeric.balls import Number, ball_value, bits_for, is_accurate, working_precision

_COMPARED_DIGITS = 10


class Method(ABC):
    """One approximation for one system. The constructor refuses a model or a setting that does not fit."""

    settings: ClassVar[tuple[str, ...]] = ()
    """Names that it takes beside the model's parameters, such as the level of a cut."""
    extras: ClassVar[Mapping[str, int]] = {}
    """Its own quantities beyond the catalogue, with the number of their arguments."""

    system: System
    """The system with nothing left open."""
    exact: System | None
    """The system whose exact values it approximates, if there is one to measure it against."""

    @abstractmethod
    def __init__(self, system: System, settings: Mapping[str, Any]) -> None: ...

    @abstractmethod
    def value(self, name: str, args: tuple[sympy.Rational, ...], bits: int) -> Number:
        """What the method gives, with a radius that covers its arithmetic, not its distance from the truth.

        It is called inside `working_precision`, and raises `NotOffered` for a quantity that it lacks.
        """


@dataclass(frozen=True)
class Approximation:
    """No reference value: its digits are right for the method, not for the queue."""

    method: str
    quantity: str
    approximate_value: float
    text: str
    exact_text: str | None = None
    relative_error: float | None = None

    def __str__(self) -> str:
        measured = ""
        if self.exact_text is not None:
            error = "" if self.relative_error is None else f", relative error {self.relative_error:+.2e}"
            measured = f"; the exact value is {self.exact_text}{error}"
        return f"{self.quantity} ~ {self.text}  (an approximation, by {self.method}{measured})"

    __repr__ = __str__


def method_named(name: str) -> type[Method]:
    if name not in METHODS:
        raise unknown_name("approximation", name, METHODS)
    module, _, attribute = METHODS[name].partition(":")
    return getattr(import_module(f"symretrial.approximations.{module}"), attribute)


def prepared(name: str, system: System, settings: Mapping[str, Any]) -> Method:
    kind = method_named(name)
    for setting in settings.keys() - set(kind.settings):
        raise unknown_name(f"setting of {name},", setting, kind.settings)
    try:
        return kind(system, settings)
    except UnstableError as error:
        raise with_condition(error, system) from None


def _target(method: Method, quantity: str) -> Expr:
    def extra(name: str, count: int) -> Any:
        def make(*arguments: Any) -> Expr:
            if len(arguments) != count:
                raise InputError(f"{name} takes {count} argument(s)")
            return sympy.Function(name)(*map(as_number, arguments))

        return make

    scope = quantity_scope(method.system.model, method.system.names, free=False)
    extras = {name: extra(name, count) for name, count in method.extras.items()}
    return parse_expression(quantity, replace(scope, functions={**scope.functions, **extras}))


def approximate_value(method: Method, expr: Expr, digits: int) -> Number:
    bits = bits_for(max(digits, _COMPARED_DIGITS) + 6)

    def leaf(atom: Expr) -> Number:
        if any(getattr(atom, "orders", ())) or not all(argument.is_Rational for argument in atom.args):
            raise NotOffered(f"an approximation takes no derivative and no irrational argument: {atom}")
        return method.value(atom.name, atom.args, bits)

    with working_precision(bits + 32):
        value = ball_value(expr, leaf)
    if not is_accurate(value, bits_for(digits) - 4):
        raise LimitError(f"this method cannot give {digits} digits here: ask for fewer")
    return value


def approximation(name: str, method: Method, quantity: str, digits: int) -> Approximation:
    """With its error, where the exact value can be had."""
    limits.require_digits(digits)
    target = _target(method, quantity)
    value = approximate_value(method, concrete_target(target, method.system), digits)
    with working_precision(64):
        result = Approximation(name, quantity, float(arb(value)), decimal_text(value, digits))
    is_ours = all(
        isinstance(atom, Quantity) for atom in target.atoms(Quantity, sympy.core.function.AppliedUndef)
    )
    if method.exact is not None and is_ours:
        with suppress(NotOffered, LimitError):
            exact = expression_answer(method.exact, target, _COMPARED_DIGITS, "both")
            error = result.approximate_value / float(exact.value) - 1 if float(exact.value) else None
            # An error below the digits shown is the arithmetic's, not the method's.
            error = 0.0 if error is not None and abs(error) < 10.0**-digits else error
            return replace(result, exact_text=exact.text, relative_error=error)
    return result
