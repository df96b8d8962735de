"""One expression in LaTeX."""

import re
from collections.abc import Iterable
from typing import Any

import sympy
from sympy import Basic, Expr, Rational, S
from sympy.printing.latex import LatexPrinter

from symretrial.inputs.expressions import Entry
from symretrial.inputs.numbers import whole_text
from symretrial.latex.nodes import Coefficient, Part
from symretrial.latex.printer.arrangement import (
    Arrangement,
    SignOf,
    as_range,
    is_negative_term,
    is_operator,
    signed,
)
from symretrial.latex.printer.symbols import Symbols
from symretrial.models.notation import name_in_latex
from symretrial.models.quantities import Quantity, quantity

Power = tuple[Expr, Expr]
_TALL = re.compile(r"\\(frac|sum|prod|int|binom|begin)")
_RELATIONS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq", "<": "<", ">": ">"}


def bracketed(latex: str, opening: str = "(", closing: str = ")") -> str:
    return rf"\left{opening}{latex}\right{closing}" if _TALL.search(latex) else f"{opening}{latex}{closing}"


def _derivative_mark(order: int) -> str:
    return "'" * order if order <= 3 else f"^{{({order})}}"


def _primed(head: str, order: int) -> str:
    return (f"{{{head}}}" if "^" in head else head) + _derivative_mark(order)


def gap_before(factor: str) -> str:
    return r" \cdot " if factor[0].isdigit() else r" \, " if factor.startswith("{}") else " "


def _joined(factors: Iterable[str]) -> str:
    return "".join(gap_before(factor) * bool(place) + factor for place, factor in enumerate(factors))


