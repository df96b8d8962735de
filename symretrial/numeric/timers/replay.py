"""Arithmetic that is recorded once and repeated on other numbers, without the bookkeeping that led to it."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any


class Slot:
    """Stands for a number that differs from one repetition to the next."""

    __slots__ = ("place", "recording")

    def __init__(self, recording: Recording, place: int) -> None:
        self.recording, self.place = recording, place

    def __add__(self, other: Any) -> Slot:
        return self.recording.record(operator.add, self, other)

    def __mul__(self, other: Any) -> Slot:
        return (
            self
            if isinstance(other, int) and other == 1
            else self.recording.record(operator.mul, self, other)
        )

    def __truediv__(self, other: Any) -> Slot:
        return self.recording.record(operator.truediv, self, other)

    def __rtruediv__(self, other: Any) -> Slot:
        return self.recording.record(operator.truediv, other, self)

    __radd__ = __add__
    __rmul__ = __mul__


class Recording:
    """A list of operations. Those on constants alone were made while it was recorded."""

    def __init__(self, inputs: int) -> None:
        self.inputs = [Slot(self, place) for place in range(inputs)]
        self._values: list[Any] = [None] * inputs
        self._operations: list[tuple[int, Callable[[Any, Any], Any], int, int]] = []
        self._outputs: list[int] = []

    def __len__(self) -> int:
        return len(self._operations)

    def record(self, operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Slot:
        operands = self._place(left), self._place(right)
        self._operations.append((result := self._place(None), operation, *operands))
        return Slot(self, result)

    def finish(self, outputs: Iterable[Any]) -> None:
        """Name the results, and drop the operations that do not lead to them."""
        self._outputs = list(map(self._place, outputs))
        needed, kept = set(self._outputs), []
        for operation in reversed(self._operations):
            if operation[0] in needed:
                needed.update(operation[2:])
                kept.append(operation)
        self._operations = kept[::-1]

    def repeat(self, inputs: Sequence[Any]) -> list[Any]:
        values = self._values
        values[: len(inputs)] = inputs
        for result, operation, left, right in self._operations:
            values[result] = operation(values[left], values[right])
        return [values[place] for place in self._outputs]

    def _place(self, value: Any) -> int:
        if isinstance(value, Slot):
            return value.place
        self._values.append(value)
        return len(self._values) - 1
