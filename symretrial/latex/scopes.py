"""How far each sum, product, limit, derivative, function and slash reaches within its term."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from symretrial import limits
from symretrial.latex.tree import Node, spanning

BINDERS = ("summation", "product", "limit")
_PREFIXES = (*BINDERS, "derivative", "coefficient", "function")
_JOINTS = ("times", "slash", "sign")
_BRACKET_HINT = "put brackets around what it applies to"


def bound_letters(operator: Node) -> set[str]:
    """The letters that the first argument of an operator introduces: n of n = 0, of 0 <= n <= K, or of n."""
    head = operator.children[0]
    if head.kind == "chain":
        head = head.children[2] if len(head.children) == 5 else head.children[0]
    return {
        node.value for node in (head.children if head.kind == "list" else [head]) if node.kind == "letter"
    }


class _Scopes:
    def __init__(self, unsaid: dict[str, tuple[str, ...]]) -> None:
        self.unsaid = unsaid

    def holds(self, node: Node, letters: set[str]) -> bool:
        """Whether one of the letters is free in the node."""
        if node.kind == "letter":
            return node.value in letters or not letters.isdisjoint(self.unsaid.get(node.value, ()))
        if node.kind == "symbol" and not letters.isdisjoint(node.value.entry.unsaid):
            return True
        if node.kind in (*BINDERS, "integral", "evaluated"):
            letters = letters - bound_letters(node)
        return any(self.holds(child, letters) for child in node.children)

    def resolve(self, node: Node, depth: int) -> Node:
        limits.require_within(depth // 4, limits.NESTING, "the depth of nesting")
        if node.kind in (*_PREFIXES, "evaluation"):
            raise node.fault("this has nothing to apply to")
        if not node.children:
            return node
        if node.kind == "term":
            return _term(self._factors(node.children, depth + 1))
        children = tuple(self.resolve(child, depth + 1) for child in node.children)
        if node.kind == "sum":
            self._require_clear_ends(children)
        if node.kind == "factorial" and children[0].kind == "factorial":
            raise node.fault("a double factorial is not read")
        return replace(node, children=children)

    def _require_clear_ends(self, terms: Sequence[Node]) -> None:
        r"""In \sum_n a_n + b_n, the author may mean the second term to be summed too."""
        for place, term in enumerate(terms):
            factors = term.children if term.kind == "term" else (term,)
            first, last = factors[0], factors[-1]
            is_bare_bar = (
                first.kind == "evaluated" and first.value == "|" and first.children[-1].kind != "group"
            )
            if is_bare_bar and any(self.holds(x, bound_letters(first)) for x in terms[:place]):
                raise first.fault(f"its variable appears in an earlier term too; {_BRACKET_HINT}")
            if last.kind in BINDERS and any(self.holds(x, bound_letters(last)) for x in terms[place + 1 :]):
                raise last.fault(f"its variable appears again in a later term; {_BRACKET_HINT}")

    def _factors(self, elements: Sequence[Node], depth: int) -> list[Node]:
        """The factors and joints of a term, each operator having taken its operand. From right to left."""
        factors: list[Node] = []
        for place in reversed(range(len(elements))):
            element = elements[place]
            if element.kind in (*_PREFIXES, "evaluation"):
                depth += 4
                element = replace(element, children=tuple(self.resolve(x, depth) for x in element.children))
            if element.kind == "evaluation":
                return [self._evaluated(element, elements[:place], depth), *factors]
            if element.kind in _PREFIXES:
                factors = self._applied(element, factors)
            else:
                factors.insert(0, self.resolve(element, depth))
        return factors

    def _evaluated(self, bar: Node, elements: Sequence[Node], depth: int) -> Node:
        if not elements or elements[-1].kind in _JOINTS:
            raise bar.fault("this has nothing to apply to")
        body = _term(self._factors(elements, depth))
        return Node("evaluated", body.start, bar.end, "|", (*bar.children, body))

    def _applied(self, operator: Node, factors: list[Node]) -> list[Node]:
        factors = factors[1:] if factors and factors[0].kind == "times" else factors
        if not factors or factors[0].kind in _JOINTS:
            raise operator.fault("this has nothing to apply to")
        letters = bound_letters(operator)
        holding = [place for place, factor in enumerate(factors) if self.holds(factor, letters)]
        if operator.kind == "coefficient" and not holding:
            return [Node("power", operator.start, operator.end, None, operator.children), *factors]
        reach = self._reach(operator, factors, holding)
        _require_clear_denominators(factors)
        body = _term(factors[:reach])
        kind = {"derivative": "derived", "function": "applied"}.get(operator.kind, operator.kind)
        return [
            Node(kind, operator.start, body.end, operator.value, (*operator.children, body)),
            *factors[reach:],
        ]

    @staticmethod
    def _reach(operator: Node, factors: list[Node], holding: list[int]) -> int:
        """How many of the factors and joints after an operator are its operand."""
        first = factors[0]
        if operator.kind == "function":
            is_bracketed = first.kind in ("group", "abs")
            is_open = (
                not is_bracketed and factors[1:] and factors[1].kind not in ("times", "applied", *BINDERS)
            )
            if is_open or _is_doubtful_power(first, operator.value):
                raise operator.fault(f"it is unclear where \\{operator.value} ends; {_BRACKET_HINT}")
            return 1
        if operator.kind == "product":
            if not holding and len(factors) > 1:
                raise operator.fault(f"no factor holds the index of this product; {_BRACKET_HINT}")
            return holding[-1] + 1 if holding else 1
        if operator.kind == "derivative":
            if len(holding) > 1 or (not holding and len(factors) > 1):
                raise operator.fault(f"it is unclear where this derivative ends; {_BRACKET_HINT}")
            return holding[0] + 1 if holding else 1
        return len(factors)


def _is_doubtful_power(operand: Node, function: str) -> bool:
    r"""\ln(x)^2 may be the square of a logarithm, whereas \ln(x)^{-a/b} is the logarithm of a power."""
    if operand.kind not in ("power", "factorial") or operand.children[0].kind != "group":
        return False
    is_simple = all(node.kind in ("number", "sum", "sign") for node in operand.children[-1].walk())
    return function == "exp" or is_simple or operand.children[-1].kind in ("letter", "group")


def _require_clear_denominators(factors: list[Node]) -> None:
    for place, factor in enumerate(factors):
        after = factors[place + 2 : place + 3]
        if factor.kind == "slash" and after and after[0].kind not in _JOINTS:
            reason = "it is unclear where this denominator ends; use \\frac, brackets or \\cdot"
            raise spanning("term", factors[place : place + 3]).fault(reason)


def _term(factors: list[Node]) -> Node:
    _require_clear_denominators(factors)
    return factors[0] if len(factors) == 1 else spanning("term", factors)


def resolve(tree: Node, unsaid: dict[str, tuple[str, ...]]) -> Node:
    """The tree with an operand as the last child of each operator.

    `unsaid` gives the free letters that a defined letter depends on.
    """
    return _Scopes(unsaid).resolve(tree, 0)
