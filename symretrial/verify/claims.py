"""A claim, and the reading of it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from sympy.logic.boolalg import Boolean

from symretrial.budget import OutOfTime, within
from symretrial.errors import LimitError
from symretrial.inputs.names import unknown_name
from symretrial.latex.given import split_given
from symretrial.latex.notation import Entry
from symretrial.latex.reader import read
from symretrial.latex.reading import Reading, Unreadable
from symretrial.verify.results import Verdict
from symretrial.verify.setting import Setting
from symretrial.verify.trial import Trial

_READING_SECONDS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Claim:
    source: str
    label: str
    latex: str
    setting: Setting
    where: Boolean = sympy.true
    expect: Verdict | None = None
    note: str = ""
    approximation: bool = False
    """Whether its paper offers it as an approximation."""
    lost: str = ""
    """Why there is no formula to read."""
    definition: bool = False
    """Whether it is known only to introduce a symbol, perhaps in words that no formula can say."""
    used_later: frozenset[str] | None = None
    """The keys that later claims use. None where any new symbol on a left side is a definition."""
    line: int | None = None
    file: str = ""
    clause: str = ""
    """The closing "given ..." that `derive` writes, once it has been taken off the formula."""

    def with_clause_applied(self) -> Claim:
        latex, given, table = split_given(self.latex, self.setting.model, self.setting.table)
        if latex == self.latex:
            return self
        clause = self.latex[self.latex.rindex(r"\text{given }") :].replace(r"\end{aligned}", "").rstrip()
        return replace(
            self, latex=latex, setting=self.setting.extended(given, table), clause=rf", \quad {clause}"
        )

    def read(self, latex: str) -> Reading:
        """Any formula, as if it stood in this claim's place."""
        known = self.setting.notation.scope.names
        return read(latex, self.setting.notation, {x.name for x in self.where.free_symbols} - known.keys())

    @cached_property
    def reading(self) -> Reading | Unreadable | LimitError:
        try:
            return within(_READING_SECONDS, lambda: self.read(self.latex))
        except (Unreadable, LimitError) as error:
            return error
        except OutOfTime:
            return LimitError(f"reading it passed the limit of {_READING_SECONDS} s")

    @property
    def defined(self) -> list[Entry]:
        """The symbols that it introduces, for later claims to use."""
        statements = self.reading.statements if isinstance(self.reading, Reading) else ()
        return [statement.defines for statement in statements if statement.defines]

    @property
    def used(self) -> set[str]:
        """The keys of the symbols that it uses."""
        if not isinstance(self.reading, Reading):
            return set()
        letters = self.reading.notation.letters
        nodes = [node for x in self.reading.statements for tree in x.trees for node in tree.walk()]
        entries = [x.value.entry for x in nodes if x.kind == "symbol"]
        entries += [letters[x.value] for x in nodes if x.kind == "letter" and x.value in letters]
        return {entry.key for entry in entries}

    @property
    def strays(self) -> list[str]:
        """New symbols that nothing uses. Such a one is more likely a slip than a definition."""
        if self.used_later is None or self.definition:
            return []
        return [entry.key for entry in self.defined if entry.key not in self.used | self.used_later]

    def require_known_names(self) -> None:
        """Refuse a `where` that names what is neither a parameter nor a letter of the formula."""
        if not isinstance(self.reading, Reading):
            return
        sides = (side.expr for statement in self.reading.statements for side in statement.sides)
        known = {*self.setting.notation.scope.names, *(x.name for side in sides for x in side.free_symbols)}
        for condition in sympy.And.make_args(self.where):
            names = sorted(symbol.name for symbol in condition.free_symbols)
            for name in names:
                # A lone letter may have cancelled, or a repair may bring it in.
                if name not in known and (len(name) > 1 or len(names) > 1):
                    raise unknown_name("name", name, sorted(known))

    def trials(self, reading: Reading) -> list[Trial]:
        """One for each statement that has something to check."""
        statements = [statement for statement in reading.statements if statement.relations]
        formulas = [x for s in statements for x in (s.condition, *(side.expr for side in s.sides))]
        base = self.setting.opened_for([self.where, *formulas])
        return [Trial.of(x, base, self.where, approximate=self.approximation) for x in statements]
