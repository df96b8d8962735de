"""The table that says what each symbol of a paper means."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import Add, Basic, Dummy, Expr, Mul, Symbol
from sympy.core.function import AppliedUndef

from symretrial.errors import InputError, located
from symretrial.inputs import expressions
from symretrial.inputs.names import shorten, unknown_name
from symretrial.latex.items import Item, fault
from symretrial.latex.keys import Key, Match, head_of
from symretrial.latex.nesting import nest
from symretrial.latex.reading import WHOLE_KINDS, LetterKind, Unreadable
from symretrial.latex.spelling import plain_name
from symretrial.models.description import Model
from symretrial.models.notation import default_notation
from symretrial.models.quantities import Quantity
from symretrial.models.targets import quantity_scope


@dataclass(frozen=True, eq=False)
class Entry:
    """A key and its meaning."""

    pattern: Key
    meaning: Expr
    variables: Mapping[str, Symbol]
    """The meaning's symbol for each placeholder; then for each free letter that a definition leaves
    unsaid, as u = 1 - z does z."""
    kinds: tuple[LetterKind, ...]
    defined: bool = False
    """Whether it comes from a formula, and not from the table."""
    size: int = 1
    depth: int = 0
    """How many definitions deep its meaning goes; `size` counts the nodes of them all."""

    @property
    def key(self) -> str:
        return self.pattern.latex

    @property
    def placeholders(self) -> tuple[Symbol, ...]:
        return tuple(self.variables[letter] for letter in self.pattern.placeholders)

    @property
    def unsaid(self) -> tuple[str, ...]:
        return tuple(self.variables)[len(self.pattern.placeholders) :]

    def write(self, *arguments: str, mark: str = "") -> str:
        """The key with LaTeX for its placeholders, and a mark such as ' or ^{(k)} on its name."""
        return self.pattern.write(dict(zip(self.pattern.placeholders, arguments, strict=True)), mark)

    @cached_property
    def is_polynomial(self) -> bool:
        return is_polynomial(self.meaning, set(self.variables.values()))

    @cached_property
    def is_of_queue(self) -> bool:
        """Whether it takes the queue's solution to know it, and not only the parameters."""
        return any(not atom.is_of_law and atom.name != "load" for atom in self.meaning.atoms(Quantity))

    @cached_property
    def closed_form(self) -> tuple[tuple[Dummy, ...], Expr]:
        """The meaning in variables that nothing else uses."""
        dummies = {symbol: Dummy(symbol.name) for symbol in self.variables.values()}
        return tuple(dummies.values()), self.meaning.xreplace(dummies)


def is_polynomial(expr: Basic, variables: set[Symbol]) -> bool:
    """Whether values can be put straight in for the variables, with no 0/0 or huge number to come of it."""
    if expr.is_Atom or not expr.free_symbols & variables:
        return True
    simple = isinstance(expr, Add | Mul | Quantity | AppliedUndef | expressions.Entry)
    return simple and all(is_polynomial(argument, variables) for argument in expr.args)


def _kind_in(meaning: Expr, symbol: Symbol) -> LetterKind:
    kinds: list[LetterKind] = [
        kind
        for atom in meaning.atoms(Quantity)
        for kind, argument in zip(atom.spec.kinds, atom.args, strict=True)
        if argument.has(symbol)
    ]
    kinds += ["count" for entry in meaning.atoms(expressions.Entry) if entry.args[1].has(symbol)]
    return min(kinds, key=lambda kind: (kind not in WHOLE_KINDS, kind), default="real")


