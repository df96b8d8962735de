"""The generating functions of a queue in slots. Each is R_0(z), an infinite product, times a known factor."""

from collections.abc import Callable
from functools import cache, cached_property
from math import comb, factorial

from sympy import Add, Derivative, Expr, Mul, Product, S, Subs, Sum, oo

from symretrial.limits import require_within
from symretrial.symbolic.rational import generators_of
from symretrial.symbolic.series import VARIABLE, Series
from symretrial.symbolic.slotted.kernel import INDEX, Kernel
from symretrial.symbolic.steps import Coefficient, Part
from symretrial.symbolic.taylor import expand, line

MAX_ORDER, MAX_OPEN_ORDER = 16, 8  # of a moment: with every parameter given, and with some open
_LONG = 14  # operations


class Idle:
    """R_0(z) = R_0(1) Phi(z) / Phi(1), where Phi(z) is the product of G(r^k z) over k >= 0."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, self.style = kernel, kernel.style
        self._system, self._ratio = kernel.slot.system, kernel.slot.ratio
        self._relative: dict[int, Expr] = {}
        self._taylor = cache(self._taylor_at_one)

    def derivatives_at_one(self, expr: Expr, order: int) -> list[Expr]:
        """The limits at 1 of a function of `VARIABLE` and of its derivatives, up to this order."""
        known = {atom: self._taylor(atom) for atom in generators_of([expr]) if atom.has(VARIABLE)}
        (series,) = expand(self._system, [expr], known | {VARIABLE: line(1)}, order + 1)
        return [series[k].expr * factorial(k) for k in range(order + 1)]

    def _taylor_at_one(self, atom: Expr) -> Callable[[int], Expr]:
        derivatives = [atom]

        @cache
        def coefficient(k: int) -> Expr:
            while len(derivatives) <= k:
                derivatives.append(derivatives[-1].diff(VARIABLE))
            return self.style.given(derivatives[k].subs(VARIABLE, 1)) / factorial(k)

        return coefficient

    @cached_property
    def busy_odds(self) -> Expr:
        """R(1, 1) / R_0(1)."""
        return self.style.polished(self.derivatives_at_one(self.kernel.joint(S.One), 0)[0])

    @cached_property
    def total(self) -> Expr:
        """R_0(1), from R_0(1) + R(1, 1) = 1."""
        return self.style.polished(1 / (1 + self.busy_odds))

    @cached_property
    def _factor(self) -> Expr:
        return self.style.factored(self.kernel.factor) if self.style.cancels else self.kernel.factor

    @cached_property
    def factor(self) -> Part:
        return self._part("G", self.style.given(self._factor))

    def _part(self, name: str, body: Expr) -> Part:
        z = self._system.fresh("z")
        return Part.named(name, body.xreplace({VARIABLE: z}), z)

    def product(self, z: Expr) -> Expr:
        """Phi(z). G(0) = 1, so when r = 0 one factor is left."""
        if z == 0 or self.kernel.factor == 1:
            return S.One
        if self._ratio == 0:
            return self.derivatives_at_one(self.kernel.factor, 0)[0] if z == 1 else self.factor(z)
        return Product(self.factor(self._ratio**INDEX * z), (INDEX, 0, oo))

    def function(self, z: Expr) -> Expr:
        return self.total * self.product(z) / self.product(S.One)

    def relative_derivative(self, k: int) -> Expr:
        """The k-th derivative of Phi at 1, over Phi(1)."""
        if k not in self._relative:
            self._relative[k] = self._relative_derivative(k) if k else S.One
        return self._relative[k]

    def _relative_derivative(self, k: int) -> Expr:
        if self._ratio != 0 and k > 2:
            return Subs(Derivative(self.product(VARIABLE), (VARIABLE, k)), VARIABLE, 1) / self.product(S.One)
        # Phi(z) = G(z) Phi(r z). The first factor is 0/0 at 1, and is expanded there.
        at_one = self.derivatives_at_one(self.kernel.factor, k)
        first = [self.named("g", j, derivative / at_one[0]) for j, derivative in enumerate(at_one)]
        if self._ratio == 0:
            return first[k]
        slope = self._log_derivative(1)
        if k == 1:
            return first[1] + slope
        return first[2] + 2 * first[1] * slope + slope**2 + self._log_derivative(2)

    def named(self, letter: str, order: int, derivative: Expr) -> Expr:
        """A long derivative gets a name, which keeps the moments made from it readable."""
        derivative = self.style.polished(derivative)
        is_long = order and derivative.count_ops() > _LONG
        return Part.named(f"{letter}_{{{order}}}", derivative) if is_long else derivative

    def _log_derivative(self, order: int) -> Expr:
        """The first or second derivative of log Phi(r z) at z = 1."""
        terms = []
        for factor in Mul.make_args(self._factor):
            base, times = factor.as_base_exp()
            slope, curve = (
                self.style.polished(base.diff(VARIABLE, k)) / self.style.given(base) for k in (1, 2)
            )
            terms.append(times * (slope if order == 1 else curve - slope**2))
        power = self._ratio**INDEX
        return Sum(power**order * self._part(f"H_{{{order}}}", Add(*terms))(power), (INDEX, 1, oo))


class Multiple(Series):
    """R_0(z) times a function of `VARIABLE`, whose derivatives at 1 may be named by a letter."""

    def __init__(self, idle: Idle, multiplier: Expr, letter: str | None) -> None:
        self._idle, self._multiplier, self._letter = idle, multiplier, letter

    def function(self, z: Expr) -> Expr:
        return self._multiplier.subs(VARIABLE, z) * self._idle.function(z)

    def at_one(self, k: int) -> Expr:
        is_open = bool(self._idle.kernel.slot.system.open_parameters)
        require_within(k, MAX_OPEN_ORDER if is_open else MAX_ORDER, "the order of a moment to be derived")
        own = self._idle.derivatives_at_one(self._multiplier, k)
        if self._letter:
            own = [self._idle.named(self._letter, j, derivative) for j, derivative in enumerate(own)]
        terms = (
            comb(k, j) * own[k - j] * self._idle.relative_derivative(j)
            for j in range(k + 1)
            if own[k - j] != 0
        )
        return self._idle.total * Add(*terms)

    def coefficient(self, n: Expr) -> Expr:
        if n == 0:
            return self.function(S.Zero)
        return Coefficient(self._idle.style.polished(self.function(VARIABLE)), VARIABLE, n)

    def tail(self, n: Expr) -> Expr:
        beyond = (self.at_one(0) - self.function(VARIABLE)) / (1 - VARIABLE)
        return Coefficient(self._idle.style.polished(beyond), VARIABLE, n)
