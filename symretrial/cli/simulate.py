"""`symretrial simulate`."""

import json
from typing import Annotated

import typer

from symretrial.cli.options import AsJson, Assignments, ModelArgument, Quantities, assigned


def simulate(
    model: ModelArgument,
    quantities: Quantities,
    assignments: Assignments = None,
    moves: Annotated[int, typer.Option(metavar="N", help="Changes of state to simulate.")] = 200_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same path.")] = 0,
    confidence: Annotated[float, typer.Option(metavar="P", help="Of the intervals.")] = 0.95,
    as_json: AsJson = False,
) -> None:
    """Simulate a rule file. retrial=LAW gives each customer in orbit retrial times of that law.

    Example: symretrial simulate mg1 arrival_rate=1/2 'service=det(1)' 'retrial=erlang(2,2)' -q mean_orbit
    """
    from symretrial.models.catalog import find_model
    from symretrial.queues import model as queue_of

    given = assigned(assignments)
    retrial = None if "retrial" in find_model(model).parameters else given.pop("retrial", None)
    queue = queue_of(model, **given)
    estimates = queue.simulate(*quantities, retrial=retrial, moves=moves, seed=seed, confidence=confidence)
    if not as_json:
        print(*estimates, sep="\n")
        return
    numbers = ("estimate", "half_width", "low", "high", "confidence")
    results = [
        {"quantity": x.quantity, **{key: repr(getattr(x, key)) for key in numbers}, "note": x.note}
        for x in estimates
    ]
    params = queue.params | ({"retrial": retrial} if retrial else {})
    print(
        json.dumps(
            {
                "model": queue.name,
                "params": params,
                "simulated": True,
                "seed": seed,
                "moves": moves,
                "results": results,
            }
        )
    )
