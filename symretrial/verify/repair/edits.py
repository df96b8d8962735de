"""The small edits of a formula's source, from the likeliest slips to the rarest."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, combinations, islice

from symretrial.latex.keys import concatenated, edited
from symretrial.latex.pieces import Piece
from symretrial.latex.reading import Reading
from symretrial.latex.tree import Node
from symretrial.verify.repair.vocabulary import Vocabulary

Edit = Callable[[Piece, Vocabulary], Iterator[str]]
"""What may be written in a piece's place."""

_SHIFTED = ("index", "limit", "exponent", "argument")
_MOST_BAR_EDITS = 400
_JOINTS = ("sign", "times", "slash")
_OPERATORS = ("summation", "product", "limit", "derived", "integral", "applied", "coefficient")


def _text(piece: Piece, node: Node) -> str:
    return piece.source[node.start : node.end]


def _node(piece: Piece) -> Node:
    assert piece.node is not None
    return piece.node


def _as_factor(piece: Piece, node: Node) -> str:
    return f"({_text(piece, node)})" if node.kind == "sum" else _text(piece, node)


def _unbracketed(piece: Piece, node: Node) -> str:
    return _text(piece, node.children[0] if node.kind == "group" else node)


def other_symbol(piece: Piece, words: Vocabulary) -> Iterator[str]:
    if piece.role == "letter" or (piece.role == "symbol" and piece.entry and not piece.entry.placeholders):
        yield from (*words.constants, *words.letters)
        yield from words.measures if piece.entry and piece.entry.is_of_queue else ()
    elif piece.role == "symbol" and piece.entry:
        node, count = _node(piece), len(piece.entry.placeholders)
        arguments = [_text(piece, child) for child in node.children[:count]]
        primes = node.value.primes
        yield from (other.write(*arguments, mark="'" * primes) for other in words.like(piece.entry))
        if piece.entry.pattern.variable:
            yield from (
                piece.entry.write(*arguments, mark="'" * x) for x in (primes + 1, primes - 1) if x >= 0
            )
        if count == 2:
            yield piece.entry.write(*reversed(arguments), mark="'" * primes)


def other_sign(piece: Piece, words: Vocabulary) -> Iterator[str]:
    node = _node(piece)
    if piece.role == "sign":
        yield "+" if piece.latex == "-" else "-"
    elif piece.role in ("side", "numerator", "exponent", "argument") or node.kind == "group":
        inner = node.children[0] if node.kind == "group" else node
        text, start = piece.latex, inner.start - piece.start
        yield text[:start] + (
            text[start + 1 :].lstrip() if text[start:].startswith("-") else "-" + text[start:]
        )
    if node.kind == "sum" and len(node.children) == 3 and node.children[1].value == "-":
        first, _, second = node.children
        yield concatenated(_text(piece, second), piece.source[first.end : second.start], _text(piece, first))


