"""The meanings under which most links hold, found link by link with a beam of partial tables."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

from symretrial.manuscript.draft.evidence import Evidence, Link
from symretrial.manuscript.draft.meanings import Meaning

WIDTH = 16
SECONDS = 4
"""Processor time for one search. The links are taken from the cheapest, so the dearest go untried."""

_TRIES_FOR_ONE_LINK = 30_000


@dataclass(frozen=True)
class Table:
    meanings: Mapping[int, Meaning] = field(default_factory=dict)
    held: frozenset[Link] = frozenset()

    @property
    def texts(self) -> dict[int, str]:
        return {number: meaning.text for number, meaning in self.meanings.items()}

    @property
    def rank(self) -> tuple[int, int]:
        """The smaller, the better."""
        return -len(self.held), sum(meaning.cost for meaning in self.meanings.values())


class _Search:
    def __init__(self, evidence: Evidence, options: Mapping[int, Sequence[Meaning]]) -> None:
        self.evidence, self.options = evidence, options
        self.deadline = time.thread_time() + SECONDS

    def _open_options(self, table: Table, link: Link) -> dict[int, list[Meaning]]:
        used = set(table.texts.values())
        missing = sorted(link.unknowns - table.meanings.keys())
        # Two symbols are never one parameter, though a paper may have two names for a quantity.
        return {
            x: [m for m in self.options[x] if m.text not in used or not self._is_parameter(m)]
            for x in missing
        }

    def _is_parameter(self, meaning: Meaning) -> bool:
        return meaning.text in self.evidence.setting.model.parameters

    def _effort(self, table: Table, link: Link) -> int:
        return link.cost * math.prod(len(self.options[x]) for x in link.unknowns - table.meanings.keys())

    def _completions(self, table: Table, link: Link, tries: int) -> Iterator[Table]:
        """The meanings for the link's other unknowns under which it holds. The unlikeliest go untried."""
        options = self._open_options(table, link)
        while options and link.cost * math.prod(map(len, options.values())) > tries:
            longest = max(options.values(), key=lambda x: (len(x) > 1, x[-1].cost, len(x)))
            if len(longest) == 1:
                return
            longest.pop()
        known = table.texts
        for meanings in product(*options.values()):
            if time.thread_time() > self.deadline:
                return
            chosen = dict(zip(options, meanings, strict=True))
            texts = {number: meaning.text for number, meaning in chosen.items()}
            if len(set(texts.values())) == len(texts) and self.evidence.agree(link, known | texts):
                yield Table({**table.meanings, **chosen}, table.held | {link})

    def _settled(self, table: Table, links: Sequence[Link]) -> Table:
        known = table.texts
        held = (x for x in links if x.unknowns <= known.keys() and self.evidence.agree(x, known))
        return Table(table.meanings, table.held.union(held))

    def run(self, links: Sequence[Link], start: Table) -> Table:
        beam, pending = [start], list(links)
        cheap = [link for link in links if link.cost <= 2]
        while pending and time.thread_time() < self.deadline:
            link = min(pending, key=lambda x: self._effort(beam[0], x))
            pending.remove(link)
            grown = [
                found
                for place, table in enumerate(beam)
                if link not in table.held and (link.cost <= 2 or place < 3)
                for found in self._completions(table, link, _TRIES_FOR_ONE_LINK // (1 + place) ** 2)
            ]
            grown = [self._settled(x, cheap) for x in sorted(grown, key=lambda x: x.rank)[: 20 * WIDTH]]
            distinct = {frozenset(x.texts.items()): x for x in (*beam, *grown)}
            beam = sorted(distinct.values(), key=lambda x: x.rank)[:WIDTH]
        return self._settled(beam[0], cheap)


def best_table(
    evidence: Evidence, links: Sequence[Link], options: Mapping[int, Sequence[Meaning]], start: Table
) -> Table:
    usable = [link for link in links if all(options[number] for number in link.unknowns)]
    return _Search(evidence, options).run(usable, start)
