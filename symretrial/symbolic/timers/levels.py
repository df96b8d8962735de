"""The equations for the probabilities and for their densities in the elapsed time, as they are shown."""

from collections.abc import Callable, Iterator

from sympy import Add, Derivative, Expr, Integer, Integral, S, oo

from symretrial.models.description import LEVEL
from symretrial.symbolic.steps import Equation, Part
from symretrial.symbolic.tidy import tidy
from symretrial.symbolic.timers.shape import Row, Way
from symretrial.symbolic.timers.unknowns import Unknowns
from symretrial.symbolic.timers.visits import Visits

Writer = Callable[[int, Expr], Equation | None]


class LevelEquations:
    """A level is a whole number, or an expression in n that stands for a large one."""

    def __init__(self, visits: Visits) -> None:
        self.visits, self.shape = visits, visits.shape
        self.name = Unknowns(self.shape, visits.z).of
        self.x = visits.transforms.system.fresh("x")

    def hazard(self, timer: str) -> Part:
        distribution = self.visits.transforms.distribution(timer, self.x)
        laws = [name for name, x in self.shape.chain.model.parameters.items() if x.is_law]
        name = f"h_{{{laws.index(timer) + 1}}}" if len(laws) > 1 else "h"
        return Part.named(name, distribution.diff(self.x) / (1 - distribution), self.x)

    def _row(self, i: int, level: Expr) -> Row | None:
        if not level.is_Integer:
            return self.shape.regular[i].at(level) if i in self.shape.unbounded else None
        return self.shape.row(i, int(level)) if level >= 0 and self.shape.recurs(i, int(level)) else None

    def _entries(self, j: int, level: Expr) -> Iterator[tuple[int, Expr, Row, Way]]:
        """The states and levels from which a jump would lead to (j, level)."""
        reach = self.shape.longest_jump
        for i in self.shape.chain.states:
            for jump in range(-reach, reach + 1):
                if row := self._row(i, level - jump):
                    yield i, level - jump, row, (j, jump)

    def _keeps_timer(self, i: int, level: Expr, way: Way) -> bool:
        return self.shape.keeps_timer(i, int(level) if level.is_Integer else None, way)

    def _density(self, i: int, level: Expr) -> Expr:
        return self.name("p_elapsed", i, level, self.x)

    def boundary(self, j: int, level: Expr) -> Equation | None:
        """The balance of an untimed state, or the rate at which a timer starts."""
        if (own := self._row(j, level)) is None:
            return None
        inflow = []
        for i, source, row, way in self._entries(j, level):
            if way in row.rates and not self._keeps_timer(i, source, way):
                inflow.append(tidy(row.rates[way]) * self.name("p", i, source))
            if row.timer and way in row.outcomes:
                ending = Integral(self._density(i, source) * self.hazard(row.timer), (self.x, 0, oo))
                inflow.append(tidy(row.outcomes[way]) * ending)
        if own.timer:
            return Equation(self.name("p_elapsed", j, level, S.Zero), Add(*inflow))
        return Equation(own.total_rate * self.name("p", j, level), Add(*inflow))

    def ageing(self, j: int, level: Expr) -> Equation | None:
        """How a density changes while its timer runs."""
        own = self._row(j, level)
        if own is None or own.timer is None:
            return None
        inflow = (
            tidy(row.rates[way]) * self._density(i, source)
            for i, source, row, way in self._entries(j, level)
            if way in row.rates and self._keeps_timer(i, source, way)
        )
        density = self._density(j, level)
        outflow = (own.total_rate + self.hazard(own.timer)) * density
        return Equation(Derivative(density, self.x), Add(*inflow) - outflow)

    def every(self, write: Writer) -> Iterator[Equation]:
        """For each state, the equations of the levels that have their own, and then the general one."""
        top = self.shape.special_levels + self.shape.longest_jump
        for j in self.shape.chain.states:
            general, start = write(j, LEVEL), top
            own = [write(j, Integer(n)) for n in range(top)]
            while general and start and own[start - 1] == _at_level(general, start - 1):
                start -= 1
            yield from filter(None, own[:start])
            if general:
                yield Equation(general.left, general.right, start <= LEVEL)


def _at_level(equation: Equation, n: int) -> Equation:
    """A general equation at one level, where whatever lies below level 0 is 0."""

    def put(side: Expr) -> Expr:
        placed = side.xreplace({LEVEL: Integer(n)})
        below = placed.replace(
            lambda x: x.is_Function and any(a.is_negative for a in x.args), lambda _: S.Zero
        )
        return below.replace(lambda x: isinstance(x, Integral) and x.function == 0, lambda _: S.Zero)

    return Equation(put(equation.left), put(equation.right))
