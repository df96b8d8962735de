"""The constructs of mathematics that mean the same in every paper."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from symretrial.latex import lists, spelling
from symretrial.latex.items import EMPTY, Item, environment, fault, flattened, spelt, split
from symretrial.latex.keys import indices
from symretrial.latex.lexer import Gap

_ROW = "\\\\"
_DIFFERENTIAL = "dx"
_ENCLOSURES = {r"\lvert": "abs", r"\lfloor": "floor", r"\lceil": "ceiling"}
_ARROWS = {r"\to": "+-", r"\uparrow": "-", r"\downarrow": "+"}
_INDICATORS = (r"\mathbb{1}", r"\mathbb{I}", "1")
_SETS = {r"\mathbb{Z}": "Z", r"\mathbb{R}": "R", r"\mathbb{N}_{0}": "N0"} | {
    rf"\mathbb{{N}}{script}": "N1" for script in ("^{*}", "^{+}", "_{+}", "_{1}")
}


class Form(NamedTuple):
    """A construct that was recognised: its terminal, its node's kind and value, and its arguments."""

    terminal: str
    kind: str
    arguments: Sequence[Sequence[Item]] = ()
    value: Any = None
    length: int = 1
    takes_scripts: bool = False
    """Whether the scripts of its last item are a part of it."""


def _digit(text: str, at: Item) -> list[Item]:
    """A digit that the formula leaves unsaid."""
    return [Item(text, at.start, at.start, stop=at.start)]


def runs_into_number(item: Item) -> bool:
    r"""Whether a number before this item could be read with it as one: 2 3, or 2\frac{1}{2}."""
    if item.text == r"\frac":
        return all(x.text in spelling.DIGITS and x.is_plain for part in item.parts for x in part)
    return item.text in spelling.DIGITS and item.gap < Gap.SPACE and not _is_indicator(item)


def with_bars_paired(items: Sequence[Item]) -> Sequence[Item]:
    """The items with each |...| as one bracket. A bar with a subscript is an evaluation, and stays."""
    if not any(item.text == "|" for item in items):
        return items
    result: list[Item] = []
    open_bars: list[int] = []
    for item in items:
        follows_operand = result and result[-1].text not in spelling.OPERATORS | {"|"}
        if item.text == "|" and not item.sub and open_bars and follows_operand:
            bar, *content = result[open_bars[-1] :]
            result[open_bars.pop() :] = [
                replace(item, text=r"\lvert", start=bar.start, parts=(content,), closer=r"\rvert")
            ]
        else:
            open_bars += [len(result)] if item.text == "|" and item.is_plain else []
            result.append(item)
    return result


def _measure_length(items: Sequence[Item], position: int) -> int:
    """How many items make the dx or the dB(x) at this position."""
    d, variable, call = (*items[position : position + 3], None, None)[:3]
    if not (d and d.text == "d" and d.is_plain and variable and variable.is_letter):
        return 0
    if call and call.text == "(" and not call.gap and lists.is_letter(call.parts[0]):
        return 3
    return 2 if variable.is_plain else 0


def _differential(measure: Sequence[Item]) -> Item:
    return Item(_DIFFERENTIAL, measure[0].start, measure[-1].end, parts=(list(measure[1:]),))


def with_differentials(items: Sequence[Item]) -> Sequence[Item]:
    r"""The items with the dx that closes each integral marked, and taken out of \frac{f dx}{g}."""
    if not any(item.text == r"\int" for item in items):
        return items
    result: list[Item] = []
    position = unclosed = 0
    while position < len(items):
        item = items[position]
        length = _measure_length(items, position) if unclosed else 0
        top = item.parts[0] if unclosed and item.text == r"\frac" and item.is_plain else []
        inner = next((n for n in (3, 2) if len(top) >= n and _measure_length(top, len(top) - n) == n), 0)
        if length:
            result += _digit("1", item) if result[-1].text == r"\int" else []
            result.append(_differential(items[position : position + length]))
        elif inner and not _derivative(item):
            if any(x.text in spelling.SIGNS for x in top[1:]):
                raise fault("the differential belongs to one term of this numerator only", [item])
            result.append(replace(item, parts=(top[:-inner] or _digit("1", top[0]), item.parts[1])))
            result.append(replace(_differential(top[-inner:]), end=item.end))
        else:
            result.append(item)
        unclosed += (item.text == r"\int") - (result[-1].text == _DIFFERENTIAL)
        position += length or 1
    return result


def _derivative(item: Item) -> Form | None:
    top, bottom = item.parts
    if not top or len(bottom) != 2 or top[0].text not in ("d", r"\partial") or top[0].sub or top[0].primes:
        return None
    if spelt(bottom[:1]) != top[0].text or not bottom[1].is_letter:
        return None
    if spelt(top[0].sup) != spelt(bottom[1].sup):
        raise fault("the two orders of this derivative differ", [item])
    variable = replace(bottom[1], sup=[], end=bottom[1].end if bottom[1].sub else bottom[1].stop)
    arguments = [[variable], top[0].sup or _digit("1", item)]
    if len(top) == 1:
        return Form("OPERATOR", "derivative", arguments)
    if any(x.text in spelling.SIGNS for x in top):
        raise fault("put brackets around the sum that is differentiated", [item])
    return Form("CONSTRUCT", "derived", [*arguments, top[1:]])


