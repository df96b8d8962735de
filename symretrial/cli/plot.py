"""`symretrial plot`."""

import logging
from pathlib import Path
from typing import Annotated, Literal

import typer

from symretrial.cli.options import ModelArgument, assigned, take_settings
from symretrial.errors import InputError

Kind = Literal["orbit", "sweep", "wait", "approximation", "diagram"]


def plot(
    model: ModelArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .pdf, .svg or .png file.")
    ],
    assignments: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME=VALUE]...", help="For a curve, give one parameter as start:stop:step."),
    ] = None,
    kind: Annotated[
        Kind | None, typer.Option(help="By default orbit; sweep with -q; approximation with --method.")
    ] = None,
    quantity: Annotated[str | None, typer.Option("--quantity", "-q", help="What a curve shows.")] = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="As for the command approximate.")
    ] = None,
    upto: Annotated[str | None, typer.Option(metavar="X", help="The last level or time shown.")] = None,
) -> None:
    """Draw the orbit's law, a quantity against a parameter, the waiting time, or the transitions.

    Example: symretrial plot mm1 arrival_rate=0.1:1.2:0.05 service_rate=1 retrial_rate=1
    -q mean_orbit -o orbit.pdf
    """
    from symretrial import plots
    from symretrial.models.catalog import find_model
    from symretrial.models.values import rational_value
    from symretrial.plots.style import require_image
    from symretrial.queues import model as queue_of
    from symretrial.tables.grid import axis

    logging.getLogger("fontTools").setLevel(logging.ERROR)  # it remarks on the dates in matplotlib's fonts
    require_image(output)
    kind = kind or ("approximation" if method else "sweep" if quantity else "orbit")
    given = assigned(assignments)
    settings = take_settings(method, given) if method else {}
    swept = [name for name, text in given.items() if len(axis(find_model(model), name, text)) > 1]
    if kind in ("sweep", "approximation"):
        if quantity is None or len(swept) != 1 or (kind == "approximation") != bool(method):
            raise InputError(
                "a curve needs -q and exactly one parameter with several values, as in"
                " arrival_rate=0.1:0.9:0.1; an approximation also needs --method"
            )
        curve = (quantity, swept[0], given.pop(swept[0]))
        queue = queue_of(model, **given)
        figure = (
            plots.approximation(queue, method, *curve, **settings) if method else plots.sweep(queue, *curve)
        )
    elif swept or quantity or method:
        raise InputError(f"the plot '{kind}' takes one value for each parameter, and neither -q nor --method")
    elif kind == "wait":
        figure = plots.waiting_time(queue_of(model, **given), upto)
    else:
        draw = plots.orbit if kind == "orbit" else plots.transitions
        figure = draw(queue_of(model, **given), *([int(rational_value("--upto", upto))] if upto else []))
    plots.save(figure, output)
    print(f"{output} written")
