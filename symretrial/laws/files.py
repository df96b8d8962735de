"""The matrices of a `ph` or a `map`, from a JSON or CSV file."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import dropwhile
from pathlib import Path
from typing import Any

from symretrial.errors import InputError
from symretrial.inputs.expressions import Scope, parse_expression
from symretrial.inputs.files import read_text
from symretrial.inputs.names import shorten
from symretrial.inputs.numbers import rational_text
from symretrial.inputs.spreadsheets import read_rows
from symretrial.inputs.toml import as_text

_FILE = re.compile(r"@?(?P<path>.*\.(?:json|csv|tsv)|(?<=@).+)", re.IGNORECASE)
_FILE_ARGUMENT = re.compile(
    r"(?<=[(,])\s*@?(?P<path>[^(),\[\]]*\.(?:json|csv|tsv))\s*(?=[,)])", re.IGNORECASE
)
_KEYS = (("d0", "d1"), ("initial", "subgenerator"), ("alpha", "t"), ("alpha", "s"), ("beta", "s"))


def _numbers(data: object, where: str) -> Any:
    """The same nested lists, each entry checked to be a number and written as text."""
    if isinstance(data, list):
        return [_numbers(entry, f"{where}, entry {place}") for place, entry in enumerate(data, 1)]
    with suppress(InputError):
        if (value := parse_expression(str(data), Scope())).is_Rational and not isinstance(data, bool):
            return rational_text(value)
    raise InputError(f"{where}: '{shorten(str(data), 30)}' is not a number")


def _contents(path: Path) -> Any:
    if path.suffix.lower() != ".json":
        rows = dropwhile(lambda row: not any(re.match(r"[-+−.\d]", x) for x in row.cells), read_rows(path))
        return [_numbers(row.filled(), f"{path}, line {row.line}") for row in rows]
    try:
        data = json.loads(read_text(path), parse_float=Decimal)
        if not isinstance(data, dict):
            return _numbers(data, str(path))
        known = {key for keys in _KEYS for key in keys}
        return {key.lower(): _numbers(x, f"{path}, {key}") for key, x in data.items() if key.lower() in known}
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: broken JSON ({error})") from None


def _two_parts(data: Any, is_json: bool) -> Sequence[Any]:
    if isinstance(data, dict):
        return next(([data[key] for key in keys] for keys in _KEYS if set(keys) <= data.keys()), ())
    if is_json or not data:
        return data if isinstance(data, list) else ()
    if len(data) == len(data[0]) + 1 and not data[0][0].startswith("-"):
        return data[0], data[1:]
    return data[: len(data) // 2], data[len(data) // 2 :]


def _whole_law(path: Path) -> str:
    parts = _two_parts(_contents(path), path.suffix.lower() == ".json")
    if len(parts) != 2 or not all(part and isinstance(part, list) for part in parts):
        raise InputError(
            f"{path} holds no law. In JSON give the keys D0 and D1, or initial and subgenerator; in CSV give"
            " the rows of D0 above those of D1, or the initial row above those of the subgenerator"
        )
    family = "map" if isinstance(parts[0][0], list) else "ph"
    return f"{family}({', '.join(as_text(part, str(path)) for part in parts)})"


def inline_files(text: str) -> str:
    """A law's text with its files read: `stream.json` as a whole, or `map(D0.csv, D1.csv)` in parts."""
    if whole := _FILE.fullmatch(text.strip()):
        return _whole_law(Path(whole["path"]))

    def matrix(match: re.Match[str]) -> str:
        data = _contents(Path(match["path"].strip()))
        if isinstance(data, dict):
            raise InputError(f"{match['path']} must hold one matrix, as a list of rows")
        is_initial_row = text[: match.start()].strip() == "ph("
        if is_initial_row and isinstance(data, list) and all(isinstance(row, list) for row in data):
            data = [entry for row in data for entry in row]
        return as_text(data, match["path"])

    return _FILE_ARGUMENT.sub(matrix, text)