def _fraction(items: Sequence[Item], position: int) -> Form:
    return _derivative(items[position]) or Form("CONSTRUCT", "fraction", items[position].parts)


def _rows(item: Item) -> list[list[Item]]:
    return [row for row in split(item.parts[0], [_ROW]) if row]


def _takes_coefficient(items: Sequence[Item]) -> bool:
    """Whether these are [z^n] and the start of its operand."""
    bracket, content = items[0], items[0].parts[0]
    if bracket.text + bracket.closer != "[]" or not bracket.is_plain or len(content) != 1 or len(items) < 2:
        return False
    is_power = content[0].is_letter and content[0].sup and not content[0].sub and not content[0].primes
    return bool(is_power) and items[1].text not in spelling.OPERATORS


def _bracket(items: Sequence[Item], position: int) -> Form:
    item = items[position]
    content = item.parts[0]
    if item.text == "{" and len(content) > 1 and not (len(content) == 2 and content[1].closer):
        raise fault("braces do not print, so it is unclear what this script applies to; use brackets", [item])
    is_column = item.text == "(" and len(content) == 1 and environment(content[0]) in spelling.ARRAYS
    if is_column and len(_rows(content[0])) == 2:
        return Form("CONSTRUCT", "binomial", _rows(content[0]))
    if item.sub and spelt(item.sub[1:2]) == "=" and not item.sup:
        return Form("CONSTRUCT", "evaluated", [item.sub, content], takes_scripts=True)
    if _takes_coefficient(items[position : position + 2]):
        return Form("OPERATOR", "coefficient", [[content[0].stripped()], content[0].sup])
    return Form("CONSTRUCT", "group", [content], item.text + item.closer)


def _big_operator(items: Sequence[Item], position: int) -> Form:
    item = items[position]
    if not item.sub or item.primes or (item.text == r"\int" and not item.sup):
        raise fault(f"this {item.text} lacks a limit", [item])
    if item.text == r"\int":
        return Form("INTEGRAL", "integral", [item.sub, item.sup], takes_scripts=True)
    kind = "summation" if item.text == r"\sum" else "product"
    return Form("OPERATOR", kind, [item.sub, item.sup] if item.sup else [item.sub], takes_scripts=True)


def _limit(items: Sequence[Item], position: int) -> Form:
    item = items[position]
    sides = split(item.sub, _ARROWS)
    if len(sides) != 2 or not all(sides) or item.sup:
        raise fault("write a limit as \\lim_{z \\to 1}", [item])
    variable, point = sides
    direction = _ARROWS[item.sub[len(variable)].text]
    last = point[-1]
    if spelt(last.sup) in spelling.SIGNS:
        direction, point = spelt(last.sup), [*point[:-1], replace(last, sup=[])]
    elif last.text in spelling.SIGNS:
        direction, point = last.text, point[:-1]
    elif spelt(point[-2:]) in ("+ 0", "- 0") and len(point) > 2:
        direction, point = point[-2].text, point[:-2]
    return Form("OPERATOR", "limit", [variable, point], direction, takes_scripts=True)


def _function(items: Sequence[Item], position: int) -> Form:
    item = items[position]
    if item.primes or (item.sub and item.text != r"\log") or spelt(item.sup).startswith("-"):
        raise fault(f"{item.text} is not read with this script", [item])
    arguments = [item.sup or _digit("1", item), *([item.sub] if item.sub else [])]
    return Form("OPERATOR", "function", arguments, item.text[1:], takes_scripts=True)


def _cases(items: Sequence[Item], position: int) -> Form:
    arguments: list[list[Item]] = []
    for row in _rows(items[position]):
        cut = next((place for place, x in enumerate(row) if x.text in ("&", "if", "otherwise", ",")), None)
        if cut is None:
            raise fault("this case has no condition", row)
        value = [x for x in flattened(row[:cut]) if x.text not in spelling.BREAKS]
        words = [x for x in row[cut:] if x.text not in ("&", "if", r"\quad")]
        condition = words[:-1] if words and words[-1].text == "." else words
        if not lists.relations(condition) and not any(x.parts or x.text == "otherwise" for x in condition):
            raise fault("this case has no condition", row)
        arguments += [value, lists.conjoined(condition)]
    return Form("CONSTRUCT", "cases", arguments)


