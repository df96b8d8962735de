"""The closing clause "given λ = 1/2, service ~ erlang(2, ν)", which lets a derived formula stand alone."""

import re
from collections.abc import Mapping

from symretrial.laws.law import Law, value_text
from symretrial.models.description import Model
from symretrial.models.system import System

_OPENING = r"\text{given }"
_SEPARATOR = r", \; "
_CLAUSE = re.compile(
    r",?\s*(?:\\quad|\\\\\s*&?\s*(?:\\quad)?)\s*\\text\{given \}"
    r"(?P<items>.*?)(?P<end>\s*\\end\{aligned\})?[\s.$]*$",
    re.DOTALL,
)
_ITEM = re.compile(r"\s*(?P<name>.+?)\s*(?:=|\\sim)\s*(?P<value>.+?)\s*", re.DOTALL)
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_SYMBOL = re.compile(rf"\\?[A-Za-z]+(?:{_BRACED})?(?:_(?:{_BRACED}|\w))?")


def given_items(system: System, keys: Mapping[str, str]) -> list[str]:
    """One piece of LaTeX for each value given. `keys` has the LaTeX of every name but those of laws."""

    def word(match: re.Match[str]) -> str:
        return rf"\mathrm{{{match[1]}}}(" if match[2] else keys.get(match[1]) or _by_name(match[1])

    items = []
    for name, value in system.values.items():
        parameter = system.model.parameters[name]
        if name in system.given and value not in (parameter.symbol, parameter.default):
            text = (
                re.sub(r"([^\W\d]\w*)(\()?", word, value_text(value))
                .replace("**", "^")
                .replace("*", r" \cdot ")
            )
            sign = r"\sim" if isinstance(value, Law) else "="
            items.append(f"{keys.get(name) or _by_name(name)} {sign} {text}")
    return items


def given_clause(items: list[str]) -> str:
    return f"{_OPENING} {_SEPARATOR.join(items)}"


def _by_name(name: str) -> str:
    return r"\text{" + name.replace("_", r"\_") + "}"


def split_given(
    latex: str, model: Model, table: Mapping[str, str]
) -> tuple[str, dict[str, str], dict[str, str]]:
    """The formula without the clause, the values that it gives, and notation for the symbols they bring.

    A clause that is not as we write it stays in the formula, for the reader to judge.
    """
    clause = _CLAUSE.search(latex) if _OPENING in latex else None
    if not clause:
        return latex, {}, {}
    known = {key: meaning.strip() for key, meaning in table.items() if meaning.strip().isidentifier()}
    new: dict[str, str] = {}

    def name_of(symbol: str) -> str:
        if symbol.startswith((r"\text{", r"\mathrm{")):
            return symbol.partition("{")[2].removesuffix("}").replace(r"\_", "_")
        if symbol not in known:
            name = re.sub(r"\\mathit|\W", "", symbol)
            known[symbol] = new[symbol] = f"{name}_" if name in model.parameters or name in "in" else name
        return known[symbol]

    given = {}
    for text in clause["items"].split(_SEPARATOR.strip()):
        item = _ITEM.fullmatch(text)
        if not item or name_of(item["name"]) not in model.parameters:
            return latex, {}, {}
        value = item["value"].replace(r"\cdot", "*")
        given[name_of(item["name"])] = _SYMBOL.sub(lambda symbol: name_of(symbol[0]), value)
    return latex[: clause.start()] + (clause["end"] or ""), given, new
