"""How results are written: derived for any service law, and then with the given one put in."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from sympy import Add, Basic, Dummy, Expr, Mul, Poly, Rational, S, Subs, Sum

from symretrial.models.quantities import Quantity, quantity
from symretrial.symbolic.rational import Field, Ratio, generators_of
from symretrial.symbolic.slotted.moves import Slot
from symretrial.symbolic.steps import Part
from symretrial.symbolic.tidy import tidy

_LOW_DEGREE = 2
_FEW_SLOTS = 20


def _is_law_pgf(node: Basic) -> bool:
    return isinstance(node, Quantity) and node.name == "law_pgf"


def _is_constant(atom: Expr) -> bool:
    """Whether the atom is a named constant, or a constant that comes from the infinite product."""
    return (
        not atom.variables
        if isinstance(atom, Part)
        else isinstance(atom, Sum | Subs) and atom.has(S.Infinity)
    )


def _by_constants(expr: Expr) -> dict[Expr, Ratio]:
    """The expression as a polynomial in such constants: each monomial with its coefficient."""
    field = Field([expr])
    ratio = field(expr)
    below = ratio.below.degrees()
    kept = [_is_constant(atom) and not degree for atom, degree in zip(field.generators, below, strict=True)]
    groups: dict[Expr, dict[tuple[int, ...], Any]] = defaultdict(dict)
    for powers, number in ratio.above.terms():
        places = list(zip(field.generators, map(int, powers), kept, strict=True))
        monomial = Mul(*(atom**power for atom, power, is_kept in places if is_kept))
        groups[monomial][tuple(0 if is_kept else power for _, power, is_kept in places)] = number
    unit = field.one.above
    return {
        monomial: Ratio(field, field.context.from_dict(terms), unit) / Ratio(field, ratio.below, unit)
        for monomial, terms in groups.items()
    }


class Style:
    def __init__(self, slot: Slot) -> None:
        self._system, self._rise = slot.system, slot.rise
        self.cancels = self._has_low_degree(slot.service)

    def _sample(self, atom: Expr) -> Rational:
        """A stable queue in light traffic, with z near 0 and y near 1."""
        if _is_law_pgf(atom):
            return atom.args[1].xreplace({x: self._sample(x) for x in generators_of(atom.args[1:])}) ** 2
        if isinstance(atom, Quantity) and atom.name == "moment" and atom.args[1].is_Integer:
            return S(2) ** atom.args[1]
        if atom == self._system.fresh("y"):
            return Rational(9999, 10000)
        is_of_law = atom.is_Symbol and atom.name in self._system.names and not self._rise.has(atom)
        return Rational(1, 2 if is_of_law else 20)

    def tidy(self, expr: Expr | Ratio) -> Expr:
        return tidy(expr, self._sample)

    def _has_low_degree(self, service: Expr) -> bool:
        """Whether the law's generating function is so simple that multiplying it out shortens a result."""
        x = Dummy()
        pgf = self._system.specialize(quantity("law_pgf", service, x))
        if len(Add.make_args(pgf)) > _FEW_SLOTS or not pgf.is_rational_function(x):
            return False
        return all(Poly(side, x).degree() <= _LOW_DEGREE for side in pgf.as_numer_denom())

    def _put_in(self, expr: Expr, wanted: Callable[[Quantity], bool]) -> Expr:
        return expr.replace(
            lambda x: isinstance(x, Quantity) and x.is_of_law and wanted(x), self._system.specialize
        )

    def factored(self, expr: Expr) -> Expr:
        """In lowest terms. A generating function of high degree is left standing, and so in one piece."""
        expr = self._put_in(expr, lambda x: self.cancels or not _is_law_pgf(x) or x.args[1].is_number)
        return Add(
            *(self.tidy(coefficient) * monomial for monomial, coefficient in _by_constants(expr).items())
        )

    def given(self, expr: Expr) -> Expr:
        return self._put_in(expr, lambda atom: True)

    def polished(self, expr: Expr) -> Expr:
        return self.given(self.factored(expr))
