"""The special cases in which a refuted claim does hold."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

from sympy import Eq, Ge, Le, Symbol
from sympy.logic.boolalg import Boolean

from symretrial.budget import OutOfTime, within
from symretrial.errors import SymretrialError
from symretrial.latex.notation import Notation
from symretrial.latex.reading import WHOLE_KINDS
from symretrial.models.notation import name_in_latex
from symretrial.verify.calculus.arithmetic import may_be_zero
from symretrial.verify.judge import Refutation
from symretrial.verify.points.roles import Role, roles_of
from symretrial.verify.screen import glance
from symretrial.verify.tally import Tally
from symretrial.verify.trial import Failure, Trial

_SECONDS = 5
_MOST_CASES = 4
_FEW_POINTS = 2
_LAWS = {
    "law": {"exponential": "exp({})", "deterministic": "det({})"},
    "phase-type law": {"exponential": "exp({})"},
    "arrival stream": {"Poisson": "exp({})"},
    "slot law": {"geometric": "geometric({})"},
}
_SIGNS = {"==": "=", ">=": r"\ge", "<=": r"\le"}


@dataclass(frozen=True)
class SpecialCase:
    latex: str
    """The condition in the author's symbols."""
    phrase: str
    """The same to follow "it holds only"."""
    trial: Trial


def _written(term: object, notation: Notation) -> str:
    keys = (entry.key for entry in notation.entries if entry.meaning == term and not entry.variables)
    return next(keys, name_in_latex(term.name) if isinstance(term, Symbol) else str(term))


def _under(trial: Trial, condition: Boolean, notation: Notation) -> SpecialCase:
    left, right = (_written(term, notation) for term in condition.args)
    latex = f"{left} {_SIGNS[condition.rel_op]} {right}"
    plain = f"{condition.lhs} {condition.rel_op.replace('==', '=')} {condition.rhs}"
    if condition.lhs in trial.kinds:
        phrase = f"{'at' if isinstance(condition, Eq) else 'for'} {plain}"
    else:
        phrase = f"if {latex}" + (f" ({plain})" if plain != latex else "")
    return SpecialCase(latex, phrase, replace(trial, conditions=(*trial.conditions, condition)))


def _letter_conditions(trial: Trial, failure: Failure) -> Iterator[list[Boolean]]:
    """For each letter, conditions of which only the first that holds is worth telling."""
    for letter, kind in trial.kinds.items():
        if kind not in WHOLE_KINDS:
            yield from ([Eq(letter, value)] for value in (1, 0))
            continue
        failed = int(failure.case[letter].p)
        yield [Ge(letter, failed + step) for step in (1, 2)] if kind != "state" else []
        yield [Le(letter, failed - 1) if failed > 1 else Eq(letter, 1 - failed)]


def _parameter_conditions(roles: tuple[Role, ...]) -> Iterator[Boolean]:
    for first, second in combinations(roles, 2):
        if first.kind == second.kind != "law":
            yield Eq(first.symbol, second.symbol)
    for role in roles:
        if role.kind != "law":
            yield Eq(role.symbol, 1)
        if role.kind != "law" and role.domain in ("nonnegative", "probability"):
            yield Eq(role.symbol, 0)


def _candidates(refutation: Refutation) -> Iterator[list[SpecialCase]]:
    trial, notation = refutation.trial, refutation.reading.notation
    for conditions in _letter_conditions(trial, refutation.failure):
        yield [_under(trial, condition, notation) for condition in conditions]
    roles = roles_of(trial.region.base)
    for role in roles:
        for name, law in _LAWS.get(role.domain, {}).items():
            base = trial.base.bind({role.name: law.format(trial.base.fresh("value"))})
            words = f"{role.name.replace('_', ' ')} is {name}"
            yield [SpecialCase(rf"\text{{{words}}}", f"if {role.name} is {name}", replace(trial, base=base))]
    yield from ([_under(trial, condition, notation)] for condition in _parameter_conditions(roles))


def _says_something(trial: Trial, tally: Tally) -> bool:
    """A case in which both sides are always 0, or hardly any queue is stable, is not worth telling."""
    held = tally.records["holds"]
    is_varied = len({record.site for record in held}) > _FEW_POINTS or not roles_of(trial.region.base)
    is_zero = all(may_be_zero(record.outcome.values[0]) for record in held if record.outcome.values)
    return is_varied and (not is_zero or 0 in trial.exprs)


def _holds(trial: Trial) -> bool:
    try:
        outcome = trial.run() if glance(trial) else None
    except SymretrialError:
        return False
    return isinstance(outcome, list) and all(
        tally.finding().verdict == "confirmed" and _says_something(trial, tally) for tally in outcome
    )


def special_cases(refutation: Refutation) -> list[SpecialCase]:
    """Those of the usual special cases in which the statement that failed passes the full check."""
    found: list[SpecialCase] = []

    def search() -> None:
        for alternatives in _candidates(refutation):
            holding = (case for case in alternatives if len(found) < _MOST_CASES and _holds(case.trial))
            if (case := next(holding, None)) is not None:
                found.append(case)

    # A later statement of the claim has not been tried, and could fail in the special case too.
    chains = sum(bool(statement.relations) for statement in refutation.reading.statements)
    if refutation.statement == chains - 1:
        with suppress(OutOfTime):
            within(_SECONDS, search)
    return found
