"""The form in which results about a finite population are shown."""

from flint import fmpq, fmpq_mpoly
from sympy import Add, Expr, Indexed, Mul, Poly, Rational, degree

from symretrial.models.quantities import quantity
from symretrial.models.system import System
from symretrial.symbolic.rational import Field, Ratio, linear_form, to_rational
from symretrial.symbolic.steps import Part
from symretrial.symbolic.tidy import tidy

UTILIZATION = quantity("utilization")

_INDICES = ("j", "m", "n")
_SEARCHED_TERMS = 30
_PLAIN_TERMS = 3
_NESTED_TERMS = 800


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

    if isinstance(value, Ratio) and value.size > _SEARCHED_TERMS:
        if value.size <= _NESTED_TERMS and all(
            c > 0 for polynomial in (value.above, value.below) for c in polynomial.coeffs()
        ):
            return _nested(value.field, value.above.factor()) / _nested(value.field, value.below.factor())
        value = value.expr  # a field of only the atoms that occur is searched faster
    return tidy(value, typical)


def _nested(field: Field, factored: tuple[fmpq, list[tuple[fmpq_mpoly, int]]]) -> Expr:
    """Horner's scheme with every level factored. Where nothing is subtracted, a search finds little more."""

    def irreducible(factor: fmpq_mpoly) -> Expr:
        if len(factor) <= _PLAIN_TERMS:
            return field.expanded(factor)
        rests = (factor.subs({at: 0}) for at, power in enumerate(factor.degrees()) if power)
        splits = ((rest.factor(), (factor - rest).factor()) for rest in rests)
        halves = min(splits, key=lambda split: sum(len(x) for _, factors in split for x, _ in factors))
        return Add(*(_nested(field, half) for half in halves))

    scale, factors = factored
    return Mul(to_rational(scale), *(irreducible(factor) ** int(power) for factor, power in factors))


def collected(system: System, form: Expr, unknowns: set[Expr] | None = None) -> Expr:
    """A linear form, by default in the terms of sequences, with one short coefficient for each unknown."""
    coefficients = linear_form(form, unknowns or form.atoms(Indexed))
    return Add(*(short(system, coefficient) * unknown for unknown, coefficient in coefficients.items()))


def written_length(expr: Expr) -> int:
    """How many symbols and numbers are written, with a named part as one."""
    return 1 if isinstance(expr, Part) or not expr.args else sum(map(written_length, expr.args))


def by_utilization(system: System, expr: Expr) -> Expr:
    """By powers of the utilization, where the result is a sum of them, and with the laws that are given."""
    whole = short(system, expr)
    above, below = whole.as_numer_denom()
    if whole.has(UTILIZATION) and not (below / UTILIZATION ** degree(below, UTILIZATION)).has(UTILIZATION):
        terms = Poly(above, UTILIZATION).terms()
        whole = Add(*(short(system, c * UTILIZATION**k / below) for (k,), c in terms))
    return system.specialize(whole)
