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

_EXACT_SHOWN_UP_TO = 200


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
        return
    for x in answers:
        exact = (
            f"exactly {x.exact}; " if x.exact is not None and len(str(x.exact)) <= _EXACT_SHOWN_UP_TO else ""
        )
        routes = "both routes agree" if len(x.routes) == 2 else x.note or f"{x.routes[0]} route"
        print(f"{x.quantity} = {x.text}  ({exact}{routes})")
