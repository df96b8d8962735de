"""The values that a sweep takes: lists and ranges."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from sympy import Rational

from symretrial import limits
from symretrial.errors import InputError
from symretrial.laws.law import value_text
from symretrial.models.description import Model, Parameter
from symretrial.models.values import plain_value, read_law_files, read_value, require_domain

_RANGE = re.compile(r"(?P<start>[^:]+?)(?:\.\.|:)(?P<stop>[^:]+)(?::(?P<step>[^:]+))?")


def _split_at_commas(text: str) -> Iterator[str]:
    depth = start = 0
    for place, char in enumerate(text):
        depth += (char in "([") - (char in ")]")
        if char == "," and depth == 0:
            yield text[start:place]
            start = place + 1
    yield text[start:]


def _expanded(text: str) -> list[Any]:
    """start:stop:step or start..stop:step, with the stop included and a step of 1 by default."""
    ends = _RANGE.fullmatch(text)
    if not ends:
        return [text]
    start, stop, step = (plain_value(part or "1") for part in ends.groups())
    if (
        not all(isinstance(x, Rational) for x in (start, stop, step))
        or step == 0
        or (stop - start) / step < 0
    ):
        raise InputError(
            f"the range '{text}' needs numbers, and a step that leads from its start to its stop"
        )
    count = int((stop - start) / step) + 1
    limits.require_within(count, limits.TABLE_ROWS, f"the length of the range '{text}'")
    return [start + place * step for place in range(count)]


def axis(model: Model, name: str, given: Any) -> list[str]:
    """The exact text of each value. `given` is as on the command line, one value, or an iterable of them."""
    parameter = model.parameters.get(name, Parameter(name))
    if isinstance(given, str):
        entries = [entry.strip() for entry in _split_at_commas(given)]
        values = entries if parameter.is_law else [x for entry in entries for x in _expanded(entry)]
    else:
        values = list(given) if isinstance(given, Iterable) else [given]
    if not values:
        raise InputError(f"{name} has no values")
    texts = []
    for entry in values:
        value = read_value(parameter, read_law_files(model, {name: entry})[name])
        if name in model.parameters:
            require_domain(parameter, value)
        texts.append(value_text(value))
    return texts
