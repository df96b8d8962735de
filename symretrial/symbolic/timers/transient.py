"""Laplace transforms in time of the generating functions, and their series at z = 1 and s = 0.

Discounting at rate s changes the balance equations only by adding s to every rate of leaving, so the
transform F(z, s) for the idle state solves an equation F' = f F + g of the same kind as the stationary one.
"""

from collections.abc import Mapping, Sequence

from sympy import Dummy, Expr, Function, S, Symbol

from symretrial.errors import NotOffered
from symretrial.limits import require_within
from symretrial.models.quantities import Quantity
from symretrial.symbolic.markov.algebra import Variable
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.steps import Equation, expand_parts
from symretrial.symbolic.taylor import Laurent, expand, line
from symretrial.symbolic.timers.balance import Balance, Pair
from symretrial.symbolic.timers.stationary import Stationary
from symretrial.symbolic.timers.visits import Visits

_SLANT = Dummy("y")


def order_of(law: Stationary, target: Quantity, highest: int) -> int:
    """The order of a moment that this method can derive."""
    (order,), shape = target.args, law.balance.shape
    if not order.is_Integer:
        raise NotOffered(f"{target.name} needs a whole number for its order")
    if not law.is_homogeneous or any(shape.regular_from.values()):
        raise NotOffered(
            f"with timers, {target} is derived only where the retrial rate is proportional to n and no"
            " rule makes an exception of the first levels"
        )
    require_within(int(order), highest, f"the order of {target.name} in a derivation")
    return int(order)


class Discounted:
    """The balance equations under a discount s."""

    def __init__(self, law: Stationary) -> None:
        assert law.balance.carrier is not None
        self.law, self.z, self.idle = law, law.z, law.balance.carrier
        self.s: Symbol = law.system.fresh("s")
        self.visits = Visits(law.balance.shape, law.balance.visits.transforms, law.z, self.s)
        self.balance = Balance(self.visits)
        self.function = self.balance.unknowns.function(self.idle)

    def slope(self, flows: Mapping[int, Expr], source: Expr) -> Pair:
        """The f and g of F' = f F + g source, when these further flows enter the states."""
        form = self.balance.solve(flows, [source])[self.function.diff(self.z)]
        return Pair(form.get(self.function, S.Zero), form.get(source, S.Zero)).map(self.law.style.write)

    def equation(self, slope: Pair, source: Expr) -> Equation:
        transform = Function("F")(self.z, self.s)
        return Equation(
            transform.diff(self.z), self.law.system.specialize(slope.a * transform + slope.b * source)
        )

    def at_one(self, slope: Pair, source: Sequence[Expr], count: int) -> list[Expr]:
        """The first coefficients of F(1, s), for the solution that is analytic at z = 1, s = 0.

        `source` lists the Taylor coefficients at z = 1 of the function that multiplies g.
        """
        moving = {self.z: line(1, _SLANT), self.s: line(0)}
        parts = [expand_parts(slope.a), expand_parts(slope.b)]
        f, g = expand(self.law.system, parts, moving, count, [_SLANT, *source])
        y = Variable(f.field, _SLANT)
        forcing = [f.field(term) * y.value**k for k, term in enumerate(source)]
        return [y.at(form, 0).expr for form in _forms(y, f, g, forcing, count)]


def _forms(y: Variable, f: Laurent, g: Laurent, source: list[Ratio], count: int) -> list[Ratio]:
    """With z = 1 + s y, F is the sum of F[d](y) s^d, and each F[d] is a polynomial.

    The equation becomes F[d]' = f[-1] F[d] + known terms. These have a simple pole where the kernel
    vanishes, and in powers of the distance from it the equation is diagonal.
    """
    (kernel, _), *_ = y.factors((f[-1] or f[0]).below)
    root = y.root(kernel)
    distance = y.value - root
    residue = y.at(f[-1] * distance, root)
    forms: list[Ratio] = []
    for d in range(count + (not residue)):
        known = sum((f[d - 1 - j] * form for j, form in enumerate(forms)), y.field.zero)
        known += sum((g[d - 1 - j] * term for j, term in enumerate(source[: d + 1])), y.field.zero)
        if forms and not residue:
            # The equation leaves a constant free, and the next order has no pole for one value of it.
            constant = -y.at(known * distance, root) / y.at(f[0] * distance, root)
            forms[-1] += constant
            known += f[0] * constant
        terms = y.coefficients(y.shifted(known * distance, root))
        solved = [term / (m - residue) if term else term for m, term in enumerate(terms)]
        forms.append(y.shifted(y.polynomial(solved), -root))
    return forms[:count]
