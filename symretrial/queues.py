"""A queue: the object from which users evaluate and derive."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from symretrial.evaluate.answers import Answer, answer
from symretrial.evaluate.derivation import Derivation, derive
from symretrial.models.catalog import ModelSource, find_model
from symretrial.models.system import System
from symretrial.models.values import read_law_files

if TYPE_CHECKING:
    from mpmath import mpf


class Queue:
    """A model with values for some or all of its parameters. `symretrial.model` makes one."""

    def __init__(self, system: System) -> None:
        self._system = system

    @property
    def name(self) -> str:
        return self._system.model.name

    @property
    def params(self) -> dict[str, str]:
        """The values given, as exact text."""
        return self._system.texts()

    def at(self, /, **params: Any) -> Queue:
        """The same model with more values, or with other ones."""
        return Queue(self._system.bind(read_law_files(self._system.model, params)))

    def evaluate(self, quantity: str, digits: int | None = None, route: str = "both") -> mpf:
        """The quantity to `digits` significant digits: by default 30, or all that a limited method has."""
        return self.answer(quantity, digits, route).value

    def answer(self, quantity: str, digits: int | None = None, route: str = "both") -> Answer:
        """As `evaluate`, with the digits as text, the exact value and the routes that confirmed it."""
        return answer(self._system, quantity, digits, route)

    def derive(self, quantity: str | None = None) -> Derivation:
        """A formula in the open parameters. Without a quantity, the stationary law."""
        return derive(self._system, quantity)

    def __repr__(self) -> str:
        return f"<Queue {self._system}>"


def model(source: ModelSource, /, **params: Any) -> Queue:
    """A queue, from a model's name, the path of a rule file, or a dictionary of a rule file's keys.

    >>> model("mm1", arrival_rate="1/2", service_rate=1, retrial_rate=0.5).answer("mean_orbit").exact
    3/2
    """
    found = find_model(source)
    return Queue(System(found, read_law_files(found, params)))
