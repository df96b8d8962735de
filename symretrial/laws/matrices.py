"""Checks on the matrices of phase-type laws and arrival streams, which name the row at fault."""

import sympy
from sympy import Basic, Tuple

from symretrial import limits
from symretrial.errors import InputError
from symretrial.inputs.graphs import closed_classes
from symretrial.laws.law import require_list, require_number, value_text

_EXIT = -1


def _require_rates(matrix: Basic, size: int, name: str, *, signed_diagonal: bool) -> None:
    require_list(matrix, name, limits.LAW_PHASES)
    if len(matrix) != size:
        raise InputError(f"{name} has {len(matrix)} rows, but there are {size} phases")
    for at, row in enumerate(matrix, 1):
        if not isinstance(row, Tuple) or len(row) != size:
            raise InputError(f"row {at} of {name} must be a list of {size} numbers, not {value_text(row)}")
        for to, rate in enumerate(row, 1):
            require_number(rate, f"row {at}, column {to} of {name}", signed=signed_diagonal and at == to)


def _links(row: Tuple) -> list[int]:
    return [to for to, rate in enumerate(row) if rate != 0]


def _require_exit(matrix: Tuple, name: str, event: str) -> None:
    graph: dict[int, list[int]] = {_EXIT: []}
    for at, row in enumerate(matrix):
        graph[at] = _links(row) + ([_EXIT] if sympy.cancel(sum(row)) != 0 else [])
    for trap in closed_classes(graph):
        if trap != [_EXIT]:
            raise InputError(f"row {min(trap) + 1} of {name}: from this phase {event} never comes")


def require_subgenerator(matrix: Basic, size: int) -> None:
    name = "the subgenerator of ph"
    _require_rates(matrix, size, name, signed_diagonal=True)
    for at, row in enumerate(matrix, 1):
        if sympy.Add(*row).is_positive:
            raise InputError(f"row {at} of {name} sums to {value_text(sum(row))}, but must sum to 0 or less")
    _require_exit(matrix, name, "the end")


def require_arrival_matrices(hidden: Basic, arrivals: Basic) -> None:
    require_list(hidden, "D0 of map", limits.LAW_PHASES)
    _require_rates(hidden, len(hidden), "D0 of map", signed_diagonal=True)
    _require_rates(arrivals, len(hidden), "D1 of map", signed_diagonal=False)
    graph = {}
    for at, (quiet, loud) in enumerate(zip(hidden, arrivals, strict=True)):
        total = sympy.cancel(sum(quiet) + sum(loud))
        if total != 0:
            raise InputError(f"row {at + 1} of D0 + D1 of map sums to {value_text(total)}, but must sum to 0")
        graph[at] = _links(quiet) + _links(loud)
    _require_exit(hidden, "D0 of map", "an arrival")
    classes = closed_classes(graph)
    if len(classes) > 1:
        first, second = sorted(min(phases) + 1 for phases in classes)[:2]
        raise InputError(f"row {first} and row {second} of D0 + D1 of map never lead to each other")
