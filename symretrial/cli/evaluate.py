"""`symretrial eval`."""

import json

from symretrial.cli.options import (
    AsJson,
    Assignments,
    Digits,
    ModelArgument,
    Quantities,
    RouteOption,
    system_from,
)


def evaluate(
    model: ModelArgument,
    quantities: Quantities,
    assignments: Assignments = None,
    digits: Digits = None,
    route: RouteOption = "both",
    as_json: AsJson = False,
) -> None:
    """Evaluate quantities, to as many digits as asked.

    Example: symretrial eval mm1 arrival_rate=1/2 service_rate=1 retrial_rate=1/2 -q mean_orbit
    """
    from symretrial.evaluate.answers import answer

    system = system_from(model, assignments)
    answers = [answer(system, quantity, digits, route) for quantity in quantities]
    if as_json:
        results = [
            {
                "quantity": x.quantity,
                "value": x.text,
                "digits": x.digits,
                "exact": None if x.exact is None else str(x.exact),
                "routes": x.routes,
                **({"note": x.note} if x.note else {}),
            }
            for x in answers
        ]
        print(json.dumps({"model": system.model.name, "params": system.texts(), "results": results}))
    else:
        print(*answers, sep="\n")
