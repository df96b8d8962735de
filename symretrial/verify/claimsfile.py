"""Claims files: TOML to claims. Every mistake in the file is refused before any claim is checked."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import sympy

from symretrial.errors import InputError, UnstableError, located
from symretrial.inputs.files import read_text
from symretrial.inputs.names import unknown_name
from symretrial.inputs.toml import as_list, as_table, as_text, parse_toml, require_format
from symretrial.latex.reading import Reading
from symretrial.verify.claims import Claim
from symretrial.verify.points.parameters import Region, needs_stationary_law
from symretrial.verify.points.search import load_of
from symretrial.verify.results import VERDICTS, Verdict
from symretrial.verify.setting import Setting

FORMAT = 1
KEYS = ("format", "title", "model", "given", "notation", "define", "claim", "part")
_CLAIM_KEYS = (
    *("label", "latex", "where", "given", "expect", "note"),
    *("approximation", "definition", "lost", "model", "notation", "define"),
)


def _texts(table: Mapping[str, Any], key: str) -> dict[str, str]:
    entries = as_table(table.get(key, {}), key)
    return {name: as_text(value, f"{key}: {name}") for name, value in entries.items()}


def _definitions(table: Mapping[str, Any]) -> list[str]:
    entries = as_list(table.get("define"), "define")
    tables = (
        as_table(x, "define", ("latex", "label", "note")) if isinstance(x, dict) else {"latex": x}
        for x in entries
    )
    return [as_text(table.get("latex"), "the latex of a definition") for table in tables]


def _flag(table: Mapping[str, Any], key: str) -> bool:
    text = as_text(table.get(key, False), key).lower()
    if text not in ("true", "false"):
        raise InputError(f"{key} must be true or false")
    return text == "true"


def _expected(table: Mapping[str, Any]) -> Verdict | None:
    if "expect" not in table:
        return None
    for verdict in VERDICTS:
        if verdict == as_text(table["expect"], "expect").strip().lower():
            return verdict
    raise InputError(f"expect: {unknown_name('verdict', str(table['expect']), VERDICTS)}")


def extended_by(setting: Setting, table: Mapping[str, Any], folder: Path) -> Setting:
    """The setting with a table's own model, given, notation and definitions."""
    if "model" in table:
        setting = setting.for_model(as_text(table["model"], "model"), folder)
    return setting.extended(_texts(table, "given"), _texts(table, "notation"), _definitions(table))


def _symbols_of_claims(setting: Setting, document: Mapping[str, Any]) -> Iterator[str]:
    """The file's notation may use a symbol that only some claims give a meaning, as nu in exp(nu)."""
    for entry in as_list(document.get("claim"), "claim"):
        try:
            yield from setting.extended(_texts(as_table(entry, "claim"), "given")).system.names
        except InputError:
            continue  # it is refused with its claim, or is meant for another model


def setting_of(document: Mapping[str, Any], folder: Path, model: str | None = None) -> Setting:
    """What a file says before its claims. `model` is the one named on the command line."""
    require_format(document, FORMAT)
    if model is not None:
        setting = Setting.of(model, own_notation=bool(document.get("notation")))
    elif "model" in document:
        setting = Setting.of(
            as_text(document["model"], "model"), folder, own_notation=bool(document.get("notation"))
        )
    else:
        raise InputError('''the key 'model' is missing: begin the file with a line such as model = "mm1"''')
    setting = setting.extended(_texts(document, "given"))
    setting = setting.knowing(list(_symbols_of_claims(setting, document)))
    return setting.extended(None, _texts(document, "notation"), _definitions(document))


def _claim(entry: object, number: int, setting: Setting, path: Path, source: str) -> Claim:
    table = as_table(entry, f"claim {number}", _CLAIM_KEYS)
    label = as_text(table.get("label", number), f"the label of claim {number}")
    with located(f"claim '{label}'"):
        if "latex" not in table and "lost" not in table:
            raise InputError("the key 'latex' is missing")
        setting = extended_by(setting, table, path.parent)
        wheres = [as_text(x, "where") for x in as_list(table.get("where"), "where")]
        claim = Claim(
            source=source,
            label=label,
            latex=as_text(table.get("latex", ""), "latex").strip(),
            setting=setting,
            where=sympy.And(*(setting.condition(text) for text in wheres if text.strip())),
            expect=_expected(table),
            note=as_text(table.get("note", ""), "note"),
            approximation=_flag(table, "approximation"),
            lost=as_text(table.get("lost", ""), "lost"),
            definition=_flag(table, "definition"),
        ).with_clause_applied()
        with located("where"):
            claim.require_known_names()
    return claim


def _with_later_uses(claims: Sequence[Claim]) -> Iterator[Claim]:
    """The claims, last first."""
    used: set[str] = set()
    for claim in reversed(claims):
        yield replace(claim, used_later=frozenset(used)) if claim.defined else claim
        used |= claim.used


def require_stable(setting: Setting, claims: Sequence[Claim]) -> None:
    """Refuse a file whose own values leave no stable queue for its claims to be about."""
    shared = (
        x.reading for x in claims if x.setting.given == setting.given and x.setting.model is setting.model
    )
    readings = [reading for reading in shared if isinstance(reading, Reading)]
    sides = [
        side.expr for reading in readings for statement in reading.statements for side in statement.sides
    ]
    if not setting.given or not needs_stationary_law(sides):
        return
    region = Region(setting.opened_for(sides), ())
    if next(region.points(), None) is None:
        region.stable = False
        if (point := next(region.points(), None)) is not None:
            load = load_of(point.site.system)
            raise UnstableError(
                f"with these given values the queue is unstable: its load is {load:.6g}, and must be below 1"
            )


def read_claims(path: Path, source: str) -> list[Claim]:
    """`source` is what the results call the file."""
    document = parse_toml(read_text(path), str(path))
    claims: list[Claim] = []
    with located(str(path)):
        setting = setting_of(as_table(document, "the claims file", KEYS), path.parent)
        for number, entry in enumerate(as_list(document.get("claim"), "claim"), 1):
            claims.append(_claim(entry, number, setting, path, source))
            if claims[-1].setting.model is setting.model:
                setting = setting.with_entries(claims[-1].defined)
        if not claims:
            raise InputError("it has no claims: each begins with a line [[claim]]")
    require_stable(setting, claims)
    return list(_with_later_uses(claims))[::-1]
