"""One statement tried at all of its points, against the numeric route."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import sympy
from flint import arb, fmpq
from sympy import Basic, Expr, Symbol, oo
from sympy.logic.boolalg import Boolean

from symretrial.budget import OutOfTime, within
from symretrial.latex.nodes import Coefficient
from symretrial.latex.reading import LetterKind, Statement
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.numeric.balls import Number, to_fmpq
from symretrial.verify.calculus.compiler import evaluate
from symretrial.verify.calculus.frame import Frame
from symretrial.verify.comparison import Link, Outcome, compare
from symretrial.verify.points.letters import Case, Letters, Reach
from symretrial.verify.points.parameters import Point, Region
from symretrial.verify.points.profiles import Strain
from symretrial.verify.site import Site
from symretrial.verify.tally import Record, Tally

# By a formula's cost: the reach at the first point, at the second, and at all others.
_REACH = (
    (Reach(64, 151, 13, close=True), Reach(32, 75, 6, close=True), Reach(10, 75, 4, close=True)),
    (Reach(12, 24, 6), Reach(4, 24, 4), Reach(2, 24, 3)),
    (Reach(4, 13, 3), Reach(2, 13, 3), Reach(1, 13, 2)),
)
_STRAIN = (Strain.SEVERE, Strain.EXTREME, Strain.EDGE)
_POINT_SECONDS = 5
"""For an extreme point, which must not use up the time of a claim that is quick everywhere else."""
_CHANCES = 2
"""After so many cases beyond reach, the rest of a point is not tried."""
_COSTLY_QUANTITIES = ("wait_", "residual_", "retrials_", "busy_period_")


def cost_of(expr: Basic) -> int:
    """How deeply infinite sums, integrals and the like are nested."""
    inner = max(map(cost_of, expr.args), default=0)
    if isinstance(expr, sympy.Sum | sympy.Product):
        return inner + sum(any(end in (oo, -oo) for end in limit) for limit in expr.limits)
    if isinstance(expr, sympy.Integral):
        has_densities = any(atom.name.endswith("_elapsed") for atom in expr.atoms(Quantity))
        return max(inner, has_densities) + len(expr.limits)
    if isinstance(expr, Quantity):
        return max(inner, expr.name.startswith(_COSTLY_QUANTITIES))
    return inner + isinstance(expr, Coefficient | sympy.Limit)


@dataclass(frozen=True)
class Failure:
    """A case in which the link after side number `place` does not hold."""

    site: Site
    case: Case
    place: int
    values: tuple[Number, Number]


class Sides:
    """The sides of a chain in one case. A side that two links share is computed once."""

    def __init__(self, exprs: Sequence[Expr], site: Site, case: Case, *, loose: bool = False) -> None:
        self.exprs, self.frame_at = exprs, partial(Frame.at, site, case, loose=loose)
        self.known: dict[tuple[int, int], Number] = {}

    def value(self, place: int, bits: int) -> Number:
        if (place, bits) not in self.known:
            self.known[place, bits] = evaluate(self.exprs[place], self.frame_at(bits))
        return self.known[place, bits]

    def _largest_term(self, place: int, bits: int) -> Number:
        sums = (
            side.args for side in self.exprs[place : place + 2] if side.is_Add and not side.has(sympy.Limit)
        )
        sizes = [arb(evaluate(term, self.frame_at(bits))).abs_lower() for terms in sums for term in terms]
        return max(sizes, default=fmpq(0))

    def outcome(self, place: int, link: Link) -> Outcome:
        def measure(bits: int) -> tuple[Number, Number]:
            return self.value(place, bits), self.value(place + 1, bits)

        return compare(measure, link, partial(self._largest_term, place))


@dataclass(frozen=True)
class Trial:
    """A chain of sides, claimed for every admissible value that `base` and the conditions leave open."""

    base: System
    exprs: tuple[Expr, ...]
    links: tuple[Link, ...]
    conditions: tuple[Boolean, ...]
    kinds: Mapping[Symbol, LetterKind]

    @classmethod
    def of(cls, statement: Statement, base: System, where: Boolean, *, approximate: bool = False) -> "Trial":
        links = []
        for relation, left, right in zip(
            statement.relations, statement.sides, statement.sides[1:], strict=False
        ):
            units = [to_fmpq(side.unit) for side in (left, right) if side.unit is not None]
            is_approximate = approximate and relation == "="
            links.append(Link("~" if is_approximate else relation, max(units, default=None)))
        known = {*statement.letters, *map(Symbol, base.names)}
        # `where` is said once for a claim, of whose statements some may lack its letters.
        relevant = [x for x in sympy.And.make_args(where) if x.free_symbols & known or not x.free_symbols]
        conditions = [
            x for x in (*sympy.And.make_args(statement.condition), *relevant) if x is not sympy.true
        ]
        spare: dict[Symbol, LetterKind] = {y: "integer" for x in conditions for y in x.free_symbols - known}
        exprs = tuple(side.expr for side in statement.sides)
        return cls(base, exprs, tuple(links), tuple(conditions), spare | statement.letters)

    @cached_property
    def region(self) -> Region:
        is_inequality = any(link.relation not in ("=", "~") for link in self.links)
        return Region(self.base, self.conditions, self.exprs, rough=is_inequality)

    def cases(self) -> Iterator[tuple[Point, list[Case]]]:
        cost = min(max(map(cost_of, self.exprs)), len(_REACH) - 1)
        letters = Letters(self.kinds, self.region.on_letters, self.exprs)
        number = 0
        for point in self.region.points(_STRAIN[cost]):
            cases = letters.cases(point.site, _REACH[cost][min(number, 2)], point.seed)
            number += bool(cases)
            yield point, cases

    def _try(self, site: Site, cases: list[Case], tallies: dict[int, Tally], loose: bool) -> Failure | None:
        chances = dict.fromkeys(tallies, _CHANCES)
        for case in cases:
            sides = Sides(self.exprs, site, case, loose=loose)
            for place in filter(chances.get, tallies):
                outcome = sides.outcome(place, self.links[place])
                if outcome.status == "fails" and outcome.values:
                    return Failure(site, case, place, outcome.values)
                tallies[place].add(Record(site, {x.name: value for x, value in case.items()}, outcome))
                chances[place] -= outcome.status in ("beyond reach", "inadmissible")
        return None

    def _tallies(self, places: Sequence[int], *, loose: bool) -> Failure | dict[int, Tally]:
        tallies = {place: Tally(self.links[place]) for place in places}
        for point, cases in self.cases():
            attempt = partial(self._try, point.site, cases, tallies, loose)
            try:
                failure = attempt() if point.strain == Strain.ORDINARY else within(_POINT_SECONDS, attempt)
            except OutOfTime:
                slow = Outcome("beyond reach", f"it takes more than {_POINT_SECONDS} s")
                for tally in tallies.values():
                    tally.add(Record(point.site, {}, slow))
                continue
            if failure is not None:
                return failure
        return tallies

    def run(self) -> Failure | list[Tally]:
        """The first case that fails, or what was found for each link."""
        tallies = self._tallies(range(len(self.links)), loose=False)
        if isinstance(tallies, Failure):
            return tallies
        # Where `given` puts every point on a 0/0 in the parameters, the formula stands for its limit.
        never = [place for place, tally in tallies.items() if tally.is_never_defined]
        again = self._tallies(never, loose=True) if never else {}
        return again if isinstance(again, Failure) else list((tallies | again).values())
