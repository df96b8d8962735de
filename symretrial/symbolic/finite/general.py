"""What the methods for an open number of sources share."""

from abc import abstractmethod
from contextlib import suppress
from functools import cached_property

import sympy
from sympy import Eq, Expr, S, Symbol

from symretrial.errors import SymretrialError
from symretrial.models.quantities import Quantity
from symretrial.symbolic.finite.forms import short, written_length
from symretrial.symbolic.finite.uniform import UniformChain
from symretrial.symbolic.flows import Flows
from symretrial.symbolic.measures import MeasuredSolution
from symretrial.symbolic.steps import Equation, Step, expand_parts

_SHORT = 100
"""Special cases are shown for results of up to so many symbols: the others' run to pages."""


class GeneralSolution(MeasuredSolution):
    """Making one raises `NotOffered` if the rules lack the structure that the method needs."""

    chain: UniformChain

    @abstractmethod
    def leading_coefficients(self) -> list[Expr]:
        """Expressions in the parameters by which the method divides."""

    def load(self) -> None:
        return None

    @cached_property
    def flows(self) -> Flows:
        return Flows(self.chain, lambda i, timed: self.expiry(i) if timed else self.partial(i))

    def polish(self, expr: Expr) -> Expr:
        return short(self.system, expr)

    def derive(self, target: Quantity) -> tuple[Step, ...]:
        *earlier, last = super().derive(target)
        if written_length(last.equations[-1].right) > _SHORT:
            return (*earlier, last)
        result = expand_parts(last.equations[-1].right)
        broken = (tie for tie in self._ties if result.xreplace(dict([tie])).has(S.NaN, S.ComplexInfinity))
        return (*earlier, *(step for tie in broken for step in self._special_case(target, *tie)), last)

    @cached_property
    def _ties(self) -> list[tuple[Symbol, Expr]]:
        """The admissible ways in which a leading coefficient can vanish, such as two rates being equal."""
        factors = (f for c in self.leading_coefficients() for f, _ in sympy.factor_list(sympy.numer(c))[1])
        ties = []
        for factor in dict.fromkeys(factors):
            if factor.is_Add and len(factor.args) == 2 and factor.is_polynomial():
                for symbol in sorted(factor.free_symbols, key=str)[:1]:
                    ties += [(symbol, x) for x in sympy.solve(factor, symbol) if x.as_coeff_Mul()[0] > 0]
        return ties

    def _special_case(self, target: Quantity, symbol: Symbol, value: Expr) -> list[Step]:
        with suppress(SymretrialError):
            special = type(self)(self.system.bind({symbol.name: value}))
            text = (
                f"The general form breaks down at {symbol} = {value}. There the recurrence is simpler, "
                "and the same method gives the limit."
            )
            limit = special.result(target)
            return [Step("A special case", text, (Equation(target, limit, Eq(symbol, value)),))]
        return []
