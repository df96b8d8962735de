"""The timers that were started below the present level: how much time and how many ends they bring to it."""

from collections.abc import Sequence
from itertools import zip_longest
from math import isqrt
from operator import add, mul
from typing import NamedTuple

from flint import arb, arb_poly, ctx

from symretrial.numeric.balls import Number
from symretrial.numeric.timers.clocks import Entry
from symretrial.numeric.timers.kernel import Kernel
from symretrial.numeric.timers.work import Work

_ZERO = arb(0)
_SHORTEST_BLOCK = 16
_OPERATIONS_PER_COEFFICIENT = 1.5
"""In the two products of polynomials, for each binary digit of their length."""


class _Past(NamedTuple):
    """The starts before the present block, and what they bring to each level up to the next review."""

    starts: list[arb]
    stay: list[arb]
    end: list[arb]


class _History(NamedTuple):
    """Starts by level: a combination of the pasts, and then the `recent` ones."""

    shares: list[Number | int]
    recent: list[arb]


class Flights:
    """Several histories of starts of one timer, which are carried up the levels together.

    Where the kernel is steady, the sums are a convolution. Only its terms within a short block of levels are
    then added one by one. The rest come from products of polynomials, in which 1, 2, 4, ... blocks of starts
    are applied to as many blocks ahead. At each review, starts that bring less than a rounding error are
    forgotten.
    """

    def __init__(self, kernel: Kernel, work: Work, histories: int = 0) -> None:
        self._kernel, self._work = kernel, work
        self._level = self._oldest = self._recent_from = self._reviewed_at = 0
        self._block = self._block_end = self._review_at = _SHORTEST_BLOCK * kernel.period
        self._pasts: list[_Past] = []
        self._histories = [_History([], []) for _ in range(histories)]
        self._near: tuple[list[arb], list[arb]] = [], []

    def fresh(self) -> Entry:
        """What a timer that starts at the present level brings to it. Ask after `earlier`."""
        if self._pasts:
            return self._near[0][0], self._near[1][0]
        (stay,), (end,) = self._kernel.column(self._level, self._level, self._level + 1)
        return stay, end

    def earlier(self) -> list[Entry]:
        """What each history brings to the present level."""
        if self._level >= self._review_at:
            self._review()
        elif self._level >= self._block_end:
            self._next_block()
        length, place = self._level - self._recent_from, self._level - self._reviewed_at
        if self._pasts:
            stays, ends = self._near[0][length:0:-1], self._near[1][length:0:-1]
        else:
            length = max((len(history.recent) for history in self._histories), default=0)
            stays, ends = self._kernel.column(self._level, self._recent_from, self._recent_from + length)
        self._work.spend(len(self._histories) * (3 * length + 4 * len(self._pasts)) + 20)
        entries = []
        for shares, recent in self._histories:
            stay = end = _ZERO
            if shares == [1]:
                stay, end = self._pasts[0].stay[place], self._pasts[0].end[place]
            else:
                for share, past in zip(shares, self._pasts, strict=True):
                    stay, end = stay + share * past.stay[place], end + share * past.end[place]
            entries.append((sum(map(mul, recent, stays), stay), sum(map(mul, recent, ends), end)))
        return entries

    def advance(
        self, starts: Sequence[Number | None], factors: Sequence[Sequence[Number | int]] = ((1,),)
    ) -> None:
        """Go up one level. Each new history is a combination of the old, and then its start here, if any."""
        if len(factors) != 1 or len(factors[0]) != 1 or not factors[0][0] == 1:  # noqa: SIM201
            shares, recent = [x.shares for x in self._histories], [x.recent for x in self._histories]
            self._work.spend(3 * len(factors) * sum(map(len, [*shares, *recent])))
            self._histories = [
                _History(_combination(row, shares) or [0] * len(self._pasts), _combination(row, recent))
                for row in factors
            ]
        for (_, history), start in zip(self._histories, starts, strict=True):
            if start is not None:
                history += [_ZERO] * (self._level - self._recent_from - len(history))
                history.append(start)
        self._level += 1

    def _review(self) -> None:
        starts = [self._written_out(history).starts for history in self._histories]
        forgotten = min(map(self._negligible, starts), default=0)
        starts = [history[forgotten:] for history in starts]
        longest, period = max(map(len, starts), default=0), self._kernel.period
        self._oldest = self._oldest + forgotten if longest else self._level
        self._reviewed_at = self._level
        self._block = period * max(_SHORTEST_BLOCK, isqrt(longest // period) * (len(starts) - 1))
        if not longest or self._kernel.steady_from is None or self._oldest < self._kernel.steady_from:
            self._pasts, self._histories = [], [_History([], history) for history in starts]
            self._recent_from, self._block_end = self._oldest, self._level + self._block
            self._review_at = self._block_end
            return
        span = self._block << (longest // (2 * self._block)).bit_length()
        self._review_at = self._level + span
        self._near = self._kernel.by_distance(self._level, self._block + period)
        self._begin_block(
            [_Past(history, [_ZERO] * span, [_ZERO] * span) for history in starts], self._oldest, span
        )

    def _next_block(self) -> None:
        blocks = (self._level - self._reviewed_at) // self._block
        span = self._block * (blocks & -blocks)
        pasts = list(map(self._written_out, self._histories))
        self._begin_block(pasts, self._level - span, span)

    def _begin_block(self, pasts: list[_Past], since: int, span: int) -> None:
        """Apply the starts from level `since` on to the next `span` levels."""
        place, places = self._level - self._reviewed_at, range(len(pasts))
        for past in pasts:
            if starts := past.starts[since - self._oldest :]:
                for sums, terms in zip(
                    past[1:], self._convolved(starts, self._level - since, span), strict=True
                ):
                    sums[place : place + len(terms)] = map(add, sums[place : place + len(terms)], terms)
        self._pasts = pasts
        self._histories = [_History([int(at == own) for at in places], []) for own in places]
        self._recent_from, self._block_end = self._level, self._level + self._block

    def _convolved(self, starts: list[arb], distance: int, span: int) -> list[list[arb]]:
        """What starts, the first of them this far below, bring to each of the next `span` levels."""
        nearest, size = distance - len(starts) + 1, len(starts) + span
        self._work.spend(_OPERATIONS_PER_COEFFICIENT * size * size.bit_length())
        polynomial, columns = arb_poly(starts), self._kernel.by_distance(self._level, distance + span)
        products = (polynomial * arb_poly(column[nearest : distance + span]) for column in columns)
        return [product.right_shift(len(starts) - 1).truncate(span).coeffs() for product in products]

    def _written_out(self, history: _History) -> _Past:
        """The history as one past. A lone one is continued in place."""
        if len(self._histories) == 1 and history.shares == [1]:
            past = self._pasts[0]
        else:
            self._work.spend(3 * sum(len(part) for past in self._pasts for part in past))
            past = _Past(*(_combination(history.shares, [x[part] for x in self._pasts]) for part in range(3)))
        if history.recent:
            past.starts.extend([_ZERO] * (self._recent_from - self._oldest - len(past.starts)))
            past.starts.extend(history.recent)
        return past

    def _negligible(self, starts: list[arb]) -> int:
        """How many of the oldest starts brought next to nothing to each level that one jump can pass."""
        stop = min(self._oldest + len(starts), self._level - self._kernel.reach)
        if (count := stop - self._oldest) <= 0:
            return 0
        for level in range(self._level - self._kernel.reach, self._level):
            for column in self._kernel.column(level, self._oldest, stop):
                self._work.spend(2 * len(column))
                terms = list(map(mul, starts, column))
                bound = sum(terms, _ZERO).mid() * arb(2) ** -ctx.prec
                if not (count := next((place for place in range(count) if not terms[place] <= bound), count)):
                    return 0
        return count


def _combination(factors: Sequence[Number | int], lists: Sequence[list[arb]]) -> list[arb]:
    """The sum of the lists, each times its factor. A list is 0 beyond its end."""
    return [sum(map(mul, factors, column), _ZERO) for column in zip_longest(*lists, fillvalue=_ZERO)]
