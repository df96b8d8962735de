"""Where a repair differs from the formula as printed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

Span = tuple[int, int]

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_LONGEST_COMPARED = 2000


@dataclass(frozen=True)
class Marked:
    """LaTeX, with the stretches of it that are to stand out."""

    latex: str
    spans: tuple[Span, ...] = ()

    def runs(self) -> Iterator[tuple[str, bool]]:
        """The text in pieces, each with whether it stands out."""
        position = 0
        for start, end in self.spans:
            yield from ((self.latex[position:start], False), (self.latex[start:end], True))
            position = end
        yield self.latex[position:], False


def compared(printed: str, repair: str) -> tuple[Marked, Marked]:
    """Both formulas, each marked where it has what the other lacks."""
    old, new = list(_TOKEN.finditer(printed)), list(_TOKEN.finditer(repair))
    is_long = len(old) > _LONGEST_COMPARED
    matcher = SequenceMatcher(None, [x[0] for x in old], [x[0] for x in new], autojunk=is_long)
    edits = [opcode[1:] for opcode in matcher.get_opcodes() if opcode[0] != "equal"]
    removed = tuple((old[a].start(), old[b - 1].end()) for a, b, _, _ in edits if a < b)
    added = tuple((new[a].start(), new[b - 1].end()) for _, _, a, b in edits if a < b)
    return Marked(printed, removed), Marked(repair, added)
