"""A table in each of its file formats. Users' names stay text in all of them."""

import csv
import io
import json
import re
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from symretrial.errors import InputError
from symretrial.latex.decimals import decimal_in_latex
from symretrial.latex.escape import escaped
from symretrial.tables.rows import Row
from symretrial.tables.table import Table

FORMAT = 1
ROW_COLUMNS = ("quantity", "value", "double", "exact", "routes", "status", "note", "model", "version", "grid")
PARAMETER_SUFFIX = " (parameter)"


def _grid_text(table: Table) -> str:
    return " ".join(f"{name}={','.join(values)}" for name, values in table.grid.items())


def _json(table: Table, _: str) -> str:
    heading = {"format": FORMAT, "model": table.model, "version": table.version, "grid": table.grid}
    heading |= {"rules": table.rules} if table.rules else {}
    rows = ",\n".join(f"  {json.dumps(asdict(row))}" for row in table.rows)
    return f'{json.dumps(heading)[:-1]},\n "rows": [\n{rows}\n]}}\n'


def _cell(text: str | None) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return "'" * bool(re.match(r"\s*[=+\-@']|[\t\r]", text or "")) + (text or "")


def _csv(table: Table, _: str) -> str:
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\r\n")
    writer.writerow([*(name + PARAMETER_SUFFIX * (name in ROW_COLUMNS) for name in table.grid), *ROW_COLUMNS])
    for place, row in enumerate(table.rows):
        numbers = [row.value, None if row.double is None else repr(row.double), row.exact]
        words = [" ".join(row.routes), row.status, row.note, table.model, table.version]
        grid = "" if place else _grid_text(table)
        writer.writerow(
            [*map(_cell, [*row.params.values(), row.quantity]), *numbers, *map(_cell, [*words, grid])]
        )
    return file.getvalue()


def _python(table: Table, _: str) -> str:
    rows = "".join(f"    {asdict(row)!a},\n" for row in table.rows)
    return f'''"""Reference values written by symretrial.

@pytest.mark.parametrize(ARGNAMES, CASES)
def test_against_reference(params, quantity, value, double): ...
"""

FORMAT = {FORMAT}
VERSION = {table.version!a}
MODEL = {table.model!a}
RULES = {table.rules!a}
GRID = {table.grid!a}
ROWS = [
{rows}]
ARGNAMES = ("params", "quantity", "value", "double")
CASES = [tuple(row[name] for name in ARGNAMES) for row in ROWS if row["status"] == "ok"]
'''


def _c_string(text: str | None) -> str:
    if text is None:
        return "0"
    plain = set(range(32, 127)) - set(b'"\\?')  # two question marks would start a trigraph
    return '"' + "".join(chr(byte) if byte in plain else f"\\{byte:03o}" for byte in text.encode()) + '"'


def _c_row(row: Row) -> str:
    params = ", ".join(map(_c_string, row.params.values())) or "0"
    double = f"{int(row.double is not None)}, {row.double or 0.0!r}"
    words = ", ".join(map(_c_string, (" ".join(row.routes), row.status)))
    return f"    {{{{{params}}}, {_c_string(row.quantity)}, {_c_string(row.value)}, {double}, {words}}},\n"


def _c_header(table: Table, stem: str) -> str:
    name = "symretrial_" + re.sub("[^A-Za-z0-9]", "_", stem)
    macro = name.upper()
    return f"""/* Reference values written by symretrial. */
#ifndef {macro}_H
#define {macro}_H

#define {macro}_VERSION {_c_string(table.version)}
#define {macro}_MODEL {_c_string(table.model)}
#define {macro}_GRID {_c_string(_grid_text(table))}
#define {macro}_PARAM_NAMES {{{", ".join(map(_c_string, table.grid)) or "0"}}}
#define {macro}_ROWS {len(table.rows)}

struct {name}_row {{
    const char *params[{len(table.grid) or 1}]; /* exact, in the order of the names */
    const char *quantity;
    const char *value; /* null unless the status is "ok" */
    int has_double;
    double nearest_double;
    const char *routes;
    const char *status;
}};

static const struct {name}_row {name}_rows[{macro}_ROWS] = {{
{"".join(map(_c_row, table.rows))}}};

#endif
"""


def _tex(table: Table, _: str) -> str:
    swept = [name for name, values in table.grid.items() if len(values) > 1]
    fixed = [f"{name} = {values[0]}" for name, values in table.grid.items() if name not in swept]
    lines = [
        f"% Written by symretrial {table.version}. Needs \\usepackage{{booktabs}}.",
        f"% Model: {escaped(table.model)}. Grid: {escaped(_grid_text(table))}",
        "% The comment on each row is the correctly rounded double.",
        f"\\begin{{tabular}}{{{'l' * (len(swept) + 3)}}}",
        r"\toprule",
        rf"\multicolumn{{{len(swept) + 3}}}{{l}}{{{escaped(', '.join([table.model, *fixed]))}}} \\",
        " & ".join(map(escaped, [*swept, "quantity", "value", "routes"])) + r" \\",
        r"\midrule",
    ]
    for row in table.rows:
        value = row.status if row.value is None else f"${decimal_in_latex(row.value)}$"
        routes = "both" if len(row.routes) == 2 else "".join(row.routes)
        cells = [*(escaped(row.params[name]) for name in swept), escaped(row.quantity), value, routes]
        lines.append(" & ".join(cells) + r" \\" + (f" % {row.double!r}" if row.double is not None else ""))
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


_WRITERS = {".csv": _csv, ".json": _json, ".tex": _tex, ".py": _python, ".h": _c_header}


def writer_for(path: Path) -> Callable[[Table, str], str]:
    """A function from a table and its file's stem to the file's text."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: a table's file must end in one of {', '.join(_WRITERS)}")
    return _WRITERS[path.suffix.lower()]
