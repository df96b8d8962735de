"""What a numeric method offers for one system."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from symretrial.errors import NotOffered
from symretrial.models.system import System
from symretrial.numeric.balls import Number


@dataclass(frozen=True)
class Request:
    """A quantity of the queue at numbers, differentiated ``orders[j]`` times in argument j.

    States, counts and orders are ints, and may lie outside the states. Points and times are `fmpq`,
    or `arb` where they are irrational.
    """

    name: str
    args: tuple[int | Number, ...] = ()
    orders: tuple[int, ...] = ()


class Solver(ABC):
    """No parameter of the system is open. Solvers are cached, so keep what the next request can use.

    Every call is made inside `balls.working_precision`, with a few more bits than it asks for.
    """

    max_digits: int | None = None
    """The most digits that the method can promise, if it is limited."""

    second_method: str | None = None
    """What `second_opinion` does, as a phrase for the user."""

    def __init__(self, system: System) -> None:
        self.system = system

    @abstractmethod
    def value(self, request: Request, bits: int) -> Number:
        """The exact value, or a ball that covers rounding and truncation and aims at `bits` relative bits.

        Where terms cancel, the radius is about 2**-bits of their size, and the caller asks again with
        more bits. Raises `UnstableError` for any quantity but `load` of an unstable queue, `NotOffered`
        and `LimitError`.
        """

    def second_opinion(self, request: Request, bits: int) -> Number:
        """The same by a different numerical method, for a quantity that the symbolic route lacks."""
        raise NotOffered("there is no second numerical method")
