"""A drafted notation file, with each guess marked."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from symretrial import limits
from symretrial.errors import InputError
from symretrial.inputs.toml import quoted
from symretrial.manuscript.displays import Display
from symretrial.manuscript.draft.evidence import Evidence, Link
from symretrial.manuscript.draft.inventory import Unknown, inventory
from symretrial.manuscript.draft.meanings import (
    CUSTOMARY,
    MEASURES,
    PLAUSIBLE,
    Meaning,
    is_like_parameter,
    meanings_for,
)
from symretrial.manuscript.draft.search import Table, best_table
from symretrial.models.system import System
from symretrial.verify.points.parameters import Region
from symretrial.verify.points.profiles import Strain
from symretrial.verify.setting import Setting

MOST_SYMBOLS = 400

_USUAL_MODELS = ("mm1", "mg1", "geo-g1", "finite-mg1", "finite-mmc", "mg1-breakdowns")
_CONVINCING_SHARE = 0.7


@dataclass(frozen=True)
class _Draft:
    setting: Setting
    unknowns: Sequence[Unknown]
    table: Table
    links: Sequence[Link]
    by_custom: dict[int, Meaning]

    @property
    def held(self) -> int:
        return len(self.table.held)


def _by_custom(table: Table, options: dict[int, list[Meaning]], system: System) -> dict[int, Meaning]:
    """Meanings for symbols that no true equation explains, lest a slip pass for a definition."""
    used = set(table.texts.values())
    guesses = {}
    for most_cost in (CUSTOMARY, PLAUSIBLE):
        left = [x for x in options if x not in table.meanings and x not in guesses]
        for number in left:
            spare = [x for x in options[number] if x.text not in used and x.cost <= most_cost]
            # One parameter without a symbol, and one symbol that could be it, belong together.
            rivals = [
                x
                for x in left
                if any(m.text in system.open_parameters and m.cost <= PLAUSIBLE for m in options[x])
            ]
            is_only_match = len(spare) == 1 and rivals == [number] and spare[0].text in system.open_parameters
            if spare and (most_cost == CUSTOMARY or is_only_match):
                guesses[number] = spare[0]
                used.add(spare[0].text)
    return guesses


def _without_coincidences(table: Table, links: Sequence[Link], unknowns: Sequence[Unknown]) -> Table:
    """An unusual quantity under which most of its symbol's links fail has fitted by chance."""
    kept = {}
    for number, meaning in table.meanings.items():
        own = [link in table.held for link in links if number in link.unknowns]
        is_likely = meaning.cost == CUSTOMARY or not (unknowns[number].slots or meaning.text in MEASURES)
        if any(own) and (is_likely or 2 * sum(own) >= len(own)):
            kept[number] = meaning
    return Table(kept, frozenset(link for link in table.held if link.unknowns <= kept.keys()))


def _drafted(
    displays: Sequence[Display], setting: Setting, system: System, unknowns: Sequence[Unknown]
) -> _Draft:
    point = next(Region(system, ()).points(Strain.ORDINARY), None)
    if point is None:
        raise InputError(f"no stable values were found for {setting.model_name}, so no notation can be tried")
    evidence = Evidence(setting, point.site, unknowns)
    possible = {number: meanings_for(unknown, system) for number, unknown in enumerate(unknowns)}
    options = {x: [m for m in meanings if evidence.is_offered(x, m.text)] for x, meanings in possible.items()}
    customary = {x for x, meanings in options.items() if meanings and meanings[0].cost == CUSTOMARY}
    # A symbol on the left of an equation is a quantity if one fits, and is otherwise being defined.
    definable = {x for x, unknown in enumerate(unknowns) if unknown.is_introduced and x not in customary}
    sought = [x for x in options if not (x in definable and is_like_parameter(unknowns[x]))]
    links = evidence.links(displays, sought)
    table = best_table(evidence, links, options, Table())
    if definable.intersection(sought) - table.meanings.keys():
        sought = [x for x in sought if x not in definable or x in table.meanings]
        links = evidence.links(displays, sought)
        table = best_table(evidence, links, options, Table(table.meanings))
    table = _without_coincidences(table, links, unknowns)
    return _Draft(setting, unknowns, table, links, _by_custom(table, {x: options[x] for x in sought}, system))


def _drafts(displays: Sequence[Display], model: str) -> Iterator[_Draft]:
    """With every default kept; then, while symbols are left over, with one or two of them open."""
    setting = Setting.of(model, own_notation=True)
    parameters = setting.model.parameters
    unknowns = inventory(displays, parameters)
    limits.require_within(len(unknowns), MOST_SYMBOLS, "the number of symbols to be guessed")
    defaults = [name for name, parameter in parameters.items() if parameter.default is not None]
    for opened in (names for count in (0, 1, 2) for names in combinations(defaults[:3], count)):
        draft = _drafted(displays, setting, setting.system.bind({name: name for name in opened}), unknowns)
        if all(any(name in text for text in draft.table.texts.values()) for name in opened):
            yield draft
        explained = draft.table.meanings.keys()
        if all(x.slots or x.is_introduced or number in explained for number, x in enumerate(unknowns)):
            return


def _best_draft(displays: Sequence[Display], model: str | None) -> _Draft:
    drafts: list[_Draft] = []
    for name in [model] if model else _USUAL_MODELS:
        drafts += _drafts(displays, name)
        best = max(drafts, key=lambda draft: draft.held)
        if best.held >= max(1, _CONVINCING_SHARE * len(best.links)):
            break
    if model is None and not best.held:
        raise InputError("no equation holds in any of the usual models: give --model, or a --notation file")
    return best


def _spaced(meaning: str) -> str:
    return re.sub(r"[-/]", r" \g<0> ", meaning).replace(",", ", ")


def _rows(draft: _Draft) -> Iterator[tuple[str, str]]:
    for number, unknown in enumerate(draft.unknowns):
        meaning = draft.table.meanings.get(number) or draft.by_custom.get(number)
        own = [link for link in draft.links if number in link.unknowns]
        if meaning is None:
            what = "left to the manuscript to define" if unknown.is_introduced else "no meaning found"
            yield f'# {quoted(unknown.key)} = ""', f"{what}; first on line {unknown.place.line}"
        elif number in draft.by_custom:
            yield f'{quoted(unknown.key)} = "{_spaced(meaning.text)}"', "guessed from custom alone: check it"
        else:
            held = len(draft.table.held.intersection(own))
            yield (
                f'{quoted(unknown.key)} = "{_spaced(meaning.text)}"',
                f"guessed: {held} of {len(own)} equalities with it hold",
            )


def draft_notation(displays: Sequence[Display], model: str | None, folder: Path | None = None) -> str:
    """The text of a notation file that is to lie in `folder`. Without a model, the usual ones are tried."""
    draft = _best_draft(displays, model)
    name = draft.setting.model_name
    if folder and Path(name).is_file() and Path(name).suffix:
        name = os.path.relpath(name, folder)
    rows = list(_rows(draft))
    width = min(max((len(entry) for entry, _ in rows), default=0), 48)
    lines = [
        f"# A draft: with these guesses, {draft.held} of {len(draft.links)} equalities hold at one point.",
        f"model = {json.dumps(name, ensure_ascii=False)}" + ("" if model else "  # guessed"),
        "",
        "[notation]",
        *(f"{entry:<{width}}  # {comment}" for entry, comment in rows),
    ]
    return "\n".join(lines) + "\n"
