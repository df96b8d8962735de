"""Markovian retrial queues from the common run of the literature, as compact rule lists."""

import re
from random import Random
from typing import Any

EVENTS = {"A": "arrival", "R": "retrial", "S": "service"}
VALUES = {
    "lam": "3/7",
    "mu": "6/5",
    "th": "2/3",
    "nu": "11/5",
    "a": "1/9",
    "b": "13/8",
    "g": "3/10",
    "m2": "5/2",
    "q": "1/4",
}


def rule_file(*rules: str, states: int = 2, **keys: str) -> dict[str, Any]:
    """Each rule is `when: i, n @ rate`, and then perhaps the initial of its event."""
    tables = []
    for rule in rules:
        match = re.fullmatch(r"(.+): (.+?), (.+) @ (.+?)(?: ([ARS]))?", rule)
        assert match, rule
        when, state, level, rate, event = match.groups()
        tables.append(
            {"when": when, "to": [state, level], "rate": rate} | ({"event": EVENTS[event]} if event else {})
        )
    names = [name for name in VALUES if re.search(rf"\b{name}\b", " ".join(rules))]
    described = {"serving": "1 if i == 1 else 0", "blocked": "i >= 1"} | keys
    return {"name": "variant", "parameters": names, "server_states": states, "rule": tables} | described


START, JOIN, END = "i == 0: 1, n @ lam A", "i >= 1: i, n + 1 @ lam A", "i == 1: 0, n @ mu S"
EACH, ONE = "i == 0: 1, n - 1 @ n * th R", "i == 0 and n >= 1: 1, n - 1 @ nu R"
LINEAR = "i == 0 and n >= 1: 1, n - 1 @ nu + n * th R"
ERLANG = ("i == 1: 2, n @ m2", "i == 2: 0, n @ m2 S")
BATCHES = (
    "i == 0: 1, n @ lam * (1 - q) A",
    "i == 0: 1, n + 1 @ lam * q A",
    "i == 1: 1, n + 1 @ lam * (1 - q) A",
    "i == 1: 1, n + 2 @ lam * q A",
)
VACATION = ("i == 1 and n >= 1: 0, n @ mu S", "i == 1 and n == 0: 2, n @ mu S", "i == 2: 0, n @ b")
FEEDBACK = ("i == 1: 0, n @ mu * (1 - q) S", "i == 1: 0, n + 1 @ mu * q")
SEARCH = ("i == 1 and n >= 1: 1, n - 1 @ mu * q S", "i == 1: 0, n @ mu * (1 - q) if n >= 1 else mu S")
BUSY_IN_ALL = {"serving": "min(i, 1)"}


def servers(count: int, retrial: str = "n * th", *more: str) -> dict[str, Any]:
    return rule_file(
        *more,
        f"i < {count}: i + 1, n @ lam A",
        f"i < {count} and n >= 1: i + 1, n - 1 @ {retrial} R",
        "i >= 1: i - 1, n @ i * mu S",
        f"i == {count}: i, n + 1 @ lam A",
        states=count + 1,
        servers=str(count),
        serving="i",
        blocked=f"i == {count}",
    )


