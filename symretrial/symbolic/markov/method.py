"""What each way of solving the equations gives."""

from collections.abc import Iterator
from typing import Protocol

from sympy import Expr

from symretrial.symbolic.definitions import Parts
from symretrial.symbolic.markov.account import Account
from symretrial.symbolic.markov.algebra import Algebra
from symretrial.symbolic.series import Series
from symretrial.symbolic.steps import Step

_EXACT_WITH_SYMBOLS = 8
_EXACT_WITH_NUMBERS = 30


class Method(Protocol):
    """Making one solves the equations, or raises `NoClosedForm`."""

    def series(self, parts: Parts) -> Series: ...

    def steps(self, account: Account) -> Iterator[Step]: ...


def is_low(algebra: Algebra, n: Expr) -> bool:
    """Whether n is a level whose probabilities are short enough to be worked out one by one."""
    return bool(n.is_Integer and n <= (_EXACT_WITH_SYMBOLS if algebra.has_symbols else _EXACT_WITH_NUMBERS))
