"""Writes the figures, and the table of quantities by asking every route for every quantity."""

from pathlib import Path

import symretrial
from symretrial import NotOffered, plots
from symretrial.models.quantities import LAW_QUANTITIES, QUEUE_QUANTITIES, Spec

FOLDER = Path(__file__).parent
SINGLE = {"arrival_rate": "1/5", "retrial_rate": 3, "service": "exp(2)"}
FINITE = {"sources": 4, "source_rate": "1/5", "retrial_rate": 3}
FAILURES = {"busy_failure_rate": "1/7", "idle_failure_rate": "1/9", "rejoin": "1/2"}
POINTS = {
    "mm1": {"arrival_rate": "1/5", "service_rate": 2, "retrial_rate": 3},
    "geo-g1": {"arrival_prob": "1/9", "service": "det(2)", "retrial_prob": "1/2"},
    "mg1": SINGLE,
    "mg1-breakdowns": SINGLE | FAILURES | {"busy_repair": "exp(5)", "idle_repair": "exp(4)"},
    "finite-mg1": FINITE | {"service": "exp(2)"},
    "finite-mg1-vacations": FINITE | {"service": "exp(2)", "vacation": "exp(5)", "recovery": "2/3"},
    "finite-mmc": FINITE | {"servers": 2, "service_rate": 2},
    "map-ph": {"arrivals": "exp(1/5)", "service": "erlang(2, 4)", "retrial_rate": 3},
    "finite-ph": {"sources": 4, "think": "erlang(2, 1)", "service": "exp(2)", "retrial_rate": 3},
    "ph-retrial": {"arrival_rate": "1/20", "service": "exp(2)", "retrial": "erlang(2, 6)"},
}
ARGUMENTS = {"state": "1", "count": "1", "order": "2", "point": "1/2", "time": "1/2"}
INTRODUCTION = """\
# Quantities

Written by `docs/generate.py`, which asks each route for each quantity at one point of each model. **S** is
the symbolic route, **N** the numeric one.

The point has exponential or Erlang laws, and for `map-ph` Poisson arrivals and one server. Elsewhere `map-ph`
has the numeric route with a second elimination. The distributions of the wait and of the number of retrials
need phase-type laws.
"""


def _routes(queue: symretrial.Queue, spec: Spec) -> str:
    arguments = f"({', '.join(ARGUMENTS[kind] for kind in spec.kinds)})" if spec.kinds else ""
    letters = ""
    for route in ("symbolic", "numeric"):
        try:
            queue.evaluate(spec.name + arguments, 5, route)
            letters += route[0].upper()
        except NotOffered:
            continue
    return letters


def _table(heading: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [heading, ["---"] * len(heading), *rows])


def quantities_page() -> str:
    queues = [symretrial.model(name, **values) for name, values in POINTS.items()]
    specs = QUEUE_QUANTITIES.values()
    routes = [[f"`{spec.signature}`", *(_routes(queue, spec) for queue in queues)] for spec in specs]
    meanings = [[f"`{spec.signature}`", spec.meaning] for spec in [*specs, *LAW_QUANTITIES.values()]]
    tables = [
        _table(["Quantity", *POINTS], routes),
        "## Meanings\n",
        _table(["Quantity", "Meaning"], meanings),
    ]
    return "\n".join([INTRODUCTION, *tables])


if __name__ == "__main__":
    (FOLDER / "quantities.md").write_text(quantities_page(), encoding="utf-8")
    queue = symretrial.model("mm1", service_rate=1, retrial_rate=1)
    plots.save(plots.sweep(queue, "mean_orbit", "arrival_rate", "0.05:1.2:0.025"), FOLDER / "mean-orbit.svg")
    plots.save(plots.transitions(symretrial.model("mm1", join="H")), FOLDER / "transitions.svg")
