"""Finite sources: large populations by each route, and a formula against SymPy's own solver."""

from functools import partial
from typing import Any

import sympy
from _timing import timed
from sympy.core.cache import clear_cache

import symretrial

DIGITS = 50
THOUSAND = {"sources": 1000, "source_rate": "1/2000", "retrial_rate": "1/2"}
TWO_HUNDRED = {"sources": 200, "retrial_rate": "1/2"}
VACATIONS = TWO_HUNDRED | {
    "source_rate": "1/400",
    "service": "det(1)",
    "vacation": "uniform(0, 1)",
    "recovery": [sympy.Rational(100, 101 + k) for k in range(200)],
}
SERVERS = TWO_HUNDRED | {
    "servers": 10,
    "source_rate": "1/30",
    "service_rate": 1,
    "join": "0.9",
    "persist": "0.8",
}
LARGE = (
    ("K = 1,000, det", "finite-mg1", THOUSAND | {"service": "det(1)"}, "p(1,999)"),
    (
        "K = 1,000, hyperexp",
        "finite-mg1",
        THOUSAND | {"service": "hyperexp([1/3, 2/3], [1/2, 2])"},
        "p(1,999)",
    ),
    ("K = 200, vacations", "finite-mg1-vacations", VACATIONS, "p(1,199)"),
    ("K = 200, 10 servers", "finite-mmc", SERVERS, "p(10,190)"),
)

afresh = partial(timed, before=clear_cache)


def utilization_by_sympy(sources: int) -> sympy.Expr:
    alpha, mu, theta = sympy.symbols("source_rate service_rate retrial_rate")
    idle, busy = (dict(enumerate(sympy.symbols(f"{name}:{sources}"))) for name in ("idle", "busy"))
    equations = [sum(idle.values()) + sum(busy.values()) - 1]
    for n in range(sources):
        free = sources - n
        entries = free * alpha * (idle[n] + busy.get(n - 1, 0)) + (n + 1) * theta * idle.get(n + 1, 0)
        equations.append((free * alpha + n * theta) * idle[n] - mu * busy[n])
        equations.append(((free - 1) * alpha + mu) * busy[n] - entries)
    law = sympy.solve(equations, [*idle.values(), *busy.values()])
    return sympy.simplify(sum(law[p] for p in busy.values()))


def utilization_derived(model: str, values: dict[str, Any]) -> sympy.Expr:
    return symretrial.model(model, **values).derive("utilization").expr


def main() -> None:
    one_server = {"finite-mmc": {"servers": 1}, "finite-mg1": {"service": "exp(service_rate)"}}
    for model, values in one_server.items():  # both sides import what they need before they are timed
        utilization_derived(model, values | {"sources": 2})
    utilization_by_sympy(2)
    reference, slow = afresh(utilization_by_sympy, 8)
    print(f"utilization for K = 8 in three rates: solve and simplify take {slow:.2f} s")
    for model, values in one_server.items():
        formula, fast = afresh(utilization_derived, model, values | {"sources": 8})
        assert sympy.cancel(formula - reference) == 0
        print(f"  {model}: {fast:.3f} s with its steps, {slow / fast:.0f} times faster")

    print(f"{DIGITS} digits of the mean orbit and of the smallest probability, in seconds:")
    for title, model, values, smallest in LARGE:
        queue, seconds, texts = symretrial.model(model, **values), {}, []
        for route in ("symbolic", "numeric"):
            runs = [afresh(queue.answer, quantity, DIGITS, route) for quantity in ("mean_orbit", smallest)]
            seconds[route] = sum(spent for _, spent in runs)
            texts.append([answer.text for answer, _ in runs])
        assert texts[0] == texts[1]
        print(f"  {title}: " + ", ".join(f"{route} {spent:.1f}" for route, spent in seconds.items()))


if __name__ == "__main__":
    main()