class FormulaPrinter(LatexPrinter):
    def __init__(self, symbols: Symbols, sign_of: SignOf | None = None) -> None:
        super().__init__({"ln_notation": True})
        self.symbols = symbols
        self.arrangement = Arrangement(symbols.ranks, sign_of)
        self._in_script = False

    def doprint(self, expr: Basic) -> str:
        return self._print(expr)

    def _print(self, expr: Any, **settings: Any) -> str:
        # SymPy finds a method by the class's name, and a quantity's class is named after the quantity.
        if isinstance(expr, Quantity | Entry):
            return self._from_notation(expr)
        return super()._print(expr, **settings)

    def _script(self, expr: Expr) -> str:
        before, self._in_script = self._in_script, True
        try:
            return self._print(expr)
        finally:
            self._in_script = before

    def _call(self, head: str, arguments: Iterable[Expr]) -> str:
        inside = ", ".join(map(self._print, arguments))
        return head + bracketed(inside) if inside else head

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        return self.symbols.of_symbol(symbol)

    _print_Dummy = _print_Symbol

    def _print_MatrixSymbol(self, matrix: Any) -> str:
        return self.symbols.of_symbol(sympy.Symbol(matrix.name))

    def _print_Rational(self, number: Rational) -> str:
        top = whole_text(abs(number.p))
        return "-" * (number.p < 0) + (top if number.q == 1 else self._fraction(top, whole_text(number.q)))

    def _fraction(self, above: str, below: str) -> str:
        if self._in_script and not re.search(r"[ /]", below) and not re.search("[-+/]", above):
            return f"{above}/{below}"
        return rf"\frac{{{above}}}{{{below}}}"

    def signed_terms(self, expr: Expr) -> list[str]:
        """The terms of a sum, each after the first with its sign."""
        return signed(map(self._print, self.arrangement.terms(expr, number_last=self._in_script)))

    def _print_Add(self, expr: Expr, order: Any = None) -> str:
        return " ".join(self.signed_terms(expr))

    def _base(self, base: Expr) -> str:
        latex = self._print(base)
        is_simple = (
            base.is_Symbol or (base.is_Integer and base >= 0) or isinstance(base, Quantity | Part | Entry)
        )
        ends_in_superscript = re.search(r"\^[^(\[]*$|'$", latex)
        return latex if (is_simple or base is S.Pi) and not ends_in_superscript else bracketed(latex)

    def _power(self, base: Expr, exponent: Expr, *, alone: bool = False) -> str:
        if exponent == 1:
            latex = self._print(base)
            needs_brackets = base.is_Add or isinstance(base, sympy.Mod | sympy.Piecewise)
            return bracketed(latex) if needs_brackets and not alone else latex
        if exponent == S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        return f"{self._base(base)}^{{{self._script(exponent)}}}"

    def _row(self, number: int, powers: list[Power], *, alone: bool) -> list[str]:
        alone &= len(powers) + (number != 1) == 1
        row = [whole_text(number)] * (number != 1)
        for place, (base, exponent) in enumerate(powers, 1):
            latex = self._power(base, exponent, alone=alone)
            runs_on = is_operator(base) and exponent == 1 and place < len(powers)
            row.append(bracketed(latex, "[", "]") if runs_on else latex)
        return row

    def _quotient_powers(self, above: list[Power], below: list[Power]) -> list[Power]:
        """Take a^x / b^x out of the two rows, as (a/b)^x."""
        taken = []
        for top, exponent in list(above):
            bottom = next((base for base, other in below if other == exponent and base.is_Add), None)
            if bottom is not None and not exponent.is_Rational:
                above.remove((top, exponent))
                below.remove((bottom, exponent))
                taken.append((sympy.Mul(top, sympy.Pow(bottom, -1), evaluate=False), exponent))
        return taken

    def factor_pieces(self, expr: Expr) -> list[str]:
        """A product, as the pieces between which a line may break."""
        product = self.arrangement.factors(expr)
        above, below, number = product.above, product.below, product.number
        after = self._quotient_powers(above, below)
        if below or number.q != 1:
            large = [x for x in above if _stands_after_fraction(x[0]) and not _has_like(x[0], below)]
            top = self._row(abs(number.p), [x for x in above if x not in large], alone=True)
            pieces = [self._fraction(_joined(top) or "1", _joined(self._row(number.q, below, alone=True)))]
            pieces += self._row(1, after + large, alone=False)
        else:
            ordered = sorted(above + after, key=lambda x: _stands_after_fraction(x[0]))
            pieces = self._row(abs(number.p), ordered, alone=False) or ["1"]
        return ["-" * (number.p < 0) + pieces[0], *pieces[1:]]

    def _print_Mul(self, expr: Expr) -> str:
        return _joined(self.factor_pieces(expr))

    _print_Pow = _print_Mul

    def _print_ExpBase(self, expr: Expr, exp: Any = None) -> str:
        latex = self._script(expr.exp)
        if _TALL.search(latex):
            return r"\exp" + bracketed(self._print(expr.exp), r"\{", r"\}")
        return f"e^{{{latex}}}"

    def _print_log(self, expr: Expr, exp: Any = None) -> str:
        return self._call(r"\ln", expr.args)

    def _print_gamma(self, expr: Expr, exp: Any = None) -> str:
        return self._call(r"\Gamma", expr.args)

    def _print_factorial(self, expr: Expr, exp: Any = None) -> str:
        argument = expr.args[0]
        return (self._print(argument) if argument.is_Atom else bracketed(self._print(argument))) + "!"

    def _print_RisingFactorial(self, expr: Expr, exp: Any = None) -> str:
        return f"{bracketed(self._print(expr.args[0]))}_{{{self._script(expr.args[1])}}}"

    def _print_FallingFactorial(self, expr: Expr, exp: Any = None) -> str:
        top, count = expr.args
        return self._print(sympy.RisingFactorial(top - count + 1, count, evaluate=False))

    def _print_hyper(self, expr: Any, exp: Any = None) -> str:
        groups = [", ".join(map(self._print, group)) for group in (expr.ap, expr.bq, [expr.argument])]
        return f"{{}}_{{{len(expr.ap)}}}F_{{{len(expr.bq)}}}" + bracketed("; ".join(groups))

    def _operand(self, body: Expr) -> str:
        return bracketed(self._print(body)) if body.is_Add or is_negative_term(body) else self._print(body)

    def _print_Sum(self, expr: Any) -> str:
        sign = r"\prod" if isinstance(expr, sympy.Product) else r"\sum"
        heads = [
            f"{sign}_{{{self._print(index)}={self._script(low)}}}^{{{self._script(high)}}}"
            for index, low, high in reversed(expr.limits)
        ]
        return " ".join([*heads, self._operand(expr.function)])

    _print_Product = _print_Sum

    def _print_RootSum(self, expr: Any) -> str:
        [root] = expr.fun.variables
        roots = f"{self._print(root)}: {self._print(expr.poly.as_expr(root))} = 0"
        return rf"\sum_{{{roots}}} {self._operand(expr.fun.expr)}"

    def _print_Integral(self, expr: Any) -> str:
        latex = self._operand(expr.function)
        for variable, *ends in expr.limits:
            span = f"_{{{self._script(ends[0])}}}^{{{self._script(ends[1])}}}" if len(ends) == 2 else ""
            latex = rf"\int{span} {latex} \, d{self._print(variable)}"
        return latex

    def _print_Limit(self, expr: Any) -> str:
        body, variable, point, _ = expr.args
        return rf"\lim_{{{self._print(variable)} \to {self._script(point)}}} {self._operand(body)}"

    def _print_Derivative(self, expr: Any) -> str:
        body = expr.expr
        if isinstance(body, sympy.core.function.AppliedUndef) and body.args == tuple(set(expr.variables)):
            return self._call(_primed(name_in_latex(body.name), expr.derivative_count), body.args)
        latex = bracketed(self._print(body), "[", "]")
        for variable, order in expr.variable_count:
            mark = "" if order == 1 else f"^{{{self._script(order)}}}"
            latex = rf"\frac{{d{mark}}}{{d{self._print(variable)}{mark}}} {latex}"
        return latex

    def _print_Subs(self, expr: Any) -> str:
        latex = self._operand(expr.expr)
        for variable, point in zip(expr.variables, expr.point, strict=True):
            if isinstance(expr.expr, sympy.Derivative):
                latex = rf"\left. {latex} \right|_{{{self._print(variable)}={self._script(point)}}}"
            else:
                latex = bracketed(rf"\lim_{{{self._print(variable)} \to {self._script(point)}}} {latex}")
        return latex

    def _print_Coefficient(self, expr: Coefficient) -> str:
        function, variable, index = expr.args
        return f"[{self._print(variable)}^{{{self._script(index)}}}] {bracketed(self._print(function))}"

    def _print_Part(self, part: Part) -> str:
        return self._call(self.symbols.of_part(part), part.arguments)

    def _print_AppliedUndef(self, expr: Any, exp: Any = None) -> str:
        return self._call(
            expr.name if re.search(r"[\\{]", expr.name) else name_in_latex(expr.name), expr.args
        )

    def _print_Indexed(self, expr: Any) -> str:
        return f"{name_in_latex(expr.base.name)}_{{{','.join(map(self._script, expr.indices))}}}"

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} {_RELATIONS[expr.rel_op]} {self._print(expr.rhs)}"

    def _print_And(self, expr: Any) -> str:
        if ends := as_range(expr):
            return r" \leq ".join(map(self._print, ends))
        return r" \text{ and } ".join(map(self._print, sympy.ordered(expr.args)))

    def _print_Or(self, expr: Any) -> str:
        return r" \text{ or } ".join(map(self._print, sympy.ordered(expr.args)))

    def _print_Piecewise(self, expr: Any) -> str:
        rows = [
            self._print(value)
            + (r" & \text{otherwise}" if holds is S.true else rf" & \text{{if }} {self._print(holds)}")
            for value, holds in expr.args
        ]
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def _from_notation(self, atom: Expr) -> str:
        orders = atom.orders if isinstance(atom, Quantity) else ()
        found = self.symbols.entry_for(atom)
        if found is None:
            name = (atom.name if isinstance(atom, Quantity) else "entry").replace("_", r"\_")
            return self._call(_primed(rf"\operatorname{{{name}}}", sum(orders)), atom.args)
        entry, values = found
        if any(orders) and not entry.pattern.variable:
            return self._print(_as_derivative(atom))
        in_call = [letter in entry.pattern.call_letters for letter in entry.pattern.placeholders]
        arguments = [
            self._print(x) if called and not x.is_Rational else self._script(x)
            for x, called in zip(values, in_call, strict=True)
        ]
        return entry.write(*arguments, mark=_derivative_mark(sum(orders)))


def _stands_after_fraction(base: Expr) -> bool:
    is_large_function = isinstance(base, sympy.hyper | sympy.Piecewise | sympy.Subs)
    return (
        is_operator(base) or is_large_function or (isinstance(base, sympy.exp) and base.has(sympy.Integral))
    )


def _has_like(base: Expr, row: list[Power]) -> bool:
    return any(type(other) is type(base) for other, _ in row)


def _as_derivative(atom: Quantity) -> Expr:
    """For a key on which a prime would not say which argument it means."""
    moved = {place: sympy.Dummy(atom.spec.letters[place]) for place, order in enumerate(atom.orders) if order}
    plain = quantity(atom.name, *(moved.get(place, argument) for place, argument in enumerate(atom.args)))
    derivative = sympy.Derivative(plain, *((x, atom.orders[place]) for place, x in moved.items()))
    return sympy.Subs(derivative, tuple(moved.values()), tuple(atom.args[place] for place in moved))
