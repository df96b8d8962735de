"""A finite rule file of given sizes: explicit formulas, and values by running the same recursion."""

from functools import cached_property, lru_cache
from math import ceil, log2
from typing import Any

from mpmath import mpf
from sympy import Add, Eq, Expr, Integer, Integral, Piecewise, Rational, S, exp, ff, oo

from symretrial.errors import NotOffered
from symretrial.limits import require_within
from symretrial.models.chain import chain_of
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System
from symretrial.symbolic.evaluator.digits import to_digits
from symretrial.symbolic.evaluator.workspace import Imprecise, workspace
from symretrial.symbolic.finite.arithmetic import Formulas, Number, Numbers, rational
from symretrial.symbolic.finite.balance import balance_step
from symretrial.symbolic.finite.elapsed import ELAPSED, elapsed_formula, elapsed_value
from symretrial.symbolic.finite.elimination import NoPivotError
from symretrial.symbolic.finite.equilibrium import Equilibrium
from symretrial.symbolic.finite.forms import short
from symretrial.symbolic.finite.inversion import distribution_from
from symretrial.symbolic.finite.quantities import Quantities
from symretrial.symbolic.finite.queue import Queue
from symretrial.symbolic.finite.uniform import UniformChain
from symretrial.symbolic.finite.waits import WAITS, Wait
from symretrial.symbolic.solution import Solution
from symretrial.symbolic.steps import Equation, Step

EXACT_SIZE = 3000
"""Equations with more coefficients are solved in rounded numbers: an exact solution is too long to use."""

WAIT_TERMS = 400
IRRATIONAL_STATES = 10
"""An irrational argument is put into the formula."""

_GUARD_BITS = 64
_TEXTS = {
    "busy_period": "Solve the same equations for the process that ends when the queue is empty again.",
    "wait_moment": "Solve the same equations for the ages of the customers in orbit, and use Little's law.",
    "residual_wait": "Solve the same equations for the process that ends when a marked customer's wait does.",
}


def _value(law: Equilibrium, target: Quantity) -> Number:
    if target.name in WAITS:
        return Wait(law, target).value(rational(target.args[-1]), target.orders[-1])
    return elapsed_value(law, target) if target.name in ELAPSED else Quantities(law)(target)


