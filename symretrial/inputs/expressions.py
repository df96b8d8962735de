"""Python-like expressions and conditions, read by our own grammar into SymPy."""

import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate
from typing import Any

import sympy
from lark import Lark, Token, Tree, UnexpectedInput
from sympy import Basic, Expr, Symbol, Tuple
from sympy.logic.boolalg import Boolean

from symretrial import limits
from symretrial.errors import InputError
from symretrial.inputs.names import shorten, unknown_name
from symretrial.inputs.numbers import decimal, power, require_small

_GRAMMAR = r"""
?start: choice
?choice: either ("if" either "else" choice)?
?either: both ("or" both)*
?both: negation ("and" negation)*
?negation: "not" negation -> opposite | comparison
?comparison: sum (RELATION sum)* | sum "in" atom -> member | sum "not" "in" atom -> stranger
?sum: product (SIGN product)*
?product: factor (TIMES factor)*
?factor: SIGN factor -> signed | atom | atom _POWER factor -> power
?atom: NUMBER -> number | NAME -> name | "(" choice ")"
     | NAME "(" items ")" -> call | atom "[" choice "]" -> entry
     | "[" items "]" -> sequence | "{" items "}" -> sequence | "(" choice ("," choice)+ ")" -> sequence
items: (choice ("," choice)* ","?)?
RELATION: "==" | "!=" | "<=" | ">=" | "<" | ">" | "="
SIGN: "+" | "-"
TIMES: /\*(?!\*)|\/\/?|%/
_POWER: "**" | "^"
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?/
NAME: /[^\W\d]\w*/
%ignore /\s+/
"""

_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "⁄": "/", "≤": "<=", "≥": ">=", "≠": "!="}
    | dict.fromkeys("\u200b\ufeff", "")
)
_SUPERSCRIPTS = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")
_RELATIONS = {
    "==": sympy.Eq,
    "=": sympy.Eq,
    "!=": sympy.Ne,
    "<": sympy.Lt,
    "<=": sympy.Le,
    ">": sympy.Gt,
    ">=": sympy.Ge,
}
_PRODUCTS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "*": operator.mul,
    "/": operator.truediv,
    "//": lambda a, b: sympy.floor(a / b),
    "%": sympy.Mod,
}


class Entry(sympy.Function):
    """`values[index]`, counted from 0. A single number serves for every index."""

    is_commutative = True
    is_number = False

    @classmethod
    def eval(cls, values: Basic, index: Expr) -> Expr | None:
        if isinstance(values, Tuple):
            return values[int(index)] if index.is_Integer and 0 <= index < len(values) else None
        return None if values.is_Symbol else values


def _guarded(function: Callable[..., Expr]) -> Callable[..., Expr]:
    def call(*arguments: Expr) -> Expr:
        require_small(*arguments)
        return function(*arguments)

    return call


_ELEMENTARY: dict[str, tuple[Callable[..., Expr], int | None]] = {
    "min": (sympy.Min, None),
    "max": (sympy.Max, None),
    "abs": (sympy.Abs, 1),
    "sqrt": (lambda x: power(x, sympy.S.Half), 1),
    "exp": (sympy.exp, 1),
    "log": (sympy.log, 1),
    "floor": (sympy.floor, 1),
    "ceil": (sympy.ceiling, 1),
    "factorial": (_guarded(sympy.factorial), 1),
    "binomial": (_guarded(sympy.binomial), 2),
}


@dataclass(frozen=True)
class Scope:
    """The names that an expression may use. With `free`, any other name is a new symbol."""

    names: Mapping[str, Basic] = field(default_factory=dict)
    functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    free: bool = False


def as_number(value: Any) -> Expr:
    """An operand of arithmetic. A condition counts as 1 or 0, as in Python."""
    if isinstance(value, Expr):
        return value
    if isinstance(value, Boolean):
        return sympy.Piecewise((1, value), (0, True))
    raise InputError(f"{shorten(str(value))} stands where a number belongs")


def _as_condition(value: Any) -> Boolean:
    if isinstance(value, Expr) or not isinstance(value, Boolean):
        raise InputError(f"{shorten(str(value))} stands where a condition belongs, such as n >= 1")
    return value


