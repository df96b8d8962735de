"""TOML as users write it: exact numbers, clear errors, and LaTeX that double quotes would spoil."""

import re
import tomllib
from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

from symretrial.errors import InputError
from symretrial.inputs.names import shorten, unknown_name
from symretrial.inputs.numbers import whole_text

_STRING_OR_COMMENT = re.compile(
    r"""#[^\n]*|'''.*?'''|'[^'\n]*'|(?P<basic>\"\"\"(?:\\.|[^\\])*?\"\"\"|"(?:\\.|[^"\\\n])*")""", re.DOTALL
)
_ESCAPE = re.compile(r"\\(?:u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|[\\\"\n]|[nt](?![a-z])|(?P<macro>[A-Za-z]+|.))")


def _refuse_latex_in_double_quotes(text: str, name: str) -> None:
    """TOML refuses \\lambda there, but silently makes a control character of the start of \\frac."""
    for string in _STRING_OR_COMMENT.finditer(text):
        for escape in _ESCAPE.finditer(string["basic"] or ""):
            if escape["macro"]:
                line = text.count("\n", 0, string.start() + escape.start()) + 1
                raise InputError(
                    f"{name}, line {line}: {escape[0]} stands in double quotes, where TOML takes a backslash"
                    f" as an escape. LaTeX needs single quotes: '{escape[0]} ...', or '''...''' if it"
                    " holds a prime"
                )


def _hint(line: str) -> str:
    if re.search("[‘’“”]", line):
        return " Curly quotes are not TOML's: use straight ones."
    if line.count("'") > 2:
        return " A prime ends a single-quoted string: put such LaTeX in '''triple single quotes'''."
    if re.match(r"\s*\w+\s*=\s*[^\s'\"\[{]", line):
        return " Put text and expressions in quotes."
    return ""


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """The document. A TOML float comes back as a `Decimal`, with the digits that were written."""
    _refuse_latex_in_double_quotes(text, name)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        lines = text.rstrip("\n").split("\n")
        found = re.search(r"at line (\d+)", str(error))
        number = min(int(found[1]), len(lines)) if found else len(lines)
        cause, line = re.sub(r" \(at .*\)$", "", str(error)), lines[number - 1]
        raise InputError(
            f"{name}, line {number}: broken TOML ({cause}) in: {shorten(line.strip())}.{_hint(line)}"
        ) from None
    except (RecursionError, ValueError, ArithmeticError):
        raise InputError(f"{name}: broken TOML: it nests too deeply, or holds too long a number") from None


def as_text(value: object, what: str) -> str:
    """A string, or a TOML number, truth value or array that stands where a string is expected."""
    if isinstance(value, str | Decimal | bool):
        return str(value)
    if isinstance(value, int):
        return whole_text(value)
    if isinstance(value, list):
        return f"[{', '.join(as_text(entry, what) for entry in value)}]"
    raise InputError(f"{what} must be text in quotes")


def as_table(value: object, what: str, keys: Collection[str] | None = None) -> Mapping[str, Any]:
    """A table; if `keys` are given, it may hold no others."""
    if not isinstance(value, dict):
        raise InputError(f"{what} must be a table of keys and values")
    for key in value:
        if keys is not None and key not in keys:
            raise InputError(f"{what}: {unknown_name('key', key, keys)}")
    return value


def as_list(value: object, what: str) -> list[Any]:
    """A list; a single entry stands for the list of itself."""
    if value is None:
        return []
    if isinstance(value, list | str | dict):
        return value if isinstance(value, list) else [value]
    raise InputError(f"{what} must be a list")


def require_format(document: Mapping[str, Any], newest: int) -> None:
    version = as_text(document.get("format", 1), "format")
    if version not in map(str, range(1, newest + 1)):
        raise InputError(f"format {shorten(version)} is not known to this symretrial: upgrade it")


def quoted(value: object) -> str:
    """A TOML string: in single quotes, which leave LaTeX as it is, wherever they can hold it."""
    text = str(value)
    if "'" not in text and text.isprintable():
        return f"'{text}'"
    return '"' + re.sub(r'[\x00-\x1f\x7f"\\]', lambda char: f"\\u{ord(char[0]):04x}", text) + '"'


def _inline(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{quoted(key)} = {_inline(x)}" for key, x in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return quoted(value)


def toml_text(document: Mapping[str, Any]) -> str:
    """A dictionary as TOML, with every number and expression as text."""
    return "".join(f"{quoted(key)} = {_inline(x)}\n" for key, x in document.items() if x is not None)
