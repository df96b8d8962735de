"""Which clauses of a display are equations, which define a symbol, and which conditions go with each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from symretrial.latex import lists, spelling
from symretrial.latex.items import Item, fault, spelt, split, walk
from symretrial.latex.layout import Clause
from symretrial.latex.notation import Notation

_CONSTANTS = ("e", r"\pi")
_REACH = 4  # clauses before m = 0 that are searched for an m


@dataclass
class Equation:
    clause: Clause
    conditions: list[Clause] = field(default_factory=list)
    line: int = 0
    """Equations on one line share its conditions. A `where` stays on the line that it explains."""

    @property
    def left(self) -> list[Item]:
        return split(self.clause.items, spelling.RELATIONS)[0]


def letters_in(items: Sequence[Item]) -> set[str]:
    return {item.text for sequence in walk(items) for item in sequence if item.is_letter}


def _is_name(items: Sequence[Item]) -> bool:
    """Whether the items look like one symbol: a letter or a word, with indices and arguments."""
    has_call = len(items) > 1 and items[-1].text in spelling.CALL_BRACKETS
    name = items[:-1] if has_call else items
    if not all(item.is_letter for item in name):
        return False
    if len(name) > 1 and not name[0].word and (len(name) < 3 or any(x.gap for x in name[1:])):
        return False
    sup = name[-1].sup
    if any(not x.is_plain for x in name[:-1]) or (
        sup and sup[0].text not in ("*", "(") and not sup[0].upright
    ):
        return False
    if not has_call:
        return spelt(name) not in _CONSTANTS
    slots = split(items[-1].parts[0], ",;")
    is_statistic = name[0].upright or name[0].text in ("E", r"\mathbb{E}", r"\mathbb{P}")
    is_function = name[0].text != r"\Gamma" and all(len(slot) == 1 for slot in slots)
    return items[-1].is_plain and (is_statistic or is_function)


def introduces_symbol(clause: Clause, notation: Notation) -> bool:
    """Whether the clause is an equation whose left side is a symbol that the notation lacks."""
    left = split(clause.items, spelling.RELATIONS)[0]
    if not left or clause.relations[:1] not in (["="], [":="]) or not _is_name(left):
        return False
    found = notation.match(left, 0)
    return found is None or (bool(left[0].word) and found[1].length < len(left[0].word))


def _is_about_queue(items: Sequence[Item], notation: Notation) -> bool:
    return any(
        (found := notation.match(sequence, place)) and found[0].is_of_queue
        for sequence in walk(items)
        for place in range(len(sequence))
    )


def _could_be_condition(clause: Clause, earlier: Sequence[Clause], notation: Notation) -> bool:
    """Whether a clause has the form of a condition on letters and parameters."""
    if not clause.relations:
        return clause.items[0].text == "otherwise"
    if any(item.text in (",", r"\in", "or") for item in clause.items):
        return True
    left, right, *_ = split(clause.items, spelling.RELATIONS)
    if set(clause.relations) - {"=", ":=", r"\approx"}:
        return not introduces_symbol(clause, notation) and not _is_about_queue(clause.items, notation)
    if not left or clause.relations[0] != "=" or _is_about_queue(clause.items, notation):
        return False
    if found := notation.match(left, 0):
        is_parameter = found[1].length == len(left) and found[0].meaning in notation.scope.names.values()
        return is_parameter and not found[0].defined and len(clause.relations) == 1 and not clause.starts_row
    if not lists.is_letter(left) or clause.lead == "where":
        return False
    is_whole_number = all(item.text in spelling.DIGITS for item in right)
    if left[0].text in notation.placeholder_kinds:
        return is_whole_number or bool(earlier)
    return is_whole_number and any(left[0].text in letters_in(other.items) for other in earlier)


def _conditions(clauses: Sequence[Clause], notation: Notation) -> list[bool]:
    """For each clause, whether it is a condition. One that opens a display must lead to something."""
    could = [
        clause.lead == "if" or _could_be_condition(clause, clauses[max(place - _REACH, 0) : place], notation)
        for place, clause in enumerate(clauses)
    ]
    opening = could.index(False) if False in could else len(could)
    leads_on = opening < len(could) and (clauses[opening].lead == "implies" or ":" in clauses[opening].before)
    if opening and not leads_on and clauses[0].lead != "if":
        could[0] = _is_range(clauses[0], notation)
    return could


def _is_range(clause: Clause, notation: Notation) -> bool:
    """Whether a side of the clause is just an index or an argument, as in 0 <= n <= K."""
    sides = split(clause.items, spelling.RELATIONS | {","})
    letters = [side[0].text for side in sides if lists.is_letter(side)]
    return any(x in notation.placeholder_kinds and x not in notation.letters for x in letters)


def _concerned(condition: Clause, line: int, equations: list[Equation], notation: Notation) -> list[Equation]:
    """The equations on the condition's line or, for one on a line of its own, those just above it."""
    on_line = equations[-1].line == line
    candidates = [equations[-1]]
    for equation in reversed(equations[:-1]):
        done = any(x.items[0].start < equations[-1].clause.items[0].start for x in equation.conditions)
        if (on_line and equation.line != line) or (done and equations[-1].clause.lead != "where"):
            break
        candidates.append(equation)
    letters = letters_in(condition.items) - notation.letters.keys()
    sharing = [equation for equation in candidates if letters & letters_in(equation.clause.items)]
    return sharing or candidates


def outline(clauses: Sequence[Clause], notation: Notation) -> list[Equation]:
    """The equations of a display, in order, each with its conditions."""
    equations: list[Equation] = []
    premises: list[Clause] = []
    line = 0
    for clause, is_condition in zip(clauses, _conditions(clauses, notation), strict=True):
        line += clause.starts_row and clause.lead != "where"
        if not is_condition:
            inherited = equations[-1].conditions if equations and clause.lead == "implies" else premises
            equations.append(Equation(clause, list(inherited), line))
        elif equations:
            for equation in _concerned(clause, line, equations, notation):
                equation.conditions.append(clause)
        else:
            premises.append(clause)
    if premises and not equations:
        raise fault("this is only a condition, and states nothing", premises[0].items)
    return equations
