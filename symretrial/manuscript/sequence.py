"""A manuscript's equations as claims, each with the definitions that have come before it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from symretrial.errors import LimitError
from symretrial.latex.layout import lay_out
from symretrial.latex.nesting import nest
from symretrial.latex.notation import Entry
from symretrial.latex.outline import introduces_symbol
from symretrial.latex.reading import Reading, Unreadable
from symretrial.manuscript.displays import Display
from symretrial.manuscript.equations import Formula, formulas_of
from symretrial.verify.claims import Claim
from symretrial.verify.setting import Setting

_MOST_EXPLAINED = 3  # displays in a row, with no prose between them, that one "where" reaches back to
_MOST_ROUNDS = 10  # the longest chain of definitions that each use a later one
_EXPLAINS = re.compile(r"\W*(where|with|here|in which)\b", re.IGNORECASE)
_EXPLAINS_MORE = re.compile(r"\W*(and\b.{0,40})?", re.DOTALL)


def _passages(
    displays: Sequence[Display], settings: Sequence[Setting | None]
) -> Iterator[tuple[Setting, list[Display]]]:
    """Each display, with those after it that a "where" in the prose ties to it."""
    passages: list[tuple[Setting | None, list[Display]]] = []
    for display, setting in zip(displays, settings, strict=True):
        last = passages[-1][1] if passages and passages[-1][0] is setting else []
        if len(last) > 1 and _EXPLAINS_MORE.fullmatch(display.lead):
            last.append(display)
        elif last and _EXPLAINS.match(display.lead):
            for _ in range(_MOST_EXPLAINED - 1):
                if not last[0].lead and len(passages) > 1 and passages[-2][0] is setting:
                    last[:0] = passages.pop(-2)[1]
            last.append(display)
        else:
            passages.append((setting, [display]))
    return ((setting, passage) for setting, passage in passages if setting)


def _defines(formula: Formula, setting: Setting) -> bool:
    try:
        clauses = lay_out(nest(formula.latex)).clauses
        return bool(clauses) and introduces_symbol(clauses[0], setting.notation)
    except (Unreadable, LimitError):
        return False


def _hides_an_index(claim: Claim) -> list[Entry]:
    """Defined letters that the claim has as a whole index or argument, though the table keeps them for that.

    After n = K - 1 has been displayed, p_{0,n} is still about every n.
    """
    if not isinstance(claim.reading, Reading):
        return []
    notation = claim.setting.notation
    trees = (tree for statement in claim.reading.statements for tree in statement.trees)
    symbols = (node for tree in trees for node in tree.walk() if node.kind == "symbol")
    letters = {x.value for symbol in symbols for x in symbol.children if x.kind == "letter"}
    hiding = letters & notation.placeholder_kinds.keys() & notation.letters.keys()
    return [notation.letters[letter] for letter in hiding if notation.letters[letter].defined]


class _Passage:
    """Formulas that are read together: a definition among them serves them all."""

    def __init__(self, source: str, setting: Setting, inherited: Sequence[Entry]) -> None:
        self.source, self.inherited = source, inherited
        self.setting = setting
        self.defined: list[Entry] = []

    def claim(self, formula: Formula) -> Claim:
        place = formula.place
        claim = Claim(
            source=self.source,
            label=formula.label,
            latex=formula.latex,
            setting=self.setting,
            lost=formula.fault,
            note=formula.note,
            line=place.line,
            file=place.file,
        )
        if stale := [entry for entry in _hides_an_index(claim) if entry in self.inherited]:
            entries = tuple(entry for entry in self.setting.notation.entries if entry not in stale)
            notation = replace(self.setting.notation, entries=entries)
            return replace(claim, setting=replace(self.setting, notation=notation))
        return claim

    def claims(self, formulas: Sequence[Formula]) -> list[Claim]:
        claims: dict[int, Claim] = {}
        pending = [place for place, formula in enumerate(formulas) if _defines(formula, self.setting)]
        for _ in range(_MOST_ROUNDS):
            waiting = []
            for place in pending:
                claim = claims[place] = self.claim(formulas[place])
                if not isinstance(claim.reading, Reading):
                    waiting.append(place)
                elif not claim.lost:
                    self.defined += claim.defined
                    self.setting = self.setting.with_entries(claim.defined)
            pending = waiting if len(waiting) < len(pending) else []
        return [claims.get(place) or self.claim(formula) for place, formula in enumerate(formulas)]


def _labelled_apart(formulas: Sequence[Formula], seen: Counter[str]) -> Iterator[Formula]:
    """The second equation under the number 7 is 7:2."""
    for formula in formulas:
        seen[formula.label] += 1
        count = seen[formula.label]
        yield formula if count == 1 else replace(formula, label=f"{formula.label}:{count}")


def claims_in(source: str, displays: Sequence[Display], settings: Sequence[Setting | None]) -> list[Claim]:
    """A definition lasts for the rest of its setting, and reaches into parts about the same model."""
    claims: list[Claim] = []
    seen: Counter[str] = Counter()
    defined: list[tuple[Setting, Entry]] = []
    for setting, passage in _passages(displays, settings):
        own = {entry.pattern.shape for entry in setting.notation.entries}
        inherited = [
            entry
            for origin, entry in defined
            if origin is setting or (_is_within(setting, origin) and entry.pattern.shape not in own)
        ]
        reader = _Passage(source, setting.with_entries(inherited) if inherited else setting, inherited)
        formulas = [x for display in passage for x in formulas_of(display, reader.setting.notation)]
        claims += reader.claims(list(_labelled_apart(formulas, seen)))
        defined += [(setting, entry) for entry in reader.defined]
    return claims


def _is_within(setting: Setting, origin: Setting) -> bool:
    """Whether what holds in the origin holds here too: the model is the same, with no less given."""
    return setting.model is origin.model and origin.given.items() <= setting.given.items()