SOLVED = {
    "feedback": rule_file(START, JOIN, EACH, *FEEDBACK),
    "feedback, constant rate": rule_file(START, JOIN, ONE, *FEEDBACK),
    "feedback, linear rate": rule_file(START, JOIN, LINEAR, *FEEDBACK),
    "discouraged arrivals": rule_file(
        START, EACH, END, "i == 1: 1, n + 1 @ lam / (n + 1) A", "i == 1: 1, n @ lam * n / (n + 1) A"
    ),
    "quadratic retrials": rule_file(START, JOIN, END, "i == 0: 1, n - 1 @ n^2 * th R"),
    "impatience in orbit": rule_file(START, JOIN, EACH, END, "n >= 1: i, n - 1 @ n * g"),
    "impatience while busy, constant rate": rule_file(START, JOIN, ONE, END, "i == 1: 1, n - 1 @ n * g"),
    "vacations when empty": rule_file(START, JOIN, EACH, *VACATION, states=3),
    "vacations, constant rate": rule_file(START, JOIN, ONE, *VACATION, states=3),
    "vacations, linear rate": rule_file(START, JOIN, LINEAR, *VACATION, states=3),
    "Bernoulli vacations": rule_file(
        START,
        JOIN,
        EACH,
        "i == 1: 0, n @ mu * (1 - q) S",
        "i == 1: 2, n @ mu * q S",
        "i == 2: 0, n @ b",
        states=3,
    ),
    "working vacations, constant rate": rule_file(
        "i == 0 or i == 2: i + 1, n @ lam A",
        "(i == 0 or i == 2) and n >= 1: i + 1, n - 1 @ nu R",
        "i == 1 or i == 3: i, n + 1 @ lam A",
        "i == 1: 0 if n >= 1 else 2, n @ mu S",
        "i == 3: 2, n @ g S",
        "i == 3 or (i == 2 and n >= 1): i - 2, n @ a",
        states=4,
        serving="1 if i == 1 or i == 3 else 0",
        blocked="i == 1 or i == 3",
    ),
    "setup": rule_file(
        "i == 0: 2, n @ lam A",
        "i == 0: 2, n - 1 @ n * th R",
        "i == 2: 1, n @ m2",
        JOIN,
        END,
        states=3,
        present="min(i, 1)",
    ),
    "N-policy": rule_file(
        START,
        ONE,
        *VACATION[:2],
        "i == 1: 1, n + 1 @ lam A",
        "i == 2 and n < 3: 2, n + 1 @ lam A",
        "i == 2 and n >= 3: 1, n @ lam A",
        states=3,
    ),
    "collisions": rule_file(START, JOIN, EACH, END, "i == 1: 0, n + 1 @ n * th * q R"),
    "collisions of arrivals": rule_file(
        START, EACH, END, "i == 1: 1, n + 1 @ lam * (1 - q) A", "i == 1: 0, n + 2 @ lam * q A"
    ),
    "negative customers in service": rule_file(START, JOIN, EACH, END, "i == 1: 0, n @ g"),
    "negative customers while busy": rule_file(START, JOIN, EACH, END, "i == 1 and n >= 1: 1, n - 1 @ g"),
    "negative customers, constant rate": rule_file(START, JOIN, ONE, END, "n >= 1: i, n - 1 @ g"),
    "disasters": rule_file(START, JOIN, EACH, END, "i >= 0: 0, 0 @ g"),
    "disasters while busy": rule_file(START, JOIN, EACH, END, "i == 1: 0, 0 @ g"),
    "disasters, constant rate": rule_file(START, JOIN, ONE, END, "i >= 0: 0, 0 @ g"),
    "disasters and repair": rule_file(
        START, JOIN, ONE, END, "i <= 1: 2, 0 @ g", "i == 2: 0, n @ b", states=3
    ),
    "orbital search": rule_file(START, JOIN, EACH, *SEARCH),
    "orbital search, batches": rule_file(*BATCHES, EACH, *SEARCH),
    "Erlang service": rule_file(START, JOIN, EACH, *ERLANG, states=3, report="min(i, 1)", **BUSY_IN_ALL),
    "Erlang service, constant rate": rule_file(START, JOIN, ONE, *ERLANG, states=3, **BUSY_IN_ALL),
    "Erlang service, linear rate": rule_file(START, JOIN, LINEAR, *ERLANG, states=3, **BUSY_IN_ALL),
    "Erlang service of four phases": rule_file(
        START,
        JOIN,
        EACH,
        "1 <= i <= 3: i + 1, n @ 2 * m2",
        "i == 4: 0, n @ 2 * m2 S",
        states=5,
        **BUSY_IN_ALL,
    ),
    "hyperexponential service": rule_file(
        "i == 0: 1, n @ lam * q A",
        "i == 0: 2, n @ lam * (1 - q) A",
        "i == 0: 1, n - 1 @ n * th * q R",
        "i == 0: 2, n - 1 @ n * th * (1 - q) R",
        JOIN,
        END,
        "i == 2: 0, n @ m2 S",
        states=3,
        **BUSY_IN_ALL,
    ),
    "batch arrivals": rule_file(*BATCHES, EACH, END),
    "batch arrivals, constant rate": rule_file(*BATCHES, ONE, END),
    "starting failures": rule_file(
        "i == 0: 1, n @ lam * (1 - q) A",
        "i == 0: 2, n + 1 @ lam * q A",
        "i == 0: 1, n - 1 @ n * th * (1 - q) R",
        "i == 0: 2, n @ n * th * q R",
        "i == 2: 0, n @ b",
        JOIN,
        END,
        states=3,
    ),
    "outgoing calls": rule_file(START, JOIN, EACH, END, "i == 0: 2, n @ a", "i == 2: 0, n @ m2", states=3),
    "at most three retry": rule_file(START, JOIN, END, "i == 0: 1, n - 1 @ min(n, 3) * th R"),
    "all but one retry": rule_file(START, JOIN, END, "i == 0 and n >= 1: 1, n - 1 @ (n - 1) * th R"),
    "no one joins past four": rule_file(
        START, EACH, END, "i == 1 and n < 4: 1, n + 1 @ lam A", "i == 1 and n >= 4: 1, n @ lam A"
    ),
    "served in pairs": rule_file(
        START, JOIN, END, "i == 0 and n >= 2: 1, n - 2 @ nu", "i == 0 and n == 1: 1, 0 @ nu"
    ),
    "two servers, constant rate": servers(2, "nu"),
    "two servers, linear rate": servers(2, "nu + n * th"),
    "two servers, negative customers": servers(2, "nu", "n >= 1: i, n - 1 @ g"),
    "Erlang service, disasters": rule_file(
        START, JOIN, ONE, *ERLANG, "i >= 0: 0, 0 @ g", states=3, **BUSY_IN_ALL
    ),
    "four servers, constant rate": servers(4, "nu"),
}
UNSOLVED = {
    "Erlang service, negative customers": rule_file(
        START, JOIN, ONE, *ERLANG, "n >= 1: i, n - 1 @ g", states=3, **BUSY_IN_ALL
    ),
    "three servers": servers(3),
    "five servers": servers(5),
    "negative customers": rule_file(START, JOIN, EACH, END, "n >= 1: i, n - 1 @ g"),
    "Erlang service and impatience": rule_file(
        START, JOIN, EACH, *ERLANG, "i >= 1: i, n - 1 @ n * g", states=3, **BUSY_IN_ALL
    ),
}


