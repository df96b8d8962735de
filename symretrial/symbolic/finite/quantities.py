"""The catalogue's quantities as means and flows over the states of a finite queue."""

from collections.abc import Callable
from math import perm

from symretrial.errors import NotOffered, UndefinedError
from symretrial.models.quantities import Quantity
from symretrial.symbolic.finite.arithmetic import Number
from symretrial.symbolic.finite.equilibrium import Equilibrium
from symretrial.symbolic.finite.process import Exact
from symretrial.symbolic.finite.queue import Happening

_Mean = Callable[[Callable[[int], Exact]], Number]
"""Takes the mean of a function of some size."""

_SIZES = ("orbit", "system", "embedded")
_WHOLE = ("state", "count", "order")


def power_derivative(z: Exact, n: int, order: int) -> Exact:
    return z ** (n - order) * perm(n, order) if n >= order else 0


class Quantities:
    """Each public method is a quantity of the catalogue. `order` is that of its derivative."""

    def __init__(self, law: Equilibrium) -> None:
        self._law, self._chain = law, law.chain

    def __call__(self, target: Quantity) -> Number:
        arguments = [
            int(argument) if kind in _WHOLE else self._law.queue.exact(argument)
            for kind, argument in zip(target.spec.kinds, target.args, strict=True)
        ]
        arguments += [sum(target.orders)] if any(target.orders) else []
        words = target.name.split("_")
        for size in set(_SIZES) & set(words):
            words.remove(size)
            return getattr(_SizeLaw(getattr(self, f"_over_{size}")), "_".join(words))(*arguments)
        if not hasattr(self, target.name):
            raise NotOffered(f"the symbolic route does not offer {target.name} for a finite orbit")
        return getattr(self, target.name)(*arguments)

    def _over_orbit(self, function: Callable[[int], Exact]) -> Number:
        return self._law.mean(lambda _, n: function(n))

    def _over_system(self, function: Callable[[int], Exact]) -> Number:
        return self._law.mean(lambda i, n: function(n + self._chain.present[i]))

    def _over_embedded(self, function: Callable[[int], Exact]) -> Number:
        def enters(x: Happening) -> int:
            return int(self._chain.reported[x.move.state] == 0 != self._chain.reported[x.source[0]])

        return self._law.share(lambda x: function(x.target[1]), enters, "moves into state 0")

    def p(self, i: int, n: int) -> Number:
        return self._law.mean(lambda j, level: int((self._chain.reported[j], level) == (i, n)))

    def pgf(self, i: int, z: Exact, order: int = 0) -> Number:
        return self._law.mean(
            lambda j, n: power_derivative(z, n, order) if self._chain.reported[j] == i else 0
        )

    def kornyshev(self, i: int, n: int, k: int) -> Number:
        if all(level < k for _, level in self._law.queue.states):
            raise UndefinedError(f"the orbit never holds {k} customers, so it has no transform of order {k}")
        return self.p(i, n + k) * (perm(n + k, k) if n >= 0 else 0) / self._over_orbit(lambda j: perm(j, k))

    def utilization(self) -> Number:
        return self._law.mean(lambda i, _: self._chain.serving[i]) / self._chain.servers

    def arrival_flow(self) -> Number:
        self._chain.require_event("arrival")
        return self._law.flow(lambda x: x.arrivals)

    def retrial_flow(self) -> Number:
        self._chain.require_event("retrial")
        return self._law.flow(lambda x: x.retrials)

    def p_arrival(self, i: int, n: int) -> Number:
        reported = self._chain.reported
        return self._of_arrivals(lambda x: x.arrivals * ((reported[x.source[0]], x.source[1]) == (i, n)))

    def loss_prob(self) -> Number:
        self._chain.require_event("service")
        return self._of_arrivals(lambda x: x.losses)

    def blocking_primary(self) -> Number:
        return self._of_arrivals(lambda x: x.arrivals * x.blocked)

    def blocking_retrial(self) -> Number:
        self._chain.require_event("retrial")
        return self._law.share(lambda x: int(x.blocked), lambda x: x.retrials, "retrials")

    def blocking_total(self) -> Number:
        self._chain.require_event("arrival")
        self._chain.require_event("retrial")
        return self._law.share(lambda x: int(x.blocked), lambda x: x.arrivals + x.retrials, "attempts")

    def mean_wait(self) -> Number:
        present, serving = self._chain.present, self._chain.serving
        return self._law.mean(lambda i, n: n + present[i] - serving[i]) / self._law.arrival_flow

    def mean_sojourn(self) -> Number:
        return self._over_system(int) / self._law.arrival_flow

    def wait_moment(self, k: int) -> Number:
        return (
            self._law.arithmetic.one if k == 0 else self.mean_wait() if k == 1 else self._law.wait_moment(k)
        )

    def residual_wait_moment(self, i: int, n: int, k: int) -> Number:
        life = self._law.life(
            self._law.queue.tagged, {self._law.queue.waiting_state(i, n): self._law.queue.one}
        )
        return life.tail(k - 1) * perm(k) if k else self._law.arithmetic.one

    def busy_period_moment(self, k: int) -> Number:
        return self._law.busy_period(0, k)

    def busy_period_lst(self, s: Exact, order: int = 0) -> Number:
        return self._law.busy_period(s, order) * (-1) ** order

    def _of_arrivals(self, count: Callable[[Happening], int]) -> Number:
        arrivals = self._law.arrival_flow
        return self._law.flow(count) / arrivals


class _SizeLaw:
    """The quantities that the orbit's size, the number in the system and the embedded law share."""

    def __init__(self, mean: _Mean) -> None:
        self._mean = mean

    def mean(self) -> Number:
        return self._mean(int)

    def var(self) -> Number:
        mean = self.mean()
        return self.moment(2) - mean * mean

    def pmf(self, n: int) -> Number:
        return self._mean(lambda size: int(size == n))

    def tail(self, n: int) -> Number:
        return self._mean(lambda size: int(size > n))

    def pgf(self, z: Exact, order: int = 0) -> Number:
        return self._mean(lambda size: power_derivative(z, size, order))

    def moment(self, k: int) -> Number:
        return self._mean(lambda size: size**k)

    def factorial_moment(self, k: int) -> Number:
        return self._mean(lambda size: perm(size, k))
