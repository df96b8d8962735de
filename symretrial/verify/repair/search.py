"""Repairs: small edits, screened where the claim failed, of which the survivors get the full check."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from difflib import SequenceMatcher
from functools import partial

from flint import arb

from symretrial.budget import OutOfTime, within
from symretrial.errors import SymretrialError
from symretrial.latex.decimals import decimal_in_latex
from symretrial.latex.pieces import Piece
from symretrial.latex.reading import Reading, Statement
from symretrial.numeric.balls import working_precision
from symretrial.verify.calculus.compiler import evaluate
from symretrial.verify.calculus.frame import TERMS, Frame, Work
from symretrial.verify.comparison import PRECISIONS, texts
from symretrial.verify.judge import Refutation, tried
from symretrial.verify.repair import edits
from symretrial.verify.repair.vocabulary import Vocabulary
from symretrial.verify.screen import seems_true
from symretrial.verify.trial import cost_of

SECONDS = 15
"""The processor time that the search may take for one claim."""

_MOST_REPAIRS = 4
_MOST_FULL_CHECKS = 6
_ROUGH_BITS = 80
_SCREEN_TERMS = 4000
_LONGEST_DECIMAL = 30


def _chains(reading: Reading) -> list[Statement]:
    return [statement for statement in reading.statements if statement.relations]


def _meaning(reading: Reading) -> Hashable:
    return tuple((x.condition, *(side.expr for side in x.sides)) for x in _chains(reading))


def _change(before: str, after: str) -> int:
    """The number of characters taken out or put in."""
    matcher = SequenceMatcher(None, before, after, autojunk=False)
    return len(before) + len(after) - 2 * sum(block.size for block in matcher.get_matching_blocks())


def _is_empty_talk(statement: Statement) -> bool:
    """An edit that makes a side the very same as the next has mended nothing."""
    written = ["".join(side.latex.split()) for side in statement.sides]
    return any(left == right for left, right in zip(written, written[1:], strict=False))


class _Search:
    def __init__(self, refutation: Refutation) -> None:
        self.refutation, self.claim, self.reading = refutation, refutation.claim, refutation.reading
        self.words = Vocabulary(self.reading, self.claim.setting.model)
        self.written = {self.reading.latex}
        self.judged: dict[Hashable, list[str] | None] = {_meaning(self.reading): None}
        """The spellings of each formula that has passed the full check, and None for one that has not."""
        self.full_checks = 0

    def _places(self) -> list[Piece]:
        """Only an edit of the link that failed can mend it, or one of a definition beside it."""
        chain, place = _chains(self.reading)[self.refutation.statement], self.refutation.failure.place
        tree = chain.trees[0]
        spans = list(tree.children[2 * place : 2 * place + 3 : 2][::-1])
        spans += [x.trees[0] for x in self.reading.statements if x.defines]
        return [x for span in spans for x in self.words.pieces if span.start <= x.start and x.end <= span.end]

    def _read(self, latex: str) -> Reading | None:
        if latex in self.written:
            return None
        self.written.add(latex)
        try:
            reading = self.claim.read(latex)
        except SymretrialError:
            return None
        same_shape = [x.relations for x in reading.statements] == [
            x.relations for x in self.reading.statements
        ]
        return reading if same_shape and not any(map(_is_empty_talk, _chains(reading))) else None

    def _may_mend(self, reading: Reading) -> bool:
        """Whether the link that failed now holds roughly in that same case."""
        failure, old = self.refutation.failure, self.refutation.trial
        statement = _chains(reading)[self.refutation.statement]
        if statement.condition != _chains(self.reading)[self.refutation.statement].condition:
            return True
        if old.links[failure.place].relation != "=" or old.links[failure.place].unit is not None:
            return True
        sides = [side.expr for side in statement.sides[failure.place : failure.place + 2]]
        if not statement.letters.keys() <= old.kinds.keys():
            return False
        bits = _ROUGH_BITS if any(map(cost_of, sides)) else PRECISIONS[0]
        values = []
        for expr, before, known in zip(sides, old.exprs[failure.place :], failure.values, strict=False):
            frame = Frame.at(failure.site, failure.case, bits)
            frame.work = Work(TERMS - _SCREEN_TERMS * max(1, cost_of(expr)) ** 3)
            try:
                with working_precision(bits):
                    values.append(arb(known if expr == before else evaluate(expr, frame)))
            except (SymretrialError, ArithmeticError):
                return False
        return all(value.is_finite() for value in values) and values[0].overlaps(values[1])

    def _passes(self, reading: Reading) -> bool:
        if seems_true(self.claim, reading) is False:
            return False
        self.full_checks += 1
        try:
            outcome = tried(self.claim, reading)
        except SymretrialError:
            return False
        if isinstance(outcome, Refutation):
            return False
        return all(tally.finding().verdict == "confirmed" for _, tallies in outcome for tally in tallies)

    def _round(self, candidates: Iterable[str]) -> None:
        readings = filter(None, map(self._read, candidates))
        survivors = [reading for reading in readings if self._may_mend(reading)]
        for reading in sorted(survivors, key=lambda x: _change(self.reading.latex, x.latex)):
            meaning = _meaning(reading)
            if meaning not in self.judged and self.full_checks < _MOST_FULL_CHECKS:
                self.judged[meaning] = [] if self._passes(reading) else None
            if (spellings := self.judged.get(meaning)) is not None:
                spellings.append(reading.latex)

    @property
    def found(self) -> list[str]:
        """For each true formula, its spelling with the least change; the least changes first."""
        change = partial(_change, self.reading.latex)
        best = (min(spellings, key=change) for spellings in self.judged.values() if spellings)
        return sorted(best, key=change)[:_MOST_REPAIRS]

    def _right_digits(self, places: list[Piece]) -> Iterator[str]:
        """A number that is a whole side, replaced by the other side's value."""
        failure = self.refutation.failure
        sides = _chains(self.reading)[self.refutation.statement].sides[failure.place : failure.place + 2]
        for side, other in zip(sides, reversed(texts(*failure.values)), strict=True):
            if side.unit is not None and Decimal(other).is_finite():
                own = (x for x in places if x.role == "side" and x.latex == side.latex)
                yield from (piece.replaced(_written_like(side.latex, Decimal(other))) for piece in own)

    def run(self) -> None:
        """A stage that finds a repair is the last, since the later ones change more."""
        places = self._places()
        common = [edits.applied(edit, places, self.words) for edit in edits.COMMON]
        stages = [
            [self._right_digits(places)],
            [*common, edits.range_edits(self.reading)],
            [edits.throughout(self.reading, self.words), edits.several_bars(self.reading, self.words)],
            *([edits.applied(edit, places, self.words)] for edit in edits.RARE),
        ]
        for stage in stages:
            for candidates in stage:
                self._round(candidates)
            if self.found:
                return


def _written_like(printed: str, value: Decimal) -> str:
    """The value with as many places as the printed number, and with a power of ten if that has one."""
    fraction = printed.partition(".")[2]
    places = len(fraction) - len(fraction.lstrip("0123456789"))
    if "^" not in printed and abs(value.adjusted()) < _LONGEST_DECIMAL:
        return f"{value:.{places}f}"
    return decimal_in_latex(f"{value:.{places}e}")


def repairs(refutation: Refutation, seconds: float = SECONDS) -> list[str]:
    """The whole claim, mended, for each least edit that passes the full check within the time allowed."""
    search = _Search(refutation)
    with suppress(OutOfTime, RecursionError):
        within(min(SECONDS, seconds), search.run)
    return [latex + refutation.claim.clause for latex in search.found]
