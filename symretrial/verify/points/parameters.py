"""A claim's parameter points: the standard ones that meet its conditions, and more at their borders."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice

import sympy
from sympy import Basic, Eq, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symretrial.errors import InputError
from symretrial.inputs.expressions import Entry
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.numeric.balls import working_precision
from symretrial.verify.calculus.frame import Frame
from symretrial.verify.comparison import PRECISIONS
from symretrial.verify.points.conditions import is_met, root_in, switches
from symretrial.verify.points.profiles import (
    Profile,
    Strain,
    border_profiles,
    scattered_profiles,
    standard_profiles,
)
from symretrial.verify.points.roles import Role, roles_of
from symretrial.verify.points.search import Search
from symretrial.verify.site import Site, site_of

_ENOUGH = 10
_SCATTERED = 48
_MOST_SCATTERED = 240
_MOST_BORDERS = 6
_LARGEST_ORDINARY_COUNT = 7
_LARGEST_COUNT = 150


@dataclass(frozen=True)
class Point:
    site: Site
    strain: Strain
    seed: str


@lru_cache(maxsize=8192)
def _found(base: System, profile: Profile, lists: bool, stable: bool) -> System | None:
    return Search(base, profile, lists=lists).point(stable=stable)


def _solved(base: System, gap: Expr) -> Iterator[tuple[Role, Expr]]:
    """Each open parameter, last first, whose value can be chosen to close the gap."""
    known = base.specialize(gap)
    if not known.has(Quantity) and {x.name for x in known.free_symbols} <= set(base.open_parameters):
        for role in reversed(roles_of(base)):
            if (root := root_in(known, role.symbol)) is not None:
                yield role, root


def tied(base: System, conditions: Iterable[Boolean]) -> System:
    """The system in which equalities among the parameters hold, as far as they can be solved."""
    for condition in conditions:
        if isinstance(condition, Eq):
            for role, root in _solved(base, condition.lhs - condition.rhs):
                with suppress(InputError):
                    base = base.bind({role.name: root})
                    break
    return base


def needs_stationary_law(exprs: Iterable[Basic]) -> bool:
    return any(not x.is_of_law and x.name != "load" for expr in exprs for x in expr.atoms(Quantity))


def _uses_whole_list(exprs: Sequence[Basic], base: System) -> bool:
    """Whether a parameter that may be a list stands as one number, as `recovery` without an index."""
    lists = [Symbol(name) for name, x in base.model.parameters.items() if x.domain == "probabilities"]
    plain = (expr.replace(Entry, lambda _, index: index) for expr in exprs if lists)
    return any(expr.has(*lists) for expr in plain)


class Region:
    """The admissible values of a system's open parameters that meet some conditions.

    The conditions may hold free letters too. `exprs` are the formulas to be tried: where they have cases,
    or where `rough` says that they are inequalities, the truth may be local and more points are needed.
    """

    def __init__(
        self, base: System, conditions: Sequence[Boolean], exprs: Sequence[Expr] = (), *, rough: bool = False
    ) -> None:
        names = {Symbol(name) for name in base.names}
        self.conditions = [x for x in conditions if x.free_symbols <= names]
        self.on_letters = [x for x in conditions if x not in self.conditions]
        self.base, self.exprs = tied(base, self.conditions), exprs
        self.lists = not _uses_whole_list([*exprs, *conditions], base)
        self.gaps = [gap for gap, _ in switches([*self.conditions, *exprs]) if gap.free_symbols <= names]
        has_cases = any(gap.free_symbols <= names for gap, _ in switches(exprs))
        self.rough = rough or has_cases or any(x.has(sympy.floor, sympy.ceiling) for x in exprs)
        self.stable = True

    def _points(self, profiles: Iterable[Profile], seen: set[System]) -> Iterator[Point]:
        for profile in profiles:
            system = _found(self.base, profile, self.lists, self.stable)
            if system is not None and system not in seen:
                seen.add(system)
                site = site_of(system)
                with working_precision(PRECISIONS[0]):
                    is_inside = is_met(self.conditions, Frame.at(site, {}, PRECISIONS[0]))
                if is_inside:
                    yield Point(site, profile.strain, profile.seed)

    def _near_borders(self) -> Iterator[Profile]:
        borders = dict.fromkeys(pair for gap in self.gaps for pair in _solved(self.base, gap))
        for role, border in islice(borders, _MOST_BORDERS):
            yield from border_profiles(role, border)
        # A condition such as n >= 40 needs an orbit that can hold so many.
        numbers = {
            x for gap, _ in switches([*self.on_letters, *self.exprs]) for x in gap.atoms(sympy.Integer)
        }
        largest = max(map(abs, numbers), default=0)
        for role in roles_of(self.base):
            if role.kind == "whole" and _LARGEST_ORDINARY_COUNT < largest < _LARGEST_COUNT:
                yield from islice(border_profiles(role, largest + 2), 4)

    def points(self, most: Strain = Strain.SEVERE) -> Iterator[Point]:
        """Ordinary points first. The same region gives the same points in every run."""
        is_solved = needs_stationary_law([*self.exprs, *self.conditions])
        scattered = scattered_profiles(_MOST_SCATTERED, 0.9 if is_solved else 0.9999)
        standard = standard_profiles(self.base, roles_of(self.base))
        usual = chain(standard, islice(scattered, _SCATTERED if self.rough else 0))
        profiles = chain((profile for profile in usual if profile.strain <= most), self._near_borders())
        seen: set[System] = set()
        count = 0
        for point in self._points(profiles, seen):
            count += 1
            yield point
        if seen and self.conditions and count < _ENOUGH:
            yield from islice(self._points(scattered, seen), _ENOUGH - count)
        if not seen and self.stable and self.exprs and not is_solved:
            self.stable = False  # the load is the one quantity that an unstable queue has
            yield from self.points(most)
