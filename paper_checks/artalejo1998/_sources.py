"""The paper's letters at one point, with the values of transforms from the numeric route."""

from functools import cached_property
from math import comb

from sympy import Expr, Symbol

from symretrial.models.quantities import quantity
from symretrial.models.system import System
from symretrial.numeric.balls import Number
from symretrial.verify.scripted import Run


class Sources:
    def __init__(self, system: System) -> None:
        self.system = system
        self.K = int(self.value("sources"))
        self.alpha, self.mu = self.value("source_rate"), self.value("retrial_rate")
        self._transforms: dict[tuple[str, int, Expr | int, int], Number] = {}

    def value(self, target: str | Expr) -> Number:
        return Run.value(self.system, target)

    def p(self, i: int, n: int) -> Number:
        return self.value(quantity("p", i, n))

    @cached_property
    def mean_service(self) -> Number:
        return self.value("moment(service, 1)")

    def beta(self, m: int, s: Expr | int = 0, order: int = 0, law: str = "service") -> Number:
        """A law's transform, or a derivative of it, at s + m alpha."""
        key = law, m, s, order
        if key not in self._transforms:
            point = s + m * self.system.substitute(Symbol("source_rate"))
            self._transforms[key] = self.value(quantity("lst", Symbol(law), point, orders=(0, order)))
        return self._transforms[key]

    def q(self, m: int, lowest: int = 0) -> Number:
        """The transform (7) of p(0, n), without the terms below n = `lowest`."""
        return sum(comb(self.K - 1 - n, m) * self.p(0, n) for n in range(lowest, self.K - m))


def expanded_integral(transform: list[Number], decays: int, rises: int) -> Number:
    """The integral of y^decays (1 - y)^rises, by the binomial theorem, from the integrals of powers of y."""
    return sum((-1) ** j * comb(rises, j) * transform[decays + j] for j in range(rises + 1))
