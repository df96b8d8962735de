"""The stationary law of a finite chain, or of an unbounded one that is held below a cut."""

from collections.abc import Sequence

from flint import arb, fmpq

from symretrial.errors import LimitError
from symretrial.numeric.balls import Number
from symretrial.numeric.cut import Recursion
from symretrial.numeric.markov.elimination import Row, accumulate
from symretrial.numeric.markov.method import Method
from symretrial.numeric.markov.queue import Queue, State
from symretrial.numeric.markov.unbounded import Unbounded
from symretrial.numeric.markov.weights import PhaseLevels, levels_of

_UNLIKELY = 100


def stationary_weights(
    queue: Queue, count: int, method: Method, landing: State | None = None
) -> tuple[list[Number], bool]:
    """The weights of the states below level `count`, and whether they are exact.

    A rise past the cut goes to `landing` if that is given, and otherwise as high as its phase is found.
    """
    levels = {n: [(n, phase) for phase in queue.phases(n)] for n in range(count)}
    groups = method.order(levels)
    cut_off = count != queue.level_count
    assert method.downwards or not cut_off, "near a cut a state may be out of reach, and so be no anchor"
    weights, exact = _relative_weights(queue, groups, groups[-1][-1], method, landing, cut_off)
    if method.kind == "doubles":  # which subtract, and lose little only if the anchor is a likely state
        likeliest = max(weights, key=lambda state: abs(float(weights[state])))
        if not abs(arb(weights[likeliest])) < _UNLIKELY:
            weights, exact = _relative_weights(queue, groups, likeliest, method, landing, cut_off)
    return [weights[state] for states in levels.values() for state in states], exact


def _relative_weights(
    queue: Queue,
    groups: list[Sequence[State]],
    anchor: State,
    method: Method,
    landing: State | None,
    cut_off: bool,
) -> tuple[dict[State, Number], bool]:
    """The mean times between two visits to the anchor, relative to the anchor's own."""
    others = [rest for group in groups if (rest := [state for state in group if state != anchor])]
    states = [*(state for group in others for state in group), anchor]
    places = {state: at for at, state in enumerate(states)}
    top = max(groups[0][0][0], groups[-1][0][0])

    def row(at: int) -> Row:
        n, phase = states[at]
        rates: Row = {}
        for target, jump, rate, _ in queue.moves(phase, n):
            state = (n + jump, target)
            if n + jump > top:
                lower = ((level, target) for level in range(top, top - queue.window, -1))
                state = landing or next(filter(places.__contains__, lower), states[at])
            if state != states[at]:
                accumulate(rates, places[state], rate)
        return rates

    sizes = list(map(len, others))
    exact = not cut_off and method.is_exact(sizes, (x for at in range(len(states)) for x in row(at).values()))
    times = method.eliminate(sizes, row, exact=exact).occupation(row(len(states) - 1)) if others else []
    return dict(zip(states, [*times, fmpq(1)], strict=True)), exact


class Finite(Recursion):
    def __init__(self, queue: Queue, method: Method) -> None:
        self._queue, self._method, self.limit = queue, method, len(queue.support.levels)
        self.balls_per_level = 2 * max(map(len, queue.support.levels))

    def levels(self, count: int) -> PhaseLevels:
        values, exact = stationary_weights(self._queue, self.limit, self._method)
        return levels_of(self._queue, values, self.limit, exact=exact)


class Truncated(Unbounded):
    """Each longer cut is solved afresh, so it starts at the `least` known to be needed, in long steps."""

    def __init__(self, queue: Queue, bits: int, method: Method, limit: int, least: int) -> None:
        super().__init__(queue, bits)
        self._method, self._least, self.limit = method, least, limit

    def extended(self, count: int) -> PhaseLevels:
        if self._least > self.limit:
            raise self.too_far()
        count = max(count, self._least)
        self._least = min(count * 5 // 4, self.limit)
        values, _ = stationary_weights(self.queue, count, self._method)
        self.balls_per_level = 2 * len(values) // count + 1
        return levels_of(self.queue, values, count, blurred=True)

    def too_far(self) -> LimitError:
        states = sum(map(self.queue.width, range(self.limit)))
        return LimitError(f"{super().too_far()}. Those levels hold {states:,} states")
