"""Where a user's transitions trap a chain."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

from sympy.utilities.iterables import strongly_connected_components

Node = TypeVar("Node", bound=Hashable)


def closed_classes(graph: Mapping[Node, Sequence[Node]]) -> list[list[Node]]:
    """The sets of nodes that reach each other and nothing else."""
    edges = [(node, target) for node, targets in graph.items() for target in targets]
    closed = []
    for component in strongly_connected_components((list(graph), edges)):
        members = set(component)
        if all(target in members for node in component for target in graph[node]):
            closed.append(component)
    return closed
