"""Two server states without timers, for any number of sources: terminating hypergeometric series."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import comb

import sympy
from sympy import Add, Expr, Mul, S, Sum, expand_func, factorial, ff, hyper, rf

from symretrial.errors import NotOffered
from symretrial.models.description import LEVEL, STATE
from symretrial.models.quantities import quantity
from symretrial.models.system import System
from symretrial.symbolic.finite.balance import balance_step
from symretrial.symbolic.finite.forms import short, written_length
from symretrial.symbolic.finite.general import GeneralSolution
from symretrial.symbolic.finite.uniform import UniformChain, at_level
from symretrial.symbolic.rational import cancel
from symretrial.symbolic.series import INDEX, Series
from symretrial.symbolic.steps import Equation, Part, Step

_UPPER_NAMES, _LOWER_NAMES = "abde", "cfgh"


@dataclass(frozen=True)
class _Terminating(Series):
    """The terms first * (upper)_n / (lower)_n * argument^n / n!. The last upper parameter is -top."""

    first: Expr
    upper: tuple[Expr, ...]
    lower: tuple[Expr, ...]
    argument: Expr
    top: Expr

    def coefficient(self, n: Expr) -> Expr:
        above, below = (
            Mul(*(rf(a, n, evaluate=not n.free_symbols) for a in x)) for x in (self.upper, self.lower)
        )
        return self.first * above / below * self.argument**n / factorial(n)

    def function(self, z: Expr) -> Expr:
        return self.first * self._sum(self.upper, z)

    def _sum(self, upper: tuple[Expr, ...], z: Expr) -> Expr:
        if len(upper) == 1 and not self.lower:
            return (1 - self.argument * z) ** self.top
        return hyper(upper, self.lower, self.argument * z)

    def at_one(self, k: int) -> Expr:
        """Raising an upper parameter a by j multiplies term n by (a + n)_j/(a)_j. The series still ends."""
        if len(self.upper) == 1 and not self.lower:
            return self.function(INDEX).diff(INDEX, k).xreplace({INDEX: S.One})
        if len(self.upper) == 1 and k:
            return self.summed(lambda n: ff(n, k))
        a, *others = self.upper
        terms = ((-1) ** (k - j) * comb(k, j) * self._sum((a + j, *others), S.One) for j in range(k + 1))
        return self.first * expand_func(rf(a, k)) * Add(*terms)

    def tail(self, n: Expr) -> Expr:
        return Sum(self.coefficient(INDEX), (INDEX, n + 1, self.top))

    def summed(self, weight: Callable[[Expr], Expr]) -> Expr:
        return Sum(weight(INDEX) * self.coefficient(INDEX), (INDEX, 0, self.top))


def _linear_factors(polynomial: Expr) -> tuple[Expr, list[Expr]]:
    """The leading coefficient, and each a such that n + a is a factor."""
    lead, factors = sympy.factor_list(polynomial)
    shifts = []
    for factor, power in factors:
        if factor.has(LEVEL) and not (factor.is_polynomial(LEVEL) and sympy.degree(factor, LEVEL) == 1):
            raise NotOffered("the ratio of successive terms does not split into factors linear in n")
        slope = factor.diff(LEVEL)
        lead *= (slope or factor) ** power
        shifts += [at_level(factor, 0) / slope] * power if slope else []
    return lead, shifts


class HypergeometricSolution(GeneralSolution):
    """One state's balance stays within its level, and the orbit moves by ones."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.chain = chain = UniformChain(system, memoryless=True)
        if len(chain.states) != 2 or chain.model.report != STATE or any(map(chain.timer, chain.states)):
            raise NotOffered("a hypergeometric form needs two server states and no timers")
        if any(abs(move.jump) > 1 for i in chain.states for move in chain.changes(i)):
            raise NotOffered("a hypergeometric form needs an orbit that moves by ones")
        self._names: dict[Expr, Expr] = {}
        self._busy_over_idle = self._within_level()
        self._ratios = list(self._term_ratios())
        self._shapes = [self._shape(i) for i in chain.states]

    def _rate(self, i: int, selected: Callable[[int, int], bool]) -> Expr:
        return Add(*(move.weight for move in self.chain.changes(i) if selected(move.state, move.jump)))

    def _within_level(self) -> Expr:
        """p(1, n)/p(0, n), from the balance of a state that is entered from its own level only."""
        for i, other in ((0, 1), (1, 0)):
            entries = [move for j in (0, 1) for move in self.chain.changes(j) if move.state == i]
            inflow, outflow = Add(*(move.weight for move in entries)), self._rate(i, lambda *_: True)
            if entries and outflow != 0 and not any(move.jump for move in entries):
                ratio = (outflow / inflow) ** (other - i)
                if all(at_level(x, n) != 0 for x in (inflow, outflow) for n in (0, self.chain.top)):
                    return self.polish(ratio)
        raise NotOffered("a hypergeometric form needs a server state that is entered at a fixed orbit size")

    def _crossing(self, direction: int, weights: list[Expr]) -> Expr:
        return Add(*(w * self._rate(i, lambda _, jump: jump == direction) for i, w in enumerate(weights)))

    def _term_ratios(self) -> Iterator[Expr]:
        link = self._busy_over_idle
        up, down = (self._crossing(direction, [S.One, link]) for direction in (1, -1))
        if cancel(down) == 0 or cancel(up) == 0:
            raise NotOffered("a hypergeometric form needs an orbit that both rises and falls")
        ratio = up / at_level(down, LEVEL + 1)
        yield self.polish(ratio)
        yield self.polish(ratio * at_level(link, LEVEL + 1) / link)

    def _shape(self, i: int) -> _Terminating:
        """The series of state i, as a multiple of p(0, 0)."""
        (above, upper), (below, lower) = map(_linear_factors, self._ratios[i].as_numer_denom())
        top, upper, lower = self.chain.tops[i], [*map(self.polish, upper)], [*map(self.polish, lower)]
        if S.One in lower:
            lower.remove(S.One)
        else:
            upper.append(S.One)
        ending = [a for a in upper if cancel(a + top) == 0]
        if not ending or max(len(upper), len(lower)) > len(_UPPER_NAMES):
            raise NotOffered("the ratio of successive terms is not that of a short terminating series")
        upper.remove(ending[0])
        return _Terminating(
            self.polish(at_level(self._busy_over_idle, 0)) if i else S.One,
            (*map(self._named, upper, _UPPER_NAMES), -top),
            tuple(map(self._named, lower, _LOWER_NAMES)),
            self._named(self.polish(above / below), r"\gamma"),
            top,
        )

    def _named(self, value: Expr, name: str) -> Expr:
        """A short name for a parameter of the series. Those that differ by a whole number share one."""
        if value.is_Atom or value.is_number:
            return value
        for known, part in self._names.items():
            if (gap := cancel(value - known)).is_Integer:
                return part + gap
        while any(part.name == name for part in self._names.values()):
            name = rf"\tilde{{{name}}}"
        return self._names.setdefault(value, Part.named(name, value))

    def leading_coefficients(self) -> list[Expr]:
        return [sympy.denom(sympy.together(value)) for value in self._names]

    @cached_property
    def _total(self) -> Expr:
        return Add(*(shape.at_one(0) for shape in self._shapes))

    @cached_property
    def _empty(self) -> Expr:
        return (
            Part.named("C", 1 / self._total)
            if self._total.has(hyper)
            else short(self.system, 1 / self._total)
        )

    def polish(self, expr: Expr) -> Expr:
        """Sums of series are often shorter as they come than over one denominator."""
        return min(super().polish(expr), expr, key=written_length) if expr.has(Part) else super().polish(expr)

    def partial(self, i: int) -> Series:
        shape = self._shapes[i]
        return _Terminating(shape.first * self._empty, shape.upper, shape.lower, shape.argument, shape.top)

    def steps(self) -> tuple[Step, ...]:
        def at(level: Expr) -> list[Expr]:
            return [quantity("p", i, level) for i in self.chain.states]

        levels, below_top = ((LEVEL >= 0) & (self.chain.top - gap >= LEVEL) for gap in (0, 1))
        link = Equation(at(LEVEL)[1], self._busy_over_idle * at(LEVEL)[0], levels)
        cut = Equation(
            self._crossing(1, at(LEVEL)), at_level(self._crossing(-1, at(LEVEL)), LEVEL + 1), below_top
        )
        ratios = (
            Equation(b, r * a, below_top)
            for a, b, r in zip(at(LEVEL), at(LEVEL + 1), self._ratios, strict=True)
        )
        terms = (
            Equation(p, x.coefficient(LEVEL) * at(S.Zero)[0], levels)
            for p, x in zip(at(LEVEL), self._shapes, strict=True)
        )
        return (
            balance_step(self.chain),
            Step(
                "Level crossing",
                "One balance stays within a level, and the orbit rises from n as often as it falls back.",
                (link, cut),
            ),
            Step(
                "Term ratios",
                "Together these give the ratio of successive terms, a rational function of n.",
                tuple(ratios),
            ),
            Step(
                "Hypergeometric terms",
                "Each factor that is linear in n gives a rising factorial.",
                tuple(terms),
            ),
            Step(
                "Normalisation",
                "The series end at the top level, and their sums add up to 1.",
                (Equation(at(S.Zero)[0], 1 / self._total),),
            ),
        )
