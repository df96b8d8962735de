"""The law of largest entropy with given means, by Newton's method on Lagrange's multipliers.

The law is exp(-sum of b_k f_k), and b minimises the convex function: the law's mass + sum of b_k F_k.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from time import thread_time
from typing import Any

from mpmath import MPContext

from symretrial.errors import LimitError

ITERATIONS = 400
SECONDS = 25

Function = Mapping[Any, Any]
"""A function's values by state, where they are not 0."""
_Triangle = list[dict[int, Any]]


class NoMaximumError(ArithmeticError):
    """Newton's method did not settle: the means may be those of no positive law."""


def independent(functions: Sequence[Function]) -> list[int]:
    """The places of the functions, with exact values, that are no combination of earlier ones."""
    gram = _gram(functions, defaultdict(lambda: 1))
    _eliminate(gram, [0] * len(functions))
    return [k for k, row in enumerate(gram) if row.get(k)]


def _gram(functions: Sequence[Function], law: Mapping[Hashable, Any]) -> _Triangle:
    """The upper triangle of the means of the functions' products."""
    by_state: dict[Hashable, list[tuple[int, Any]]] = defaultdict(list)
    for k, function in enumerate(functions):
        for state, value in function.items():
            by_state[state].append((k, value))
    gram: _Triangle = [defaultdict(int) for _ in functions]
    for state, values in by_state.items():
        for place, (k, value) in enumerate(values):
            weighted = law[state] * value
            for other, factor in values[place:]:
                gram[k][other] += weighted * factor
    return gram


def _eliminate(gram: _Triangle, right: list[Any]) -> None:
    """Symmetric elimination in place. It stays sparse if the functions of few states come first."""
    for k, row in enumerate(gram):
        for below in (j for j in row if j > k and row.get(k)):
            factor = row[below] / row[k]
            right[below] -= factor * right[k]
            for column in (j for j in row if j >= below):
                gram[below][column] -= factor * row[column]


def _solve(gram: _Triangle, right: list[Any]) -> list[Any]:
    _eliminate(gram, right)
    for k, row in reversed(list(enumerate(gram))):
        if not row[k] > 0:
            raise NoMaximumError
        right[k] = (right[k] - sum(value * right[j] for j, value in row.items() if j > k)) / row[k]
    return right


class Maximiser:
    """The functions must be independent, and the constant must be a combination of them."""

    def __init__(self, states: Sequence[Hashable], functions: Sequence[Function]) -> None:
        self.context = MPContext()
        self._states, self._exact_functions = states, functions
        self._multipliers = [self.context.zero] * len(functions)
        self._deadline = thread_time() + SECONDS

    def law(self, means: Sequence[Any]) -> Function:
        """The law, to half of the context's digits. The search starts from the last multipliers."""
        context = self.context
        functions = [{x: context.convert(value) for x, value in f.items()} for f in self._exact_functions]
        for _ in range(ITERATIONS):
            if thread_time() > self._deadline:
                raise LimitError(f"maximising the entropy passed the limit of {SECONDS} seconds")
            law = {x: context.exp(-y) for x, y in self._combined(functions, self._multipliers).items()}
            self._balance(law, functions, means)
            excess = [
                context.fdot((law[x], y) for x, y in f.items()) - m
                for f, m in zip(functions, means, strict=True)
            ]
            step = _solve(_gram(functions, law), excess)
            change = self._combined(functions, step)
            if max(map(abs, change.values())) < context.sqrt(context.eps):
                return law
            length = self._step_length(law, change, context.fdot(step, means))
            self._multipliers = [b + length * d for b, d in zip(self._multipliers, step, strict=True)]
        raise NoMaximumError

    def _balance(self, law: dict[Hashable, Any], functions: Sequence[Function], means: Sequence[Any]) -> None:
        """Where a mean is 0, even out the two signs. Newton would gain only a factor e a step on that."""
        for k, function in enumerate(functions):
            if means[k] == 0 and min(function.values()) < 0 < max(function.values()):
                above, below = (
                    self.context.fdot((law[x], abs(y)) for x, y in function.items() if y * sign > 0)
                    for sign in (1, -1)
                )
                shift = self.context.ln(above / below) / (max(function.values()) - min(function.values()))
                self._multipliers[k] += shift
                for state, value in function.items():
                    law[state] *= self.context.exp(-shift * value)

    def _combined(self, functions: Sequence[Function], weights: Sequence[Any]) -> dict[Hashable, Any]:
        total = dict.fromkeys(self._states, self.context.zero)
        for function, weight in zip(functions, weights, strict=True):
            for state, value in function.items():
                total[state] += weight * value
        return total

    def _step_length(self, law: Function, change: Function, slope: Any) -> Any:
        """Halve the step until the function falls. One that raises no term by more than e always serves."""
        length, rise = self.context.one, -min(change.values())
        while length * rise > 1:
            gain = self.context.fsum(p * self.context.expm1(-length * change[x]) for x, p in law.items())
            if gain + length * slope < 0:
                break
            length /= 2
        return length
