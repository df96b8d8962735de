"""How results are written: derived for any service law, and then with the given one put in."""

from collections.abc import Callable

from sympy import Add, Basic, Dummy, Expr, Poly, Rational, S, Subs, Sum
from sympy.functions.combinatorial.numbers import stirling

from symretrial.models.quantities import Quantity, quantity
from symretrial.symbolic.rational import generators_of
from symretrial.symbolic.slotted.moves import Slot
from symretrial.symbolic.tidy import tidy

_LOW_DEGREE = 2
_FEW_SLOTS = 20


def in_moments(expr: Expr) -> Expr:
    """Write the derivatives of a law's generating function at 1, its factorial moments, in its moments."""

    def moments(atom: Quantity) -> Expr:
        k = atom.orders[1]
        terms = (
            stirling(k, j, kind=1, signed=True) * quantity("moment", atom.args[0], j) for j in range(k + 1)
        )
        return Add(*terms)

    return expr.replace(lambda x: _is_law_pgf(x) and x.args[1] == 1, moments)


def _is_law_pgf(node: Basic) -> bool:
    return isinstance(node, Quantity) and node.name == "law_pgf"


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

    def tidy(self, expr: Expr) -> Expr:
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
        expr = self._put_in(
            in_moments(expr), lambda x: self.cancels or not _is_law_pgf(x) or x.args[1].is_number
        )
        series = {
            atom: S.Zero
            for atom in generators_of([expr])
            if atom.has(S.Infinity) and isinstance(atom, Sum | Subs)
        }
        closed = expr.xreplace(series)
        if not series or closed.has(S.NaN, S.ComplexInfinity):
            return self.tidy(expr)
        return self.tidy(closed) + self.tidy(expr - closed)

    def given(self, expr: Expr) -> Expr:
        return self._put_in(expr, lambda atom: True)

    def polished(self, expr: Expr) -> Expr:
        return self.given(self.factored(expr))
