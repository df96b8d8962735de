"""Proofs: the symbolic route's formulas are put in for the quantities, and the difference must vanish."""

from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

import sympy
from sympy import Derivative, Dummy, Expr, Limit, Subs, Symbol

from symretrial.budget import OutOfTime, within
from symretrial.errors import NotOffered, SymretrialError
from symretrial.latex.reading import WHOLE_KINDS
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.rules import RuleModel
from symretrial.models.system import System
from symretrial.symbolic import route
from symretrial.verify.identity import carried_out, is_zero
from symretrial.verify.points.roles import roles_of
from symretrial.verify.tally import Tally
from symretrial.verify.trial import Trial

T = TypeVar("T")

SECONDS = 4
"""For a proof, with the derivations that it needs. Most take a small fraction of that."""

_MOST_STATES = 3
_LARGEST_SIZE = 6
_TAGGED = ("wait_", "residual_", "retrials_", "busy_period_")


def briefly(work: Callable[[], T]) -> T | None:
    """The result of symbolic work that a verdict can do without, or None if it fails or takes long."""
    try:
        return within(SECONDS, work)
    except OutOfTime:
        route.solution_of.cache_clear()  # what a solution keeps may be half updated
    except (SymretrialError, RecursionError, TypeError, ValueError):  # the last two are SymPy's refusals
        pass
    return None


class _Derivations:
    """The symbolic route's formulas for one system. After one that took too long, it is not asked again."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.is_slow = False
        self.known: dict[Quantity, Expr | None] = {}

    def formula(self, atom: Quantity) -> Expr:
        if atom not in self.known and not self.is_slow:
            try:
                self.known[atom] = route.formula(self.system, atom)
            except SymretrialError:
                self.known[atom] = None
            finally:
                self.is_slow |= atom not in self.known
        if self.known.get(atom) is None:
            raise NotOffered(f"no formula for {atom} is at hand")
        return self.known[atom]

    def closed_form(self, atom: Quantity) -> Expr:
        """Derived once for a general argument, which is then put in, unless that is the point z = 1."""
        general, back = list(atom.args), {}
        for place, (letter, kind) in enumerate(zip(atom.spec.letters, atom.spec.kinds, strict=True)):
            argument = atom.args[place]
            if kind in ("state", "order") and not argument.is_Integer:
                raise NotOffered("a formula is derived for one state and one order at a time")
            if not argument.is_Rational:
                general[place] = self.system.fresh(letter)
                back[general[place]] = argument
        return self.formula(quantity(atom.name, *general, orders=atom.orders)).xreplace(back)


_derivations = lru_cache(maxsize=64)(_Derivations)


def is_worth_deriving(system: System, atoms: set[Quantity]) -> bool:
    """Only small models derive within the budget. To ask by structure keeps verdicts repeatable."""
    model = system.model
    if model.structure == "phases" or any(atom.name.startswith(_TAGGED) for atom in atoms):
        return False
    top = model.top_level(system)
    if top is not None and not (top.is_Integer and top <= _LARGEST_SIZE):
        return False
    states = system.specialize(model.server_states) if isinstance(model, RuleModel) else sympy.S(2)
    return bool(states.is_Integer and states <= _MOST_STATES)


def _moves_a_parameter(expr: Expr, system: System) -> bool:
    """SymPy does not know that quantities depend on the parameters."""
    moved = {x for node in expr.atoms(Subs) for x in node.variables}
    moved |= {x for node in expr.atoms(Derivative) for x, _ in node.variable_count}
    return bool(moved & set(map(Symbol, system.names))) or expr.has(Limit)


def _stays_in_the_states(atoms: set[Quantity], tally: Tally, system: System) -> bool:
    """A formula for p(i, n) says nothing of n = -1. The cases tried include the smallest indices."""
    for atom in atoms:
        for kind, argument in zip(atom.spec.kinds, atom.args, strict=True):
            if kind != "count" or argument.is_Integer:
                continue
            if argument.has(Dummy) or system.model.top_level(system) is not None:
                return False
            cases = (
                {Symbol(x): sympy.Rational(str(v)) for x, v in r.letters.items()}
                for r in tally.records["holds"]
            )
            if not all(argument.xreplace(case).is_nonnegative for case in cases):
                return False
    return True


def _reduces(trial: Trial, place: int, tally: Tally) -> bool:
    system = trial.region.base
    difference = trial.exprs[place] - trial.exprs[place + 1]
    if _moves_a_parameter(difference, system):
        return False
    wholes = [letter for letter, kind in trial.kinds.items() if kind in WHOLE_KINDS]
    wholes += [role.symbol for role in roles_of(system) if role.kind == "whole"]
    difference = system.specialize(carried_out(difference))
    if is_zero(difference, wholes):
        return True
    atoms = {atom for atom in difference.atoms(Quantity) if not atom.is_of_law}
    if not (atoms and _stays_in_the_states(atoms, tally, system) and is_worth_deriving(system, atoms)):
        return False
    forms = {atom: _derivations(system).closed_form(atom) for atom in sympy.ordered(atoms)}
    return is_zero(system.specialize(carried_out(difference.xreplace(forms))), wholes)


def is_proved(trial: Trial, tallies: list[Tally]) -> bool:
    """For a chain that the numeric route has confirmed: whether every link is an identity."""
    if any(link.relation != "=" or link.unit is not None for link in trial.links):
        return False
    return bool(briefly(lambda: all(_reduces(trial, *pair) for pair in enumerate(tallies))))
