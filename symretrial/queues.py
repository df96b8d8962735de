"""A queue: the object from which users evaluate and derive."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from symretrial.evaluate.answers import Answer, answer
from symretrial.evaluate.derivation import Derivation, derive
from symretrial.limits import require_digits
from symretrial.models.catalog import ModelSource, find_model
from symretrial.models.system import System
from symretrial.models.values import rational_value, read_law_files

if TYPE_CHECKING:
    from collections.abc import Sequence

    from mpmath import mpf
    from sympy import ImmutableMatrix

    from symretrial.approximations.entropy import MaxEntropy
    from symretrial.approximations.method import Approximation
    from symretrial.simulation.estimates import Estimate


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

    def simulate(
        self,
        *quantities: str,
        retrial: Any = None,
        moves: int = 200_000,
        seed: int = 0,
        confidence: float = 0.95,
    ) -> list[Estimate]:
        """Estimates with confidence intervals, from one seeded path. `retrial` is a law of retrial times."""
        from symretrial.simulation.estimates import simulate

        return simulate(self._system, quantities, retrial, moves, seed, confidence)

    def approximate(self, method: str, quantity: str, digits: int = 8, **settings: Any) -> Approximation:
        """An approximation from the literature, with its error where the exact value is known."""
        from symretrial.approximations.method import approximation, prepared

        return approximation(method, prepared(method, self._system, settings), quantity, digits)

    def max_entropy(
        self,
        moments: int | None = None,
        crossing: bool = False,
        constraints: Sequence[str] = (),
        digits: int = 10,
    ) -> MaxEntropy:
        """For a finite queue: the law of largest entropy under the constraints, and its error."""
        from symretrial.approximations.entropy import max_entropy

        return max_entropy(self._system, moments, crossing, constraints, digits)

    def rate_matrix(self) -> ImmutableMatrix:
        """The matrix R_n, in the symbol n, that takes one level's probabilities to the next level's."""
        from symretrial.symbolic.phases.rates import rate_matrix_of

        return rate_matrix_of(self._system)

    def infinite_product(self, z: Any, digits: int = 30) -> mpf:
        """For `geo-g1`: the product of G(r^k z) over k >= 0, factor by factor, with a bound on its tail."""
        from symretrial.symbolic.slotted.product import factor_product

        require_digits(digits)
        return factor_product(self._system, rational_value("z", z), digits)

    def _repr_markdown_(self) -> str:
        from symretrial.evaluate.formats import model_in_markdown

        return model_in_markdown(self._system)

    def __repr__(self) -> str:
        return f"<Queue {self._system}>"


def model(source: ModelSource, /, **params: Any) -> Queue:
    """A queue, from a model's name, the path of a rule file, or a dictionary of a rule file's keys.

    >>> model("mm1", arrival_rate="1/2", service_rate=1, retrial_rate=0.5).answer("mean_orbit").exact
    3/2
    """
    found = find_model(source)
    return Queue(System(found, read_law_files(found, params)))
