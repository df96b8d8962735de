"""One expression as plain text, for a terminal, in the same symbols and order as its LaTeX."""

import re
from functools import cache
from typing import Any

import sympy
from pylatexenc.latex2text import LatexNodes2Text
from sympy import Expr
from sympy.printing.str import StrPrinter

from symretrial.inputs.expressions import Entry
from symretrial.inputs.numbers import rational_text, whole_text
from symretrial.latex.nodes import Coefficient, Part
from symretrial.latex.printer.arrangement import Arrangement, SignOf, as_range, signed
from symretrial.latex.printer.symbols import Symbols
from symretrial.models.quantities import Quantity, quantity


@cache
def in_unicode(latex: str) -> str:
    return re.sub(r"\s+", "", LatexNodes2Text().latex_to_text(latex))


class PlainPrinter(StrPrinter):
    def __init__(self, symbols: Symbols, sign_of: SignOf | None = None) -> None:
        super().__init__()
        self.symbols = symbols
        self.arrangement = Arrangement(symbols.ranks, sign_of)

    def _call(self, head: str, arguments: Any) -> str:
        return f"{head}({', '.join(map(self._print, arguments))})" if arguments else head

    def _print(self, expr: Any, **settings: Any) -> str:
        if isinstance(expr, Part):
            return self._call(in_unicode(self.symbols.of_part(expr)), expr.arguments)
        if isinstance(expr, Quantity):
            return self._quantity(expr)
        if isinstance(expr, Entry):
            return f"{expr.args[0]}[{self._print(expr.args[1])}]"
        return super()._print(expr, **settings)

    def _quantity(self, atom: Quantity) -> str:
        primes = "'" * sum(atom.orders)
        found = self.symbols.entry_for(atom) if atom.is_of_law else None
        if found is None:
            return self._call(atom.name + primes, atom.args)
        entry, values = found
        key = in_unicode(entry.write(*"@" * len(values))).replace("(", primes + "(")
        return key.replace("@", self._print(atom.args[1]) if "(" in key else self._tight(atom.args[1]))

    def law_letter(self, name: str) -> str:
        """The letter of a law's transform."""
        atoms = (quantity(kind, sympy.Symbol(name), sympy.Symbol("s")) for kind in ("lst", "law_pgf"))
        return next(
            (self._print(atom).partition("(")[0] for atom in atoms if self.symbols.entry_for(atom)), name
        )

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        latex = self.symbols.of_symbol(symbol)
        return symbol.name if latex.startswith(r"\mathit") else in_unicode(latex)

    _print_Dummy = _print_Symbol

    def _print_Rational(self, number: sympy.Rational) -> str:
        return rational_text(number)

    _print_Integer = _print_Rational

    def _print_Add(self, expr: Expr, order: Any = None) -> str:
        return " ".join(signed(map(self._print, self.arrangement.terms(expr))))

    def _tight(self, expr: Expr) -> str:
        is_loose = (
            expr.is_Add or expr.is_Mul or expr.is_Pow or (expr.is_Rational and (expr.q != 1 or expr < 0))
        )
        return f"({self._print(expr)})" if is_loose else self._print(expr)

    def _row(self, number: int, powers: list[tuple[Expr, Expr]]) -> list[str]:
        factors = (self._tight(base) + ("" if k == 1 else f"^{self._tight(k)}") for base, k in powers)
        return [*[whole_text(number)] * (number != 1), *factors]

    def _print_Mul(self, expr: Expr, rational: bool = False) -> str:
        product = self.arrangement.factors(expr)
        above, below = (
            self._row(abs(product.number.p), product.above),
            self._row(product.number.q, product.below),
        )
        text = "-" * (product.number.p < 0) + ("*".join(above) or "1")
        return text + (f"/({'*'.join(below)})" if len(below) > 1 else f"/{below[0]}" if below else "")

    _print_Pow = _print_Mul

    def _print_Coefficient(self, expr: Coefficient) -> str:
        function, variable, index = expr.args
        return f"[{self._print(variable)}^{self._tight(index)}]({self._print(function)})"

    def _print_hyper(self, expr: Any) -> str:
        groups = (", ".join(map(self._print, group)) for group in (expr.ap, expr.bq, [expr.argument]))
        return f"{len(expr.ap)}F{len(expr.bq)}({'; '.join(groups)})"

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op.replace('==', '=')} {self._print(expr.rhs)}"

    def _print_And(self, expr: Any) -> str:
        if ends := as_range(expr):
            return " <= ".join(map(self._print, ends))
        return " and ".join(map(self._print, sympy.ordered(expr.args)))
