"""Which LaTeX stands for each symbol, quantity and named part. No two get the same."""

from collections.abc import Iterable, Iterator
from itertools import count

from sympy import Basic, Expr, Symbol

from symretrial.latex.nodes import Part
from symretrial.latex.notation import Entry, Notation
from symretrial.models.notation import name_in_latex
from symretrial.models.quantities import Quantity

_SPARE_LETTERS = (r"\zeta", r"\xi", r"\eta", r"\omega", r"\sigma", r"\chi")


def variants(latex: str) -> Iterator[str]:
    yield latex
    head, mark, rest = latex.partition("_")
    if "{" not in head:
        yield from (rf"\{accent}{{{head}}}{mark}{rest}" for accent in ("tilde", "hat", "check"))
    yield from (rf"\Xi_{{{number}}}" for number in count(1))


class Symbols:
    def __init__(self, notation: Notation, parameters: Iterable[Symbol] = ()) -> None:
        self.notation = notation
        self.parameters = {
            x.meaning: x.key for x in reversed(notation.entries) if x.meaning.is_Symbol and not x.variables
        }
        self.ranks: dict[Expr, int] = dict.fromkeys(parameters, len(notation.entries))
        self.ranks |= {x.meaning: place for place, x in enumerate(notation.entries) if not x.variables}
        self._names: dict[Basic, str] = dict(self.parameters)
        self._kept: set[str] = set()
        self._entries = sorted(
            (x for x in notation.entries if x.meaning.is_Function and not x.defined),
            key=lambda entry: len(entry.placeholders),
        )

    def is_variable(self, symbol: Symbol) -> bool:
        """Whether it is an index or an argument, and no parameter."""
        return symbol not in self.ranks

    def alias(self, symbol: Symbol, latex: str) -> None:
        """Write a symbol as an abbreviation of the notation, which ranks before the parameters."""
        self._names[symbol] = self.parameters[symbol] = latex
        self.ranks[symbol] = -1

    def _is_taken(self, latex: str, has_arguments: bool) -> bool:
        if latex in self._kept or latex in self.parameters.values():
            return True
        return has_arguments and self.notation.is_taken(latex)

    def _claim(self, owner: Basic, wanted: str, *, defined: bool) -> str:
        if owner not in self._names:
            self._names[owner] = next(x for x in variants(wanted) if not self._is_taken(x, defined))
            self._kept.add(self._names[owner])
        return self._names[owner]

    def of_symbol(self, symbol: Symbol) -> str:
        name = symbol.name
        wanted = name if "\\" in name or "{" in name else name_in_latex(name)
        if self._stands_in(symbol):
            wanted = next((x for x in _SPARE_LETTERS if not self._is_taken(x, True)), wanted)
        # Bound variables of one name may share their letter.
        return self._names.get(symbol) or self._claim(
            Symbol(f"{name} ") if symbol.is_Dummy else symbol, wanted, defined=False
        )

    def _stands_in(self, symbol: Symbol) -> bool:
        """Whether it is a variable such as z_0, whose own letter a parameter has taken."""
        letter, _, index = symbol.name.partition("_")
        return index == "0" and self.is_variable(symbol) and Symbol(letter) in self.parameters

    def of_part(self, part: Part) -> str:
        return self._claim(part(*part.variables), part.name, defined=True)

    def spare_name(self) -> str:
        """For a part that is named only because it is long."""
        options = (f"{letter}_{{{number}}}" if number else letter for number in count() for letter in "ABCD")
        return next(x for x in options if not self._is_taken(x, True))

    def entry_for(self, atom: Expr) -> tuple[Entry, list[Expr]] | None:
        """The most specific entry that means this atom, with the values of its placeholders."""
        name = atom.name if isinstance(atom, Quantity) else atom.func
        for entry in self._entries:
            meaning = entry.meaning
            if (meaning.name if isinstance(meaning, Quantity) else meaning.func) != name:
                continue
            if isinstance(meaning, Quantity) and any(meaning.orders):
                continue
            values = dict(zip(meaning.args, atom.args, strict=True))
            fixed = all(
                x in entry.placeholders or x == y for x, y in zip(meaning.args, atom.args, strict=True)
            )
            if fixed and set(entry.placeholders) <= values.keys():
                return entry, [values[placeholder] for placeholder in entry.placeholders]
        return None