def _hypergeometric_parts(items: Sequence[Item]) -> list[list[list[Item]]]:
    """The lists of a hypergeometric function, whether semicolons, a bar or two rows set them apart."""
    spread: list[Item] = []
    for item in items:
        if environment(item) in spelling.ARRAYS:
            spread += [replace(x, text=",") if x.text == "&" else x for x in item.parts[0]]
        elif item.text == r"\genfrac":
            spread += [*item.parts[4], replace(item, text=_ROW), *item.parts[5]]
        else:
            spread.append(item)
    parts = split(spread, (";", "|", r"\lvert", _ROW, r"\atop"))
    return [[] if spelt(part) in ("", "-") else split(part, ",") for part in parts]


def _hypergeometric(items: Sequence[Item], position: int) -> Form | None:
    is_prescribed = items[position].text == EMPTY
    used = items[position : position + 2 + is_prescribed]
    if len(used) < 2 + is_prescribed or used[-2].text != "F" or used[-1].text not in spelling.CALL_BRACKETS:
        return None
    parts = _hypergeometric_parts(used[-1].parts[0])
    sizes = [len(part) for part in parts]
    orders = [spelt(used[0].sub), spelt(used[-2].sub)] if is_prescribed else ["2", "1"]
    if not is_prescribed and (sizes != [2, 1, 1] or not used[0].is_plain):
        return None
    if not all(order in spelling.DIGITS for order in orders) or used[-2].sup or used[-2].primes:
        raise fault("write a hypergeometric function as {}_2F_1(a, b; c; x)", used)
    p, q = map(int, orders)
    if sizes not in ([p, q, 1], [p + q + 1], [p + q, 1]):
        raise fault(f"{p}F{q} takes {p} upper parameters, {q} lower and one argument", used)
    return Form("CONSTRUCT", "hyper", [x for part in parts for x in part], (p, q), len(used))


def _is_indicator(item: Item) -> bool:
    return item.text in _INDICATORS and bool(item.sub)


def _indicator(items: Sequence[Item], position: int) -> Form | None:
    item = items[position]
    inside = item.sub if item.sub else items[position + 1 : position + 2] if item.text != "1" else []
    bracketed = len(inside) == 1 and inside[0].text in spelling.CALL_BRACKETS and inside[0].is_plain
    condition = inside[0].parts[0] if bracketed else inside
    if not lists.relations(condition) or item.sup or item.primes:
        return None
    return Form("CONSTRUCT", "indicator", [lists.conjoined(condition)], None, 1 if item.sub else 2, True)


def _kronecker(items: Sequence[Item], position: int) -> Form | None:
    item = items[position]
    if len(indices(item.sub)) != 2 or item.sup or item.primes:
        return None
    return Form("CONSTRUCT", "kronecker", indices(item.sub), takes_scripts=True)


def _gamma(items: Sequence[Item], position: int) -> Form | None:
    call = items[position + 1 : position + 2]
    if not (items[position].is_plain and call and call[0].text in spelling.CALL_BRACKETS and not call[0].sub):
        return None
    return Form("CONSTRUCT", "gamma", call[0].parts, length=2)


def _evaluation(items: Sequence[Item], position: int) -> Form | None:
    item = items[position]
    return (
        Form("OPERATOR", "evaluation", [item.sub], takes_scripts=True) if item.sub and not item.sup else None
    )


_RECOGNISERS: dict[str, Callable[[Sequence[Item], int], Form | None]] = {
    r"\frac": _fraction,
    r"\lim": _limit,
    r"\delta": _kronecker,
    r"\Gamma": _gamma,
    "|": _evaluation,
    **dict.fromkeys((EMPTY, "F"), _hypergeometric),
    **dict.fromkeys((*spelling.CALL_BRACKETS, "{"), _bracket),
    **dict.fromkeys((r"\sum", r"\prod", r"\int"), _big_operator),
    **dict.fromkeys(spelling.FUNCTIONS, _function),
    **dict.fromkeys(_INDICATORS, _indicator),
    **dict.fromkeys((rf"\begin {name}" for name in spelling.CASES), _cases),
}
_OF_PARTS = {r"\binom": "binomial", r"\sqrt": "root", **_ENCLOSURES}
_ATOMS = {r"\infty": "infinity", "otherwise": "otherwise"}


def recognise(items: Sequence[Item], position: int) -> Form | None:
    """The construct that starts at this position, if it is one of those known."""
    item = items[position]
    if item.text in _RECOGNISERS:
        return _RECOGNISERS[item.text](items, position)
    if item.text in _OF_PARTS:
        return Form("CONSTRUCT", _OF_PARTS[item.text], item.parts)
    if item.text in _ATOMS:
        return Form("ATOM", _ATOMS[item.text])
    if item.text == _DIFFERENTIAL:
        return Form("DIFFERENTIAL", "differential", item.parts, takes_scripts=True)
    if item.text == "!":
        return Form("SUFFIX", "factorial")
    if item.text in (r"\mathbb{N}", r"\mathbb{Z}", r"\mathbb{R}"):
        if spelt([item]) not in _SETS:
            raise fault("authors differ on whether this set holds 0; write n \\ge 0 or n \\ge 1", [item])
        return Form("ATOM", "set", value=_SETS[spelt([item])], takes_scripts=True)
    return None
