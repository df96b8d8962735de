"""Markovian arrival processes."""

from dataclasses import dataclass

import sympy
from sympy import ImmutableMatrix, Tuple

from symretrial.errors import InputError
from symretrial.laws.law import Law
from symretrial.laws.matrices import require_arrival_matrices


@dataclass(frozen=True)
class MarkovArrivals(Law):
    family = "map"
    hidden: Tuple
    arrivals: Tuple

    def __post_init__(self) -> None:
        require_arrival_matrices(self.hidden, self.arrivals)


def arrival_matrices(stream: Law) -> tuple[ImmutableMatrix, ImmutableMatrix]:
    """D0 and D1 of a `map`, or of the renewal stream of a phase-type law."""
    if isinstance(stream, MarkovArrivals):
        hidden, arrivals = (ImmutableMatrix([list(row) for row in rows]) for rows in stream.arguments)
        return hidden, arrivals
    form = stream.phase_type()
    if form is None:
        raise InputError(f"{stream} is no arrival stream: give a map, or a phase-type law of a known size")
    initial, generator = form
    return generator, -generator * sympy.ones(generator.rows, 1) * initial
