"""What claims are about: a model, the values given for it, and the notation in which they are written."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path

from sympy import Basic, Symbol
from sympy.logic.boolalg import Boolean

from symretrial.errors import InputError
from symretrial.inputs.expressions import parse_condition
from symretrial.inputs.names import shorten
from symretrial.latex.notation import Entry, Notation
from symretrial.latex.reader import define
from symretrial.latex.reading import Unreadable
from symretrial.latex.spelling import plain_name
from symretrial.models.catalog import find_model
from symretrial.models.description import Model
from symretrial.models.notation import default_notation
from symretrial.models.system import System
from symretrial.models.targets import quantity_scope


@lru_cache(maxsize=512)
def _system(model: Model, given: tuple[tuple[str, str], ...]) -> System:
    return System(model, dict(given))


def _with_definitions(notation: Notation, formulas: Sequence[str], *, lenient: bool) -> Notation:
    """A definition may use a later one. With `lenient`, those that cannot be read are dropped."""
    pending = list(formulas)
    while pending:
        failures = []
        for latex in pending:
            try:
                notation = define(latex, notation)
            except Unreadable as failure:
                failures.append((latex, failure))
        if len(failures) == len(pending):
            if lenient:
                break
            raise InputError(f"the definition '{shorten(failures[0][0])}' cannot be read: {failures[0][1]}")
        pending = [latex for latex, _ in failures]
    return notation


@dataclass(frozen=True, eq=False)
class Setting:
    model: Model
    model_name: str
    """The name or path by which `eval` finds the model from the working folder."""
    notation: Notation
    table: Mapping[str, str]
    has_own_notation: bool
    """The default notation names every parameter, so it opens only those that a formula uses."""
    given: Mapping[str, str] = field(default_factory=dict)
    definitions: tuple[str, ...] = ()

    @classmethod
    def of(cls, model_name: str, folder: Path | None = None, *, own_notation: bool = False) -> Setting:
        """The model with nothing given, and with its default notation or an empty one of the user's."""
        model = find_model(model_name, folder)
        path = (folder or Path()) / model_name
        table = {} if own_notation else default_notation(model)
        shown = str(path) if path.suffix or len(Path(model_name).parts) > 1 else model_name
        return cls(model, shown, Notation.of(model, table), table, own_notation)

    @cached_property
    def system(self) -> System:
        return _system(self.model, tuple(self.given.items()))

    def knowing(self, names: Iterable[str]) -> Setting:
        """The same, where the notation may use these symbols as parameters."""
        scope = quantity_scope(self.model, [*self.notation.scope.names, *names])
        return replace(self, notation=replace(self.notation, scope=scope))

    def extended(
        self,
        given: Mapping[str, str] | None = None,
        table: Mapping[str, str] | None = None,
        definitions: Sequence[str] = (),
    ) -> Setting:
        """With more values, entries and definitions, which replace any that they meet."""
        if not (given or table or definitions):
            return self
        setting = replace(self, given={**self.given, **(given or {})})
        setting = setting.knowing(setting.system.names)
        notation = _with_definitions(setting.notation.extended(table or {}), definitions, lenient=False)
        return replace(
            setting,
            notation=notation,
            table={**self.table, **(table or {})},
            definitions=(*self.definitions, *definitions),
        )

    def with_entries(self, entries: Iterable[Entry]) -> Setting:
        return replace(self, notation=self.notation.with_entries(entries))

    def for_model(self, model_name: str, folder: Path | None) -> Setting:
        """Another model, with as much of these values and of this notation as has a meaning there."""
        other = Setting.of(model_name, folder, own_notation=self.has_own_notation)
        if other.model is self.model:
            return self
        symbols = self.notation.scope.names.keys() - self.model.parameters.keys()
        other = other.knowing(sorted(symbols))
        for name, value in self.given.items():
            with suppress(InputError):
                other = other.extended(given={name: value})
        for key, meaning in self.table.items() if self.has_own_notation else ():
            with suppress(InputError):
                other = other.extended(table={key: meaning})
        return replace(other, notation=_with_definitions(other.notation, self.definitions, lenient=True))

    def condition(self, text: str) -> Boolean:
        """A `where`. Beside the parameters' names it may use the notation's letters, as K or rho."""
        scope = self.notation.scope
        letters = {
            plain_name(x): entry.meaning for x, entry in self.notation.letters.items() if not entry.variables
        }
        return parse_condition(text, replace(scope, names=letters | dict(scope.names)))

    def opened_for(self, formulas: Iterable[Basic]) -> System:
        """The system in which a parameter with a default is open if the notation or a formula names it."""
        names = {symbol.name for formula in formulas for symbol in formula.atoms(Symbol)}
        names |= self.notation.named if self.has_own_notation else set()
        defaults = (name for name, x in self.model.parameters.items() if x.default is not None)
        opened = {name: name for name in defaults if name in names and name not in self.given}
        return _system(self.model, (*self.given.items(), *opened.items()))
