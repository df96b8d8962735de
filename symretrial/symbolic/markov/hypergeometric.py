"""From the ratio of consecutive terms to Pochhammer symbols and pFq."""

from collections import Counter
from dataclasses import dataclass
from math import factorial

from sympy import Expr, Mul, S, Subs, exp, hyper, rf, together

from symretrial.symbolic.markov.algebra import Algebra
from symretrial.symbolic.markov.forms import Form, combine
from symretrial.symbolic.markov.method import is_low
from symretrial.symbolic.markov.roots import square_root
from symretrial.symbolic.powers import power
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.series import INDEX
from symretrial.symbolic.steps import NoClosedForm, Part

RATIONAL = "rational"
_WHOLE_PARTS = (0, 1, -1, 2, 3, 4)


@dataclass(frozen=True)
class Pochhammers:
    """The terms argument^m (a_1)_m ... (a_p)_m / ((b_1)_m ... (b_q)_m)."""

    upper: tuple[Expr, ...]
    lower: tuple[Expr, ...]
    argument: Expr

    def term(self, m: Expr) -> Expr:
        if m.is_number:
            return Subs(self.term(INDEX), INDEX, m)  # SymPy would multiply all the factors out
        return self.argument**m * Mul(*(rf(a, m) for a in self.upper)) / Mul(*(rf(b, m) for b in self.lower))

    def moved(self, by: Expr | int) -> "Pochhammers":
        """The terms from number `by` on, divided by the first of them."""
        return Pochhammers(
            tuple(a + by for a in self.upper), tuple(b + by for b in self.lower), self.argument
        )

    def differentiated(self, k: int) -> "Pochhammers":
        """The terms of the k-th derivative of the sum, divided by the first of them."""
        moved = self.moved(k)
        return Pochhammers((*moved.upper, S(k + 1)), (*moved.lower, S.One), self.argument)

    def sum(self, z: Expr) -> Expr:
        upper, lower = Counter((*self.upper, S.One)), Counter(self.lower)
        above, below = list((upper - lower).elements()), list((lower - upper).elements())
        if below or above[1:]:
            return hyper(above, below, self.argument * z)
        return 1 / power(together(1 - self.argument * z), above[0]) if above else exp(self.argument * z)


class HypergeometricTerm:
    """The sequence with t(0) = 1 and t(n + 1) = ratio(n) t(n), where the ratio is never 0 or infinite."""

    def __init__(self, algebra: Algebra, ratio: Ratio) -> None:
        self.algebra, self.ratio, n = algebra, ratio, algebra.n
        self.above, self.below = n.whole(ratio.above), n.whole(ratio.below)
        self._derivatives: dict[int, Form] = {k: {k: algebra.one} for k in range(self.order)}
        self.argument = n.coefficients(self.above)[-1] / n.coefficients(self.below)[-1]
        self.shape = Pochhammers(
            self._parameters(self.above),
            self._parameters(self.below),
            algebra.abbreviated(algebra.write(self.argument), "x"),
        )

    def _parameters(self, polynomial: Ratio) -> tuple[Expr, ...]:
        factors = self.algebra.n.factors(polynomial.above)
        return tuple(
            a for factor, multiplicity in factors for a in self._negated_roots(factor) * multiplicity
        )

    def _negated_roots(self, factor: Ratio) -> tuple[Expr, ...]:
        algebra = self.algebra
        *rest, lead = algebra.n.coefficients(factor)
        if len(rest) == 1:
            return (self._with_whole_part(rest[0] / lead),)
        if len(rest) > 2:
            raise NoClosedForm(
                f"the ratio of consecutive probabilities has the factor {algebra.write(factor)}, whose roots,"
                " the parameters of pFq, have no short formula"
            )
        centre = rest[1] / (lead * 2)
        outside, radical = square_root(algebra, centre**2 - rest[0] / lead)
        spread = algebra.write(outside if algebra.is_positive(outside) else -outside) * radical
        spread = algebra.abbreviated(spread)
        return self._with_whole_part(centre) - spread, self._with_whole_part(centre) + spread

    def _with_whole_part(self, value: Ratio) -> Expr:
        """a/b + 1 for (a + b)/b, so that parameters which differ by whole numbers look so."""
        whole = min(_WHOLE_PARTS, key=lambda k: (value - k).size)
        return self.algebra.abbreviated(self.algebra.write(value - whole)) + whole

    def exact(self, m: int) -> Ratio:
        term = self.algebra.one
        for k in range(m):
            term *= self.algebra.n.at(self.ratio, k)
        return term

    def at(self, m: Expr) -> Expr:
        return self.algebra.plain(self.exact(int(m))) if is_low(self.algebra, m) else self.shape.term(m)

    def derivative(self, z: Expr, k: int) -> tuple[Ratio, Expr]:
        """The k-th derivative of the sum of t(n) z^n, as a constant and a function that is 1 at z = 0."""
        return self.exact(k) * factorial(k), self.shape.differentiated(k).sum(z)

    def named_derivative(self, point: Expr, k: int, number: int) -> Ratio:
        constant, function = self.derivative(point, k)
        named = Part.named(f"S_{{{number}}}", function) if function.has(hyper) else function
        return constant * self.algebra.constant(named)

    @property
    def order(self) -> int:
        """How many derivatives of the sum at 1 it takes to give all of them."""
        return self.algebra.n.degree(self.below.above)

    def total(self, weight: Ratio, k: int = 0) -> Form:
        """The sum of n (n - 1) ... (n - k + 1) weight(n) t(n), for a polynomial weight.

        It is a form in `RATIONAL` and in the first derivatives of the sum at 1, each under its order.
        """
        return combine((c, self._derivative_at_one(j)) for j, c in self._in_falling_powers(weight, k).items())

    def _in_falling_powers(self, weight: Ratio, k: int) -> dict[int, Ratio]:
        n = self.algebra.n
        return dict(enumerate(n.in_falling_powers(n.shifted(weight, k)), k))

    def _derivative_at_one(self, k: int) -> Form:
        """With ratio = A/B, the sum of (q(n + 1) A(n) - q(n) B(n - 1)) t(n) telescopes for any polynomial q.

        A falling power for q gives each higher derivative in terms of the lower ones.
        """
        n, known = self.algebra.n, self._derivatives
        for order in range(len(known), k + 1):
            before, excess = n.shifted(self.below, -1), order - self.order
            if excess:
                parts = self._in_falling_powers(
                    (n.value + 1) * self.above - (n.value - excess + 1) * before, excess - 1
                )
            else:
                parts = self._in_falling_powers(self.above - before, 0)
            scale = -1 / parts.pop(order)
            first = {} if excess else {RATIONAL: n.at(before, 0)}
            known[order] = combine([(scale, first), *((scale * c, known[j]) for j, c in parts.items())])
        return known[k]
