"""Fitting an equation to the page: how wide LaTeX is, where to break it, and which parts to name."""

import re
from collections.abc import Iterator

import sympy
from sympy import Basic, Expr

from symretrial.latex.nodes import Part
from symretrial.latex.printer.formula import FormulaPrinter, gap_before

LINE_WIDTH = 68.0
"""In letters of a formula, for a text 16 cm wide at 11 points, beside an equation's number."""

_TOKEN = re.compile(r"\\begin\{\w+\}|\\end\{\w+\}|\\[A-Za-z]+|\\.|\S")
_WIDTHS = (
    dict.fromkeys(("+", "-", r"\times"), 2.1)
    | dict.fromkeys(("=", "<", ">", r"\leq", r"\geq", r"\neq", r"\to"), 2.3)
    | dict.fromkeys(("(", ")", "[", "]", ",", ";", "!", "'", "|", r"\,", r"\;"), 0.7)
    | dict.fromkeys((r"\left", r"\right"), 0.6)
    | dict.fromkeys((r"\sum", r"\prod", r"\int", r"\exp", r"\lim", r"\quad", r"\sqrt", "&"), 2.5)
    | dict.fromkeys((r"\mathrm", r"\mathit", r"\text", r"\operatorname", r"\bar", r"\tilde", r"\hat"), 0.0)
    | dict.fromkeys("0123456789", 0.9)
)
_MOST_PARTS = 12


def _next_width(tokens: Iterator[str], token: str) -> float:
    if token == "{" or token.startswith(r"\begin"):
        return _group_width(tokens) + 3 * (token != "{")
    if token in (r"\frac", r"\binom"):
        return max(_next_width(tokens, next(tokens, "")) for _ in range(2)) + (
            0.8 if token == r"\frac" else 3
        )
    if token in "^_":
        return 0.75 * _next_width(tokens, next(tokens, "x"))
    return _WIDTHS.get(token, 1.35 if token.isupper() else 1.0)


def _group_width(tokens: Iterator[str]) -> float:
    rows = [0.0]
    for token in tokens:
        if token == "}" or token.startswith(r"\end"):
            break
        if token == r"\\":
            rows.append(0.0)
        else:
            rows[-1] += _next_width(tokens, token)
    return max(rows)


def width(latex: str) -> float:
    """An estimate of the typeset width, in letters."""
    return _group_width(iter(_TOKEN.findall(latex)))


def _outermost_sums(expr: Basic) -> Iterator[Expr]:
    for argument in () if isinstance(expr, Part) else expr.args:
        yield from [argument] if argument.is_Add else _outermost_sums(argument)


class Layout:
    def __init__(self, printer: FormulaPrinter) -> None:
        self.printer = printer
        self._named: dict[Expr, Part] = {}

    def _pieces(self, expr: Expr) -> list[str]:
        if expr.is_Add and expr.is_commutative:
            return self.printer.signed_terms(expr)
        is_product = expr.is_Mul and expr.is_commutative
        return self.printer.factor_pieces(expr) if is_product else [self.printer.doprint(expr)]

    def _name(self, total: Expr) -> Expr:
        if self.printer.arrangement.factors(total).number < 0:
            return -self._name(-total)
        if total not in self._named:
            symbols = self.printer.symbols
            variables = sympy.ordered(x for x in total.free_symbols if symbols.is_variable(x))
            self._named[total] = Part.named(symbols.spare_name(), total, *variables)
            symbols.of_part(self._named[total])
        return self._named[total]

    def _narrowed(self, term: Expr, room: float, *, breakable: bool) -> Expr:
        """Name the widest sums inside a product until it fits."""
        for _ in range(_MOST_PARTS):
            pieces = self._pieces(term) if breakable else [self.printer.doprint(term)]
            if max(map(width, pieces)) <= room:
                break
            sums = {total: width(self.printer.doprint(total)) for total in _outermost_sums(term)}
            widest = max(sums, key=sums.__getitem__, default=None)
            if widest is None or sums[widest] < room / 6:
                break
            term = _replace_outside_parts(term, widest, self._name(widest))
        return term

    def fitted(self, expr: Expr, room: float) -> Expr:
        """The expression, with long parts named, so that each of its pieces fits on a line."""
        if not expr.is_commutative:
            return expr
        if expr.is_Add:
            return sympy.Add(*(self._narrowed(term, room - 4, breakable=False) for term in expr.args))
        return self._narrowed(expr, room, breakable=True)

    def lines(self, expr: Expr, room: float) -> list[str]:
        whole = self.printer.doprint(expr)
        if width(whole) <= room:
            return [whole]
        first, *rest = self._pieces(expr)
        lines, used = [first], width(first)
        for piece in rest:
            if used + width(piece) <= room:
                lines[-1] += gap_before(piece) + piece
            else:
                lines.append((r"\quad " if expr.is_Add else r"\quad \times ") + piece)
                used = width(lines[-1]) - width(piece)
            used += width(piece)
        return lines


def _replace_outside_parts(expr: Basic, old: Expr, new: Expr) -> Basic:
    if expr == old:
        return new
    if isinstance(expr, Part) or not expr.has(old):
        return expr
    return expr.func(*(_replace_outside_parts(argument, old, new) for argument in expr.args))
