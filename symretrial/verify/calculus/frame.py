"""Where an expression is evaluated: the queue, the values of its symbols, the precision and the work left."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

from flint import fmpq
from sympy import Symbol

from symretrial.errors import LimitError, NotOffered
from symretrial.models.quantities import Quantity
from symretrial.numeric.balls import Number
from symretrial.verify.calculus.approach import Function

TERMS = 150_000
"""The most terms, factors and nodes that one side may take at one point."""


class Surroundings(Protocol):
    """What an expression needs to know of the queue at one choice of its parameters."""

    values: dict[Symbol, Number]
    memo: dict[Hashable, Number]

    @property
    def horizon(self) -> int:
        """No finite range of the queue (its orbit, the slots of a law) goes beyond this."""

    @property
    def kinks(self) -> list[fmpq]:
        """The times at which a law's distribution function is not smooth."""

    def quantity(self, atom: Quantity, arguments: list[Number], bits: int) -> Number: ...

    def entry(self, name: Symbol, place: int) -> Number: ...

    def point_mass(self, law: Symbol) -> fmpq | None: ...

    def moved(self, parameter: Symbol, value: Number) -> Surroundings: ...


@dataclass(slots=True)
class Work:
    terms: int = 0

    def spend(self) -> None:
        self.terms += 1
        if self.terms > TERMS:
            raise self.refusal()

    @staticmethod
    def refusal() -> LimitError:
        return LimitError(f"its sums, products and integrals pass the limit of {TERMS:,} terms")


@dataclass(slots=True)
class Frame:
    site: Surroundings
    values: dict[Symbol, Number]
    bits: int
    held: frozenset[Symbol]
    """Symbols that keep their value even where that gives 0/0."""
    work: Work = field(default_factory=Work)
    limits_taken: int = 0
    constants: dict[Hashable, Any] = field(default_factory=dict)
    """The parts of a loop's body that do not depend on its variable."""

    @classmethod
    def at(
        cls, site: Surroundings, letters: Mapping[Symbol, Number], bits: int, *, loose: bool = False
    ) -> Frame:
        """With `loose`, a 0/0 in the parameters stands for its limit, as one in a letter always does."""
        return cls(site, {**site.values, **letters}, bits, frozenset(() if loose else site.values))

    def moved(self, symbol: Symbol, value: Number, bits: int) -> Frame:
        """The same with one value changed. If that is a parameter's, the queue changes with it."""
        site, values = self.site, self.values
        if symbol in site.values:
            site = site.moved(symbol, value)
            values = values | {x: new for x, new in site.values.items() if new != self.site.values[x]}
        held = self.held - {symbol}
        return replace(self, site=site, values=values | {symbol: value}, bits=bits, held=held, constants={})

    def along(self, symbol: Symbol, code: Code) -> Function:
        """The code, compiled for a loop over this symbol or for none, as a function of it and of the bits."""
        frames: dict[int, Frame] = {}
        is_parameter = symbol in self.site.values

        def function(value: Number, bits: int) -> Number:
            self.work.spend()
            if is_parameter or bits not in frames:
                frames[bits] = self.moved(symbol, value, bits)
            frames[bits].values[symbol] = value
            return code(frames[bits])

        return function

    def value_of(self, symbol: Symbol) -> Number:
        try:
            return self.values[symbol]
        except KeyError:
            raise NotOffered(f"{symbol} is not a number here") from None


Code = Callable[[Frame], Number]
"""A compiled expression."""
