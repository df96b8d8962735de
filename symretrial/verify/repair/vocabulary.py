"""The symbols that an edit may bring into a formula, in the author's own spelling."""

from functools import cached_property

from symretrial.latex.notation import Entry
from symretrial.latex.pieces import Piece, pieces
from symretrial.latex.reading import Reading
from symretrial.models.description import Model
from symretrial.models.quantities import Quantity

_MOST_SYMBOLS = 24
_MOST_GROUPS = 8
_LONGEST_GROUP = 60


class Vocabulary:
    def __init__(self, reading: Reading, model: Model) -> None:
        self.reading, self.model = reading, model
        self.pieces = pieces(reading)
        self.used = {piece.entry for piece in self.pieces if piece.entry}

    def spelt(self, entry: Entry) -> str:
        """A symbol without arguments as the formula writes it, which may be \\overline{p} for \\bar{p}."""
        return next((piece.latex for piece in self.pieces if piece.entry is entry), entry.key)

    def complement(self, entry: Entry) -> str | None:
        """The symbol for 1 minus this one, if the notation has one."""
        others = (x for x in self.entries if not x.placeholders and x.meaning + entry.meaning == 1)
        return next(map(self.spelt, others), None)

    @cached_property
    def entries(self) -> list[Entry]:
        """Those of the formula first, then parameters, then the rest."""
        entries = self.reading.notation.entries
        return sorted(entries, key=lambda entry: (entry not in self.used, entry.is_of_queue))

    @cached_property
    def letters(self) -> list[str]:
        """The indices and arguments, free or bound."""
        nodes = (node for x in self.reading.statements for tree in x.trees for node in tree.walk())
        letters = (node.value for node in nodes if node.kind == "letter")
        return [x for x in dict.fromkeys(letters) if x not in ("e", r"\pi", *self.reading.notation.letters)]

    @cached_property
    def constants(self) -> list[str]:
        """The symbols without arguments that stand for parameters, and any others that the formula uses."""
        plain = (x for x in self.entries if not x.placeholders and (x in self.used or not x.is_of_queue))
        keys = list(map(self.spelt, plain))
        written = (x.latex for x in self.pieces if x.entry and x.entry.placeholders and _is_fixed(x))
        return list(dict.fromkeys([*keys[:_MOST_SYMBOLS], *written]))

    @cached_property
    def measures(self) -> list[str]:
        """The other symbols without arguments, such as a mean."""
        keys = [x.key for x in self.entries if not x.placeholders and self.spelt(x) not in self.constants]
        return keys[:_MOST_SYMBOLS]

    @cached_property
    def fractions(self) -> list[str]:
        """The symbols that lie between 0 and 1, and so may have lost a bar."""
        shares = {x.symbol for x in self.model.parameters.values() if "probabilit" in x.domain}
        return [
            entry.key
            for entry in self.entries
            if not entry.placeholders and (entry.meaning in shares or entry.key == r"\rho")
        ]

    @cached_property
    def factors(self) -> list[str]:
        """What may be missing from a product."""
        groups = (x.latex for x in self.pieces if x.node and x.node.kind == "group" and x.latex[0] != "{")
        short = list(dict.fromkeys(group for group in groups if len(group) <= _LONGEST_GROUP))
        whole = (x.name for s in self.reading.statements for x, kind in s.letters.items() if kind == "count")
        complements = (f"(1 - {key})" for key in [*self.fractions, *(x for x in self.letters if x == "z")])
        of_indices = (form.format(x) for x in whole if len(x) == 1 for form in ("{}!", "({} + 1)"))
        every = [*self.constants, *self.letters, "2", *complements, *of_indices, *short[:_MOST_GROUPS]]
        return list(dict.fromkeys(every))

    @cached_property
    def quantities(self) -> list[str]:
        """Rarer missing factors: a mean, or a function that the formula uses, perhaps of another state."""
        calls = []
        for piece in self.pieces:
            if piece.role == "symbol" and piece.entry and piece.entry.placeholders and piece.node:
                children = piece.node.children[: len(piece.entry.placeholders)]
                first, *rest = (piece.source[child.start : child.end] for child in children)
                firsts = ("0", "1", first) if piece.entry.kinds[0] == "state" else (first,)
                calls += [piece.entry.write(state, *rest) for state in firsts]
        return [x for x in dict.fromkeys([*calls, *self.measures]) if x not in self.factors][:_MOST_SYMBOLS]

    def like(self, entry: Entry) -> list[Entry]:
        """The other symbols that take arguments as this one does."""
        shape = (len(entry.placeholders), len(entry.pattern.call_letters))
        others = [x for x in self.entries if (len(x.placeholders), len(x.pattern.call_letters)) == shape]
        return [x for x in others if x is not entry][:_MOST_SYMBOLS]


def _is_fixed(piece: Piece) -> bool:
    """Whether it is a law's moment of a given order."""
    assert piece.entry is not None and piece.node is not None
    is_of_law = isinstance(piece.entry.meaning, Quantity) and piece.entry.meaning.is_of_law
    return is_of_law and all(child.kind == "number" for child in piece.node.children)
