"""Probabilities whose recurrence in n has two terms: the generating functions are pFq."""

from collections.abc import Iterator
from functools import cached_property
from itertools import count
from math import comb, perm

from sympy import Add, Expr, Ge, S

from symretrial.models.description import LEVEL
from symretrial.symbolic.definitions import Parts
from symretrial.symbolic.markov.account import Account
from symretrial.symbolic.markov.algebra import Variable, whole_number
from symretrial.symbolic.markov.equations import Probability, first_balances
from symretrial.symbolic.markov.forms import Echelon, Form, combine, ray, substitute
from symretrial.symbolic.markov.hypergeometric import RATIONAL, HypergeometricTerm
from symretrial.symbolic.markov.recurrence import term_ratio
from symretrial.symbolic.markov.transitions import MAX_FIRST_LEVELS, Transitions
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.series import Mixture, PolynomialSeries, Series
from symretrial.symbolic.steps import Equation, NoClosedForm, Step

_SCALE = "scale"


def _origin(n: Variable, ratio: Ratio) -> int:
    """The level from which the ratio is never 0 or infinite."""
    linear = [f for part in (ratio.above, ratio.below) for f, _ in n.factors(part) if n.degree(f.above) == 1]
    origin = max([0, *(root + 1 for f in linear if (root := whole_number(n.root(f))) is not None)])
    if origin > MAX_FIRST_LEVELS:
        raise NoClosedForm(f"the recurrence for the probabilities breaks down at level {origin - 1}")
    return origin


