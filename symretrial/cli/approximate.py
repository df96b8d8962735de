"""`symretrial approximate`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from symretrial.approximations.names import METHODS
from symretrial.cli.options import AsJson, Assignments, ModelArgument, Quantities, assigned, take_settings


def approximate(
    method: Annotated[str, typer.Argument(metavar="METHOD", help=f"One of {', '.join(METHODS)}.")],
    model: ModelArgument,
    quantities: Quantities,
    assignments: Assignments = None,
    digits: Annotated[int, typer.Option(metavar="N", help="Digits of the approximate value.")] = 8,
    as_json: AsJson = False,
) -> None:
    """Run an approximation from the literature, and measure it where the exact value is known.

    Example: symretrial approximate general-retrials mg1 arrival_rate=1/2 'service=det(1)'
    'retrial=det(2)' -q mean_orbit
    """
    from symretrial.approximations.method import approximation, prepared
    from symretrial.queues import model as queue

    given = assigned(assignments)
    settings = take_settings(method, given)
    ready = prepared(method, queue(model, **given)._system, settings)
    results = [approximation(method, ready, quantity, digits) for quantity in quantities]
    if as_json:
        rows = [asdict(result) | {"approximate_value": result.text} for result in results]
        heading = {"model": ready.system.model.name, "params": ready.system.texts() | settings}
        print(json.dumps({**heading, "approximation": True, "results": rows}))
    else:
        print(*results, sep="\n")