def other_number(piece: Piece, words: Vocabulary) -> Iterator[str]:
    if piece.role == "number" and piece.latex.isdecimal() and len(piece.latex) < 10:
        number = int(piece.latex)
        options = (number + 1, number - 1, 2 * number, number // 2, *range(7))
        yield from (str(option) for option in options if option >= 0)


def off_by_one(piece: Piece, words: Vocabulary) -> Iterator[str]:
    node = _node(piece)
    if piece.role not in _SHIFTED or node.kind in ("number", "infinity"):
        return
    if node.kind == "sum" and len(node.children) > 2 and node.children[-1].value == "1":
        yield piece.source[node.start : node.children[-3].end]
    else:
        yield from (f"{piece.latex}+1", f"{piece.latex}-1")


def lost_bar(piece: Piece, words: Vocabulary) -> Iterator[str]:
    """Where the notation has no symbol for 1 - p. If it has one, that is another symbol."""
    if (
        piece.role == "symbol"
        and piece.entry
        and piece.entry.key in words.fractions
        and not words.complement(piece.entry)
    ):
        yield f"(1 - {piece.latex})"


def number_for_symbol(piece: Piece, words: Vocabulary) -> Iterator[str]:
    if piece.role in ("letter", "symbol") and piece.latex in (*words.constants, *words.letters):
        products = (x.node for x in words.pieces if x.node and x.node.kind == "term")
        # A factor 1 is better left out.
        yield from ("2",) if any(piece.node in x.children for x in products) else ("1", "2")
    elif piece.role in ("index", "argument", "limit"):
        yield "0"


def symbol_for_number(piece: Piece, words: Vocabulary) -> Iterator[str]:
    if piece.role == "number":
        yield from (*words.constants, *words.letters)


def other_power(piece: Piece, words: Vocabulary) -> Iterator[str]:
    node = _node(piece)
    if piece.role != "factor" or node.kind in _OPERATORS:
        return
    if node.kind in ("power", "factorial"):
        yield _text(piece, node.children[0])
    if node.kind != "power" and piece.latex != "1":
        base = rf"\left({piece.latex}\right)" if node.kind in ("fraction", "factorial") else piece.latex
        yield from (f"{base}^{exponent}" for exponent in ("2", "3", *words.letters))
        if node.kind in ("letter", "group"):
            yield f"{base}!"


def surplus(piece: Piece, words: Vocabulary) -> Iterator[str]:
    """One factor of a product, or one term of a sum, left out."""
    node = _node(piece)
    node = node.children[0] if node.kind == "group" else node
    if piece.role in ("numerator", "denominator") and node.kind not in ("term", "number"):
        yield "1"
    if piece.role == "fraction":
        yield _as_factor(piece, node.children[0])
    parts = node.children if node.kind in ("sum", "term") else ()
    for place, part in enumerate(parts):
        if part.kind in _JOINTS or sum(x.kind not in _JOINTS for x in parts) < 2:
            continue
        before = [x for x in parts[:place] if x.kind not in _JOINTS]
        if before:
            start, end = before[-1].end, part.end
        else:
            kept = parts[place + 1]
            start, end = (
                node.start,
                (parts[place + 2] if kept.kind == "times" or kept.value == "+" else kept).start,
            )
        yield concatenated(piece.source[piece.start : start], piece.source[end : piece.end])


def product_or_quotient(piece: Piece, words: Vocabulary) -> Iterator[str]:
    node = _node(piece)
    if piece.role == "times":
        yield r"\cdot" if piece.latex == "/" else "/"
    elif piece.role == "fraction":
        above, below = node.children
        yield rf"\frac{{{_text(piece, below)}}}{{{_text(piece, above)}}}"
        factors = [_as_factor(piece, x) for x in (above, below) if _text(piece, x) != "1"]
        yield (r" \cdot " if _text(piece, below)[0].isdigit() else " ").join(factors)
    elif piece.role == "factor" and piece.latex != "1":
        yield rf"\frac{{1}}{{{_unbracketed(piece, node)}}}"
    elif piece.role == "term" and node.kind == "term":
        yield from _divided_by_last(piece, node)


def _divided_by_last(piece: Piece, node: Node) -> Iterator[str]:
    *head, last = (part for part in node.children if part.kind not in _JOINTS)
    if head and head[-1].kind == "fraction":
        above, below = head[-1].children
        fraction = rf"\frac{{{_text(piece, above)}}}{{{_as_factor(piece, below)} {_text(piece, last)}}}"
        yield piece.source[node.start : head[-1].start] + fraction
    elif head:
        yield rf"\frac{{{piece.source[node.start : head[-1].end]}}}{{{_unbracketed(piece, last)}}}"


def _times(factor: str, term: Piece) -> str:
    node = _node(term)
    first = node.children[0] if node.kind == "term" else node
    if not term.latex[0].isdigit():
        return f"{factor} {term.latex}"
    if factor[0].isdigit() or first.kind != "number":
        return rf"{factor} \cdot {term.latex}"
    return concatenated(_text(term, first), f" {factor}", term.source[first.end : term.end])


def missing_factor(piece: Piece, words: Vocabulary) -> Iterator[str]:
    node = _node(piece)
    if piece.role == "term":
        yield from (factor if piece.latex == "1" else _times(factor, piece) for factor in words.factors)
    elif piece.role in ("side", "numerator", "denominator") and node.kind == "sum":
        yield from (f"{factor} ({piece.latex})" for factor in words.factors)


def missing_quantity(piece: Piece, words: Vocabulary) -> Iterator[str]:
    if piece.role == "term" and piece.latex != "1":
        yield from (f"{piece.latex} {factor}" for factor in words.quantities)


def missing_divisor(piece: Piece, words: Vocabulary) -> Iterator[str]:
    node = _node(piece)
    has_fraction = any(x.kind == "fraction" for x in (node, *node.children))
    if (piece.role == "term" and not has_fraction) or (piece.role == "side" and node.kind == "sum"):
        bare = (x[1:-1] if x.startswith("(") and x.endswith(")") else x for x in words.factors)
        yield from (rf"\frac{{{piece.latex}}}{{{divisor}}}" for divisor in bare)


def missing_term(piece: Piece, words: Vocabulary) -> Iterator[str]:
    node = _node(piece)
    terms = [f" {sign} {term}" for term in ("1", *words.constants, *words.letters) for sign in "+-"]
    if piece.role in ("side", "numerator", "denominator", "argument"):
        yield from (piece.latex + term for term in terms)
    elif node.kind == "group" and piece.role == "factor":
        end = node.children[0].end
        yield from (piece.source[piece.start : end] + term + piece.source[end : piece.end] for term in terms)
    elif piece.role == "factor" and node.kind == "letter":
        yield from (f"({piece.latex}{term})" for term in terms[:2])


COMMON: tuple[Edit, ...] = (
    *(off_by_one, other_sign, number_for_symbol, other_number, other_symbol, lost_bar),
    *(surplus, product_or_quotient, symbol_for_number, other_power),
)
RARE: tuple[Edit, ...] = (missing_factor, missing_divisor, missing_quantity, missing_term)
"""These have many candidates each."""


def applied(edit: Edit, places: Sequence[Piece], words: Vocabulary) -> Iterator[str]:
    """The whole formula under the edit, in each of these places."""
    for piece in places:
        yield from (piece.replaced(latex) for latex in edit(piece, words) if latex != piece.latex)


def range_edits(reading: Reading) -> Iterator[str]:
    """The ends of a trailing condition, such as 1 <= n <= K, moved by one."""
    trees = (tree for statement in reading.statements for tree in statement.trees[1:] if tree.kind == "chain")
    for end in (node for tree in trees for node in (tree.children[0], tree.children[-1])):
        text, last = reading.latex[end.start : end.end], end.children[-1] if end.kind == "sum" else end
        if last.kind == "number" and last.value.isdecimal() and len(last.value) < 10:
            numbers = (str(int(last.value) + step) for step in (1, -1) if int(last.value) + step >= 0)
            yield from (edited(reading.latex, last.start, last.end, number) for number in numbers)
        elif end.kind != "letter" or text in reading.notation.letters:
            yield from (edited(reading.latex, end.start, end.end, text + step) for step in ("-1", "+1"))


def _substituted(source: str, changes: list[tuple[Piece, str]]) -> str:
    for piece, latex in sorted(changes, key=lambda change: -change[0].start):
        source = edited(source, piece.start, piece.end, latex, piece.insertions if len(latex) > 1 else ())
    return source


def throughout(reading: Reading, words: Vocabulary) -> Iterator[str]:
    """One slip made consistently: a symbol for another in every place, or two that have changed places."""
    uses: dict[str, list[Piece]] = {}
    for piece in words.pieces:
        if piece.role == "symbol" and piece.entry and not piece.entry.placeholders:
            uses.setdefault(piece.entry.key, []).append(piece)
    for first, second in combinations(uses, 2):
        changes = [*((x, second) for x in uses[first]), *((x, first) for x in uses[second])]
        yield _substituted(reading.latex, changes)
    for places in (places for places in uses.values() if len(places) > 1):
        yield from (_substituted(reading.latex, [(x, key) for x in places]) for key in words.constants)


def several_bars(reading: Reading, words: Vocabulary) -> Iterator[str]:
    """A transcription that loses one bar seldom loses only one."""
    plain = (x for x in words.pieces if x.role == "symbol" and x.entry and not x.entry.placeholders)
    changes = [(x, other) for x in plain if x.entry and (other := words.complement(x.entry))]
    losses = [(x, other) for x, other in changes if len(other) > len(x.latex)]
    choices = chain.from_iterable(combinations(losses, count) for count in (2, 3, 4))
    return (_substituted(reading.latex, list(choice)) for choice in islice(choices, _MOST_BAR_EDITS))
