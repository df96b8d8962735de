"""A manuscript's file, read into its displays."""

from pathlib import Path

from symretrial import limits
from symretrial.errors import InputError
from symretrial.inputs.files import read_text
from symretrial.manuscript import MARKDOWN_SUFFIXES
from symretrial.manuscript.displays import Display, find_displays
from symretrial.manuscript.equations import joined
from symretrial.manuscript.markdown import as_tex
from symretrial.manuscript.source import Source

MOST_DISPLAYS = 5000


def read_displays(path: Path) -> list[Display]:
    text = read_text(path)
    is_markdown = path.suffix.lower() in MARKDOWN_SUFFIXES
    displays = find_displays(
        Source(path, as_tex(text) if is_markdown else text), counts_equations=not is_markdown
    )
    if not displays:
        raise InputError(f"{path} has no displayed formula; only displays are checked, not $...$ in the text")
    limits.require_within(len(displays), MOST_DISPLAYS, f"the number of displays in {path}")
    return joined(displays)
