"""A queue at one choice of its parameters. Its quantities come from the numeric route, and are kept."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable
from functools import cached_property, lru_cache

from flint import arb, fmpq
from sympy import Dummy, Rational, Symbol, Tuple

from symretrial import limits
from symretrial.budget import Interruption
from symretrial.errors import LimitError, UndefinedError
from symretrial.laws.continuous import Deterministic, Uniform
from symretrial.laws.law import Law, value_text
from symretrial.laws.slots import FiniteSlotLaw
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System, law_quantity
from symretrial.numeric import route
from symretrial.numeric.balls import Number, bits_for, is_accurate, to_fmpq, working_precision
from symretrial.numeric.solver import Request
from symretrial.verify.calculus.arithmetic import ZERO, exact_middle, key_of, whole, widened
from symretrial.verify.calculus.compiler import compiled
from symretrial.verify.calculus.frame import Code, Frame
from symretrial.verify.calculus.removable import with_limit
from symretrial.verify.comparison import PRECISIONS

_ARGUMENT = Dummy("x")
_SLOW_SECONDS = 4
_MOST_KEPT = 40_000
_FAR_LEVELS = (138, 150)
_JUST_OUTSIDE = fmpq(1001, 1000)
_CONVERGENT = fmpq(97, 100)


@lru_cache(maxsize=1024)
def _law_code(law: Law, name: str, order: int) -> Code:
    return compiled(law_quantity(law, quantity(name, Symbol("law"), _ARGUMENT, orders=(0, order))))


@lru_cache(maxsize=4096)
def _law_moment(law: Law, order: int) -> fmpq:
    if order < 0:
        raise UndefinedError("the order of a moment is negative")
    limits.require_within(order, limits.FACTORIAL, "the order of a moment")
    return to_fmpq(Rational(law.moment(order)))


def _around(function: Callable[[list[int | Number]], Number], arguments: list[int | Number]) -> Number:
    """Solvers take exact arguments. The effect of a ball's radius is measured by a step of that size."""
    for place, ball in enumerate(arguments):
        if isinstance(ball, arb):
            middle = exact_middle(ball)
            step = exact_middle(ball.rad()) * (-1 if middle > 0 else 1)
            centre, edge = (
                _around(function, [*arguments[:place], x, *arguments[place + 1 :]])
                for x in (middle, middle + step)
            )
            return widened(centre, 2 * (edge - centre))
    return function(arguments)


