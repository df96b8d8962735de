"""The timers that were started below the present level: how much time and how many ends they bring to it."""

from collections.abc import Sequence
from itertools import zip_longest
from math import isqrt
from operator import mul
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from symretrial.numeric.balls import Number
from symretrial.numeric.timers.kernel import Entry, Kernel
from symretrial.numeric.timers.work import Work

_ZERO = arb(0)
_SHORTEST_BLOCK = 16


class _Block(NamedTuple):
    """The starts before a block of levels, and what they bring to each level of the block."""

    starts: list[arb]
    stay: arb_poly
    end: arb_poly


class _History(NamedTuple):
    """Starts by level: a combination of those of the blocks, and then the `recent` ones."""

    shares: list[Number]
    recent: list[arb]


class Flights:
    """Several histories of starts of one timer, which are carried up the levels together.

    Where the kernel is steady, the sums are a convolution, and all but their last terms come from one product
    of polynomials for a whole block of levels. Old starts are forgotten once they bring less than a rounding
    error to the sums.
    """

    def __init__(self, kernel: Kernel, work: Work, histories: int = 0) -> None:
        self._kernel, self._work = kernel, work
        self._level = self._oldest = self._recent_from = 0
        self._review_at = _SHORTEST_BLOCK * kernel.period
        self._blocks: list[_Block] = []
        self._histories = [_History([], []) for _ in range(histories)]

    def fresh(self) -> Entry:
        """What a timer that starts at the present level brings to it. Ask after `earlier`."""
        (stay,), (end,) = self._kernel.column(self._level, self._level, self._level + 1)
        return stay, end

    def earlier(self) -> list[Entry]:
        """What each history brings to the present level."""
        if self._level >= self._review_at:
            self._review()
        length = max((len(history.recent) for history in self._histories), default=0)
        stays, ends = self._kernel.column(self._level, self._recent_from, self._recent_from + length)
        self._work.spend(len(self._histories) * (3 * length + 4 * len(self._blocks)) + 10)
        entries, place = [], self._level - self._recent_from
        for shares, recent in self._histories:
            stay, end = sum(map(mul, recent, stays), _ZERO), sum(map(mul, recent, ends), _ZERO)
            for share, block in zip(shares, self._blocks, strict=True):
                stay, end = stay + share * block.stay[place], end + share * block.end[place]
            entries.append((stay, end))
        return entries

    def mix(self, factors: Sequence[Sequence[Number]]) -> None:
        """Replace the histories by combinations of them."""
        shares, recent = [x.shares for x in self._histories], [x.recent for x in self._histories]
        self._work.spend(2 * len(factors) * sum(map(len, [*shares, *recent])))
        self._histories = [_History(_combination(row, shares), _combination(row, recent)) for row in factors]
        if not shares:
            self._blocks = []

    def advance(self, starts: Sequence[Number | None]) -> None:
        """Add the starts at the present level, if any, to each history, and go up one level."""
        for history, start in zip(self._histories, starts, strict=True):
            if start is not None:
                history.recent.extend([_ZERO] * (self._level - self._recent_from - len(history.recent)))
                history.recent.append(start)
        self._level += 1

    def _review(self) -> None:
        """Forget what has become negligible, and begin a new block."""
        starts = [self._written_out(history) for history in self._histories]
        forgotten = min(map(self._negligible, starts), default=0)
        starts = [history[forgotten:] for history in starts]
        self._oldest += forgotten
        longest = max(map(len, starts), default=0)
        if not longest:
            self._oldest = self._level
        self._review_at = self._level + max(_SHORTEST_BLOCK * self._kernel.period, 3 * isqrt(longest))
        steady = self._kernel.steady_from
        if longest and steady is not None and self._oldest >= steady:
            self._blocks, self._recent_from = [self._block(history) for history in starts], self._level
            places = range(len(starts))
            self._histories = [_History([arb(int(at == own)) for at in places], []) for own in places]
        else:
            self._blocks, self._recent_from = [], self._oldest
            self._histories = [_History([], history) for history in starts]

    def _written_out(self, history: _History) -> list[arb]:
        old = _combination(history.shares, [block.starts for block in self._blocks])
        gap = self._recent_from - self._oldest - len(old)
        return old + [_ZERO] * gap + history.recent if history.recent else old

    def _negligible(self, starts: list[arb]) -> int:
        """How many of the oldest starts brought next to nothing to each level that one jump can pass."""
        count = len(starts)
        stop = min(self._oldest + count, self._level - self._kernel.reach)
        if stop <= self._oldest:
            return 0
        count = stop - self._oldest
        for level in range(self._level - self._kernel.reach, self._level):
            self._work.spend(3 * count)
            for column in self._kernel.column(level, self._oldest, stop):
                terms = list(map(mul, starts, column))
                bound = sum(terms, _ZERO).mid() * arb(2) ** -ctx.prec
                count = next((place for place in range(count) if not terms[place] <= bound), count)
        return count

    def _block(self, starts: list[arb]) -> _Block:
        nearest, farthest = self._level - self._oldest - len(starts) + 1, self._review_at - self._oldest
        columns = self._kernel.by_distance(self._level, farthest + self._kernel.period)
        self._work.spend(16 * (len(starts) + farthest - nearest))
        polynomial = arb_poly(starts)
        stay, end = (
            (polynomial * arb_poly(column[nearest : farthest + self._kernel.period])).right_shift(
                len(starts) - 1
            )
            if starts
            else arb_poly()
            for column in columns
        )
        return _Block(starts, stay, end)


def _combination(factors: Sequence[Number], lists: Sequence[Sequence[Number]]) -> list[arb]:
    """The sum of the lists, each times its factor. A list is 0 beyond its end."""
    if len(factors) == 1 and factors[0] == 1:
        return list(lists[0])
    return [sum(map(mul, factors, column), _ZERO) for column in zip_longest(*lists, fillvalue=_ZERO)]
