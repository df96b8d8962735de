"""A syntax tree to a SymPy expression."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager

import sympy
from sympy import Dummy, Expr, S, Symbol

from symretrial import limits
from symretrial.errors import LimitError
from symretrial.inputs.numbers import decimal
from symretrial.latex import arithmetic
from symretrial.latex.conditions import Conditions, index_range, members
from symretrial.latex.letters import FreeLetters
from symretrial.latex.nodes import Coefficient
from symretrial.latex.notation import Entry, Notation, is_polynomial
from symretrial.latex.reading import WHOLE_KINDS
from symretrial.latex.spelling import plain_name
from symretrial.latex.tree import Node
from symretrial.models.quantities import Quantity

MOST_CASES = 8
"""Distinctions of cases under one sum or integral: SymPy multiplies them out."""

_CONSTANTS = {"e": S.Exp1, r"\pi": S.Pi}
_STEPPED = {"abs": sympy.Abs, "floor": sympy.floor, "ceiling": sympy.ceiling}
_FACTORIAL_LIKE = {
    "factorial": sympy.factorial,
    "gamma": sympy.gamma,
    "binomial": sympy.binomial,
    "rising": sympy.rf,
}


class Builder:
    """Builds the sides and conditions of one statement, and gathers its free letters."""

    def __init__(
        self, notation: Notation, letters: FreeLetters, arguments: Collection[str] = (), serial: int = 0
    ) -> None:
        """A definition's `arguments` hide symbols of the notation. Its `serial` keeps its bound variables
        apart from all others; otherwise they go by depth, so that equal formulas come out equal."""
        self.notation, self.letters, self.arguments = notation, letters, arguments
        self.conditions = Conditions(self.value, letters)
        self.bound: dict[str, Symbol] = {}
        self.size = self.depth = self._number_bits = 0
        self._next_dummy = serial * 1000

    def value(self, node: Node) -> Expr:
        self.size += 1
        if node.kind in _STEPPED:
            expr = arithmetic.stepped(_STEPPED[node.kind], self.value(node.children[0]))
        elif node.kind in _FACTORIAL_LIKE:
            expr = self._factorial_like(node)
        elif method := getattr(self, "_" + node.kind, None):
            expr = method(node, *node.children)
        elif node.kind == "dots":
            raise node.fault("terms left to dots are not guessed; write a \\sum or a \\prod")
        else:
            raise node.fault("a number or a formula belongs here")
        if expr is S.NaN or expr is S.ComplexInfinity:
            raise node.fault("this has no value")
        return expr

    def _number(self, node: Node) -> Expr:
        return decimal(node.value)

    def _infinity(self, node: Node) -> Expr:
        return S.Infinity

    def _letter(self, node: Node) -> Expr:
        return self._lookup(node.value, node)

    def _lookup(self, letter: str, at: Node) -> Expr:
        if letter in self.bound:
            return self.bound[letter]
        if letter in self.arguments:
            return self.letters.symbol(letter, at)
        if letter in self.notation.letters:
            return self._instance(self.notation.letters[letter], [], at)
        if letter in _CONSTANTS and letter not in self.letters.reserved:
            return _CONSTANTS[letter]
        return self.letters.symbol(letter, at)

    def _symbol(self, node: Node, *children: Node) -> Expr:
        entry, primes, _ = node.value
        count = len(entry.pattern.placeholders)
        order = sum(map(self._whole, children[count:]), S(primes))
        return self._instance(entry, [self.value(child) for child in children[:count]], node, order)

    def _instance(self, entry: Entry, arguments: list[Expr], at: Node, order: Expr = S.Zero) -> Expr:
        """An entry's meaning, or a derivative of it, at these arguments."""
        self.size += entry.size
        self.depth = max(self.depth, entry.depth)
        limits.require_within(
            self.size, limits.EXPRESSION_LENGTH, "the size of a formula with its definitions"
        )
        if not entry.variables:
            return entry.meaning
        arguments += [self.bound.get(x) or self.letters.symbol(x, at) for x in entry.unsaid]
        for argument, kind in zip(arguments, entry.kinds, strict=True):
            self.letters.note_argument(argument, kind)
        dummies, meaning = entry.closed_form
        is_direct = entry.is_polynomial
        if order != 0:
            place = entry.pattern.placeholders.index(entry.pattern.variable or "")
            if entry.kinds[place] in WHOLE_KINDS:
                raise at.fault("a derivative by a whole number has no meaning")
            meaning = _derivative(meaning, dummies[place], order)
            is_direct = is_direct and not meaning.has(sympy.Derivative)
        are_letters = all(x.is_Symbol for x in arguments) and len(set(arguments)) == len(arguments)
        if is_direct or (are_letters and not {str(x) for x in arguments} & self.notation.scope.names.keys()):
            return meaning.xreplace(dict(zip(dummies, arguments, strict=True)))
        return sympy.Subs(meaning, dummies, arguments)

    def _whole(self, node: Node) -> Expr:
        expr = self.value(node)
        self.letters.note_whole(expr)
        return expr

    def _group(self, node: Node, content: Node) -> Expr:
        if node.value in ("(]", "[)"):
            raise node.fault("these brackets do not match")
        return self.value(content)

    def _sum(self, node: Node, *parts: Node) -> Expr:
        terms, negative = [], False
        for part in parts:
            if part.kind != "sign":
                terms.append(-self.value(part) if negative else self.value(part))
            negative = part.kind == "sign" and part.value == "-"
        return sympy.Add(*terms)

    def _term(self, node: Node, *parts: Node) -> Expr:
        factors = []
        for before, part in zip((node, *parts), parts, strict=False):
            if part.kind == "sign":
                factors.append(S.NegativeOne if part.value == "-" else S.One)
            elif part.kind not in ("times", "slash"):
                factors.append(self._reciprocal(part) if before.kind == "slash" else self.value(part))
        return sympy.Mul(*factors)

    def _reciprocal(self, node: Node) -> Expr:
        denominator = self.value(node)
        if denominator == 0:
            raise node.fault("this denominator is zero")
        return sympy.Pow(denominator, S.NegativeOne)

    def _fraction(self, node: Node, numerator: Node, denominator: Node) -> Expr:
        return self.value(numerator) * self._reciprocal(denominator)

    def _raised(self, base: Expr, exponent: Expr) -> Expr:
        result = arithmetic.power(base, exponent)
        self._number_bits += arithmetic.bits(result.as_coeff_Mul()[0])
        limits.require_within(
            self._number_bits, 4 * limits.NUMBER_BITS, "the size of a formula's numbers, in bits,"
        )
        return result

    def _power(self, node: Node, base: Node, exponent: Node) -> Expr:
        return self._raised(self.value(base), self.value(exponent))

    def _root(self, node: Node, radicand: Node, degree: Node | None = None) -> Expr:
        return self._raised(self.value(radicand), self._reciprocal(degree) if degree else S.Half)

    def _positive_part(self, node: Node, content: Node) -> Expr:
        if content.kind != "group":
            raise node.fault("a raised + is read only after a bracket, as in (n - 1)^+")
        return arithmetic.stepped(sympy.Max, self.value(content), S.Zero)

    def _factorial_like(self, node: Node) -> Expr:
        *others, last = node.children
        arguments = [
            *map(self.value, others),
            self.value(last) if node.kind == "gamma" else self._whole(last),
        ]
        return arithmetic.factorial_like(_FACTORIAL_LIKE[node.kind], *arguments)

    def _applied(self, node: Node, exponent: Node, *rest: Node) -> Expr:
        *base, operand = rest
        if node.value in ("min", "max"):
            listed = members(operand.children[0]) if operand.kind == "group" else ()
            if len(listed) < 2:
                raise node.fault(f"write \\{node.value}(a, b)")
            result = arithmetic.stepped(
                sympy.Min if node.value == "min" else sympy.Max, *map(self.value, listed)
            )
        elif node.value == "exp":
            result = self._raised(S.Exp1, self.value(operand))
        else:
            result = sympy.log(self.value(operand))
            result /= sympy.log(self.value(base[0])) if base else S.One
        return self._raised(result, self.value(exponent))

    def _hyper(self, node: Node, *children: Node) -> Expr:
        *parameters, argument = map(self.value, children)
        upper = node.value[0]
        return sympy.hyper(parameters[:upper], parameters[upper:], argument, evaluate=False)

    def _cases(self, node: Node, *children: Node) -> Expr:
        conditions = [S.true if x.kind == "otherwise" else self.conditions.build(x) for x in children[1::2]]
        if not conditions or any(x.kind == "otherwise" for x in children[1:-1]):
            raise node.fault("write the cases one to a row, with 'otherwise' last")
        return sympy.Piecewise(*zip(map(self.value, children[::2]), conditions, strict=True))

    def _indicator(self, node: Node, condition: Node) -> Expr:
        return sympy.Piecewise((1, self.conditions.build(condition)), (0, True))

    def _kronecker(self, node: Node, first: Node, second: Node) -> Expr:
        return sympy.Piecewise((1, sympy.Eq(self._whole(first), self._whole(second))), (0, True))

    @contextmanager
    def _binding(self, variables: Sequence[Node]) -> Iterator[list[Symbol]]:
        outer, first = self.bound, self._next_dummy
        for variable in variables:
            if variable.kind != "letter":
                raise variable.fault("a letter belongs here")
        dummies = {
            x.value: Dummy(plain_name(x.value), dummy_index=first + n) for n, x in enumerate(variables)
        }
        self.bound, self._next_dummy = outer | dummies, first + len(variables)
        yield list(dummies.values())
        self.bound, self._next_dummy = outer, first

    def _parameter(self, variable: Node) -> Symbol | None:
        """The parameter that a limit, a derivative or an evaluation is about, if it is about one."""
        if variable.kind == "letter" and (
            variable.value in (*self.bound, *self.arguments) or variable.value not in self.notation.letters
        ):
            return None
        parameter = self.value(variable)
        if not parameter.is_Symbol:
            raise variable.fault("only a letter or a parameter can vary here, and this stands for a formula")
        return parameter

    def _varying(self, variable: Node, body: Node) -> tuple[Symbol, Expr]:
        if parameter := self._parameter(variable):
            return parameter, self.value(body)
        with self._binding([variable]) as (dummy,):
            return dummy, self.value(body)

    def _operand(self, body: Node) -> Expr:
        expr = self.value(body)
        limits.require_within(
            len(expr.atoms(sympy.Piecewise)), MOST_CASES, "the number of cases under one sign"
        )
        return expr

    def _summation(self, node: Node, below: Node, *rest: Node) -> Expr:
        *above, body = rest
        variables, first, last = index_range(below, above[0] if above else None, self._whole)
        with self._binding(variables) as dummies:
            term = self._operand(body)
        indexing = {x for atom in term.atoms(Quantity) for x in atom.free_symbols}
        if below.kind != "chain" and not indexing.issuperset(dummies):
            raise below.fault("this index needs its range")
        operator = sympy.Sum if node.kind == "summation" else sympy.Product
        return operator(term, *((dummy, first, last) for dummy in reversed(dummies)))

    _product = _summation

    def _integral(self, node: Node, measure: Node, lower: Node, upper: Node, body: Node) -> Expr:
        ends = self.value(lower), self.value(upper)
        is_stieltjes = measure.kind == "symbol" and len(measure.children) == 1
        with self._binding(measure.children if is_stieltjes else [measure]) as (dummy,):
            density = _derivative(self.value(measure), dummy, S.One) if is_stieltjes else S.One
            return sympy.Integral(self._operand(body) * density, (dummy, *ends))

    def _limit(self, node: Node, variable: Node, point: Node, body: Node) -> Expr:
        symbol, expr = self._varying(variable, body)
        target = self.value(point)
        if target.has(symbol):
            raise point.fault("a variable cannot tend to a formula in itself")
        return sympy.Limit(expr, symbol, target, node.value)

    def _evaluated(self, node: Node, place: Node, body: Node) -> Expr:
        if place.kind != "chain" or [x.value for x in place.children[1::2]] != ["="]:
            raise place.fault("write the point of an evaluation as z = 1")
        symbol, expr = self._varying(place.children[0], body)
        point = self.value(place.children[2])
        is_direct = symbol.is_Dummy and is_polynomial(expr, {symbol})
        return expr.xreplace({symbol: point}) if is_direct else sympy.Subs(expr, symbol, point)

    def _derived(self, node: Node, variable: Node, order: Node, body: Node) -> Expr:
        if parameter := self._parameter(variable):
            return _unevaluated_derivative(self.value(body), parameter, self._whole(order))
        symbol = self.value(variable)
        if not symbol.is_Symbol:
            raise variable.fault("a derivative is not taken by a constant")
        return _derivative(self.value(body), symbol, self._whole(order))

    def _coefficient(self, node: Node, variable: Node, index: Node, body: Node) -> Expr:
        if self._parameter(variable):
            raise variable.fault("a coefficient is taken in a letter, and this is a parameter")
        symbol, expr = self._varying(variable, body)
        return Coefficient(expr, symbol, self._whole(index))


def _unevaluated_derivative(expr: Expr, variable: Symbol, order: Expr) -> Expr:
    if order.is_number and not (order.is_Integer and 0 <= order <= limits.ORDER):
        raise LimitError(f"the order of a derivative must be a whole number up to {limits.ORDER}")
    return sympy.Derivative(expr, (variable, order), evaluate=False)


def _derivative(expr: Expr, variable: Symbol, order: Expr) -> Expr:
    """A quantity's derivative is an atom too. Any other stays as written."""
    derivative = _unevaluated_derivative(expr, variable, order)
    is_argument = isinstance(expr, Quantity) and [x for x in expr.args if x.has(variable)] == [variable]
    return expr.diff(variable, order) if is_argument and order.is_Integer else derivative
