"""A column of a timer's matrices, by the partial fractions of that column of 1 / (s - Q).

A term c / (s + d)^(j + 1) is the transform of c t^j/j! exp(-d t), so the timer's counts evaluate it.
"""

from collections.abc import Callable
from typing import TypeAlias

from flint import arb, fmpq

from symretrial.numeric.timers.clocks import Counts, Entry, Rates
from symretrial.numeric.timers.work import Work

_Fractions: TypeAlias = dict[fmpq, dict[int, arb]]
"""A sum of terms c / (s + d)^(j + 1), as {d: {j: c}}."""

_ZERO = arb(0)


class ColumnWalk:
    """Goes up a column from the diagonal, row by row. A shallow copy goes on by itself."""

    def __init__(self, counts: Callable[[fmpq, int], Counts], reach: int, work: Work) -> None:
        self._counts, self._reach, self._work = counts, reach, work
        self._later: list[_Fractions] = []

    def entry(self, rates: Rates) -> Entry:
        """That of the next row, which has these rates."""
        later = self._later
        onward = [(later[-jump], rate) for jump, rate in rates.steps if jump <= len(later)]
        fractions = _divided(_combined(onward), rates.total) if later else {rates.total: {0: arb(1)}}
        self._later = [*later[-self._reach :], fractions]
        self._work.spend(sum(map(len, fractions.values())) * (4 + 2 * len(onward)) + 25)
        stay = end = _ZERO
        for pole, terms in fractions.items():
            counts = self._counts(pole, max(terms) + 1)
            for j, factor in terms.items():
                stay, end = stay + factor * counts.stay[j], end + factor * counts.end[j]
        return stay, end


def _combined(parts: list[tuple[_Fractions, fmpq]]) -> _Fractions:
    total: _Fractions = {}
    for fractions, rate in parts:
        for pole, terms in fractions.items():
            sums = total.setdefault(pole, {})
            for j, factor in terms.items():
                sums[j] = sums[j] + factor * rate if j in sums else factor * rate
    return total


def _divided(fractions: _Fractions, rate: fmpq) -> _Fractions:
    """The quotient by s + `rate`."""
    quotient: _Fractions = {}
    residues = []
    for pole, terms in fractions.items():
        if pole == rate:
            quotient[pole] = {j + 1: factor for j, factor in terms.items()}
            continue
        quotient[pole], gap, carried = {}, rate - pole, _ZERO
        for j in range(max(terms), -1, -1):
            quotient[pole][j] = carried = (terms.get(j, _ZERO) - carried) / gap
        residues.append(carried)
    if residues:
        quotient.setdefault(rate, {})[0] = -sum(residues)
    return quotient