class TwoTerms:
    """From level `stop` on, p(i, n) = scale * weights[i](n) * term(n - origin)."""

    def __init__(self, transitions: Transitions) -> None:
        self.transitions, self.algebra = transitions, transitions.algebra
        n = self.algebra.n
        self.ratio, weights = term_ratio(transitions)
        self.origin = _origin(n, self.ratio)
        unit = n.at(weights[min(weights)], self.origin) or self.algebra.one
        self.weights = {i: weights.get(i, self.algebra.zero) / unit for i in transitions.states}
        self.term = HypergeometricTerm(self.algebra, n.shifted(self.ratio, self.origin))
        self._require_convergence()
        self._values = self._values_of_first_state() or self._own_values()
        self.stop, self._first = self._solve_first_levels()
        self.scale = self.unscaled_moment(tuple((i, 0) for i in transitions.states), 0) ** -1

    def _require_convergence(self) -> None:
        excess = len(self.term.shape.upper) - len(self.term.shape.lower)
        if excess > 0 or (excess == 0 and not self.algebra.is_positive(1 - self.term.argument)):
            raise NoClosedForm("the terms of the recurrence do not fall geometrically")

    def _own_values(self) -> Form:
        """What the keys of the term's totals stand for."""
        values = {k: self.term.named_derivative(S.One, k, k) for k in range(self.term.order)}
        return {RATIONAL: self.algebra.one, **values}

    def _values_of_first_state(self) -> Form | None:
        """The same in the pFq of the first state, if it has another: the moments are shorter in that."""
        algebra, n, orders = self.algebra, self.algebra.n, range(self.term.order)
        weight = n.shifted(self.weights[self.transitions.unbounded[0]], self.origin)
        ratio, rest = _absorbed(n, self.term.ratio, weight)
        if ratio == self.term.ratio or n.is_in(rest) or _origin(n, ratio):
            return None
        term = HypergeometricTerm(algebra, ratio)
        echelon = Echelon(lambda key: key == RATIONAL)
        for k in orders:
            known = {RATIONAL: term.named_derivative(S.One, k, k) * n.at(weight, 0)}
            equation = combine([(1, self.term.total(weight, k)), (-1, known)])
            echelon.add(equation)
        if echelon.solved.keys() != set(orders):
            return None
        return {RATIONAL: algebra.one} | {k: echelon.solved[k].get(RATIONAL, algebra.zero) for k in orders}

    def _regular(self, i: int, level: int) -> Ratio:
        if level < self.origin:
            return self.algebra.zero
        return self.algebra.n.at(self.weights[i], level) * self.term.exact(level - self.origin)

    def unscaled(self, i: int, level: int) -> Ratio:
        if level < self.stop:
            return self._first.get(Probability(i, level), self.algebra.zero)
        return self._regular(i, level)

    def _solve_first_levels(self) -> tuple[int, Form]:
        """Elimination may have used two levels more for each state, so the formula may start that late."""
        least = max(self.transitions.first_regular, self.origin) + 1
        for stop in (least, least + 2 * len(self.transitions.states)):
            balances = first_balances(self.transitions, stop + self.transitions.longest_jump)
            keys = {key for form in balances.values() for key in form}
            regular = {
                key: {_SCALE: self._regular(key.state, key.level)} for key in keys if key.level >= stop
            }
            unknowns = sorted(keys - regular.keys(), key=lambda key: (key.level, key.state))
            equations = (substitute(form, regular) for form in reversed(balances.values()))
            found = ray(equations, [*unknowns, _SCALE], self.algebra.one)
            if found and found[_SCALE] == 1:
                return stop, found
        raise NoClosedForm("the solution of the recurrence does not meet the equations of the first levels")

    def unscaled_moment(self, parts: Parts, k: int) -> Ratio:
        total = self.algebra.zero
        for i, shift in parts:
            total += sum(perm(m + shift, k) * self._correction(i, m) for m in range(self.stop))
            weight, offset = self.algebra.n.shifted(self.weights[i], self.origin), self.origin + shift
            # Vandermonde's identity turns a falling power of n + offset into those of n.
            sums = (
                (comb(k, j) * perm(offset, j), self.term.total(weight, k - j))
                for j in range(min(k, offset) + 1)
            )
            total += sum(c * self._values[key] for key, c in combine(sums).items())
        return total

    def _correction(self, i: int, level: int) -> Ratio:
        return self.unscaled(i, level) - self._regular(i, level)

    def share(self, i: int, shift: int) -> Ratio:
        """p(i, n - shift) as a multiple of the term at level n."""
        n = self.algebra.n
        return n.shifted(self.share(i, shift - 1) / self.ratio, -1) if shift else self.weights[i]

    @cached_property
    def named_scale(self) -> Expr:
        return self.algebra.named("C", self.scale)

    def series(self, parts: Parts) -> Series:
        return _Terms(self, parts)

    def steps(self, account: Account) -> Iterator[Step]:
        write, n = self.algebra.write, self.algebra.n
        first, *others = self.transitions.unbounded
        low = [(i, m) for i in self.transitions.states for m in range(self.stop) if self._correction(i, m)]
        start = max([self.origin, *(m + 1 for _, m in low)])
        shares = {account.p(first, LEVEL + 1): self.ratio * n.shifted(self.weights[first], 1)}
        shares |= {account.p(i, LEVEL): self.weights[i] for i in others}
        equations = (
            Equation(left, write(share / self.weights[first]) * account.p(first, LEVEL), Ge(LEVEL, start))
            for left, share in shares.items()
        )
        text = (
            "Compare coefficients. As the flows up and down between two levels are equal, the recurrence has"
            " two terms, and its solution satisfies the balance equations."
        )
        yield Step("Recurrence", text, tuple(equations))
        values = (
            Equation(account.p(*x), write(self.unscaled(*x)) * self.named_scale)
            for x in [*low, (first, start)]
        )
        text = "A ratio of terms that is rational in n makes their sums hypergeometric. They add up to 1."
        yield Step("Normalisation", text, (account.total_is_one(), *values))


def _absorbed(n: Variable, ratio: Ratio, weight: Ratio) -> tuple[Ratio, Ratio]:
    """Another ratio, and a polynomial weight, that give the same sequence up to a constant factor.

    The term takes in the weight's denominator, and each factor that only moves a parameter by 1.
    """
    below, weight = n.whole(weight.below), n.whole(weight.above)
    ratio *= below / n.shifted(below, 1)
    for factor, multiplicity in n.factors(weight.above):
        for _ in range(multiplicity):
            changed = ratio * n.shifted(factor, 1) / factor
            if n.degree(changed.above) <= n.degree(ratio.above):
                ratio, weight = changed, weight / factor
    return ratio, weight


