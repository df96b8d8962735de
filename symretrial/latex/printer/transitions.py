"""A model's transitions as rows of LaTeX: when, to where, and at what rate."""

import re

import sympy
from sympy import Expr

from symretrial.latex.printer.formula import FormulaPrinter
from symretrial.models.chain import chain_of
from symretrial.models.description import LEVEL, STATE
from symretrial.models.rules import Rule, RuleModel
from symretrial.models.slotted import SlottedModel
from symretrial.models.system import System

Row = tuple[str, str, str]


def identifier_in_latex(name: str) -> str:
    return re.sub("[^A-Za-z0-9]", r"\\_", name)


def weight_in_latex(weight: Expr, timer: str | None, printer: FormulaPrinter) -> str:
    if timer is None:
        return printer.doprint(weight)
    chance = "" if weight == 1 else rf", \text{{ with probability }} {printer.doprint(weight)}"
    return rf"\text{{after }} \mathit{{{identifier_in_latex(timer)}}}{chance}"


def _rule_row(rule: Rule, printer: FormulaPrinter) -> Row:
    show = printer.doprint
    when = r"\text{always}" if rule.when is sympy.true else show(rule.when)
    return (
        when,
        f"({show(rule.to_state)}, {show(rule.to_level)})",
        weight_in_latex(rule.weight, rule.timer, printer),
    )


def _slot_rows(model: SlottedModel, system: System, printer: FormulaPrinter) -> list[Row]:
    rows = []
    for when, moves in ((r"\text{idle}", model.idle), (r"j \text{ slots remain}", model.busy)):
        for move in moves:
            state = r"\text{new service}" if move.starts_service else "0" if moves is model.idle else "j - 1"
            if (prob := system.specialize(move.prob)) != 0:
                rows.append((when, f"({state}, {printer.doprint(LEVEL + move.jump)})", printer.doprint(prob)))
    return rows


def transition_rows(system: System, printer: FormulaPrinter) -> list[Row]:
    """Without the rules that change nothing, and empty for a model that is given by matrices."""
    if isinstance(system.model, SlottedModel):
        return _slot_rows(system.model, system, printer)
    if not isinstance(system.model, RuleModel):
        return []
    rules = [rule for rule in chain_of(system).rules if rule.weight != 0 and rule.when is not sympy.false]
    return [_rule_row(rule, printer) for rule in rules if rule.timer or not _stays(rule)]


def _stays(rule: Rule) -> bool:
    return rule.to_level == LEVEL and (rule.to_state == STATE or rule.when == sympy.Eq(STATE, rule.to_state))
