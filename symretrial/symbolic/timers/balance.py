"""The boundary conditions and balance equations in generating functions, and their linear algebra."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from sympy import Add, Expr, S

from symretrial.models.chain import State
from symretrial.symbolic.rational import cancel, linear_form, solve_linear
from symretrial.symbolic.steps import Equation, NoClosedForm
from symretrial.symbolic.tidy import tidy
from symretrial.symbolic.timers.unknowns import Unknowns
from symretrial.symbolic.timers.visits import Measure, Stay, Visits, split_by_level

_NEEDS_A_ROOT = "so the unknowns of the first levels depend on further roots of the kernel"


@dataclass(frozen=True)
class Pair:
    """The function a(z) Y(z) + b(z) C.

    Y is the generating function of the state whose rates grow with the orbit, or 0 if there is none,
    and C is the one unknown that the first levels leave free.
    """

    a: Expr
    b: Expr

    def map(self, change: Callable[[Expr], Expr]) -> "Pair":
        return Pair(change(self.a), change(self.b))


class Balance:
    def __init__(self, visits: Visits) -> None:
        self.visits, self.shape, self.z = visits, visits.shape, visits.z
        self.unknowns = Unknowns(self.shape, self.z)

    def total(self, i: int, measure: Measure) -> Expr:
        """The generating function of a measure of all visits to state i, as a form in the unknowns."""
        terms = [self._special(i, n, measure) for n in self.unknowns.special_levels(i)]
        if i in self.shape.unbounded:
            function = self.unknowns.function(i)
            constant, slope = split_by_level(measure(self.visits.regular(i)))
            terms += [constant * function, slope * self.z * function.diff(self.z)]
        return Add(*terms)

    def _special(self, i: int, n: int, measure: Measure) -> Expr:
        """What the visits that begin at (i, n) yield beyond what the rules for a large orbit say."""
        stays = self.visits.follow(i, n, self.shape.regular_from[i])
        excess = Add(*(self.z**stay.level * measure(stay) for stay in stays))
        if self.unknowns.is_summed(i, n):
            excess -= self.z**n * measure(self.visits.regular(i, n, self.shape.regular[i].at(n)))
        return tidy(excess) * self.unknowns.at(i, n)

    def _used(self, j: int) -> Expr:
        """The flow into state j that its unknowns stand for."""
        used, regular = self.visits.used, self.shape.regular[j]
        function = self.unknowns.function(j)
        constant, slope = split_by_level(used(regular))
        terms = [constant * function, slope * self.z * function.diff(self.z)]
        for n in self.unknowns.special_levels(j):
            excess = used(self.shape.row(j, n)) - (
                used(regular.at(n)) if self.unknowns.is_summed(j, n) else 0
            )
            terms.append(tidy(excess) * self.z**n * self.unknowns.at(j, n))
        return Add(*terms)

    def _inflow(self, j: int) -> Expr:
        def flow(stay: Stay) -> Expr:
            return self.visits.flow(stay, j)

        return Add(*(self.total(i, flow) for i in self.shape.chain.states))

    @cached_property
    def equations(self) -> dict[int, Equation]:
        """For each unbounded state: the flow out of it, or its timer's starts, and the flow in."""
        return {j: Equation(self._used(j), self._inflow(j)) for j in self.shape.unbounded}

    @cached_property
    def _first_equations(self) -> list[Expr]:
        surplus: dict[State, Expr] = defaultdict(lambda: S.Zero)
        for i, n in self.shape.first_states(1):
            unknown = self.unknowns.at(i, n)
            surplus[i, n] -= self.visits.used(self.shape.row(i, n)) * unknown
            ceiling = max(self.shape.first_levels + 1, self.shape.regular_from[i])
            for stay in self.visits.follow(i, n, ceiling):
                for (state, jump), amount in () if stay.onward else self.visits.moves(stay):
                    surplus[state, stay.level + jump] += amount * unknown
        return [surplus[state] for state in self.shape.first_states()]

    @cached_property
    def first_values(self) -> dict[Expr, Expr]:
        """The unknowns of the first levels, as multiples of the first of them, which is C."""
        if any(jump < -1 for i in self.shape.unbounded for _, jump in self.shape.regular[i].ways):
            raise NoClosedForm(f"the orbit can fall by more than one, {_NEEDS_A_ROOT}")
        # The last unknown to be eliminated stays free: a probability of a low level, if there is one.
        states = sorted(self.shape.first_states(), key=lambda state: bool(self.shape.row(*state).timer))
        first = [self.unknowns.at(*state) for state in states]
        above = [self.unknowns.at(*state) for state in self.shape.first_states(1) if state not in states]
        solved = solve_linear(self._first_equations, [*above, *reversed(first)])
        free = [unknown for unknown in first if unknown not in solved]
        if len(free) != 1:
            raise NoClosedForm(f"the orbit can fall in ways that lead to different states, {_NEEDS_A_ROOT}")
        multiples = {x: solved[x].get(free[0], S.Zero) for x in first if x in solved}
        return {free[0]: S.One} | multiples

    @cached_property
    def carrier(self) -> int | None:
        """The state whose generating function is Y."""
        if len(self.shape.varying) > 1:
            states = " and ".join(map(str, self.shape.varying))
            raise NoClosedForm(
                f"the rates of states {states} grow with n, which gives a differential equation of order"
                f" {len(self.shape.varying)} with the timers' transforms among its coefficients"
            )
        return next(iter(self.shape.varying), None)

    @cached_property
    def functions(self) -> list[Expr]:
        """The unknown functions that the equations give: Y' stands in the place of Y."""
        function = self.unknowns.function
        return [function(i).diff(self.z) if i == self.carrier else function(i) for i in self.shape.unbounded]

    @cached_property
    def _free_function(self) -> list[Expr]:
        return [] if self.carrier is None else [self.unknowns.function(self.carrier)]

    def solve(self, sources: Mapping[int, Expr], free: list[Expr]) -> dict[Expr, dict[Expr, Expr]]:
        """The functions in terms of Y and of the free unknowns, with further flows into some states."""
        equations = [x.right - x.left + sources.get(j, S.Zero) for j, x in self.equations.items()]
        solved = solve_linear(equations, [*self.functions, *self._free_function, *free])
        if list(solved) != self.functions:
            raise NoClosedForm("the equations do not fix the generating functions")
        return solved

    @cached_property
    def _pairs(self) -> dict[Expr, Pair]:
        pairs = {function: Pair(S.One, S.Zero) for function in self._free_function}
        pairs |= {unknown: Pair(S.Zero, multiple) for unknown, multiple in self.first_values.items()}
        solved = self.solve({}, list(self.first_values))
        return pairs | {function: _combined(form, pairs) for function, form in solved.items()}

    def pair(self, form: Expr) -> Pair:
        """A form in the unknowns, in terms of Y and C alone."""
        return _combined(linear_form(form, self._pairs), self._pairs)


def _combined(form: Mapping[Expr, Expr], pairs: Mapping[Expr, Pair]) -> Pair:
    a = Add(*(weight * pairs[unknown].a for unknown, weight in form.items()))
    b = Add(*(weight * pairs[unknown].b for unknown, weight in form.items()))
    return Pair(a, b).map(cancel)
