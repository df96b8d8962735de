"""A manuscript and its notation file to claims."""

from dataclasses import dataclass
from pathlib import Path

from symretrial.errors import InputError, located
from symretrial.inputs.files import read_text
from symretrial.inputs.toml import parse_toml
from symretrial.manuscript.document import read_displays
from symretrial.manuscript.draft.table import draft_notation
from symretrial.manuscript.parts import settings_for
from symretrial.manuscript.sequence import claims_in
from symretrial.verify.claims import Claim
from symretrial.verify.claimsfile import require_stable


@dataclass(frozen=True)
class Manuscript:
    claims: list[Claim]
    draft: str | None
    """The notation file that was guessed, if none was given."""


def read_manuscript(path: Path, notation: Path | None = None, model: str | None = None) -> Manuscript:
    """`model` takes the place of the notation file's. With neither, the model is guessed too."""
    displays = read_displays(path)
    draft = None if notation else draft_notation(displays, model)
    name = str(notation or "the drafted notation")
    document = parse_toml(read_text(notation) if notation else draft or "", name)
    with located(name):
        settings = settings_for(displays, document, notation.parent if notation else Path(), model)
        if not any(settings):
            raise InputError(f"its sections and lines take in no display of {path}")
    claims = claims_in(str(path), displays, settings)
    for setting in dict.fromkeys(filter(None, settings)):
        require_stable(setting, claims)
    return Manuscript(claims, draft)
