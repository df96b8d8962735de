"""Exponential timers are rates, so the Markovian method can take over where this one stops."""

from dataclasses import replace

from symretrial.laws.continuous import Exponential
from symretrial.models.rules import Rule
from symretrial.models.system import System
from symretrial.symbolic import markov
from symretrial.symbolic.solution import Solution
from symretrial.symbolic.steps import NoClosedForm
from symretrial.symbolic.timers.solution import TimerSolution


def _as_rate(rule: Rule, system: System) -> Rule | None:
    if rule.timer is None:
        return rule
    law = system.law(rule.timer)
    return replace(rule, weight=rule.weight * law.rate, timer=None) if isinstance(law, Exponential) else None


def as_rates_if_needed(solution: TimerSolution) -> Solution:
    system, model = solution.system, solution.shape.chain.model
    rules = tuple(filter(None, (_as_rate(rule, system) for rule in model.rules)))
    if len(rules) == len(model.rules):
        try:
            solution.law  # noqa: B018
        except NoClosedForm:
            return markov.solve(System(replace(model, rules=rules), system.given))
    return solution
