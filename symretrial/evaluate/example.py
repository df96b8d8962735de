"""An ordinary point for a formula: it decides the signs of factors, and confirms a derivation in numbers."""

import random
from contextlib import suppress
from functools import cached_property

import sympy
from sympy import Expr, Rational, Symbol

from symretrial.errors import SymretrialError
from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.symbolic.steps import expand_parts

_LAWS = {
    "law": ["erlang(2, 3)", "uniform(0, 1)", "det(1/2)"],
    "slot law": ["pmf([1/2, 1/3, 1/6])"],
    "phase-type law": ["erlang(2, 3)"],
    "arrival stream": ["exp(1/2)", "exp(1/10)"],
}
_PROBABILITIES = ["1/2", "1/3", "2/3", "1/5", "3/4", "1/10"]
_RATES = ["1/2", "1/3", "2/3", "1/5", "1", "2", "3", "3/2"]
_SIZES = ["7", "2", "3"]
_ATTEMPTS = 200
_HEAVIEST_LOAD = 0.8
_COSTLY = (sympy.Integral, sympy.Sum, sympy.Product, sympy.hyper, sympy.Derivative, Quantity)
_ARGUMENTS = {"state": 0, "count": 2, "order": 2, "point": Rational(1, 3), "time": Rational(1, 2)}


class Example:
    def __init__(self, system: System, load: Expr | None) -> None:
        self._open, self._load = system, load

    def _draw(self, rng: random.Random) -> dict[str, str]:
        values, sizes = {}, iter(_SIZES)
        for name in self._open.open_parameters:
            parameter = self._open.model.parameters.get(name)
            domain = parameter.domain if parameter else "nonnegative"
            if domain in ("whole", "count"):
                values[name] = next(sizes, "2") if rng.random() < 0.8 else str(rng.randint(1, 9))
            else:
                values[name] = rng.choice(_LAWS.get(domain, _PROBABILITIES if "probab" in domain else _RATES))
        return values

    @cached_property
    def system(self) -> System | None:
        """Admissible values for all that is open, in light traffic if that can be had."""
        rng = random.Random(0)
        for attempt in range(_ATTEMPTS):
            with suppress(SymretrialError, TypeError):
                system = self._open.bind(self._draw(rng))
                load = 0 if self._load is None else float(system.specialize(self._load))
                if load < (_HEAVIEST_LOAD if attempt < _ATTEMPTS // 2 else 1):
                    return system
        return None

    def arguments(self, target: Expr) -> dict[Symbol, Rational]:
        """A number for each index and argument of the target."""
        return {
            symbol: sympy.S(_ARGUMENTS[kind])
            for atom in target.atoms(Quantity)
            for kind, argument in zip(atom.spec.kinds, atom.args, strict=True)
            for symbol in argument.free_symbols
            if symbol.name not in self._open.names
        }

    def sign_of(self, expr: Expr) -> int:
        """The sign at this point, or 0 if it is not to be had cheaply."""
        if self.system is None:
            return 0
        with suppress(SymretrialError, TypeError, ValueError):
            value = self.system.specialize(expand_parts(expr))
            if not value.has(*_COSTLY):
                number = float(value.xreplace({x: _typical(x) for x in value.free_symbols}))
                return (number > 0) - (number < 0)
        return 0


def _typical(symbol: Symbol) -> Rational:
    return sympy.Integer(2) if symbol.name[0] in "ijklmn" else Rational(1, 3)
