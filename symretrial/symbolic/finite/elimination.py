"""Sparse linear equations, solved as a recursion is: each equation gives one more unknown."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from typing import Any

Row = dict[Any, Any]


class NoPivotError(ArithmeticError):
    """No coefficient of an equation is certainly other than zero."""


@dataclass(frozen=True)
class _Pivot:
    """An equation, less multiples of earlier pivots, as: unknown + sum of rest = constant."""

    unknown: Hashable
    inverse: Any
    rest: Row
    multiples: list[tuple[int, Any]]


class Recursion:
    """The equations sum(row[x] * x) = constant, in any field, ready for many right-hand sides.

    An equation is reduced to the few unknowns that no earlier one has given, so the work is
    proportional to the number of coefficients when the system is banded or of Hessenberg form.
    It then gives the unknown whose coefficient has the most `merit`, and of those the newest. A coefficient
    that may be zero has None.
    """

    def __init__(self, rows: Iterable[Mapping[Any, Any]], merit: Callable[[Any], float | None]):
        self._pivots: list[_Pivot] = []
        self._position: dict[Hashable, int] = {}
        self._age: dict[Hashable, int] = {}
        for row in rows:
            self._add(dict(row), merit)

    @property
    def free(self) -> list[Hashable]:
        """The unknowns that the equations leave open."""
        return [unknown for unknown in self._age if unknown not in self._position]

    def solve(self, constants: Mapping[int, Any], chosen: Mapping[Any, Any]) -> Row:
        """All unknowns, from the constants by row and the free unknowns. Zeros are left out."""
        reduced: dict[int, Any] = {}
        for position, pivot in enumerate(self._pivots):
            constant = _less(constants.get(position), pivot.multiples, reduced)
            if constant is not None:
                reduced[position] = constant * pivot.inverse
        values = dict(chosen)
        for position, pivot in reversed(list(enumerate(self._pivots))):
            value = _less(reduced.get(position), pivot.rest.items(), values)
            if value is not None:
                values[pivot.unknown] = value
        return values

    def _add(self, row: Row, merit: Callable[[Any], float | None]) -> None:
        for unknown in row:
            self._age.setdefault(unknown, len(self._age))
        multiples = self._reduce(row)
        merits = {unknown: found for unknown in row if (found := merit(row[unknown])) is not None}
        if not merits:
            raise NoPivotError
        given = max(merits, key=lambda unknown: (merits[unknown], self._age[unknown]))
        inverse = 1 / row.pop(given)
        rest = {unknown: coefficient * inverse for unknown, coefficient in row.items()}
        self._position[given] = len(self._pivots)
        self._pivots.append(_Pivot(given, inverse, rest, multiples))

    def _reduce(self, row: Row) -> list[tuple[int, Any]]:
        """Substitute the unknowns that are already given, oldest first."""
        waiting = [self._position[unknown] for unknown in row if unknown in self._position]
        heapify(waiting)
        multiples = []
        while waiting:
            position = heappop(waiting)
            pivot = self._pivots[position]
            factor = row.pop(pivot.unknown)
            multiples.append((position, factor))
            for unknown, coefficient in pivot.rest.items():
                if unknown in row:
                    row[unknown] = row[unknown] - factor * coefficient
                    continue
                row[unknown] = -factor * coefficient
                if unknown in self._position:
                    heappush(waiting, self._position[unknown])
        return multiples


def _less(start: Any, terms: Iterable[tuple[Any, Any]], values: Mapping[Any, Any]) -> Any:
    """start - sum of coefficient * values[key], where None and missing keys stand for zero."""
    for key, coefficient in terms:
        if key in values:
            product = coefficient * values[key]
            start = -product if start is None else start - product
    return start
