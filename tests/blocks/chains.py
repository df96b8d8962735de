"""Small rule files, and the numeric route's balls for them."""

import re
from typing import Any

from flint import arb, fmpq

from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.models.targets import parse_target
from symretrial.numeric import markov
from symretrial.numeric.balls import Number, bits_for, is_accurate, working_precision
from symretrial.numeric.route import request_for

EVENTS = {"A": "arrival", "R": "retrial", "S": "service"}
CLASSICAL = (
    "i == 0: 1, n @ 1/3 A",
    "i == 0: 1, n - 1 @ n * 2/3 R",
    "i >= 1: i, n + 1 @ 1/3 A",
    "i >= 1: i, n @ n * 2/3 R",
)


def rules(*lines: str, states: int = 2, **keys: Any) -> dict[str, Any]:
    """Each line is `when: i, n @ rate`, and then perhaps the initial of its event."""
    tables = []
    for line in lines:
        when, state, level, rate, event = re.fullmatch(
            r"(.+): (.+?), (.+) @ (.+?)(?: ([ARS]))?", line
        ).groups()
        tables.append(
            {"when": when, "to": [state, level], "rate": rate} | ({"event": EVENTS[event]} if event else {})
        )
    described = {"serving": "1 if i == 1 else 0", "blocked": "i >= 1"} | keys
    return {"name": "test", "parameters": [], "server_states": states, "rule": tables} | described


class Solved:
    """One system and its Markovian solver."""

    def __init__(self, model: Any, digits: int = 40, /, **values: Any) -> None:
        self.system, self.bits = System(find_model(model), values), bits_for(digits)
        self.solver = markov.solve(self.system)

    def __call__(self, quantity: str, *, second: bool = False) -> Number:
        request = request_for(parse_target(quantity, self.system), self.bits)
        with working_precision(self.bits + 32):
            value = (self.solver.second_opinion if second else self.solver.value)(request, self.bits)
        assert is_accurate(value, self.bits - 16), f"{quantity} = {value}"
        return value


def same(first: Number, second: Number | str) -> bool:
    """Whether the balls meet. `Solved` has made sure that they are narrow."""
    return arb(first).overlaps(arb(fmpq(second) if isinstance(second, str) else second))
