"""A quantity to digits: runs the routes, and lets no value out on which they differ."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

from flint import arb, fmpq
from mpmath import mpf
from sympy import Expr, Rational

from symretrial import limits
from symretrial.display import html_table
from symretrial.errors import (
    LimitError,
    NotOffered,
    RoutesDisagree,
    UndefinedError,
    UnstableError,
)
from symretrial.evaluate import enclosures
from symretrial.evaluate.digits import decimal_text, nearest_double, to_mpf
from symretrial.evaluate.stability import with_condition
from symretrial.inputs.names import unknown_name
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.models.targets import concrete_target, parse_target
from symretrial.numeric.balls import Number, bits_for, is_accurate, working_precision
from symretrial.numeric.route import solver_of

Route = Literal["both", "symbolic", "numeric"]
DEFAULT_DIGITS = 30
_SHORT_EXACT_BITS = 3300
_EXACT_SHOWN_UP_TO = 200


@dataclass(frozen=True)
class Answer:
    """A quantity's value, and how it was reached."""

    quantity: str
    value: mpf
    text: str
    """The value to `digits` significant digits."""
    digits: int
    exact: Rational | None
    double: float | None
    """The correctly rounded double, where it is known."""
    routes: tuple[str, ...]
    note: str | None = None
    """Why only one route answered, and what second opinion or limit it had."""

    def __str__(self) -> str:
        is_shown = self.exact is not None and len(str(self.exact)) <= _EXACT_SHOWN_UP_TO
        routes = "both routes agree" if len(self.routes) == 2 else self.note or f"{self.routes[0]} route"
        return f"{self.quantity} = {self.text}  ({f'exactly {self.exact}; ' * is_shown}{routes})"

    __repr__ = __str__

    def _repr_html_(self) -> str:
        row = [
            self.quantity,
            self.text,
            "" if self.exact is None else self.exact,
            self.note or ", ".join(self.routes),
        ]
        return html_table(["quantity", "value", "exact", "routes"], [row])


@dataclass(frozen=True)
class _Found:
    value: Number
    digits: int
    routes: tuple[str, ...]
    notes: tuple[str, ...] = ()


def _symbolic(expr: Expr, system: System, digits: int | None) -> _Found:
    digits = digits or DEFAULT_DIGITS
    return _Found(enclosures.enclose(expr, system, enclosures.symbolic_value, digits), digits, ("symbolic",))


def _numeric(expr: Expr, system: System, digits: int | None) -> _Found:
    most = solver_of(system).max_digits if expr.has(Quantity) else None
    if most is None:
        digits = digits or DEFAULT_DIGITS
        return _Found(
            enclosures.enclose(expr, system, enclosures.numeric_value, digits), digits, ("numeric",)
        )
    limit = f"the method for this model gives at most {most} digits"
    needs_chain = any(atom.name != "load" for atom in expr.atoms(Quantity))
    if needs_chain and digits and digits > most:
        raise LimitError(f"{limit}: ask for {most} or fewer")
    value = enclosures.enclose_once(expr, system, enclosures.numeric_value, max(most, digits or 0) + 6)
    if isinstance(value, fmpq):
        return _Found(value, digits or DEFAULT_DIGITS, ("numeric",))
    if not is_accurate(value, bits_for(digits or most) - 4):
        raise LimitError(f"{limit} of each quantity, and fewer of this one: ask for fewer")
    return _Found(value, digits or most, ("numeric",), (limit,))


def _require_agreement(first: Number, second: Number, names: tuple[str, str], digits: int) -> None:
    with working_precision(bits_for(enclosures.working_digits(digits)) + 64):
        both_exact = isinstance(first, fmpq) and isinstance(second, fmpq)
        if first == second if both_exact else arb(first).overlaps(arb(second)):
            return
    raise RoutesDisagree(
        f"the {names[0]} and the {names[1]} disagree, so no value is given. This is a fault of symretrial's:"
        " please report the command"
    )


def _with_second_opinion(found: _Found, expr: Expr, system: System, reason: Exception) -> _Found:
    notes = [f"one route only: the symbolic route stopped ({reason})", *found.notes]
    if method := solver_of(system).second_method:
        try:
            digits = enclosures.working_digits(found.digits)
            second = enclosures.enclose_once(expr, system, enclosures.second_numeric_value, digits)
        except (NotOffered, LimitError) as error:
            notes.append(f"there was no second opinion ({error})")
        else:
            _require_agreement(found.value, second, ("first numerical method", "second"), found.digits)
            notes.append(f"the second opinion was {method}")
    return _Found(found.value, found.digits, found.routes, tuple(notes))


def _numeric_alone(expr: Expr, system: System, digits: int | None, reason: NotOffered | LimitError) -> _Found:
    try:
        found = _numeric(expr, system, digits)
    except NotOffered as error:
        if str(error) == str(reason):
            raise
        raise type(reason)(f"neither route can answer. Symbolic: {reason}. Numeric: {error}") from None
    return _with_second_opinion(found, expr, system, reason)


def _confirmed(found: _Found, expr: Expr, system: System) -> _Found:
    try:
        if isinstance(found.value, fmpq) and found.value == 0:  # no precision gives digits of a zero
            digits = enclosures.working_digits(found.digits)
            other = enclosures.enclose_once(expr, system, enclosures.numeric_value, digits)
        else:
            other = _numeric(expr, system, found.digits).value
    except (NotOffered, LimitError) as error:
        note = f"one route only: the numeric route stopped ({error})"
        return _Found(found.value, found.digits, found.routes, (note,))
    except (UnstableError, UndefinedError) as error:
        raise RoutesDisagree(f"the symbolic route has a value, but the numeric route says: {error}") from None
    _require_agreement(found.value, other, ("symbolic route", "numeric route"), found.digits)
    return _Found(other if isinstance(other, fmpq) else found.value, found.digits, ("symbolic", "numeric"))


def _both(expr: Expr, system: System, digits: int | None) -> _Found:
    try:
        found = _symbolic(expr, system, digits)
    except (NotOffered, LimitError) as reason:
        return _numeric_alone(expr, system, digits, reason)
    return _confirmed(found, expr, system)


def require_options(digits: int | None, route: str) -> None:
    if digits is not None:
        limits.require_digits(digits)
    if route not in get_args(Route):
        raise unknown_name("route", str(route), get_args(Route))


def answer(system: System, quantity: str, digits: int | None = None, route: str = "both") -> Answer:
    """Without `digits`, 30 are given, or as many as a limited method has."""
    require_options(digits, route)
    return replace(
        expression_answer(system, parse_target(quantity, system), digits, route), quantity=quantity
    )


def expression_answer(system: System, target: Expr, digits: int | None, route: str) -> Answer:
    expr = concrete_target(target, system)
    try:
        found = {"both": _both, "symbolic": _symbolic, "numeric": _numeric}[route](expr, system, digits)
    except UnstableError as error:
        raise with_condition(error, system) from None
    except UndefinedError as error:
        raise UndefinedError(f"{target} is undefined here: {error}") from None
    value = found.value
    is_short = isinstance(value, fmpq) and value.height_bits() <= _SHORT_EXACT_BITS
    return Answer(
        quantity=str(target),
        value=to_mpf(value, found.digits),
        text=decimal_text(value, found.digits),
        digits=found.digits,
        exact=Rational(int(value.p), int(value.q)) if is_short else None,
        double=nearest_double(value),
        routes=found.routes,
        note="; ".join(found.notes) or None,
    )
