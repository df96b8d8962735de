"""The form in which results about a finite population are shown."""

from sympy import Add, Expr, Indexed, Rational

from symretrial.models.system import System
from symretrial.symbolic.rational import Ratio, linear_form
from symretrial.symbolic.steps import Part
from symretrial.symbolic.tidy import tidy

_INDICES = ("j", "m", "n")


def short(system: System, value: Expr | Ratio) -> Expr:
    """A rational function, with factors that are positive where sizes are large and rates are small."""

    def typical(atom: Expr) -> Rational:
        name = atom.name if atom.is_Symbol else ""
        if name not in system.names:
            return Rational(2) if name in _INDICES else Rational(1, 10)
        is_size = name in system.model.parameters and system.model.parameters[name].domain in (
            "count",
            "whole",
        )
        return Rational(1000) if is_size else Rational(1, 10 + system.names.index(name))

    return tidy(value, typical)


def collected(system: System, form: Expr, unknowns: set[Expr] | None = None) -> Expr:
    """A linear form, by default in the terms of sequences, with one short coefficient for each unknown."""
    coefficients = linear_form(form, unknowns or form.atoms(Indexed))
    return Add(*(short(system, coefficient) * unknown for unknown, coefficient in coefficients.items()))


def written_length(expr: Expr) -> int:
    """How many symbols and numbers are written, with a named part as one."""
    return 1 if isinstance(expr, Part) or not expr.args else sum(map(written_length, expr.args))
