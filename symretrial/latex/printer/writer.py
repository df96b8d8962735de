"""Whole equations of one queue: abbreviated, fitted to the page, and with their named parts defined."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy
from sympy import Basic, Dummy, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symretrial.latex.nodes import Equation, Part, expand_parts
from symretrial.latex.printer.abbreviations import Abbreviation
from symretrial.latex.printer.arrangement import SignOf
from symretrial.latex.printer.formula import FormulaPrinter
from symretrial.latex.printer.layout import LINE_WIDTH, Layout, width
from symretrial.latex.printer.plain import PlainPrinter
from symretrial.latex.printer.symbols import Symbols
from symretrial.latex.printer.vocabulary import OwnNotation, notations
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System

_WIDEST_ALIGNED_LEFT = 14


@dataclass(frozen=True)
class Display:
    """An equation in lines, each with the "&" at which it aligns."""

    lines: tuple[str, ...]

    @property
    def inline(self) -> str:
        return " ".join(self.lines).replace("&=", "=", 1).removeprefix("& ")


def _parts_in(expr: Basic) -> Iterator[Part]:
    if isinstance(expr, Part):
        yield expr(*expr.variables)
    for argument in expr.arguments if isinstance(expr, Part) else expr.args:
        yield from _parts_in(argument)


class Writer:
    """It remembers which parts it has defined, so one writer serves one document."""

    def __init__(self, system: System, own: OwnNotation | None, load: Expr | None, sign_of: SignOf) -> None:
        asked, notation = notations(system, own)
        unnamed = {x.symbol for x in system.model.parameters.values()} - {x.meaning for x in asked.entries}
        self.symbols = Symbols(notation, [x.symbol for x in system.model.parameters.values()])
        self.abbreviations: list[Abbreviation] = []
        self._forced: dict[Expr, Expr] = {}
        parameters = frozenset(map(Symbol, system.open_parameters))
        for entry in (entry for entry in asked.entries if not entry.variables):
            meaning = load if entry.meaning == quantity("load") else system.specialize(entry.meaning)
            if meaning is not None and _is_worth_a_name(meaning):
                self._abbreviate(entry.key, Abbreviation(Dummy(), meaning, parameters), unnamed)
        meanings = {x.symbol: x.meaning for x in self.abbreviations}
        self.latex = FormulaPrinter(self.symbols, lambda expr: sign_of(expr.xreplace(meanings)))
        self.plain = PlainPrinter(self.symbols, self.latex.arrangement.sign_of)
        self._layout = Layout(self.latex)
        self._defined: set[Part] = set()
        self.open_laws = [
            x.name for x in system.model.parameters.values() if x.is_law and x.symbol in parameters
        ]
        self.quantities: set[str] = set()
        self.used: set[Basic] = set()
        """The symbols and kinds of node that have been written."""

    def _abbreviate(self, key: str, abbreviation: Abbreviation, unnamed: set[Symbol]) -> None:
        self.symbols.alias(abbreviation.symbol, key)
        self.abbreviations.append(abbreviation)
        # A user who names only 1 - p means that p be written through it.
        for leaf, value in abbreviation.solutions():
            if leaf in unnamed and leaf not in self._forced:
                self._forced[leaf] = value
                break

    def _abbreviated(self, part: Part) -> Expr:
        """The notation's own symbol, if it has one for this part."""
        if part.variables or part.name != r"\rho":
            return part
        body = expand_parts(part)
        return next((x.symbol for x in self.abbreviations if sympy.cancel(x.meaning - body) == 0), part)

    def shortened(self, expr: Expr, defining: str = "") -> Expr:
        """With every abbreviation but the one whose LaTeX is `defining`."""
        if isinstance(expr, Expr) and expr.is_commutative:
            expr = expr.xreplace({part: self._abbreviated(part) for part in _parts_in(expr)}).xreplace(
                self._forced
            )
            for abbreviation in sorted(self.abbreviations, key=lambda x: x.is_complement):
                if self.latex.doprint(abbreviation.symbol) != defining:
                    expr = abbreviation.shorten(expr)
        self.used |= expr.free_symbols | {type(node) for node in sympy.preorder_traversal(expr)}
        self.quantities |= {atom.name for atom in expr.atoms(Quantity)}
        return expr

    def _sides(self, left: Expr, right: Expr) -> tuple[Expr, Expr]:
        left = self._abbreviated(left) if isinstance(left, Part) else self.shortened(left)
        return left, self.shortened(right, self.latex.doprint(left))

    def _undefined_parts(self, *sides: Expr) -> Iterator[Part]:
        for part in dict.fromkeys(part for side in sides for part in _parts_in(side)):
            if part not in self._defined:
                self._defined.add(part)
                yield part

    def _note_definition(self, left: Expr) -> None:
        if isinstance(left, Part) and left.arguments == left.variables:
            self._defined.add(left)

    def displays(self, left: Expr, right: Expr, condition: Boolean | None = None) -> list[Display]:
        """The equation, then the definition of each part that it brings in."""
        self._note_definition(left)
        left, right = self._sides(left, right)
        left = self._layout.fitted(left, LINE_WIDTH)
        head = self._layout.lines(left, LINE_WIDTH)
        aligned = len(head) == 1 and width(head[0]) <= _WIDEST_ALIGNED_LEFT
        room = LINE_WIDTH - (width(head[0]) + 3 if aligned else 6)
        right = self._layout.fitted(right, room)
        first, *rest = self._layout.lines(right, room)
        if aligned:
            lines = [f"{head[0]} &= {first}"]
        elif len(head) == 1 and width(f"{head[0]} = {first}") <= LINE_WIDTH:
            lines = [f"& {head[0]} = {first}"]
        else:
            lines = [*(f"& {line}" for line in head), rf"& \quad = {first}"]
        lines += [f"& {line}" for line in rest]
        if condition is not None and condition is not sympy.true:
            clause = self.latex.doprint(condition)
            fits = (
                width(rf"{lines[-1]}, \quad {clause}") + (width(head[0]) if aligned and rest else 0)
                <= LINE_WIDTH
            )
            lines[-1:] = (
                [rf"{lines[-1]}, \quad {clause}"] if fits else [f"{lines[-1]},", rf"& \quad {clause}"]
            )
        definitions = [
            x for part in self._undefined_parts(left, right) for x in self.displays(part, part.body)
        ]
        return [Display(tuple(lines)), *definitions]

    def all_displays(self, equations: Sequence[Equation]) -> tuple[list[Display], list[Display]]:
        """Several equations, and apart from them the definitions that they need."""
        for equation in equations:
            self._note_definition(equation.left)
        written = [self.displays(x.left, x.right, x.condition) for x in equations]
        return [x[0] for x in written], [display for x in written for display in x[1:]]

    def texts(self, left: Expr, right: Expr, condition: Boolean | None = None) -> list[str]:
        """The same as plain text."""
        self._note_definition(left)
        left, right = self._sides(left, right)
        line = f"{self.plain.doprint(left)} = {self.plain.doprint(right)}"
        if condition is not None and condition is not sympy.true:
            line += f",  {self.plain.doprint(condition)}"
        return [
            line,
            *(x for part in self._undefined_parts(left, right) for x in self.texts(part, part.body)),
        ]


def _is_worth_a_name(meaning: Expr) -> bool:
    if any(not atom.is_of_law for atom in meaning.atoms(Quantity)) or meaning.has(sympy.Piecewise):
        return False
    return bool(meaning.free_symbols) and not meaning.is_Symbol and not meaning.is_Function
