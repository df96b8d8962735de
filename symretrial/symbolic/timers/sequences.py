"""A solved generating function, as the series from which the quantities are read."""

from sympy import Expr, Integer, S, factorial

from symretrial.symbolic.series import VARIABLE, Series
from symretrial.symbolic.steps import Coefficient, expand_parts
from symretrial.symbolic.timers.balance import Pair
from symretrial.symbolic.timers.stationary import Stationary
from symretrial.symbolic.timers.style import length

_WRITTEN_COEFFICIENTS = 3
_SHORT_FUNCTION = 20
_FEW_TERMS = 4


class PairSeries(Series):
    def __init__(self, law: Stationary, pair: Pair) -> None:
        self.law, self.pair = law, pair
        self._terms: dict[int, list[Expr]] = {0: [], 1: []}

    def _term(self, point: int, order: int) -> Expr:
        terms = self._terms[point]
        if order >= len(terms):
            # With numbers, terms are cheap and are asked for in rising order.
            is_ahead = order >= _FEW_TERMS and not self.law.system.open_parameters
            terms = self._terms[point] = self.law.expansion(self.pair, point, (1 + is_ahead) * (order + 1))
        return terms[order]

    def function(self, z: Expr) -> Expr:
        return self.coefficient(S.Zero) if z == 0 else self.law.function(self.pair, z)

    def at_one(self, k: int) -> Expr:
        return factorial(k) * self._term(1, k)

    def coefficient(self, n: Expr) -> Expr:
        if self.pair == Pair(S.Zero, S.Zero):
            return S.Zero
        size = sum(length(expand_parts(x)) for x in (self.pair.a, self.pair.b, self.law.slope.a))
        written = _WRITTEN_COEFFICIENTS if size <= _SHORT_FUNCTION else 1
        if n.is_Integer and (n < written or not self.law.balance.shape.unbounded):
            return self._term(0, int(n))
        return Coefficient(self.law.polish(self.function(VARIABLE)), VARIABLE, n)

    def derivative(self, z: Expr, k: int) -> Expr:
        if z in (0, 1):
            return self.at_one(k) if z == 1 else factorial(k) * self.coefficient(Integer(k))
        pair = self.pair
        for _ in range(k):
            pair = self.law.derivative(pair)
        return self.law.function(pair, z)