class SizedSolution(Solution):
    """Making one raises `NotOffered` if a size is open."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.chain = chain_of(system)
        self.top = max(n for _, n in self.chain.recurrent)
        self._latest: tuple[Any, int, Equilibrium] | None = None
        self._in_formulas = lru_cache(maxsize=4)(self._solve_in_formulas)

    def load(self) -> None:
        return None

    def steps(self) -> tuple[Step, ...]:
        return self._steps

    @cached_property
    def _steps(self) -> tuple[Step, ...]:
        text = (
            f"There are {len(self.chain.recurrent):,} recurrent states. Level by level each equation gives "
            "one more unknown, as a rational function of the rates, and the probabilities sum to 1."
        )
        if self.chain.model.has_timers:
            text += " The densities are sums of exponentials, so a law enters by values of its transform."
        return balance_step(UniformChain(self.system)), Step("Elimination", text)

    def overview(self) -> tuple[Step, ...]:
        return self.derive(quantity("p", 0, 0)) + self.derive(quantity("mean_orbit"))

    def derive(self, target: Quantity) -> tuple[Step, ...]:
        if target.name in WAITS and not self._open_indices(target):
            return self._wait_steps(target)
        sums = f"Sum over the states for the {target.spec.meaning}."
        text = next((text for start, text in _TEXTS.items() if target.name.startswith(start)), sums)
        title = target.name.replace("_", " ").capitalize() if len(target.name) > 3 else "Stationary law"
        return (Step(title, text, (Equation(target, self._formula(target)),)),)

    def value(self, target: Quantity, digits: int) -> Rational | mpf:
        if not all(x.is_Rational for x in target.args):
            what = "the number of states, for an irrational argument,"
            require_within(len(self.chain.recurrent), IRRATIONAL_STATES, what)
            return super().value(target, digits)

        def compute() -> Number:
            try:
                return _value(self._in_numbers(), target)
            except NoPivotError:
                raise Imprecise from None

        return to_digits(compute, digits, self._guard_bits(digits))

    def _guard_bits(self, digits: int) -> int:
        """A first guess at the bits that cancel. One that reaches the last precision used reuses its work."""
        size = self._queue.whole.size
        guess = _GUARD_BITS + (4 * self.top if self.chain.model.has_timers or size > EXACT_SIZE else 0)
        return max(guess, self._latest[1] - ceil(digits * log2(10)) - 2 * _GUARD_BITS if self._latest else 0)

    @cached_property
    def _queue(self) -> Queue:
        return Queue(self.chain, rational)

    def _in_numbers(self) -> Equilibrium:
        """The queue solved at the working precision or above it. Each thread has its own numbers."""
        latest = self._latest
        if latest is None or latest[0] is not workspace.context or latest[1] < workspace.bits:
            arithmetic = Numbers(self.system, rounded=self._queue.whole.size > EXACT_SIZE)
            latest = self._latest = workspace.context, workspace.bits, Equilibrium(self._queue, arithmetic)
        workspace.set_precision(latest[1])
        return latest[2]

    def _solve_in_formulas(self, arguments: tuple[Expr, ...]) -> tuple[Equilibrium, Formulas]:
        weights = {S(move.weight) for state in self.chain.recurrent for move in self.chain.any_moves(*state)}
        formulas = Formulas(self.system, [*weights, *arguments])
        return Equilibrium(Queue(self.chain, lambda x: formulas.field(S(x))), formulas), formulas

    @staticmethod
    def _open_indices(target: Quantity) -> list[int]:
        kinds = enumerate(target.spec.kinds)
        return [
            at for at, kind in kinds if kind in ("state", "count", "order") and target.args[at].free_symbols
        ]

    def _formula(self, target: Quantity) -> Expr:
        if open_indices := self._open_indices(target):
            return self._by_cases(target, open_indices[0])
        if target.name in WAITS:
            return self._wait_steps(target)[-1].equations[-1].right
        law, formulas = self._in_formulas(tuple(x for x in target.args if not x.is_Rational))
        if target.name in ELAPSED:
            return self.system.specialize(formulas.explicit(elapsed_formula(law, target)))
        return formulas.explicit(short(self.system, formulas.checked(Quantities(law)(target))))

    def _by_cases(self, target: Quantity, place: int) -> Expr:
        """A quantity whose argument at `place` is an open whole number."""
        index, kind = target.args[place], target.spec.kinds[place]
        sizes = range(self.top + 1 + (max(self.chain.present) if target.name.startswith("system") else 0))
        if kind == "order":
            size, _, moment = target.name.partition("_")
            if size not in ("orbit", "system"):
                raise NotOffered(f"{target.spec.signature} needs a number for its order")
            weights = {n: Integer(n) ** index if moment == "moment" else ff(n, index) for n in sizes}
            return Add(*(weight * self._formula(quantity(f"{size}_pmf", n)) for n, weight in weights.items()))
        cases = sorted(set(self.chain.reported)) if kind == "state" else sizes
        known = ((target.func(*target.args[:place], case, *target.args[place + 1 :]), case) for case in cases)
        return Piecewise(*((self._formula(atom), Eq(index, case)) for atom, case in known), (0, True))

    def _wait_steps(self, target: Quantity) -> tuple[Step, ...]:
        *state, time = target.args
        s, t = self.system.fresh("u" if target.has(self.system.fresh("s")) else "s"), self.system.fresh("t")
        law, formulas = self._in_formulas((s,))
        transform = formulas.checked(Wait(law, target).transform(formulas.field(s)))
        require_within(transform.size, WAIT_TERMS, "the number of terms in the transform of the wait")
        integral = s * Integral(exp(-s * t) * quantity(target.name, *state, t), (t, 0, oo))
        result = distribution_from(transform, s, time, target.orders[-1])
        marked = "Follow one marked customer of the orbit, until that customer is served or lost."
        inverse = "The transform is rational, so the distribution is the sum of the residues at its poles."
        return (
            Step("Transform of the wait", marked, (Equation(integral, short(self.system, transform)),)),
            Step("Inversion", inverse, (Equation(target, result),)),
        )