class _Builder:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    def build(self, node: Tree[Token] | Token, depth: int = 0) -> Any:
        if isinstance(node, Token):
            return str(node)
        limits.require_within(depth // 3, limits.NESTING, "the depth of nesting")
        return getattr(self, node.data)(*(self.build(child, depth + 1) for child in node.children))

    def number(self, text: str) -> Expr:
        return decimal(text)

    def name(self, name: str) -> Basic:
        if name in self.scope.names:
            return self.scope.names[name]
        if name in ("True", "False", "true", "false"):
            return sympy.true if name.lower() == "true" else sympy.false
        if name in self.scope.functions:
            return self.scope.functions[name]()
        if self.scope.free:
            return Symbol(name)
        raise unknown_name("name", name, [*self.scope.names, *self.scope.functions])

    def call(self, name: str, arguments: list[Any]) -> Any:
        if name in self.scope.functions:
            return self.scope.functions[name](*arguments)
        if name not in _ELEMENTARY:
            if name in self.scope.names:
                raise InputError(f"'{name}' takes no arguments; for a product write {name} * (...)")
            raise unknown_name("function", name, [*self.scope.functions, *_ELEMENTARY])
        function, count = _ELEMENTARY[name]
        if not arguments or count not in (None, len(arguments)):
            raise InputError(f"{name} takes {count or 'one or more'} argument(s), not {len(arguments)}")
        return function(*map(as_number, arguments))

    def items(self, *items: Any) -> list[Any]:
        return list(items)

    def sequence(self, *items: Any) -> Tuple:
        entries = items[0] if isinstance(items[0], list) else items
        return Tuple(*(entry if isinstance(entry, Tuple) else as_number(entry) for entry in entries))

    def entry(self, values: Any, index: Any) -> Expr:
        return Entry(values if isinstance(values, Tuple) else as_number(values), as_number(index))

    def signed(self, sign: str, value: Any) -> Expr:
        return -as_number(value) if sign == "-" else as_number(value)

    def power(self, base: Any, exponent: Any) -> Expr:
        return power(as_number(base), as_number(exponent))

    def sum(self, first: Any, *rest: Any) -> Expr:
        return sympy.Add(as_number(first), *map(self.signed, rest[::2], rest[1::2]))

    def product(self, first: Any, *rest: Any) -> Expr:
        result = as_number(first)
        for sign, factor in zip(rest[::2], rest[1::2], strict=True):
            if sign != "*" and factor == 0:
                raise InputError("it divides by zero")
            result = _PRODUCTS[sign](result, as_number(factor))
            if result.is_Rational:
                size = max(abs(result.p), result.q).bit_length()
                limits.require_within(size, limits.NUMBER_BITS, "the size of a number, in bits,")
        return result

    def comparison(self, *parts: Any) -> Boolean:
        sides = [as_number(side) for side in parts[::2]]
        links = zip(sides, parts[1::2], sides[1:], strict=False)
        return sympy.And(*(_RELATIONS[sign](left, right) for left, sign, right in links))

    def member(self, value: Any, options: Any) -> Boolean:
        options = options if isinstance(options, Tuple) else [options]
        return sympy.Or(*(sympy.Eq(as_number(value), as_number(option)) for option in options))

    def stranger(self, value: Any, options: Any) -> Boolean:
        return sympy.Not(self.member(value, options))

    def opposite(self, condition: Any) -> Boolean:
        return sympy.Not(_as_condition(condition))

    def both(self, *conditions: Any) -> Boolean:
        return sympy.And(*map(_as_condition, conditions))

    def either(self, *conditions: Any) -> Boolean:
        return sympy.Or(*map(_as_condition, conditions))

    def choice(self, value: Any, condition: Any, otherwise: Any) -> Expr:
        return sympy.Piecewise((as_number(value), _as_condition(condition)), (as_number(otherwise), True))


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", maybe_placeholders=False)


def plain(text: str) -> str:
    """The text with typographic signs, superscripts and odd spaces spelt as on a keyboard."""
    text = _SUPERSCRIPTS.sub(lambda match: f"^({match[0]})", text)
    text = re.sub("([0-9]+)([¼-¾⅐-⅞])", r"(\1+\2)", text)
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).strip()


def _tree(text: str) -> Tree[Token]:
    limits.require_within(len(text), limits.EXPRESSION_LENGTH, "the length of an expression")
    depths = accumulate((char in "([{") - (char in ")]}") for char in text)
    limits.require_within(max(depths, default=0), limits.NESTING, "the depth of nesting")
    try:
        return _parser().parse(text)
    except UnexpectedInput as error:
        token = getattr(error, "token", None)
        if token is not None and token.type == "$END":
            raise InputError("it ends too soon" if text else "it is empty") from None
        rest = text[error.pos_in_stream :]
        hint = " (a product needs *)" if rest[:1].isalnum() or rest[:1] == "(" else ""
        hint = " (a decimal takes a point, not a comma)" if re.fullmatch(r"\d+,\d+", text) else hint
        raise InputError(f"'{shorten(rest, 20)}' is not expected at column {error.column}{hint}") from None


def parse(text: str, scope: Scope, convert: Callable[[Any], Any] = lambda value: value) -> Any:
    """An expression, a condition, a `Tuple` for a list, or whatever a function of the scope returns."""
    try:
        value = convert(_Builder(scope).build(_tree(plain(text))))
    except InputError as error:
        raise InputError(f"in '{shorten(text)}': {error}") from None
    except (TypeError, ValueError, ArithmeticError):  # SymPy's refusals to compare or divide
        raise InputError(f"'{shorten(text)}' has no real value") from None
    if isinstance(value, Basic) and value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
        raise InputError(f"'{shorten(text)}' has no finite real value")
    return value


def parse_expression(text: str, scope: Scope) -> Expr:
    return parse(text, scope, as_number)


def parse_condition(text: str, scope: Scope) -> Boolean:
    return parse(text, scope, _as_condition)
