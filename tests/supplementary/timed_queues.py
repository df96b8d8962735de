"""Retrial queues with timers from the literature, as rule files, and the comparison of the two routes."""

from typing import Any

import symretrial

Rule = tuple[str, str, str, str]
"""When, the next i, the next n, and a rate or, for a timer, "after LAW" or "after LAW: PROB"."""


def rule_file(rules: list[Rule], parameters: str, laws: str, **keys: Any) -> dict[str, Any]:
    tables = []
    for when, state, level, weight in rules:
        law, _, prob = weight.removeprefix("after ").partition(":")
        how = {"after": law, "prob": prob or "1"} if weight.startswith("after ") else {"rate": weight}
        tables.append({"when": when, "to": [state, level], **how})
    states = 1 + max(int(state) for _, state, _, _ in rules if state.isdigit())
    return {
        "parameters": parameters.split(),
        "laws": laws.split(),
        "server_states": states,
        "rule": tables,
    } | keys


def assert_routes_agree(queue: symretrial.Queue, quantities: list[str], digits: int = 50) -> None:
    for quantity in quantities:
        answer = queue.answer(quantity, digits)
        assert answer.routes == ("symbolic", "numeric"), (queue, quantity, answer.note)


ARRIVES = ("i == 0", "1", "n", "lam")
JOINS = ("i >= 1", "i", "n + 1", "lam")
RETRIES = ("i == 0", "1", "n - 1", "n * theta")
RETRIES_AS_ONE = ("i == 0 and n >= 1", "1", "n - 1", "theta")
HEAD_RETRIES = ("i == 0 and n >= 1", "1", "n - 1", "after other")
SERVED = ("i == 1", "0", "n", "after service")
VACATION_IF_EMPTY = [
    ("i == 1 and n >= 1", "0", "n", "after service"),
    ("i == 1 and n == 0", "2", "n", "after service"),
]

VARIANTS: dict[str, list[Rule]] = {
    "optional second service": [
        *(ARRIVES, JOINS, RETRIES),
        ("i == 1", "2", "n", "after service: p"),
        ("i == 1", "0", "n", "after service: 1 - p"),
        ("i == 2", "0", "n", "after other"),
    ],
    "feedback to the orbit": [
        *(ARRIVES, JOINS, RETRIES),
        ("i == 1", "0", "n + 1", "after service: p"),
        ("i == 1", "0", "n", "after service: 1 - p"),
    ],
    "service repeated at once": [
        *(ARRIVES, JOINS, RETRIES),
        ("i == 1", "1", "n", "after service: p"),
        ("i == 1", "0", "n", "after service: 1 - p"),
    ],
    "batch arrivals": [
        *(RETRIES, SERVED),
        ("i == 0", "1", "n", "lam * (1 - p)"),
        ("i == 0", "1", "n + 2", "lam * p"),
        ("i == 1", "1", "n + 1", "lam * (1 - p)"),
        ("i == 1", "1", "n + 3", "lam * p"),
    ],
    "starting failures": [
        JOINS,
        SERVED,
        ("i == 0", "1", "n", "lam * (1 - p)"),
        ("i == 0", "2", "n + 1", "lam * p"),
        ("i == 0", "1", "n - 1", "n * theta * (1 - p)"),
        ("i == 0", "2", "n", "n * theta * p"),
        ("i == 2", "0", "n", "after other"),
    ],
    "outgoing calls": [
        *(ARRIVES, JOINS, RETRIES, SERVED),
        ("i == 0", "2", "n", "nu"),
        ("i == 2", "0", "n", "after other"),
    ],
    "preemptive arrivals": [
        *(ARRIVES, RETRIES, SERVED),
        ("i == 1", "1", "n + 1", "lam * (1 - p)"),
        ("i == 1", "2", "n + 1", "lam * p"),
        ("i == 2", "2", "n + 1", "lam"),
        ("i == 2", "0", "n", "after other"),
    ],
    "service repeated after a delayed repair": [
        *(ARRIVES, JOINS, RETRIES, SERVED),
        ("i == 1", "2", "n", "nu"),
        ("i == 2", "3", "n", "4 * theta"),
        ("i == 3", "1", "n", "after other"),
    ],
    "abandonment while idle": [ARRIVES, JOINS, RETRIES, SERVED, ("i == 0", "0", "n - 1", "n * nu")],
    "single vacation": [ARRIVES, JOINS, RETRIES, *VACATION_IF_EMPTY, ("i == 2", "0", "n", "after other")],
    "multiple vacations, one retrial rate": [
        *(ARRIVES, JOINS, RETRIES_AS_ONE, *VACATION_IF_EMPTY),
        ("i == 2 and n == 0", "2", "n", "after other"),
        ("i == 2 and n >= 1", "0", "n", "after other"),
    ],
    "N-policy": [
        *(ARRIVES, RETRIES, *VACATION_IF_EMPTY),
        ("i == 1 or (i == 2 and n < 2)", "i", "n + 1", "lam"),
        ("i == 2 and n >= 2", "0", "n + 1", "lam"),
    ],
    "linear retrial rate": [ARRIVES, JOINS, RETRIES, SERVED, ("i == 0 and n >= 1", "1", "n - 1", "nu")],
    "search of the orbit": [
        *(ARRIVES, JOINS, RETRIES),
        ("i == 1 and n >= 1", "1", "n - 1", "after service: p"),
        ("i == 1", "0", "n", "after service: 1 - p if n >= 1 else 1"),
    ],
    "head retries, with breakdowns": [
        *(ARRIVES, JOINS, HEAD_RETRIES, SERVED),
        ("i == 1", "2", "n + 1", "nu"),
        ("i == 2", "0", "n", "3"),
    ],
    "server shuts down after an idle time": [
        *(ARRIVES, RETRIES, SERVED),
        ("i == 0 and n == 0", "2", "n", "after other"),
        ("i == 2", "3", "n + 1", "lam"),
        ("i == 1 or i == 3", "i", "n + 1", "lam"),
        ("i == 3", "0", "n", "nu"),
    ],
    "balking unless the orbit is empty": [
        *(ARRIVES, RETRIES_AS_ONE, SERVED),
        ("i == 1", "1", "n + 1", "lam if n == 0 else lam * (1 - p)"),
    ],
    "waiting room": [
        ("i == 0 and n == 0", "1", "n", "lam"),
        JOINS,
        ("i == 1 and n == 0", "0", "n", "after service"),
        ("i == 1 and n >= 1", "1", "n - 1", "after service"),
    ],
    "room for three": [ARRIVES, RETRIES, SERVED, ("i == 1 and n < 3", "1", "n + 1", "lam")],
}

VALUES = {"lam": "2/5", "theta": "7/4", "nu": "3/10", "p": "1/5"}


def variant(name: str, **values: str) -> symretrial.Queue:
    return symretrial.model(rule_file(VARIANTS[name], " ".join(VALUES), "service other"), **values)
