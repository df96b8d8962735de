"""A notation file for a manuscript: which setting holds in which sections and lines."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from symretrial.errors import InputError, located
from symretrial.inputs.names import shorten, unknown_name
from symretrial.inputs.toml import as_table, as_text
from symretrial.manuscript.displays import Display
from symretrial.verify.claimsfile import KEYS, extended_by, setting_of
from symretrial.verify.setting import Setting

_EXTENT_KEYS = ("sections", "lines")
_PART_KEYS = (*_EXTENT_KEYS, "model", "given", "notation", "define")
_LINES = re.compile(r"\s*([0-9]{1,9})\s*(?:([-–])\s*([0-9]{1,9})?\s*)?")


def _entries(table: Mapping[str, Any], key: str) -> list[str]:
    value = table.get(key, [])
    return [as_text(entry, key).strip() for entry in (value if isinstance(value, list) else [value])]


def _line_range(text: str) -> range:
    found = _LINES.fullmatch(text)
    lines = range(int(found[1]), int(found[3] or (10**9 if found[2] else found[1])) + 1) if found else None
    if not lines:
        raise InputError(f"""lines: write a range such as "10-80" or "200-", not '{shorten(text)}\'""")
    return lines


@dataclass(frozen=True)
class _Extent:
    """Some sections and some lines of the main file. With neither, all of the manuscript."""

    sections: Sequence[str]
    lines: Sequence[range]

    @classmethod
    def of(cls, table: Mapping[str, Any], displays: Sequence[Display]) -> _Extent:
        if isinstance(table.get("lines"), list) and [type(x) for x in table["lines"]] == [int, int]:
            raise InputError(
                """lines: write a range as "{}-{}", or single lines in quotes""".format(*table["lines"])
            )
        extent = cls(_entries(table, "sections"), [_line_range(text) for text in _entries(table, "lines")])
        sections = dict.fromkeys(section for display in displays for section in display.sections)
        for name in extent.sections:
            if not any(section.is_called(name) for section in sections):
                known = [text for section in sections for text in (section.number, section.title) if text]
                raise InputError(
                    f"no display stands in such a section: {unknown_name('section', name, known)}"
                )
        return extent

    def covers(self, display: Display) -> bool:
        if not self.sections and not self.lines:
            return True
        in_section = any(section.is_called(name) for section in display.sections for name in self.sections)
        own_lines = {display.place.main_line, *(place.main_line for _, place in display.places)}
        return in_section or any(line in lines for lines in self.lines for line in own_lines)


def settings_for(
    displays: Sequence[Display], document: Mapping[str, Any], folder: Path, model: str | None
) -> list[Setting | None]:
    """For each display its setting, or None if the file leaves it out.

    Every [[part]] that covers a display adds to the top of the file, in order.
    """
    as_table(document, "the notation file", (*KEYS, *_EXTENT_KEYS, "part"))
    entries = document.get("part", [])
    tables = [as_table(x, "part", _PART_KEYS) for x in (entries if isinstance(entries, list) else [entries])]
    whole, extents = _Extent.of(document, displays), [_Extent.of(table, displays) for table in tables]
    has_model = model is not None or "model" in document or not tables
    settings: dict[tuple[int, ...], Setting | None] = {
        (): setting_of(document, folder, model) if has_model else None
    }

    def setting(parts: tuple[int, ...]) -> Setting | None:
        if parts not in settings:
            outer, table = setting(parts[:-1]), tables[parts[-1]]
            with located(f"part {parts[-1] + 1}"):
                if outer is None:
                    shared = {
                        key: {**as_table(document.get(key, {}), key), **as_table(table.get(key, {}), key)}
                        for key in ("given", "notation")
                    }
                    settings[parts] = setting_of({**document, **table, **shared}, folder)
                else:
                    settings[parts] = extended_by(outer, table, folder)
        return settings[parts]

    return [
        setting(tuple(number for number, extent in enumerate(extents) if extent.covers(display)))
        if whole.covers(display)
        else None
        for display in displays
    ]
