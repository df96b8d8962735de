"""Taylor series at one point of the solutions of a linear differential equation."""

from dataclasses import dataclass
from math import perm
from threading import RLock
from typing import Any

from symretrial.symbolic.markov.algebra import Variable
from symretrial.symbolic.markov.forms import Form, Term, combine
from symretrial.symbolic.rational import Ratio

_MARGIN = 4


@dataclass(frozen=True)
class Jet:
    """An unknown Taylor coefficient of the function `name`, at the point that is numbered `place`."""

    name: Any
    place: int
    power: int


class Local:
    """Expands forms in z about a point. Each function in them obeys the equation given under its name.

    An equation may hold constants, and functions whose equations do not hold its own. Coefficients are
    forms in the constants and in the `Jet`s that the equations leave free.
    """

    def __init__(self, z: Variable, point: Ratio, place: int, equations: dict[Any, Form]) -> None:
        self.z, self.point, self.place = z, point, place
        self._lock = RLock()
        self._laurent: dict[Ratio, tuple[int, dict[int, Ratio]]] = {}
        self.functions = {name: _Solutions(self, name, equation) for name, equation in equations.items()}

    def laurent(self, function: Ratio, stop: int) -> dict[int, Ratio]:
        known, series = self._laurent.get(function, (None, {}))
        if known is None or known < stop:
            known = stop + stop // _MARGIN if stop > 0 else 0
            series = self.z.laurent(function, self.point, known)
            self._laurent[function] = known, series
        return series

    def coefficient(self, form: Form, power: int) -> Form:
        """The coefficient of (z - point)^power."""
        with self._lock:
            return combine(
                (weight, self._of_key(key, power - own))
                for key, function in form.items()
                for own, weight in self.laurent(function, power + 1).items()
                if own <= power
            )

    def _of_key(self, key: Any, power: int) -> Form:
        if not isinstance(key, Term):
            return {} if power else {key: self.z.field.one}
        return combine(
            [(perm(power + key.order, key.order), self.functions[key.name].term(power + key.order))]
        )

    def principal_part(self, form: Form, stop: int = 0) -> list[Form]:
        """The coefficients of the powers below `stop`."""
        lowest = min([0, *(power for function in form.values() for power in self.laurent(function, 0))])
        return [self.coefficient(form, power) for power in range(lowest, stop)]


class _Solutions:
    """The recurrence for the Taylor coefficients of one function."""

    def __init__(self, local: Local, name: Any, equation: Form) -> None:
        self.local, self.name = local, name
        own = [key for key in equation if isinstance(key, Term) and key.name == name]
        self.forcing = {key: c for key, c in equation.items() if key not in own}
        self.shifts: dict[int, list[tuple[int, Ratio]]] = {}
        """A term c (z - point)^j y^(k) takes coefficient m to the power m + j - k: (k, c) by j - k."""
        for key in own:
            for power, c in enumerate(local.z.coefficients(local.z.shifted(equation[key], local.point))):
                if c:
                    self.shifts.setdefault(power - key.order, []).append((key.order, c))
        self.lowest = min(self.shifts)
        self.order = max(key.order for key in own)
        self.terms: list[Form] = []
        self.free: list[Jet] = []
        self._resonances: list[Form] = []

    def weight(self, shift: int, m: int) -> Ratio:
        return sum((c * perm(m, k) for k, c in self.shifts[shift]), self.local.z.field.zero)

    def term(self, m: int) -> Form:
        while len(self.terms) <= m:
            self.terms.append(self._next_term(len(self.terms)))
        return self.terms[m]

    def _next_term(self, m: int) -> Form:
        earlier = ((shift, m + self.lowest - shift) for shift in self.shifts if shift != self.lowest)
        parts = [(self.weight(shift, j), self.terms[j]) for shift, j in earlier if j >= 0]
        rest = combine([*parts, (1, self.local.coefficient(self.forcing, m + self.lowest))])
        if lead := self.weight(self.lowest, m):
            return combine([(-(lead**-1), rest)])
        self._resonances.append(rest)
        self.free.append(Jet(self.name, self.local.place, m))
        return {self.free[-1]: self.local.z.field.one}

    def conditions(self) -> list[Form]:
        """What must vanish for there to be an analytic solution, if no free term is past the order."""
        self.term(self.order - 1)
        return [*self.local.principal_part(self.forcing, self.lowest), *self._resonances]
