"""A reading written back in the author's symbols, with every product and every reach in plain view."""

from symretrial.latex.reading import Reading, Statement
from symretrial.latex.tree import Node

_TEMPLATES = {
    "infinity": r"\infty",
    "dots": r"\dots",
    "otherwise": r"\text{{otherwise}}",
    "fraction": r"\frac{{{0}}}{{{1}}}",
    "binomial": r"\binom{{{0}}}{{{1}}}",
    "abs": r"\left|{0}\right|",
    "floor": r"\left\lfloor {0}\right\rfloor",
    "ceiling": r"\left\lceil {0}\right\rceil",
    "gamma": r"\Gamma\left({0}\right)",
    "rising": "{0}_{{{1}}}",
    "positive_part": "{0}^{{+}}",
    "indicator": r"\mathbf{{1}}_{{\{{{0}\}}}}",
    "kronecker": r"\delta_{{{0},{1}}}",
}
_JOINERS = {"list": ", ", "both": r" \text{ and } ", "either": r" \text{ or } ", "chain": " ", "sum": " "}
_SETS = {"Z": r"\mathbb{Z}", "R": r"\mathbb{R}", "N0": r"\mathbb{N}_0", "N1": r"\mathbb{N}^+"}
_BRACKETS = {r"\{\}": (r"\{", r"\}"), "{}": ("(", ")")}
_SIMPLE_BASES = ("letter", "number", "group", "abs", "floor", "ceiling", "binomial")


def _bracketed(node: Node, opener: str = "[", closer: str = "]") -> str:
    content = node.children[0] if node.kind == "group" else node
    return rf"\left{opener}{echo(content)}\right{closer}"


def _base(node: Node) -> str:
    return echo(node) if node.kind in _SIMPLE_BASES else _bracketed(node, "(", ")")


def _is_unsaid(node: Node) -> bool:
    return node.kind == "number" and node.value == "1"


def _term(node: Node) -> str:
    text, joint = "", ""
    for part in node.children:
        if part.kind in ("times", "slash", "sign"):
            joint = {"times": r" \cdot ", "slash": " / "}.get(part.kind, joint + part.value)
        else:
            text += joint + echo(part)
            joint = r" \cdot "
    return text


def _symbol(node: Node) -> str:
    entry, primes, _ = node.value
    texts = [echo(child) for child in node.children]
    count = len(entry.pattern.placeholders)
    mark = "'" * primes + "".join(f"^{{({order})}}" for order in texts[count:])
    return entry.write(*texts[:count], mark=mark)


def _operator(node: Node) -> str:
    """An operator and its operand, in brackets of their own so that nothing after them seems a part."""
    *heads, body = node.children
    first, second = (*map(echo, heads), "")[:2]
    if node.kind == "derived":
        order = "" if _is_unsaid(heads[1]) else f"^{{{second}}}"
        sign = rf"\frac{{d{order}}}{{d {first}{order}}}"
    elif node.kind == "limit":
        side = "" if node.value == "+-" else node.value
        sign = rf"\lim_{{{first} \to {second}{side}}}"
    elif node.kind == "coefficient":
        sign = f"[{first}^{{{second}}}]"
    else:
        sign = (
            (r"\sum" if node.kind == "summation" else r"\prod")
            + f"_{{{first}}}"
            + (second and f"^{{{second}}}")
        )
    return sign + _bracketed(body, "(", ")")


def _function(node: Node) -> str:
    exponent, *base, operand = node.children
    name = "ln" if node.value == "log" and not base else node.value
    scripts = "".join(f"_{{{echo(x)}}}" for x in base) + (
        "" if _is_unsaid(exponent) else f"^{{{echo(exponent)}}}"
    )
    return f"\\{name}{scripts}{_bracketed(operand, '(', ')')}"


def _hyper(node: Node) -> str:
    p, q = node.value
    texts = [echo(child) for child in node.children]
    parts = "; ".join(", ".join(part) for part in (texts[:p], texts[p:-1], texts[-1:]))
    return rf"{{}}_{{{p}}}F_{{{q}}}\left({parts}\right)"


def _cases(node: Node) -> str:
    texts = [echo(child) for child in node.children]
    rows = r" \\ ".join(
        f"{value} & {condition}" for value, condition in zip(texts[::2], texts[1::2], strict=True)
    )
    return rf"\begin{{cases}} {rows} \end{{cases}}"


def _integral(node: Node) -> str:
    measure, lower, upper, body = node.children
    return rf"\int_{{{echo(lower)}}}^{{{echo(upper)}}} {_base(body)} \, d {echo(measure)}"


def _root(node: Node) -> str:
    radicand, *degree = map(echo, node.children)
    return r"\sqrt" + "".join(f"[{x}]" for x in degree) + f"{{{radicand}}}"


def _group(node: Node) -> str:
    opener, closer = _BRACKETS.get(node.value, node.value)
    return rf"\left{opener}{echo(node.children[0])}\right{closer}"


_WRITERS = {
    "term": _term,
    "symbol": _symbol,
    "applied": _function,
    "hyper": _hyper,
    "cases": _cases,
    "integral": _integral,
    "root": _root,
    "group": _group,
    "set": lambda node: _SETS[node.value],
    "power": lambda node: f"{_base(node.children[0])}^{{{echo(node.children[1])}}}",
    "factorial": lambda node: f"{_base(node.children[0])}!",
    "evaluated": lambda node: f"{_bracketed(node.children[1])}_{{{echo(node.children[0])}}}",
    **dict.fromkeys(("summation", "product", "limit", "derived", "coefficient"), _operator),
}


def echo(node: Node) -> str:
    if node.kind in _WRITERS:
        return _WRITERS[node.kind](node)
    if node.kind in _TEMPLATES:
        return _TEMPLATES[node.kind].format(*map(echo, node.children))
    if node.kind in _JOINERS:
        return _JOINERS[node.kind].join(map(echo, node.children))
    return str(node.value)


def _statement(statement: Statement) -> str:
    chain, *conditions = map(echo, statement.trees)
    defined = f"{statement.defines.key} := " if statement.defines else ""
    return (
        defined + chain + (r", \quad \text{for } " + r" \text{ and } ".join(conditions) if conditions else "")
    )


def read_as(reading: Reading) -> str:
    """How a formula was read. Reading this again gives the same statements."""
    texts = [_statement(statement) for statement in reading.statements]
    if len(texts) == 1:
        return texts[0]
    return r"\begin{gathered} " + r", \\ ".join(texts) + r" \end{gathered}"
