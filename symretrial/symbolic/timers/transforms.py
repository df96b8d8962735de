"""The laws of the timers as they enter a derivation: transforms, and divided differences of them."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache

from sympy import Add, Dummy, Expr, S, Symbol, default_sort_key, exp, factorial

from symretrial.laws.continuous import Erlang, Exponential, Gamma, HyperExponential, PhaseType
from symretrial.laws.law import Law
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System

Paths = Mapping[tuple[Expr, ...], Expr]
"""Ways through the levels while a timer runs: the rates of leaving each level met, and a weight.

The chance of being at the end of a way at time x is its weight times the divided difference of
exp(-s x) at those rates, up to sign. Averaging over x turns exp(-s x) into the timer's transform.
"""

Derivatives = Callable[[Expr, int], Expr]

# Beyond this order the kernel has no roots in short radicals, and writing a transform out gains nothing.
_WRITTEN_ORDER = 3
_FEW_SYMBOLS = 5


def _is_law(system: System, name: str) -> bool:
    return name in system.model.parameters and system.model.parameters[name].is_law


def _is_short(law: Law | None) -> bool:
    if isinstance(law, Erlang | Gamma):
        return bool(law.shape.is_Integer and law.shape <= _WRITTEN_ORDER)
    if isinstance(law, HyperExponential | PhaseType):
        return len(law.arguments[0]) <= _WRITTEN_ORDER
    return isinstance(law, Exponential)


def joined(nodes: Iterable[Expr], node: Expr) -> tuple[Expr, ...]:
    return tuple(sorted((*nodes, node), key=default_sort_key))


def _average(paths: Paths, function: Derivatives) -> Expr:
    @cache
    def difference(nodes: tuple[Expr, ...]) -> Expr:
        order = len(nodes) - 1
        if nodes[0] == nodes[-1]:
            return (-1) ** order * function(nodes[0], order) / factorial(order)
        return (difference(nodes[:-1]) - difference(nodes[1:])) / (nodes[-1] - nodes[0])

    return Add(*(weight * difference(nodes) for nodes, weight in paths.items()))


class Transforms:
    """A short rational transform in few symbols is written out. Any other stays an atom until the end."""

    def __init__(self, system: System) -> None:
        self.system = system
        symbols = [name for name in system.open_parameters if not _is_law(system, name)]
        self._writes_out = len(symbols) <= _FEW_SYMBOLS

    def are_short(self, expr: Expr) -> bool:
        """Whether every law that is left as an atom in the expression has a short rational transform."""
        return all(_is_short(self.system.law(atom.args[0].name)) for atom in expr.atoms(Quantity))

    def _symbol(self, timer: str) -> Expr:
        return self.system.substitute(Symbol(timer))

    def _transform(self, timer: str) -> Derivatives:
        law = self.system.law(timer)

        def transform(s: Expr, order: int) -> Expr:
            atom = quantity("lst", self._symbol(timer), s, orders=(0, order))
            return self.system.specialize(atom) if self._writes_out and _is_short(law) else atom

        return transform

    def distribution(self, timer: str, x: Expr) -> Expr:
        return quantity("law_cdf", self._symbol(timer), x)

    def expiry(self, timer: str, paths: Paths) -> Expr:
        """The chance that the timer runs out at the end of one of these ways."""
        return _average(paths, self._transform(timer))

    def time(self, timer: str, paths: Paths) -> Expr:
        """The mean time spent there before the timer runs out: (1 - b(s))/s is a difference at 0 and s."""
        return self.expiry(timer, {joined(nodes, S.Zero): weight for nodes, weight in paths.items()})

    def density(self, timer: str, paths: Paths, x: Dummy | Symbol) -> Expr:
        """The chance of being there, with the timer still running, at time x."""
        reached = _average(paths, lambda s, order: (-x) ** order * exp(-s * x))
        return (1 - self.distribution(timer, x)) * reached
