"""From a SymPy expression to nodes. No source code is generated, so a symbol may have any name."""

from sympy import Basic

from symretrial.errors import NotOffered
from symretrial.inputs.names import shorten
from symretrial.symbolic.evaluator import arithmetic, binders, conditions, functions
from symretrial.symbolic.evaluator.nodes import Builder, Node

_BUILDERS: dict[type, Builder] = {
    **arithmetic.BUILDERS,
    **binders.BUILDERS,
    **conditions.BUILDERS,
    **functions.BUILDERS,
}


def compile_node(expr: Basic) -> Node:
    """Equal subexpressions become one node, and are evaluated once."""
    nodes: dict[Basic, Node] = {}

    def compile_(part: Basic) -> Node:
        if part not in nodes:
            nodes[part] = _builder(part)(part, compile_)
        return nodes[part]

    return compile_(expr)


def _builder(expr: Basic) -> Builder:
    for kind in type(expr).__mro__:
        if kind in _BUILDERS:
            return _BUILDERS[kind]
    raise NotOffered(f"there is no way to evaluate {shorten(str(expr))} to a number")
