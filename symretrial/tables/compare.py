"""Another program's results, from a CSV file, against our values."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import zip_longest
from pathlib import Path

from sympy import Rational

from symretrial import limits
from symretrial.errors import InputError, RoutesDisagree, SymretrialError, UnstableError, located
from symretrial.inputs.expressions import Scope, parse_expression, plain
from symretrial.inputs.spreadsheets import Row, read_rows
from symretrial.models.description import Model
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.models.targets import parse_quantity
from symretrial.models.values import read_value
from symretrial.tables.agreement import agreement
from symretrial.tables.formats import PARAMETER_SUFFIX

_EXACT_DIGITS = 50
_NO_NUMBER = ("nan", "inf", "-inf", "+inf", "infinity", "-infinity", "na", "n/a", "#n/a", "null", "none")


@dataclass(frozen=True)
class Comparison:
    line: int
    params: dict[str, str]
    quantity: str
    value: str
    reference: str | None = None
    right_digits: int | None = None
    given_digits: int | None = None
    note: str | None = None


def _text(cell: str) -> str:
    return plain(cell.removeprefix("'"))


def _key(cell: str) -> str:
    return "_".join(_text(cell).lower().split())


def _is_quantity(text: str, model: Model) -> bool:
    with suppress(SymretrialError):
        return bool(parse_quantity(text, model).has(Quantity))
    return False


class _Columns:
    """Either a column for each quantity, or the two columns `quantity` and `value`."""

    def __init__(self, heading: Row, model: Model) -> None:
        self.names = [_text(cell) for cell in heading.cells]
        keys = [_key(cell) for cell in heading.cells]
        self.long = (
            (keys.index("quantity"), keys.index("value")) if {"quantity", "value"} <= set(keys) else None
        )
        by_key = {_key(name): name for name in model.parameters}
        self.parameters: dict[str, int] = {}
        self.quantities: dict[str, int] = {}
        for place, (name, key) in enumerate(zip(self.names, keys, strict=True)):
            bare = name.removesuffix(PARAMETER_SUFFIX)
            parameter = bare if bare in model.parameters else by_key.get(key)
            if parameter and place not in (self.long or ()):
                if self.parameters.setdefault(parameter, place) != place and bare == name:
                    raise InputError(f"line {heading.line}: two columns give {parameter}")
            elif not self.long and (found := next((x for x in (name, key) if _is_quantity(x, model)), None)):
                self.quantities[found] = place

    def params(self, cells: list[str], model: Model) -> dict[str, str]:
        """The parameters, and the symbols that their values bring in."""
        given = {name: _text(cells[place]) for name, place in self.parameters.items() if cells[place]}
        values = [read_value(model.parameters[name], text) for name, text in given.items()]
        symbols = {symbol.name for value in values for symbol in value.free_symbols} - model.parameters.keys()
        return given | {name: _text(cells[place]) for place, name in enumerate(self.names) if name in symbols}

    def results(self, cells: list[str]) -> list[tuple[str, str]]:
        if self.long:
            return [(_text(cells[self.long[0]]), _text(cells[self.long[1]]))]
        return [(quantity, _text(cells[place])) for quantity, place in self.quantities.items()]


def _number(text: str) -> tuple[Fraction, int]:
    """The value, and how many significant digits it is given to."""
    value = parse_expression(text, Scope())
    if not isinstance(value, Rational):
        raise InputError(f"'{text}' is not a number")
    digits = _EXACT_DIGITS
    with suppress(ArithmeticError):
        digits = min(len(Decimal(text).as_tuple().digits), limits.DIGITS)
    return Fraction(value.p, value.q), digits


def _compared(line: int, system: System, quantity: str, text: str) -> Comparison:
    has_number = bool(text) and text.lower() not in _NO_NUMBER
    value, digits = _number(text) if has_number else (Fraction(0), 15)
    try:
        found = agreement(value, system, quantity, digits)
    except (InputError, RoutesDisagree):
        raise
    except SymretrialError as error:
        is_wrong = has_number and isinstance(error, UnstableError)
        return Comparison(
            line, system.texts(), quantity, text, None, 0 if is_wrong else None, note=str(error)
        )
    right, given = (found.right_digits, digits) if has_number else (0, None)
    return Comparison(
        line, system.texts(), quantity, text, found.reference.text, right, given, found.reference.note
    )


def compare(model: Model, path: Path, fixed: Mapping[str, str]) -> Iterator[Comparison]:
    """`fixed` gives the parameters that have no column. Rows above the heading are taken for a title."""
    rows = iter(read_rows(path))
    for heading in rows:
        columns = _Columns(heading, model)
        if columns.long or (columns.quantities and (columns.parameters or fixed)):
            break
    else:
        raise InputError(
            f"{path} has no heading that names parameters of {model.name}, and either quantities or the"
            " columns 'quantity' and 'value'"
        )
    for row in rows:
        if row.cells == heading.cells:
            continue
        with located(f"{path}, line {row.line}"):
            if any(row.cells[len(heading.cells) :]):
                raise InputError("it has more cells than the heading; quote a cell that holds the separator")
            cells = [cell for cell, _ in zip_longest(row.cells, heading.cells, fillvalue="")]
            system = System(model, {**fixed, **columns.params(cells, model)})
            yield from (_compared(row.line, system, *result) for result in columns.results(cells))
