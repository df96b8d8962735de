"""The values that a claim's indices and arguments take at one point."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from random import Random

import sympy
from flint import fmpq
from sympy import Eq, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symretrial.errors import NotOffered, UndefinedError
from symretrial.latex.reading import WHOLE_KINDS, LetterKind
from symretrial.models.quantities import Quantity, quantity
from symretrial.numeric.balls import working_precision
from symretrial.verify.calculus.arithmetic import ONE, ZERO, exact_middle
from symretrial.verify.calculus.compiler import evaluate
from symretrial.verify.calculus.frame import Frame
from symretrial.verify.comparison import PRECISIONS
from symretrial.verify.points.conditions import is_met, root_in, switches
from symretrial.verify.site import Site

Case = dict[Symbol, fmpq]


def _fractions(*texts: str | int) -> tuple[fmpq, ...]:
    return tuple(fmpq(*map(int, str(text).split("/"))) for text in texts)


_WHOLES = _fractions(0, 1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 17, 24, 41, 75, 151)
_POINTS = _fractions("3/10", "-37/100", "61/100", "-83/100", "93/100", "1/1000", 1, 0, -1)
_TIMES = _fractions("2/5", "13/10", "3/100", "37/10", 11, 0)
_FAR_REALS = _fractions("17/10", "-23/10", "31/5", 43, -19)
_CLOSE = _fractions("1/10000", "-1/10000")
_OFFSETS = _fractions(0, "27/100", "-27/100", "19/10", "-19/10")
_LARGEST_BORDER = 5000


@dataclass(frozen=True)
class Reach:
    """How many cases to try at a point, and the largest index and order among them."""

    cases: int
    index: int
    order: int
    close: bool = False
    """Whether to go very close to an end of a range, where a series may converge slowly."""


@lru_cache(maxsize=1024)
def _largest_system_size(site: Site) -> int:
    assert site.top_level is not None
    atom = quantity("system_pmf", Symbol("n"))
    sizes = range(site.top_level + site.states, site.top_level, -1)
    return next((n for n in sizes if site.quantity(atom, [fmpq(n)], PRECISIONS[0]) != 0), site.top_level)


class _Letter:
    def __init__(
        self, symbol: Symbol, kind: LetterKind, conditions: Sequence[Boolean], exprs: Sequence[Expr]
    ) -> None:
        self.symbol, self.is_whole = symbol, kind in WHOLE_KINDS
        self.kind = "point" if kind == "real" and symbol.name == "z" else kind
        self.conditions = conditions
        self.limits = self._roots(conditions)
        self.borders = self._roots(exprs)
        self.counted = {atom.name for x in exprs for atom in x.atoms(Quantity) if atom.has(symbol)}
        self.is_pinned = any(isinstance(x, Eq) and x.has(symbol) for x in conditions)

    def _roots(self, exprs: Sequence[sympy.Basic]) -> list[Expr]:
        roots = (root_in(gap, self.symbol) for gap, _ in switches(exprs))
        return list(dict.fromkeys(root for root in roots if root is not None))

    def _top(self, site: Site) -> int | None:
        if self.kind == "state":
            return site.states - 1
        if self.kind == "order" or site.top_level is None or self.counted == {"retrials_pmf"}:
            return None
        counts_system = any(name.startswith("system_") for name in self.counted)
        return _largest_system_size(site) if counts_system else site.top_level

    def _is_in_range(self, value: fmpq, top: fmpq | int | None) -> bool:
        if self.kind == "point" or (self.kind == "real" and not self.limits):
            return abs(value) <= 1
        return self.kind == "real" or (value >= 0 and (top is None or value <= top))

    def _near(self, borders: list[fmpq], reach: Reach) -> list[fmpq]:
        if not self.is_whole:
            return [border + offset for border in borders for offset in _OFFSETS + _CLOSE * reach.close]
        steps = (0, 1, -1, 2, 7)
        return [fmpq(x.floor() + step) for x in borders if abs(x) <= _LARGEST_BORDER for step in steps]

    def _usual(self, top: int | None, reach: Reach, random: Random) -> list[fmpq]:
        if self.is_whole:
            largest = reach.order if self.kind == "order" else reach.index
            last = [] if top is None else [fmpq(top), fmpq(top - 1)]
            return [*(x for x in _WHOLES if x <= largest), fmpq(random.randint(0, largest)), *last]
        if self.kind == "time":
            return list(_TIMES)
        return [*_POINTS, *[1 - _CLOSE[0]] * reach.close, fmpq(random.randint(-99, 99), 101), *_FAR_REALS]

    def values(self, frame: Frame, site: Site, reach: Reach, random: Random) -> dict[fmpq, bool]:
        """Its values once the letters before it have theirs, and for each whether it lies on an edge."""
        top = self._top(site)
        limits, borders = (list(_values_of(roots, frame)) for roots in (self.limits, self.borders))
        options = dict.fromkeys([*self._usual(top, reach, random), *self._near(limits + borders, reach)])
        conditions = [
            x for x in self.conditions if x.free_symbols <= {*frame.values, *site.laws, self.symbol}
        ]
        trial = Frame.at(site, frame.values, frame.bits)
        met = []
        for value in options:
            trial.values[self.symbol] = value
            if is_met(conditions, trial):
                met.append(value)
        # A range that the author ends at a parameter, as n <= K, is tried to that end.
        stated = list(_values_of([x for x in self.limits if x.has(*site.values)], frame))
        last = top if top is None or not met else max([top, *(x for x in stated if x >= max(met))])
        inside = [x for x in met if self._is_in_range(x, last)]
        if not inside and (self.is_pinned or not self.is_whole):
            inside = met
        if self.is_whole:
            inside.sort()
        ends = [min(inside), max(inside)] if inside else []
        edges = {
            *(ends if top is not None or not self.is_whole else ends[:1]),
            ZERO,
            ONE,
            *self._near(borders, reach),
        }
        return {value: value in edges for value in inside}


def _values_of(exprs: Sequence[Expr], frame: Frame) -> Iterator[fmpq]:
    for expr in exprs:
        try:
            yield exact_middle(evaluate(expr, frame))
        except (UndefinedError, NotOffered):
            continue  # it waits for a later letter, or has no value here


def _thinned(cases: list[tuple[Case, bool]], count: int, random: Random) -> list[tuple[Case, bool]]:
    """Some of the cases, in their order, of which up to half are on edges."""
    if len(cases) <= count:
        return cases
    edges = [place for place, (_, is_edge) in enumerate(cases) if is_edge]
    kept = set(random.sample(edges, min(len(edges), (count + random.randint(0, 1)) // 2)))
    others = [place for place in range(len(cases)) if place not in kept]
    return [cases[place] for place in sorted([*kept, *random.sample(others, count - len(kept))])]


class Letters:
    """The free letters of a statement, under the conditions that name them."""

    def __init__(
        self, kinds: Mapping[Symbol, LetterKind], conditions: Sequence[Boolean], exprs: Sequence[Expr]
    ) -> None:
        symbols = sorted(kinds, key=lambda x: (kinds[x] not in WHOLE_KINDS, x.name))
        self.letters = [
            _Letter(x, kinds[x], [c for c in conditions if x in c.free_symbols], exprs) for x in symbols
        ]

    def cases(self, site: Site, reach: Reach, seed: str) -> list[Case]:
        random = Random(seed)
        cases: list[tuple[Case, bool]] = [({}, True)]
        with working_precision(PRECISIONS[0]):
            for letter in self.letters:
                cases = [
                    (case | {letter.symbol: value}, on_edges and is_edge)
                    for case, on_edges in _thinned(cases, max(reach.cases, 6), random)
                    for value, is_edge in letter.values(
                        Frame.at(site, case, PRECISIONS[0]), site, reach, random
                    ).items()
                ]
        reals = [letter.symbol for letter in self.letters if not letter.is_whole]
        # At (-1, 1) a joint generating function may be exactly zero, which a solver is slow to find.
        cheap = [pair for pair in cases if not {-ONE, ONE} <= {pair[0][x] for x in reals}] or cases
        return [case for case, _ in _thinned(cheap, reach.cases, random)]
