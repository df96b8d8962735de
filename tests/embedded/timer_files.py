"""Rule files with timers for the tests, written out or drawn at random, and a short way to ask about them."""

import random
from typing import Any

from flint import arb, fmpq

from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.numeric import route
from symretrial.numeric.balls import Number, working_precision
from symretrial.numeric.solver import Request

BITS = 170


def queue(model: Any, **given: Any) -> System:
    return System(find_model(model), given)


def ask(system: System, name: str, *args: Any, orders: tuple[int, ...] = (), bits: int = BITS) -> Number:
    return route.value(system, Request(name, args, orders or (0,) * len(args)), bits)


def agree(first: Number, second: Number, bits: int = BITS - 10) -> bool:
    """The balls overlap, and both are narrow."""
    with working_precision(bits + 100):
        balls = arb(first), arb(second)
        return balls[0].overlaps(balls[1]) and all(ball.rel_accuracy_bits() >= bits for ball in balls)


def rate(when: str, to: str, weight: str, event: str | None = None) -> dict[str, Any]:
    return {"when": when, "to": to.split(", ", 1), "rate": weight} | ({"event": event} if event else {})


def after(when: str, to: str, law: str, prob: str = "1", event: str | None = None) -> dict[str, Any]:
    return {"when": when, "to": to.split(", ", 1), "after": law, "prob": prob} | (
        {"event": event} if event else {}
    )


def rule_file(states: int, *rules: dict[str, Any], **keys: str) -> dict[str, Any]:
    laws = sorted({rule["after"] for rule in rules if "after" in rule})
    return {
        "name": "test",
        "parameters": [],
        "laws": laws,
        "server_states": states,
        "rule": list(rules),
        **keys,
    }


def _rules_of(
    rng: random.Random, i: int, states: int, top: int | None, *, wild: bool
) -> list[dict[str, Any]]:
    def target(jump: int) -> str:
        level = f"max(n + {jump}, 0)" if top is None else f"min(max(n + {jump}, 0), {top})"
        return f"{rng.choice([j for j in range(states) if j != i or jump >= 0 or wild])}, {level}"

    def weight(*shapes: str) -> str:
        return f"{fmpq(rng.randint(1, 9), rng.choice([4, 7, 10]))} * {rng.choice(shapes)}"

    here, low = f"i == {i}", rng.randint(1, 3)
    bounded = ("1", "1", "1", "1 / (n + 1)", "(n + 3) / (n + 2)", f"(2 if n < {low} else 1)")
    rises = (
        f"{i}, n + {rng.choice([1, 1, 2])}" if top is None else f"{i}, min(n + {rng.choice([1, 2])}, {top})"
    )
    rules = [rate(here, f"{(i + 1) % states}, max(n - {int(i == 0)}, 0)", weight("3", "(n + 1)"))]
    if i == 0:
        rules.append(rate(here, "1, n", weight("1"), "arrival"))
    if rng.random() < 0.8:
        rules.append(rate(here, rises, weight(*bounded) + " / 12", "arrival"))
    if rng.random() < 0.4:
        rules.append(rate(here, target(rng.choice([-1, 0, 1])), weight(*bounded) + " / 4"))
    if wild and rng.random() < 0.6:
        rules.append(rate(here, f"{i}, max(n - {rng.choice([1, 1, 2, 9])}, 0)", weight("1", "n")))
    if i == 1 or rng.random() < 0.6:
        if i and rng.random() < 0.6:
            rules.pop(0)
        when = rng.choice([here, here, f"{here} and n >= {low}"])
        rules.append(after(when, f"{(i + 1) % states}, n", f"law{i}", "2/3", "service" if i == 1 else None))
        rules.append(after(when, target(rng.choice([-1, -1, 0, 1])), f"law{i}", "1/3"))
        if when != here:
            rules.append(after(f"{here} and n < {low}", f"{(i + 1) % states}, n", "early"))
    return rules


def random_queue(
    rng: random.Random, laws: list[str], top: int | None = None, *, wild: bool = False
) -> System:
    """With `wild`, the orbit may fall by more than one, and while a timer runs."""
    states = rng.randint(2, 4)
    rules = [rule for i in range(states) for rule in _rules_of(rng, i, states, top, wild=wild)]
    document = rule_file(states, *rules, serving="i == 1", **({} if top is None else {"orbit_max": str(top)}))
    return queue(document, **{name: rng.choice(laws) for name in document["laws"]})