class _Shape:
    """A sum of states' probabilities, unscaled: weight(m) term(m) at level origin + m, and corrections."""

    def __init__(self, method: TwoTerms, parts: Parts) -> None:
        algebra, n = method.algebra, method.algebra.n
        ratio, weight = _absorbed(n, method.ratio, sum((method.share(*part) for part in parts), algebra.zero))
        self.origin = _origin(n, ratio)
        self.term = HypergeometricTerm(algebra, n.shifted(ratio, self.origin))

        def true(level: int) -> Ratio:
            return sum((method.unscaled(i, level - shift) for i, shift in parts), algebra.zero)

        def formula(level: int) -> Ratio:
            is_reached = level >= self.origin
            return n.at(weight, level) * self.term.exact(level - self.origin) if is_reached else algebra.zero

        stop = max(self.origin, method.stop + max(shift for _, shift in parts))
        if weight:
            weight *= next(true(level) / formula(level) for level in count(stop) if formula(level))
        self.weight = n.shifted(weight, self.origin)
        corrections = [true(level) - formula(level) for level in range(stop)]
        while corrections and not corrections[-1]:
            corrections.pop()
        self.corrections = PolynomialSeries(map(algebra.write, corrections))


class _Terms(Series):
    def __init__(self, method: TwoTerms, parts: Parts) -> None:
        self.method, self.parts, self.algebra = method, parts, method.algebra

    @cached_property
    def _shape(self) -> _Shape:
        return _Shape(self.method, self.parts)

    @cached_property
    def start(self) -> int:  # type: ignore[override]
        return max(self._shape.corrections.start, self._shape.origin)

    @cached_property
    def _apart(self) -> Series | None:
        """The states one by one, whose pFq are shorter unless their sum is a single one."""
        if len(self.parts) == 1 or not self.algebra.n.is_in(self._shape.weight):
            return None
        return Mixture((_Terms(self.method, ((i, 0),)), shift) for i, shift in self.parts)

    def function(self, z: Expr) -> Expr:
        if self._apart:
            return self._apart.function(z)
        shape, terms = self._shape, []
        for k, c in enumerate(self.algebra.n.in_falling_powers(shape.weight)):
            constant, function = shape.term.derivative(z, k)
            terms.append(self.algebra.plain(c * constant) * z ** (k + shape.origin) * function)
        return self.method.named_scale * Add(shape.corrections.function(z), *terms)

    def at_one(self, k: int) -> Expr:
        return self.algebra.plain(self.method.scale * self.method.unscaled_moment(self.parts, k))

    def coefficient(self, n: Expr) -> Expr:
        shape, m = self._shape, n - self._shape.origin
        regular = S.Zero if m.is_negative else self.algebra.write(shape.weight, n=m) * shape.term.at(m)
        return self.method.named_scale * (shape.corrections.coefficient(n) + regular)

    def tail(self, n: Expr) -> Expr:
        if self._apart and (n.is_Integer or self._apart.start <= self.start):
            return self._apart.tail(n)
        shape, level = self._shape, self.algebra.n
        m = S.Zero if (n + 1 - shape.origin).is_negative else n + 1 - shape.origin
        weight, moved, terms = shape.weight, shape.term.shape.moved(m), []
        # Newton's series of the weight about m turns the sum from m on into derivatives of one pFq.
        for k in range(level.degree(weight.above) + 1):
            terms.append(
                self.algebra.write(weight, n=m) * shape.term.at(m + k) * moved.differentiated(k).sum(S.One)
            )
            weight = level.shifted(weight, 1) - weight
        return self.method.named_scale * Add(shape.corrections.tail(n), *terms)
