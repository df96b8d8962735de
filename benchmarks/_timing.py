"""CPU times, which other work on the machine disturbs least."""

import math
from collections.abc import Callable
from time import process_time
from typing import Any


def timed(
    work: Callable[..., Any], *arguments: Any, before: Callable[[], object] = lambda: None, rounds: int = 1
) -> tuple[Any, float]:
    """The result, and the seconds of the best round. `before` prepares each, as by emptying a cache."""
    best = math.inf
    for _ in range(rounds):
        before()
        start = process_time()
        result = work(*arguments)
        best = min(best, process_time() - start)
    return result, best