@dataclass(frozen=True, eq=False)
class Notation:
    """Entries, and the names that their meanings may use. It never changes."""

    scope: expressions.Scope
    entries: tuple[Entry, ...] = ()

    @classmethod
    def of(
        cls, model: Model, table: Mapping[str, str | Expr] | None = None, more_names: Iterable[str] = ()
    ) -> Notation:
        """A table for a model, by default the model's own. `more_names` count as parameters too."""
        empty = cls(quantity_scope(model, more_names))
        return empty.extended(default_notation(model) if table is None else table)

    def extended(self, table: Mapping[str, str | Expr]) -> Notation:
        """This notation with more entries, which replace any that have the same keys."""
        entries: dict[str, Entry] = {}
        for key, meaning in table.items():
            entry = self._entry(key, meaning)
            twin = entries.setdefault(entry.pattern.shape, entry)
            if (
                twin.meaning.xreplace(dict(zip(twin.placeholders, entry.placeholders, strict=True)))
                != entry.meaning
            ):
                raise InputError(
                    f"the notation keys '{twin.key}' and '{key}' are one symbol: keep one of them"
                )
        return self.with_entries(entries.values())

    def with_entries(self, entries: Iterable[Entry]) -> Notation:
        by_shape = {entry.pattern.shape: entry for entry in (*self.entries, *entries)}
        return replace(self, entries=tuple(by_shape.values()))

    def _entry(self, key: str, meaning: str | Expr) -> Entry:
        with located(f"in the notation for '{shorten(key)}'"):
            expr = expressions.parse_expression(meaning, self.scope) if isinstance(meaning, str) else meaning
            unknown = {symbol.name for symbol in expr.free_symbols} - self.scope.names.keys()
            pattern = Key(key, [letter for letter in Key(key).letters if plain_name(letter) in unknown])
            variables = {letter: Symbol(plain_name(letter)) for letter in pattern.placeholders}
            for name in sorted(unknown - {symbol.name for symbol in variables.values()}):
                if len(name) == 1:
                    raise InputError(f"{name} is no parameter, and the key has no index or argument {name}")
                raise unknown_name("name", name, [*self.scope.names, *self.scope.functions])
        return Entry(pattern, expr, variables, tuple(_kind_in(expr, x) for x in variables.values()))

    @cached_property
    def named(self) -> frozenset[str]:
        """The parameters that the entries mention."""
        names = {symbol.name for entry in self.entries for symbol in entry.meaning.free_symbols}
        return frozenset(names & self.scope.names.keys())

    @cached_property
    def letters(self) -> dict[str, Entry]:
        """The entries whose key is one letter."""
        return {entry.pattern.items[0].text: entry for entry in self.entries if entry.pattern.is_letter}

    @cached_property
    def placeholder_kinds(self) -> dict[str, LetterKind]:
        """The letters that some key has as an index or an argument, and what they stand for there."""
        kinds: dict[str, LetterKind] = {}
        for entry in self.entries:
            for letter, kind in zip(entry.variables, entry.kinds, strict=True):
                if kinds.get(letter, "real") == "real":
                    kinds[letter] = kind
        return kinds

    @cached_property
    def _by_head(self) -> dict[str, list[Entry]]:
        entries = defaultdict(list)
        for entry in self.entries:
            entries[head_of(entry.pattern.items[0])].append(entry)
        return dict(entries)

    def resembling(self, item: Item) -> list[Entry]:
        """The entries whose key starts with this item's letter."""
        return self._by_head.get(head_of(item), [])

    def match(self, items: Sequence[Item], position: int) -> tuple[Entry, Match] | None:
        """The entry that the items use at this position: the longest key that fits, and the most literal."""
        fitting = [
            (entry, match)
            for entry in self.resembling(items[position])
            if (match := entry.pattern.match(items, position))
        ]
        if len(fitting) < 2:
            return fitting[0] if fitting else None
        entry, match = max(fitting, key=lambda x: (not x[1].loose, x[1].length, x[0].pattern.weight))
        for rival, other in fitting:
            if other.length == match.length and len(other.joints) != len(match.joints) and match.arguments:
                reason = f"this could be {entry.key} or {rival.key}; put a comma between two indices"
                raise fault(reason, items[position : position + match.length])
        return entry, match

    def is_taken(self, latex: str) -> bool:
        """Whether a new symbol, written so, could be mistaken for one of the table's."""
        try:
            head = nest(latex)[0]
        except Unreadable:
            return True
        bare = head.is_plain and head.text in ("e", "d", r"\pi", r"\Gamma", *self.placeholder_kinds)
        return bare or any(
            (bool(other.sub), bool(other.sup)) == (bool(head.sub), bool(head.sup))
            for other in (entry.pattern.items[0] for entry in self.resembling(head))
        )
