"""The record of a derivation: steps, their equations, and the nodes that only derivations use."""

from dataclasses import dataclass

from symretrial.errors import NotOffered
from symretrial.latex.nodes import Coefficient, Equation, Part, expand_parts


@dataclass(frozen=True)
class Step:
    """One step: a short title, a sentence of plain text (no LaTeX), and the equations that it yields."""

    title: str
    text: str
    equations: tuple[Equation, ...] = ()


class NoClosedForm(NotOffered):
    """A derivation stopped. The message says at which step and why; `steps` are those that it made."""

    def __init__(self, message: str, steps: tuple[Step, ...] = ()) -> None:
        super().__init__(message)
        self.steps = steps


__all__ = ["Coefficient", "Equation", "NoClosedForm", "Part", "Step", "expand_parts"]
