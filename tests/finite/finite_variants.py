"""Finite rule files that are none of the built-in models, and random parameters for all."""

from fractions import Fraction
from random import Random
from typing import Any


def rule(when: str, to: str, event: str | None = None, **weight: str) -> dict[str, Any]:
    return {"when": when, "to": to.split(","), **weight, **({"event": event} if event else {})}


def one_server(name: str, orbit_max: str, *rules: dict[str, Any], **keys: Any) -> dict[str, Any]:
    return {
        "name": name,
        "parameters": ["K", "a", "r", "c"],
        "laws": ["service"],
        "domains": {"K": "count"},
        "server_states": 2,
        "orbit_max": orbit_max,
        "serving": "i == 1",
        "blocked": "i >= 1",
        "rule": list(rules),
        **keys,
    }


_NEW = rule("i == 0", "1,n", "arrival", rate="(K - n) * a")
_RETRY = rule("i == 0", "1,n - 1", "retrial", rate="n * r")
_DONE = rule("i == 1", "0,n", "service", after="service")
_JOIN = rule("i == 1", "1,n + 1", "arrival", rate="(K - 1 - n) * a")
_POISSON = rule("i == 0", "1,n", "arrival", rate="a")

VARIANTS = {
    model["name"]: model
    for model in (
        one_server(
            "bounded-orbit",
            "K",
            *(_POISSON, _RETRY, _DONE),
            rule("i == 1 and n < K", "1,n + 1", "arrival", rate="a"),
            rule("i == 1 and n == K", "1,n", "arrival", rate="a"),
        ),
        one_server(
            "pairs",
            "K",
            *(_POISSON, _RETRY, _DONE),
            rule("i == 1 and n < K", "1,n + 1", "arrival", rate="a / (n + 1)"),
            rule("i == 1 and n < K - 1", "1,n + 2", "arrival", rate="c"),
        ),
        one_server("impatient", "K - 1", _NEW, _RETRY, _DONE, _JOIN, rule("True", "i,n - 1", rate="n * c")),
        one_server("aborted", "K - 1", _NEW, _RETRY, _DONE, _JOIN, rule("i == 1", "0,n", rate="c")),
        one_server(
            "crowded",
            "K - 1",
            _NEW,
            _DONE,
            _JOIN,
            rule("i == 0", "1,n - 1", "retrial", rate="n * r + n^2 * c"),
        ),
        one_server(
            "search",
            "K - 1",
            *(_NEW, _RETRY, _JOIN),
            rule("i == 1", "0,n", "service", after="service", prob="1 if n == 0 else 1 / (1 + c)"),
            rule("i == 1 and n >= 1", "1,n - 1", "service", after="service", prob="c / (1 + c)"),
        ),
        one_server(
            "setup",
            "K - 1",
            _DONE,
            rule("i == 0", "2,n", "arrival", rate="(K - n) * a"),
            rule("i == 0", "2,n - 1", "retrial", rate="n * r"),
            rule("i == 2", "1,n", after="service"),
            rule("i >= 1", "i,n + 1", "arrival", rate="(K - 1 - n) * a"),
            server_states=3,
            serving="i >= 1",
        ),
    )
}


def rate(random: Random) -> str:
    return str(Fraction(random.randint(1, 30), random.randint(1, 30)) * Fraction(10) ** random.randint(-1, 1))


def chance(random: Random) -> str:
    return random.choice(["1", *(f"{random.randint(1, 12)}/13" for _ in range(4))])


def law(random: Random) -> str:
    return random.choice(
        [
            f"exp({rate(random)})",
            f"erlang(3, {rate(random)})",
            f"gamma(2/3, {rate(random)})",
            f"det({random.randint(1, 9)}/4)",
            f"uniform(1/5, {random.randint(1, 4)})",
            f"hyperexp([1/4, 3/4], [{rate(random)}, {rate(random)}])",
            "ph([1/2, 1/2], [[-3, 1], [1/2, -2]])",
        ]
    )


def parameters(model: str, random: Random, sources: int) -> dict[str, Any]:
    """Random values for one of the three built-in models with finite sources."""
    values: dict[str, Any] = {"sources": sources, "source_rate": rate(random), "retrial_rate": rate(random)}
    if model == "finite-mmc":
        servers = random.randint(1, max(1, min(sources - 1, 4)))
        return values | {
            "servers": servers,
            "service_rate": rate(random),
            "join": chance(random),
            "persist": chance(random),
        }
    if model == "finite-mg1-vacations":
        listed = f"[{', '.join(chance(random) for _ in range(sources))}]"
        values |= {"vacation": law(random), "recovery": random.choice([listed, listed, chance(random)])}
    return values | {"service": law(random)}
