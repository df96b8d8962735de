"""A parameter's value: read from what the user gave, and held against its domain."""

import os
import re
from collections.abc import Mapping
from typing import Any, TypeAlias

from sympy import Basic, Expr, Float, MatrixBase, Rational, Symbol, Tuple

from symretrial.errors import InputError, located
from symretrial.inputs.expressions import Scope, parse
from symretrial.inputs.names import shorten
from symretrial.inputs.numbers import exact_number
from symretrial.laws.files import inline_files
from symretrial.laws.law import Law, require_number, value_text
from symretrial.laws.parse import parse_law, require_kind
from symretrial.models.description import NUMBER_DOMAINS, Model, Parameter

Value: TypeAlias = Expr | Tuple | Law
"""A number, an expression in symbols, a list of those, or a law. An open parameter is its own symbol."""
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,99}(?:\.[0-9]{1,99}|/[1-9][0-9]{0,99})?")


def plain_value(given: Any) -> Basic:
    """A number or expression, or nested lists of them, from text or from Python, NumPy or SymPy."""
    if isinstance(given, str):
        return parse(given, Scope(free=True))
    if isinstance(given, MatrixBase) or getattr(given, "ndim", False):
        given = given.tolist()
    if isinstance(given, list | tuple | Tuple):
        return Tuple(*map(plain_value, given))
    if isinstance(given, Expr):
        symbols = {symbol: Symbol(symbol.name) for symbol in given.free_symbols}
        return given.xreplace(symbols | {number: exact_number(number) for number in given.atoms(Float)})
    return exact_number(given[()] if getattr(given, "ndim", None) == 0 else given)


def rational_value(name: str, given: Any) -> Rational:
    if isinstance(given, str) and _PLAIN_NUMBER.fullmatch(given):  # spares the parser on the usual input
        whole, _, decimals = given.partition(".")
        top, _, bottom = whole.partition("/")
        return Rational(int(top + decimals), int(bottom or 10 ** len(decimals)))
    value = plain_value(given)
    require_number(value, name, signed=True)
    if not value.is_Rational:
        raise InputError(f"{name} needs a number, not {value}")
    return value


def _law_value(given: Any, domain: str) -> Value:
    if isinstance(given, Law | Symbol):
        return given
    if isinstance(given, list | tuple) and len(given) == 2:
        first, second = map(plain_value, given)
        is_matrix = isinstance(first, Tuple) and all(isinstance(row, Tuple) for row in first)
        given = f"{'map' if is_matrix else 'ph'}({value_text(first)}, {value_text(second)})"
    return parse_law(str(given), domain)


def read_value(parameter: Parameter, given: Any) -> Value:
    """A law is text, or a pair of arrays: (initial, subgenerator) or (D0, D1)."""
    with located(parameter.name):
        return _law_value(given, parameter.domain) if parameter.is_law else plain_value(given)


def require_domain(parameter: Parameter, value: Value) -> None:
    if parameter.is_law and isinstance(value, Law):
        require_kind(value, parameter.domain)
    elif isinstance(value, Law):
        raise InputError(f"{parameter.name} needs a number, not the law {value}")
    elif not parameter.is_law:
        _require_numbers(parameter, value)


def _require_numbers(parameter: Parameter, value: Expr | Tuple) -> None:
    domain = parameter.domain
    for number in value if domain == "probabilities" and isinstance(value, Tuple) else [value]:
        require_number(number, parameter.name, signed=True)
        if not number.is_Rational:
            continue
        too_low = number <= 0 if domain in ("positive", "positive probability", "count") else number < 0
        too_high = "probabilit" in domain and number > 1
        if too_low or too_high or (domain in ("whole", "count") and not number.is_Integer):
            shown = shorten(value_text(number)) + (", which is negative" if number < 0 else "")
            raise InputError(f"{parameter.name} must be {NUMBER_DOMAINS[domain]}, not {shown}")


def read_law_files(model: Model, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values, with the files that laws name read in. Only for a caller's own values, never a file's."""
    laws = {name for name, parameter in model.parameters.items() if parameter.is_law}
    return {
        name: inline_files(os.fspath(value))
        if name in laws and isinstance(value, str | os.PathLike)
        else value
        for name, value in given.items()
    }
