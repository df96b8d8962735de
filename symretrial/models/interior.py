"""Values that need no check but their domains', which spares a formula's caller the check of the chain."""

from collections.abc import Mapping

import sympy
from sympy import Dummy, Rational, Symbol, Tuple

from symretrial.models.chain import chain_of
from symretrial.models.description import LEVEL
from symretrial.models.rules import RuleModel
from symretrial.models.system import System


class Interior:
    """The open parameters above 0, and below 1 if they are probabilities.

    It is empty unless every rate is then positive by its form, so that the chain has the moves, and the
    stability condition, that it had in symbols.
    """

    def __init__(self, system: System) -> None:
        opened = [x for x in system.model.parameters.values() if system.values[x.name].free_symbols]
        self._is_probability = {x.symbol: "probability" in x.domain for x in opened}
        plain = ("nonnegative", "positive", "probability", "positive probability")
        self._exists = (
            isinstance(system.model, RuleModel)
            and not system.model.requires
            and all(x.domain in plain and system.values[x.name] == x.symbol for x in opened)
            and self._rates_stay_positive(system)
        )

    def _rates_stay_positive(self, system: System) -> bool:
        inside = {x: Dummy(positive=True) for x in [*self._is_probability, LEVEL]}
        inside |= {
            x: 1 / (1 + inside[x]) for x, is_probability in self._is_probability.items() if is_probability
        }
        return all(
            not Tuple(rule.when, rule.to_state, rule.to_level).has(*self._is_probability)
            and (rule.weight == 0 or sympy.factor(rule.weight.xreplace(inside)).is_positive)
            for rule in chain_of(system).rules
        )

    def holds(self, values: Mapping[Symbol, Rational]) -> bool:
        return (
            self._exists
            and values.keys() == self._is_probability.keys()
            and all(x.p > 0 and (x.p < x.q or not self._is_probability[name]) for name, x in values.items())
        )
