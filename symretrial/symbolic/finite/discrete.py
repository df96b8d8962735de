"""Jaiswal's discrete transformation: the binomial moments of the number of free sources."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any

from symretrial.errors import InputError
from symretrial.inputs.names import shorten
from symretrial.models.values import plain_value


def discrete_transform(sequence: Iterable[Any]) -> list[Any]:
    """The image q_m = sum of binomial(K - 1 - n, m) p_n over n, of a sequence p of length K.

    The terms may be numbers or SymPy expressions. They are only added, so exact terms give an
    exact image. A float stands for the decimal that it prints as.

    >>> discrete_transform([1, 2, 3])
    [6, 4, 1]
    """
    terms = _exact_terms(sequence)
    image = []
    while terms:
        terms = list(accumulate(terms))
        image.append(terms.pop())
    return image


def inverse_discrete_transform(sequence: Iterable[Any]) -> list[Any]:
    """The sequence p whose image under `discrete_transform` is the given one.

    The sums alternate. Terms that were rounded must carry the digits that cancel, about 1.2 K
    of them for a queue of K sources at half load.

    >>> inverse_discrete_transform([6, 4, 1])
    [1, 2, 3]
    """
    terms: list[Any] = []
    for moment in reversed(_exact_terms(sequence)):
        sums = [*terms, moment]
        terms = [sums[0], *(later - earlier for earlier, later in pairwise(sums))]
    return terms


def _exact_terms(sequence: Iterable[Any]) -> list[Any]:
    if isinstance(sequence, str) or not isinstance(sequence, Iterable):
        raise InputError("the discrete transformation takes a list of numbers or expressions")
    return [_exact_term(term) for term in sequence]


def _exact_term(term: Any) -> Any:
    if hasattr(term, "item") and not getattr(term, "ndim", 0):  # NumPy's integers would overflow
        term = term.item()
    if isinstance(term, float | str):
        number = plain_value(term)
        if number.is_Rational:
            return Fraction(number.p, number.q)
    elif hasattr(term, "__sub__"):
        return term
    raise InputError(f"{shorten(repr(term))} is no number: give numbers, such as '3/7', or SymPy expressions")
