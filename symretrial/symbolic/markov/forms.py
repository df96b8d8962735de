"""Linear forms with rational coefficients, and elimination in differential and difference systems."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from symretrial.limits import require_within
from symretrial.symbolic.markov.algebra import Variable
from symretrial.symbolic.rational import Ratio

Form = dict[Any, Ratio]
"""The coefficient of each unknown. As an equation, a form is set equal to 0."""

MAX_TERMS = 20_000


@dataclass(frozen=True)
class Term:
    """An unknown function, differentiated or shifted `order` times."""

    name: Any
    order: int = 0


def combine(parts: Iterable[tuple[Ratio | int, Form]]) -> Form:
    """The sum of some forms, each with its weight."""
    total: Form = {}
    for weight, form in parts:
        for key, coefficient in form.items():
            total[key] = coefficient * weight + total.get(key, 0)
            require_within(total[key].size, MAX_TERMS, "the number of terms in one formula")
    return {key: coefficient for key, coefficient in total.items() if coefficient}


def substitute(form: Form, solved: Mapping[Any, Form]) -> Form:
    kept = {key: coefficient for key, coefficient in form.items() if key not in solved}
    if len(kept) == len(form):
        return kept
    return combine([(1, kept), *((form[key], solved[key]) for key in form if key in solved)])


def mapped(form: Form, change: Callable[[Ratio], Ratio]) -> Form:
    return {key: changed for key, coefficient in form.items() if (changed := change(coefficient))}


def without_denominators(form: Form) -> Form:
    """The same equation with polynomial coefficients that share no factor."""
    some = next(iter(form.values()))
    above, below = some.above, some.below
    for coefficient in form.values():
        above = above.gcd(coefficient.above)
        below *= coefficient.below / below.gcd(coefficient.below)
    unit = some.field.one.below
    return combine([(Ratio(some.field, below, unit) / Ratio(some.field, above, unit), form)])


def by_power(variable: Variable, form: Form) -> list[Form]:
    """A form with polynomial coefficients, as one form for each power of the variable, highest first."""
    columns = {key: variable.coefficients(c) for key, c in form.items()}
    powers = reversed(range(max(map(len, columns.values()), default=0)))
    return [{key: column[m] for key, column in columns.items() if column[m:]} for m in powers]


class Echelon:
    """Equations, each solved for its unknown of least rank in terms of those that are left free."""

    def __init__(
        self, rank: Callable[[Any], Any], vanishes: Callable[[Ratio], bool] = lambda x: not x
    ) -> None:
        self.rank, self.vanishes = rank, vanishes
        self.solved: dict[Any, Form] = {}

    def reduce(self, form: Form) -> Form:
        return {key: c for key, c in substitute(form, self.solved).items() if not self.vanishes(c)}

    def add(self, *equations: Form) -> None:
        for equation in equations:
            if rest := self.reduce(equation):
                pivot = min(rest, key=self.rank)
                new = {pivot: combine([(-(rest.pop(pivot) ** -1), rest)])}
                self.solved = {key: substitute(form, new) for key, form in self.solved.items()} | new

    def free(self, unknowns: Iterable[Hashable]) -> list[Any]:
        return [unknown for unknown in unknowns if unknown not in self.solved]


def ray(equations: Iterable[Form], unknowns: Sequence[Hashable], one: Ratio) -> Form | None:
    """The solution of homogeneous equations, if it is unique but for its scale."""
    echelon = Echelon({unknown: place for place, unknown in enumerate(unknowns)}.get)
    echelon.add(*equations)
    free = echelon.free(unknowns)
    if len(free) != 1:
        return None
    return {key: echelon.reduce({key: one}).get(free[0], one * 0) for key in unknowns}


@dataclass(frozen=True)
class Reduction:
    """A system of the least order: each function, and each kept one's next order, in the kept ones."""

    kept: list[Any]
    functions: dict[Any, Form]
    advanced: dict[Any, Form]


def reduce_system(
    equations: Iterable[Form], names: Sequence[Any], advance: Callable[[Form], Form], one: Ratio
) -> Reduction | None:
    """Eliminate functions, the earliest names first, from equations in terms of order 0 and 1.

    `advance` differentiates or shifts an equation. Keys that are no `Term` are constants. The result is
    None if the equations do not fix every function's next order.
    """
    place = {name: position for position, name in enumerate(names)}
    echelon = Echelon(lambda key: (-key.order, place[key.name]) if isinstance(key, Term) else (1, 0))
    echelon.add(*equations)
    kept = list(names)
    while fixed := [name for name in kept if Term(name) in echelon.solved]:
        kept.remove(name := fixed[0])
        higher = Term(name, 1)
        if higher in echelon.solved or any(higher in form for form in echelon.solved.values()):
            echelon.add(advance(echelon.solved[Term(name)] | {Term(name): -one}))
    solved = echelon.solved
    if not all(isinstance(key, Term) for key in solved) or any(Term(name, 1) not in solved for name in kept):
        return None
    functions = {name: solved.get(Term(name), {Term(name): one}) for name in names}
    return Reduction(kept, functions, {name: solved[Term(name, 1)] for name in kept})
