"""What a symbolic method offers for one system."""

from abc import ABC, abstractmethod

from mpmath import mpf
from sympy import Expr, Rational

from symretrial.budget import algebra
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.symbolic.steps import Step


class Solution(ABC):
    """The system's parameters may be open. Do the work lazily, and keep it: solutions are cached."""

    def __init__(self, system: System) -> None:
        self.system = system

    @abstractmethod
    def load(self) -> Expr | None:
        """The `load`, found from the transitions: the queue is stable exactly when it is below 1.

        None for a finite orbit. `symbolic.route` enforces it, so it should be cheap, and known even
        where the derivation later stops.
        """

    @abstractmethod
    def steps(self) -> tuple[Step, ...]:
        """The account from the balance equations to the normalised stationary law.

        Raises `NoClosedForm`, with the steps made so far, where the method stops.
        """

    @abstractmethod
    def derive(self, target: Quantity) -> tuple[Step, ...]:
        """The steps that follow `steps()` and end in the equation `target` = result.

        The target is a quantity of the queue other than `load`; its arguments are numbers or
        expressions. The result holds no quantity but those of laws left open. Raises `NotOffered`.
        """

    def overview(self) -> tuple[Step, ...]:
        """What `derive` shows after `steps()` when no quantity is asked for."""
        return ()

    def value(self, target: Quantity, digits: int) -> Rational | mpf:
        """The value, exact or with a relative error below 10**-digits, when nothing is left open."""
        from symretrial.symbolic.evaluator import value_of

        return value_of(algebra(lambda: self.derive(target))[-1].equations[-1].right, digits)
