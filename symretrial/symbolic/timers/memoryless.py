"""Exponential timers are rates. Where the method stops at one, it can go on with the rate instead."""

from dataclasses import replace

from symretrial.errors import LimitError, NotOffered
from symretrial.laws.continuous import Exponential
from symretrial.models.quantities import Quantity
from symretrial.models.rules import Rule
from symretrial.models.system import System
from symretrial.symbolic import markov
from symretrial.symbolic.solution import Solution
from symretrial.symbolic.steps import NoClosedForm, Step
from symretrial.symbolic.timers.elapsed import DENSITIES
from symretrial.symbolic.timers.solution import TimerSolution


class _WithFewerTimers(TimerSolution):
    def own_steps(self, target: Quantity) -> tuple[Step, ...] | None:
        if target.name in DENSITIES:
            raise NotOffered(f"{target.name} is not derived where exponential timers are taken as rates")
        return super().own_steps(target)


def _as_rate(rule: Rule, system: System) -> Rule:
    law = system.law(rule.timer) if rule.timer else None
    return replace(rule, weight=rule.weight * law.rate, timer=None) if isinstance(law, Exponential) else rule


def _stops(solution: TimerSolution) -> bool:
    try:
        solution.partial(0)
    except (NotOffered, LimitError) as refusal:
        return isinstance(refusal, NoClosedForm)
    return False


def as_rates_if_needed(solution: TimerSolution) -> Solution:
    system, model = solution.system, solution.shape.chain.model
    rules = tuple(_as_rate(rule, system) for rule in model.rules)
    if rules == model.rules or not _stops(solution):
        return solution
    simpler = replace(model, rules=rules)
    return (_WithFewerTimers if simpler.has_timers else markov.solve)(System(simpler, system.given))
