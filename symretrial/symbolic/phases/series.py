"""The generating functions of M/PH/1, from the equation that its rate matrices give."""

from functools import cached_property
from math import comb, factorial

from sympy import Expr, Rational, S, exp

from symretrial.limits import require_within
from symretrial.models.quantities import Quantity, quantity
from symretrial.symbolic.phases.structure import Structure
from symretrial.symbolic.phases.symbols import Level
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.series import VARIABLE, Series
from symretrial.symbolic.steps import Part
from symretrial.symbolic.taylor import expand, line
from symretrial.symbolic.tidy import tidy
from symretrial.symbolic.timers.integrals import closed_exponential, integral

MAX_OPEN_ORDER = 8  # of a moment, while a parameter is open
_CANCELLED_PHASES, _CLOSED_PHASES = 4, 2


class Functions:
    """P_1 = f P_0 and P_0' = a P_1, where a is the arrival rate over the retrial rate."""

    def __init__(self, structure: Structure, level: Level) -> None:
        self.system, self.structure = structure.system, structure
        self._law_symbols = self.system.values[structure.service.name].free_symbols
        self.scale = level.arrival / level.retrial
        # By Sherman and Morrison f = rate g / (1 - rate g), with g = beta (s I - S)^-1 e = (1 - lst(s)) / s.
        s = level.arrival * (1 - VARIABLE)
        g = (1 - quantity("lst", structure.service, s)) / s
        self._odds = self._tidy(level.arrival * g / (1 - level.arrival * g))

    def sample(self, atom: Expr) -> Rational:
        """A queue in light traffic."""
        if isinstance(atom, Quantity):
            return Rational(9, 10)
        return Rational(1, 2 if self._law_symbols & atom.free_symbols else 20)

    def _tidy(self, value: Expr | Ratio) -> Expr:
        return tidy(value, self.sample)

    @cached_property
    def odds(self) -> Expr:
        """f, with the given law put in. A law of few phases is multiplied out, which cancels the 0/0 at 1."""
        given = self.system.specialize(self._odds)
        return self._tidy(given) if self.structure.queue.service.phases <= _CANCELLED_PHASES else given

    def idle_at_one(self, order: int) -> list[Expr]:
        """P_0 and its derivatives at 1, by Leibniz's rule on P_0' = a f P_0, and P_0(1) + P_1(1) = 1."""
        if self.system.open_parameters:
            require_within(order - 1, MAX_OPEN_ORDER, "the order of a moment to be derived")
        (f,) = expand(self.system, [self._odds], {VARIABLE: line(1)}, max(order, 1), [self.scale])
        found = [1 / (1 + f[0])]
        for k in range(order):
            terms = (f[j] * found[k - j] * (comb(k, j) * factorial(j)) for j in range(k + 1))
            found.append(sum(terms, f.field.zero) * f.field(self.scale))
        return [self.system.specialize(value.expr) for value in found]

    @cached_property
    def idle(self) -> Expr:
        z, u = map(self.system.fresh, "zu")
        slope, closed = self.scale * self.odds.subs(VARIABLE, z), None
        if self.structure.queue.service.phases <= _CLOSED_PHASES:
            closed = closed_exponential(slope, z, 1, self._tidy)
        growth = Part.named(r"\Phi", exp(integral(slope, z, 1, u)), z) if closed is None else closed
        return self._tidy(self.idle_at_one(0)[0]) * growth.subs(z, VARIABLE)


class Partial(Series):
    def __init__(self, functions: Functions, busy: bool) -> None:
        self._functions, self._busy = functions, busy

    def function(self, z: Expr) -> Expr:
        return ((self._functions.odds if self._busy else S.One) * self._functions.idle).subs(VARIABLE, z)

    def at_one(self, k: int) -> Expr:
        if self._busy:
            return self._functions.idle_at_one(k + 1)[-1] / self._functions.scale
        return self._functions.idle_at_one(k)[-1]
