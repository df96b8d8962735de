"""The numeric route's solver for rule files with timers."""

from functools import cached_property

from symretrial.models.chain import chain_of
from symretrial.numeric.timers.network import RuleNetwork
from symretrial.numeric.timers.recursion import EmbeddedSolver
from symretrial.numeric.timers.rules import Rules


class TimerSolver(EmbeddedSolver):
    @cached_property
    def network(self) -> RuleNetwork:
        return RuleNetwork(Rules(chain_of(self.system)))
