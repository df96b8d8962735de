"""The papers that ship with symretrial: their claims files and their scripts."""

import re
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from symretrial.paper_checks import PAPERS

if TYPE_CHECKING:
    from symretrial.verify.scripted import Script

__all__ = ["PAPERS", "Paper", "label_order"]


def label_order(label: str) -> tuple[bool, list[tuple[int, int, str]]]:
    """Numbered equations first, 2 before 10, and a correction after what it corrects."""
    main, *suffixes = label.split(":")
    key: list[tuple[int, int, str]] = []
    for part in (main, *suffixes):
        words = re.findall(r"\d+|\D+", part)
        key += [(2, int(x), "") if x.isdecimal() else (1 if x == "corrected" else 3, 0, x) for x in words]
        key.append((0, 0, ""))
    return not main[:1].isdecimal(), key


@dataclass(frozen=True)
class Paper:
    name: str

    @property
    def package(self) -> str:
        return f"symretrial.paper_checks.{self.name.replace('-', '_')}"

    @property
    def folder(self) -> Path:
        return Path(import_module(self.package).__path__[0])

    @property
    def paragraphs(self) -> list[str]:
        """The citation, and then what the reader of the errata should know of our copy."""
        text = import_module(self.package).__doc__ or self.name
        return [" ".join(paragraph.split()) for paragraph in text.strip().split("\n\n")]

    def claims_files(self) -> list[Path]:
        return sorted(self.folder.glob("*.toml"))

    def scripts(self) -> list["Script"]:
        from symretrial.verify.scripted import Script

        modules = (import_module(f"{self.package}.{x.stem}") for x in sorted(self.folder.glob("[!_]*.py")))
        found = (value for module in modules for value in vars(module).values() if isinstance(value, Script))
        return list({id(script): script for script in found}.values())
