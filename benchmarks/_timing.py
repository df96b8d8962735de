"""CPU times, which other work on the machine hardly disturbs."""

import math
from collections.abc import Callable
from time import process_time
from typing import Any


def timed(
    work: Callable[..., Any],
    *arguments: Any,
    before: Callable[[], object] = lambda: None,
    rounds: int = 1,
    long_enough: float = math.inf,
) -> tuple[Any, float]:
    """The result, and the seconds of the best round. `before` prepares each, as by emptying a cache.

    There is no further round while even the best has taken more than `long_enough` seconds.
    """
    best = math.inf
    for _ in range(rounds):
        before()
        start = process_time()
        result = work(*arguments)
        best = min(best, process_time() - start)
        if best > long_enough:
            break
    return result, best
