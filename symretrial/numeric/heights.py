"""Heights that turn the orbit's size into a quantity that the fastest moves conserve."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def consistent_heights(
    links: Mapping[Node, Sequence[tuple[Node, int]]], roots: Iterable[Node]
) -> dict[Node, int] | None:
    """They rise by each link's step, from 0 at the first root of each group. None if they cannot."""
    heights: dict[Node, int] = {}
    for root in roots:
        waiting = [] if root in heights else [(root, 0)]
        while waiting:
            node, height = waiting.pop()
            if node not in heights:
                waiting += [(other, height + step) for other, step in links[node]]
            if heights.setdefault(node, height) != height:
                return None
    return heights
