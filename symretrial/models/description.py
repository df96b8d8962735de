"""What every model has: a name, parameters with their domains, and a default notation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from sympy import Expr, Symbol
from sympy.logic.boolalg import Boolean

if TYPE_CHECKING:
    from symretrial.models.system import System

STATE = Symbol("i")
LEVEL = Symbol("n")

Structure = Literal["rules", "slotted", "phases"]
Event = Literal["arrival", "retrial", "service"]

NUMBER_DOMAINS = {
    "nonnegative": "0 or more",
    "positive": "above 0",
    "probability": "a probability, from 0 to 1",
    "positive probability": "a probability above 0 and at most 1",
    "probabilities": "a probability from 0 to 1, or a list of them",
    "whole": "a whole number, 0 or more",
    "count": "a whole number, 1 or more",
}
LAW_DOMAINS = {
    "law": "a continuous law",
    "slot law": "a law in slots",
    "phase-type law": "a phase-type law",
    "arrival stream": "an arrival stream",
}


@dataclass(frozen=True)
class Parameter:
    name: str
    domain: str = "nonnegative"
    default: Expr | None = None
    display: str | None = None
    """LaTeX for the parameter; for a law, for its transform."""

    @property
    def symbol(self) -> Symbol:
        return Symbol(self.name)

    @property
    def is_law(self) -> bool:
        return self.domain in LAW_DOMAINS


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """A queue's description. Subclasses add the transitions."""

    name: str
    structure: Structure
    parameters: Mapping[str, Parameter]
    description: str = ""
    requires: tuple[Boolean, ...] = ()
    """Conditions among the parameters, beyond each one's domain."""
    notation: Mapping[str, str] = field(default_factory=dict)
    """LaTeX keys and their meanings, which take precedence in `notation.default_notation`."""

    def reported_states(self, system: System) -> int | None:
        """How many values i takes in p(i, n); None while that depends on an open parameter."""
        raise NotImplementedError

    def top_level(self, system: System) -> Expr | None:
        """The largest orbit size, or None for an unbounded orbit."""
        return None

    def check(self, system: System) -> None:
        """Refuse values under which the transitions make no queue. Stability is the routes' affair."""
