"""CSV files as spreadsheets write them: any separator, decimal commas, blank and comment rows."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from symretrial.errors import InputError
from symretrial.inputs.files import read_text

_DECIMAL_COMMA = re.compile(r"[-+−]?\d+,\d+(?:[eE][-+]?\d+)?")
_DECIMAL_POINT = re.compile(r"[-+−]?\d*\.\d+(?:[eE][-+]?\d+)?")
_COMMENT = re.compile(r"#+(\s|$)")  # but #N/A is a spreadsheet's error, and its row must not vanish
_SEPARATED = re.compile(r"[-+−]?\d{1,3}(?:[., ]\d{3})+[.,]\d+")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]

    def filled(self) -> list[str]:
        """The cells without the empty ones at either end."""
        used = [place for place, cell in enumerate(self.cells) if cell]
        return self.cells[used[0] : used[-1] + 1]


def _split(text: str, separator: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows = (Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    return [row for row in rows if any(row.cells) and not _COMMENT.match(row.cells[0])]


def _separator(text: str) -> str:
    """The first separator that splits most rows. A comma comes last, since it may be a decimal mark."""
    for separator in ";\t|":
        split = Counter(len(row.cells) > 1 for row in _split(text, separator))
        if split[True] and split[True] >= split[False]:
            return separator
    return ","


def _with_decimal_points(rows: list[Row], separator: str, path: Path) -> list[Row]:
    cells = [(row.line, cell) for row in rows for cell in row.cells]
    commas = [(line, cell) for line, cell in cells if _DECIMAL_COMMA.fullmatch(cell)]
    points = [(line, cell) for line, cell in cells if _DECIMAL_POINT.fullmatch(cell)]
    doubtful = [(line, cell) for line, cell in cells if _SEPARATED.fullmatch(cell)]
    if commas and (points or (separator == "," and all(_GROUPED.fullmatch(cell) for _, cell in commas))):
        doubtful += [entry for entry in commas + points if _GROUPED.fullmatch(entry[1])] + commas
    for line, cell in doubtful[:1]:
        raise InputError(
            f"{path}, line {line}: '{cell}' may hold a decimal mark or a thousands separator."
            " Write every number with one decimal mark, and without separators"
        )
    return [
        Row(row.line, [x.replace(",", ".") if _DECIMAL_COMMA.fullmatch(x) else x for x in row.cells])
        for row in rows
    ]


def read_rows(path: Path) -> list[Row]:
    """The rows that hold something, with their cells trimmed and decimal commas made points."""
    text = read_text(path)
    declared = re.match(r'"?sep=(.)"?(?=\n)', text)
    text = text[declared.end() :] if declared else text
    try:
        separator = declared[1] if declared else _separator(text)
        return _with_decimal_points(_split(text, separator), separator, path)
    except (csv.Error, ValueError) as error:
        raise InputError(f"{path}: broken CSV ({error})") from None
