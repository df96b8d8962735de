"""What the reader makes of a formula."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from sympy import Expr, Rational, Symbol
from sympy.logic.boolalg import Boolean

from symretrial.errors import InputError
from symretrial.models.quantities import Kind

if TYPE_CHECKING:
    from symretrial.latex.notation import Entry, Notation
    from symretrial.latex.tree import Node

Relation = Literal["=", "~", "<", "<=", ">", ">=", "!="]
"""`~` stands for \\approx."""

LetterKind = Kind | Literal["integer", "real"]
"""A kind of the catalogue's arguments, or one of two for letters that no quantity takes."""

WHOLE_KINDS = ("state", "count", "order", "integer")


class Unreadable(InputError):
    """A formula that was not read. `start` and `end` are the offsets of the fault in its text."""

    def __init__(self, reason: str, start: int, end: int) -> None:
        super().__init__(reason, start, end)
        self.reason, self.start, self.end = reason, start, end

    def __str__(self) -> str:
        return f"{self.reason} (at character {self.start + 1})"


@dataclass(frozen=True)
class Side:
    expr: Expr
    latex: str
    """The side as the author wrote it."""
    unit: Rational | None = None
    """For a decimal that is a whole side, the value of its last printed place: 1/100 for 1.33."""


@dataclass(frozen=True)
class Statement:
    """A chain of sides: `relations[j]` stands between `sides[j]` and `sides[j + 1]`.

    The left side of a definition is in `defines` and not in `sides`, so `a = x` has no link to check
    and `a = x = y` has one.
    """

    sides: tuple[Side, ...]
    relations: tuple[Relation, ...]
    condition: Boolean
    letters: dict[Symbol, LetterKind]
    """The free letters of the sides and of the condition."""
    defines: Entry | None
    trees: tuple[Node, ...]
    """The syntax of the chain, and then of each of its conditions."""


@dataclass(frozen=True)
class Reading:
    latex: str
    statements: tuple[Statement, ...]
    notation: Notation
    """The notation that was given, and the symbols that the formula defines."""

    @property
    def only_defines(self) -> bool:
        return not any(statement.relations for statement in self.statements)
