"""What a table is asked to hold, and its rows. A worker needs nothing but this module's `rows_at`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from symretrial.errors import RoutesDisagree, SymretrialError, UnstableError
from symretrial.evaluate.answers import answer
from symretrial.models.catalog import Portable, rebuilt
from symretrial.models.system import System


@dataclass(frozen=True)
class Row:
    params: dict[str, str]
    quantity: str
    value: str | None = None
    double: float | None = None
    exact: str | None = None
    routes: tuple[str, ...] = ()
    status: Literal["ok", "unstable", "refused"] = "ok"
    note: str | None = None


@dataclass(frozen=True)
class Plan:
    model: Portable
    grid: dict[str, list[str]]
    quantities: tuple[str, ...]
    digits: int | None
    route: str

    @property
    def size(self) -> int:
        return math.prod(map(len, self.grid.values()))

    def point(self, index: int) -> dict[str, str]:
        """The last parameter changes fastest."""
        places = {}
        for name, values in reversed(self.grid.items()):
            index, places[name] = divmod(index, len(values))
        return {name: values[places[name]] for name, values in self.grid.items()}


def _refusal(params: dict[str, str], quantity: str, error: SymretrialError) -> Row:
    if isinstance(error, RoutesDisagree):
        at = " ".join(f"{name}={value}" for name, value in params.items())
        raise RoutesDisagree(f"{quantity} at {at}: {error}")
    return Row(
        params,
        quantity,
        status="unstable" if isinstance(error, UnstableError) else "refused",
        note=str(error),
    )


def _row(system: System, params: dict[str, str], quantity: str, digits: int | None, route: str) -> Row:
    try:
        found = answer(system, quantity, digits, route)
    except SymretrialError as error:
        return _refusal(params, quantity, error)
    exact = None if found.exact is None else str(found.exact)
    return Row(params, quantity, found.text, found.double, exact, found.routes, note=found.note)


def rows_at(
    model: Portable,
    points: Sequence[dict[str, str]],
    quantities: Sequence[str],
    digits: int | None,
    route: str,
) -> list[list[Row]]:
    """For each point, a row for each quantity."""
    found, rows = rebuilt(model), []
    for params in points:
        try:
            system = System(found, params)
        except SymretrialError as error:
            rows.append([_refusal(params, quantity, error) for quantity in quantities])
        else:
            rows.append([_row(system, params, quantity, digits, route) for quantity in quantities])
    return rows
