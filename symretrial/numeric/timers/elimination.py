"""The elimination of Grassmann, Taksar and Heyman on sparse rows. It never subtracts."""

from collections.abc import Mapping
from functools import reduce
from operator import add
from typing import Any, TypeAlias

from symretrial.numeric.timers.work import Work

Row: TypeAlias = dict[int, Any]
"""Weights by node. They may be of any type that adds, multiplies and divides; none is 0."""

_EXIT = 1 << 62


def add_weight(row: Row, node: int, weight: Any) -> None:
    row[node] = row[node] + weight if node in row else weight


def add_row(row: Row, other: Mapping[int, Any], factor: Any) -> None:
    """Add `factor` times the other row."""
    for node, weight in other.items():
        row[node] = row[node] + factor * weight if node in row else factor * weight


class Elimination:
    """Solves the balance equations of the nodes of `rows`, in which a move to any other node is an exit.

    A node's unknown times its row is the flow out of it. Each of the `inflows` is the row of a node that is
    never entered. The work stops at the first node that has no way out left: it is named in `closed`.
    """

    def __init__(
        self, rows: Mapping[int, Row], inflows: Mapping[int, Row] | None = None, work: Work | None = None
    ) -> None:
        self.closed: int | None = None
        self.pivots: list[Any] = []
        self._columns: list[tuple[int, list[tuple[int, Any]]]] = []
        remaining = {node: _with_one_exit(node, row, rows) for node, row in rows.items()}
        for node, row in (inflows or {}).items():
            remaining[node] = {target: weight for target, weight in row.items() if target in rows}
        for node in rows:
            if not (row := remaining.pop(node)):
                self.closed = node
                return
            operations = self._bypass(node, row, remaining)
            if work:
                work.spend(operations + len(remaining) / 8)

    def _bypass(self, node: int, row: Row, remaining: dict[int, Row]) -> int:
        """Send on all that enters the node, and return the number of operations."""
        pivot, column = reduce(add, row.values()), []
        for other, into in remaining.items():
            if node in into:
                share = into.pop(node) / pivot
                column.append((other, share))
                for target, weight in row.items():
                    if target != other:
                        into[target] = into[target] + share * weight if target in into else share * weight
        self.pivots.append(pivot)
        self._columns.append((node, column))
        return (2 * len(column) + 1) * (len(row) + 1)

    def weights(self, origin: int, one: Any = 1) -> Row:
        """The unknowns that are not 0, if that of `origin`, an inflow or the closed node, is `one`."""
        found = {origin: one}
        for node, column in reversed(self._columns):
            for other, share in column:
                if other in found:
                    found[node] = (
                        found[node] + found[other] * share if node in found else found[other] * share
                    )
        return found


def _with_one_exit(node: int, row: Row, rows: Mapping[int, Row]) -> Row:
    """The row without its loop, and with all of its exits as one."""
    inner: Row = {}
    for target, weight in row.items():
        if target not in rows:
            inner[_EXIT] = inner[_EXIT] + weight if _EXIT in inner else weight
        elif target != node:
            inner[target] = weight
    return inner
