"""A derivation: the steps of the symbolic route for what a user asked, and their result."""

from __future__ import annotations

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from sympy import Expr
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symretrial.budget import algebra
from symretrial.errors import NotOffered, UnstableError
from symretrial.evaluate.stability import with_condition
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.models.targets import parse_target, specialized_target
from symretrial.symbolic import route
from symretrial.symbolic.load_condition import load_condition
from symretrial.symbolic.steps import Equation, NoClosedForm, Step, expand_parts

if TYPE_CHECKING:
    from symretrial.evaluate.function import Evaluator

NotationSource = str | os.PathLike[str] | Mapping[str, str] | None
_FACTORED_UP_TO = 200


@dataclass(frozen=True)
class Derivation:
    """The steps from the model's transitions to a formula. The result is the last step's equation."""

    _system: System
    steps: tuple[Step, ...]
    _results: tuple[Equation, ...]
    _stopped: str | None = None

    @cached_property
    def expr(self) -> Expr:
        """The formula. Its symbols are named as the parameters, and carry no assumptions."""
        return expand_parts(self._results[-1].right)

    @property
    def is_closed_form(self) -> bool:
        """False where the result stands on a recursion of the steps, or on another quantity."""
        atoms = self.expr.atoms(Quantity, AppliedUndef, sympy.Indexed, sympy.MatrixSymbol)
        return all(isinstance(atom, Quantity) and atom.is_of_law for atom in atoms)

    @cached_property
    def load(self) -> Expr | None:
        """The queue is stable exactly when this is below 1. None for a finite orbit, or if not derived."""
        if self._system.model.top_level(self._system) is None:
            with suppress(NotOffered):
                return expand_parts(route.load_of(self._system))
        return None

    @cached_property
    def _load_condition(self) -> Boolean | None:
        """What the formula of the load takes for granted."""
        return load_condition(self._system, route.load_of)

    def latex(self, notation: NotationSource = None) -> str:
        """The final equation. `notation` is a [notation] table, or a file that holds one."""
        from symretrial.evaluate.formats import bare_latex

        return algebra(lambda: bare_latex(self, notation))

    def text(self, notation: NotationSource = None) -> str:
        """The whole account as plain text."""
        from symretrial.evaluate.formats import plain_account

        return algebra(lambda: plain_account(self, notation))

    def tex(self, notation: NotationSource = None) -> str:
        """The whole account as a LaTeX document, with a numeric confirmation."""
        from symretrial.evaluate.document import tex_document

        return tex_document(self, notation)

    def lambdify(self, digits: int = 30, *, doubles: bool = False) -> Evaluator:
        """A function of the open parameters and arguments, by keyword, that is right to `digits` digits.

        It returns an mpf, or with `doubles` a float; given NumPy arrays, an array of those.
        """
        from symretrial.evaluate.function import Evaluator

        return Evaluator(self._system, self._results[-1], self.load, digits, doubles)

    def __repr__(self) -> str:
        return "\n".join(f"{result.left} = {expand_parts(result.right)}" for result in self._results)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"


def _combined(target: Expr, result: Expr) -> Step:
    if result.is_rational_function() and sympy.count_ops(result) <= _FACTORED_UP_TO:
        result = sympy.factor(result)
    return Step("Result", "Put the formulas into the expression asked for.", (Equation(target, result),))


def _steps_to(system: System, target: Expr) -> tuple[Step, ...]:
    expr = specialized_target(target, system)
    atoms = sorted((atom for atom in expr.atoms(Quantity) if not atom.is_of_law), key=str)
    steps: list[Step] = []
    if any(atom.name != "load" for atom in atoms):
        route.require_stable(system)
        steps += route.solution_of(system).steps()
    formulas = {}
    for atom in atoms:
        try:
            more = route.steps_to(system, atom)
        except NoClosedForm as stop:
            raise NoClosedForm(str(stop), tuple(dict.fromkeys([*steps, *stop.steps]))) from None
        steps += [step for step in more[:-1] if step not in steps] + [more[-1]]
        formulas[atom] = more[-1].equations[-1].right
    if [expr] != atoms:
        steps.append(_combined(system.substitute(target), expr.xreplace(formulas)))
    return tuple(steps)


def _is_generating_function(equation: Equation) -> bool:
    left = equation.left
    return (
        isinstance(left, Quantity) and left.name == "pgf" and bool(left.free_symbols) and not any(left.orders)
    )


def _whole_account(system: System) -> Derivation:
    """Its result is the last account of the generating functions, or else where the method ends."""
    route.require_stable(system)
    solution = route.solution_of(system)
    *earlier, last = solution.steps()
    rest = (last, *solution.overview())
    functions = (tuple(filter(_is_generating_function, step.equations)) for step in reversed(rest))
    return Derivation(system, (*earlier, *rest), next(filter(None, functions), last.equations))


def derive(system: System, quantity: str | None) -> Derivation:
    """Without a quantity: the stationary law as the result, and the main measures after it."""
    try:
        if quantity is None:
            return algebra(lambda: _whole_account(system))
        steps = algebra(lambda: _steps_to(system, parse_target(quantity, system)))
    except UnstableError as error:
        raise with_condition(error, system) from None
    return Derivation(system, steps, steps[-1].equations[-1:])


def unfinished(system: System, stop: NoClosedForm) -> Derivation:
    """The account of a derivation that stopped, for printing."""
    return Derivation(system, stop.steps, (), str(stop))