def values_for(document: dict[str, Any]) -> dict[str, str]:
    return {name: VALUES[name] for name in document["parameters"]}


def random_rule_file(random: Random) -> dict[str, Any]:
    """A single-server queue with retrials, to which a few random moves are added."""
    states = random.randint(2, 4)

    def rate() -> str:
        return f"{random.randint(1, 12)}/{random.randint(1, 6)}"

    retrial = random.choice([f"n * {rate()}", rate(), f"{rate()} + n * {rate()}"])
    rules = [
        f"i == 0: 1, n @ {rate()} / 8",
        f"i == 0 and n >= 1: 1, n - 1 @ {retrial}",
        f"i >= 1: i, n + {random.choice([1, 1, 1, 2])} @ {rate()} / 8",
        *(f"i == {i}: {random.randrange(i)}, n @ {rate()}" for i in range(1, states)),
        *(f"i == {random.randrange(i)}: {i}, n @ {rate()} / 4" for i in range(2, states)),
    ]
    for _ in range(random.randint(0, 2)):
        levels, level, factor = random.choice(_ODD_MOVES)
        source, target = random.randrange(states), random.randrange(states)
        rules.append(f"i == {source} and {levels}: {target}, {level} @ {factor} * {rate()} / 3")
    return rule_file(*rules, states=states)


_ODD_MOVES = [
    ("n >= 0", "n + 1", "1"),
    ("n >= 1", "n - 1", "1"),
    ("n >= 1", "n - 1", "n"),
    ("n >= 0", "n", "n"),
    ("n >= 2", "n", "1"),
    ("n == 0", "n", "1"),
    ("n == 0", "n + 2", "1"),
    ("n <= 2", "n + 1", "1"),
    ("n >= 0", "0", "1"),
]
