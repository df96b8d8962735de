"""What all laws have in common."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import ClassVar, Self

import sympy
from sympy import Basic, Expr, ImmutableMatrix, Symbol, Tuple

from symretrial import limits
from symretrial.errors import InputError, NotOffered
from symretrial.inputs.numbers import rational_text


def value_text(value: Basic | Law) -> str:
    """A parameter's value, in the form that the command line reads."""
    if isinstance(value, Tuple):
        return f"[{', '.join(map(value_text, value))}]"
    return rational_text(value) if isinstance(value, sympy.Rational) else str(value)


def require_number(value: Basic, what: str, *, positive: bool = False, signed: bool = False) -> None:
    """Check a number that is known; one that holds symbols is checked when they get their values."""
    if not isinstance(value, Expr):
        raise InputError(f"{what} must be a number, not {value_text(value)}")
    if value.free_symbols:
        return
    if not value.is_Rational:
        raise InputError(f"{what} must be rational, not {value}: give a fraction or a decimal")
    if not signed and (value < 0 or (positive and value == 0)):
        raise InputError(f"{what} must be {'above 0' if positive else '0 or more'}, not {value_text(value)}")


def require_whole(value: Basic, what: str, most: int) -> None:
    require_number(value, what, positive=True)
    if value.is_Rational:
        if not value.is_Integer:
            raise InputError(f"{what} must be a whole number, not {value_text(value)}")
        limits.require_within(int(value), most, what)


def require_list(values: Basic, what: str, most: int) -> None:
    if not isinstance(values, Tuple) or not values:
        raise InputError(f"{what} must be a list in square brackets, not {value_text(values)}")
    limits.require_within(len(values), most, f"the length of {what}")


def require_distribution(probs: Basic, what: str, most: int) -> None:
    require_list(probs, what, most)
    for place, prob in enumerate(probs, 1):
        require_number(prob, f"entry {place} of {what}")
    total = sympy.cancel(sympy.Add(*probs))
    if total != 1:
        cure = ": write the last as 1 minus the others" if total.free_symbols else ""
        raise InputError(f"{what} must sum to 1, but sum to {value_text(total)}{cure}")


@dataclass(frozen=True)
class Law:
    """A law with exact parameters, which may hold symbols. It refuses bad ones when it is made."""

    family: ClassVar[str]

    @property
    def arguments(self) -> tuple[Basic, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    @property
    def free_symbols(self) -> set[Symbol]:
        return Tuple(*self.arguments).free_symbols

    def subs(self, values: Mapping[Symbol, Expr]) -> Self:
        return type(self)(*(argument.xreplace(values) for argument in self.arguments))

    def __str__(self) -> str:
        return f"{self.family}({', '.join(map(value_text, self.arguments))})"

    def moment(self, k: Expr | int) -> Expr:
        raise NotOffered(f"{self} has no moments")

    def lst(self, s: Expr) -> Expr:
        """E[exp(-s X)]."""
        raise NotOffered(f"{self} has no Laplace-Stieltjes transform")

    def cdf(self, x: Expr) -> Expr:
        raise NotOffered(f"the distribution function of {self} is not offered")

    def pgf(self, z: Expr) -> Expr:
        raise NotOffered(f"law_pgf is for a law in slots, not for {self}: use lst")

    def pmf(self, j: Expr | int) -> Expr:
        raise NotOffered(f"law_pmf is for a law in slots, not for {self}")

    def phase_type(self) -> tuple[ImmutableMatrix, ImmutableMatrix] | None:
        """The initial row and the subgenerator, if the law is of phase type with a known size."""
        return None

    def _order(self, k: Expr | int) -> int:
        """For the moments that have no formula in a symbolic order."""
        if not sympy.S(k).is_Integer:
            raise NotOffered(f"the moments of {self} need a whole number for their order")
        return int(k)
