"""The matrices of a `ph` or a `map`, from a JSON or CSV file."""

import json
import re
from decimal import Decimal
from pathlib import Path

from symretrial.errors import InputError
from symretrial.inputs.files import read_text
from symretrial.inputs.spreadsheets import read_rows
from symretrial.inputs.toml import as_text

_FILE = re.compile(r"@?(?P<path>[^(\[]*\.(?:json|csv|tsv)|(?<=@).+)", re.IGNORECASE)
_FILE_ARGUMENT = re.compile(
    r"(?<=[(,])\s*@?(?P<path>[^(),\[\]]*\.(?:json|csv|tsv))\s*(?=[,)])", re.IGNORECASE
)
_KEYS = {
    "map": [("d0", "d1")],
    "ph": [("initial", "subgenerator"), ("alpha", "t"), ("alpha", "s"), ("beta", "s")],
}


def _contents(path: Path) -> object:
    if path.suffix.lower() != ".json":
        rows = read_rows(path)
        while rows and not any(re.match(r"[-+−.\d]", cell) for cell in rows[0].cells):
            del rows[0]  # a title or a heading
        return [row.filled() for row in rows]
    try:
        return json.loads(read_text(path), parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: broken JSON ({error})") from None


def _whole_law(path: Path) -> str:
    data = _contents(path)
    if isinstance(data, dict):
        named = {key.lower(): value for key, value in data.items()}
        for family, options in _KEYS.items():
            for keys in options:
                if set(keys) <= set(named):
                    return f"{family}({', '.join(as_text(named[key], f'{key} in {path}') for key in keys)})"
    elif isinstance(data, list) and data and isinstance(data[0], list):
        if path.suffix.lower() == ".json" and len(data) == 2:
            first, second = data
        elif len(data) == len(data[0]) + 1 and (len(data) > 2 or not data[0][0].startswith(("-", "−"))):
            first, second = data[0], data[1:]
        else:
            first, second = data[: len(data) // 2], data[len(data) // 2 :]
        family = "map" if first and isinstance(first[0], list) else "ph"
        return f"{family}({as_text(first, str(path))}, {as_text(second, str(path))})"
    raise InputError(
        f"{path} holds no law. In JSON give the keys D0 and D1, or initial and subgenerator; in CSV give"
        " the rows of D0 above those of D1, or the initial row above those of the subgenerator"
    )


def inline_files(text: str) -> str:
    """A law's text with its files read: `stream.json` as a whole, or `map(D0.csv, D1.csv)` in parts."""
    if whole := _FILE.fullmatch(text.strip()):
        return _whole_law(Path(whole["path"]))

    def matrix(match: re.Match[str]) -> str:
        data = _contents(Path(match["path"].strip()))
        is_initial_row = text[: match.start()].strip() == "ph("
        if is_initial_row and isinstance(data, list) and all(isinstance(row, list) for row in data):
            data = [entry for row in data for entry in row]
        return as_text(data, match["path"])

    return _FILE_ARGUMENT.sub(matrix, text)
