"""One route's value for an expression of quantities, at whatever precision its cancellations need."""

from collections.abc import Callable

from flint import arb
from mpmath import mpf
from sympy import Expr, Rational

from symretrial.errors import LimitError, NotOffered, UndefinedError
from symretrial.evaluate.digits import nearest_double, rounds_alike
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.numeric import route as numeric_route
from symretrial.numeric.balls import Number, ball_value, bits_for, is_accurate, to_fmpq, working_precision
from symretrial.symbolic import route as symbolic_route

AtomValue = Callable[[System, Quantity, int], Number]

_DOUBLE_DIGITS = 17
_EXTRA_DIGITS = (6, 40, 350)


def as_ball(value: Rational | mpf, digits: int) -> Number:
    """A result of the symbolic route, with the error that it promises."""
    if isinstance(value, Rational):
        return to_fmpq(value)
    sign, mantissa, exponent, _ = value._mpf_
    with working_precision(bits_for(digits) + 32):
        middle = arb((-int(mantissa) if sign else int(mantissa), int(exponent)))
        return middle * arb(1, arb(10) ** -digits)


def symbolic_value(system: System, atom: Quantity, digits: int) -> Number:
    return as_ball(symbolic_route.value(system, atom, digits), digits)


def _numeric_bits(system: System, digits: int) -> int:
    most = numeric_route.solver_of(system).max_digits
    return bits_for(digits if most is None else min(digits, most))


def numeric_value(system: System, atom: Quantity, digits: int) -> Number:
    bits = _numeric_bits(system, digits)
    return numeric_route.value(system, numeric_route.request_for(atom, bits), bits)


def second_numeric_value(system: System, atom: Quantity, digits: int) -> Number:
    bits = _numeric_bits(system, digits)
    return numeric_route.second_opinion(system, numeric_route.request_for(atom, bits), bits)


def enclose_once(expr: Expr, system: System, atom_value: AtomValue, digits: int) -> Number:
    """The expression, from its quantities to `digits` digits each."""
    values = {atom: atom_value(system, atom, digits) for atom in sorted(expr.atoms(Quantity), key=str)}

    def leaf(node: Expr) -> Number:
        if node not in values:
            raise NotOffered(f"{node.func} cannot be evaluated in a quantity")
        return values[node]

    with working_precision(bits_for(digits) + 32):
        return ball_value(expr, leaf)


def working_digits(digits: int, attempt: int = 0) -> int:
    return max(digits, _DOUBLE_DIGITS) + _EXTRA_DIGITS[attempt]


def enclose(expr: Expr, system: System, atom_value: AtomValue, digits: int) -> Number:
    """A value that settles `digits` digits and the nearest double, or a refusal."""
    for attempt in range(len(_EXTRA_DIGITS)):
        value = enclose_once(expr, system, atom_value, working_digits(digits, attempt))
        if rounds_alike(value, digits) and nearest_double(value) is not None:
            return value
        # On a tie, such as 1/4 to one digit, no precision settles the rounding; both neighbours are right.
        if attempt and is_accurate(value, bits_for(working_digits(digits))):
            return value
    if not value.is_finite():
        raise UndefinedError("it overflows, or divides by what cannot be told from 0")
    if not value.contains(0):
        raise LimitError(f"{digits} digits of the value cannot be had: ask for fewer")
    size = value.abs_upper().str(2, radius=False)
    raise LimitError(
        f"the value cannot be told from 0: its size is at most {size}, and no digit of it is known"
    )