class Site:
    def __init__(self, system: System) -> None:
        self.system = system
        known = {Symbol(name): system.substitute(Symbol(name)) for name in system.names}
        self.values: dict[Symbol, Number] = {
            x: to_fmpq(value) for x, value in known.items() if value.is_Rational
        }
        self.laws = {Symbol(name): law for name, law in system.values.items() if isinstance(law, Law)}
        self.memo: dict[Hashable, Number] = {}
        self._too_slow: set[str] = set()

    @cached_property
    def top_level(self) -> int | None:
        top = self.system.model.top_level(self.system)
        return None if top is None else int(top)

    @cached_property
    def states(self) -> int:
        return self.system.model.reported_states(self.system) or 1

    @cached_property
    def horizon(self) -> int:
        slots = [int(law.masses[-1][0]) for law in self.laws.values() if isinstance(law, FiniteSlotLaw)]
        return max([(self.top_level or 0) + self.states, *slots])

    @cached_property
    def kinks(self) -> list[fmpq]:
        bounded = [law for law in self.laws.values() if isinstance(law, Deterministic | Uniform)]
        return [ZERO, *(to_fmpq(end) for law in bounded for end in law.arguments)]

    @cached_property
    def _far_ratio(self) -> arb:
        """How fast the orbit's law falls far out. A solver would take long to find that a series diverges."""
        tail = quantity("orbit_tail", _ARGUMENT)
        if self.top_level is not None:
            return arb(0)
        near, far = (self.quantity(tail, [fmpq(level)], PRECISIONS[0]) for level in _FAR_LEVELS)
        return arb(far / near).root(_FAR_LEVELS[1] - _FAR_LEVELS[0]) if far > 0 else arb(0)

    def texts(self) -> dict[str, str]:
        """The point as `eval` reads it: each parameter's own value, and the symbols that `given` brought."""
        system = self.system
        values = {name: system.values.get(name, system.substitute(Symbol(name))) for name in system.names}
        at_default = {name for name in system.model.parameters if name not in system.given}
        return {name: value_text(value) for name, value in values.items() if name not in at_default}

    def point_mass(self, law: Symbol) -> fmpq | None:
        given = self.laws[law]
        return to_fmpq(given.value) if isinstance(given, Deterministic) else None

    def entry(self, name: Symbol, place: int) -> Number:
        values = self.system.substitute(name)
        if not isinstance(values, Tuple):
            return to_fmpq(values)
        # Outside the list it is any probability, which is harmless where its weight is zero.
        return to_fmpq(values[place]) if 0 <= place < len(values) else arb(0.5, 0.5)

    def moved(self, parameter: Symbol, value: Number) -> Site:
        exact = exact_middle(value)
        return site_of(self.system.bind({parameter.name: Rational(int(exact.p), int(exact.q))}))

    def quantity(self, atom: Quantity, arguments: list[Number], bits: int) -> Number:
        key = (
            atom.name,
            atom.orders,
            atom.args[0] if atom.is_of_law else None,
            bits,
            *map(key_of, arguments),
        )
        value = self.memo.get(key)
        if value is None:
            if len(self.memo) > _MOST_KEPT:
                self.memo.clear()
            value = (
                self._of_law(atom, arguments[0], bits)
                if atom.is_of_law
                else self._of_queue(atom, arguments, bits)
            )
            self.memo[key] = value
        return value

    def _of_queue(self, atom: Quantity, values: list[Number], bits: int) -> Number:
        arguments: list[int | Number] = []
        for kind, value in zip(atom.spec.kinds, values, strict=True):
            if kind in ("order", "time") and value < 0:
                raise UndefinedError(f"an argument of {atom.spec.signature} is negative")
            if (
                kind == "point"
                and abs(value) > _JUST_OUTSIDE
                and not abs(value) * self._far_ratio < _CONVERGENT
            ):
                raise UndefinedError(f"the series {atom.spec.signature} diverges, or nearly")
            arguments.append(value if kind in ("point", "time") else whole(value, f"an index of {atom.name}"))
            if kind == "order":
                limits.require_within(int(arguments[-1]), limits.ORDER, f"the order in {atom.spec.signature}")
        return _around(lambda at: self._solved(Request(atom.name, tuple(at), atom.orders), bits), arguments)

    def _solved(self, request: Request, bits: int) -> Number:
        if request.name in self._too_slow:
            raise LimitError(f"the numeric route takes too long over {request.name}")
        started = time.thread_time()
        try:
            most_digits = route.solver_of(self.system).max_digits
            return route.value(
                self.system, request, min(bits, bits_for(most_digits)) if most_digits else bits
            )
        except Interruption:
            route.solver_of.cache_clear()  # what the solver keeps may be half updated
            if time.thread_time() - started > _SLOW_SECONDS:
                self._too_slow.add(request.name)
            raise

    def _of_law(self, atom: Quantity, argument: Number, bits: int) -> Number:
        law, order = self.laws[atom.args[0]], atom.orders[1]
        if atom.name == "moment":
            return _law_moment(law, whole(argument, "the order of a moment"))
        if atom.name == "lst" and argument == 0:
            return (-1) ** order * _law_moment(law, order)
        if atom.name == "law_pmf":
            whole(argument, "a number of slots")
        if atom.name == "law_cdf" and argument < 0:
            return ZERO
        code = _law_code(law, atom.name, order)
        for more in (bits, 3 * bits):  # a transform such as the uniform law's cancels near 0
            with working_precision(more):
                value = with_limit(code, Frame(self, {_ARGUMENT: argument}, more, frozenset()))
            if is_accurate(value, bits - 16) or isinstance(argument, arb):
                break
        return value


@lru_cache(maxsize=256)
def site_of(system: System) -> Site:
    """All claims that are tried at a point share its site, so that its chain is solved once."""
    return Site(system)
