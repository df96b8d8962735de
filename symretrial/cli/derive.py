"""`symretrial derive`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from symretrial.cli.options import Assignments, ModelArgument, system_from


def derive(
    model: ModelArgument,
    assignments: Assignments = None,
    quantity: Annotated[
        str | None, typer.Option("--quantity", "-q", help="What to derive. Without it, the stationary law.")
    ] = None,
    form: Annotated[
        Literal["text", "latex", "tex", "sympy"],
        typer.Option("--format", help="text and tex give the steps; latex and sympy only the result."),
    ] = "text",
    notation: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write in this file's symbols.")
    ] = None,
) -> None:
    """Derive a formula from the model's transitions.

    Example: symretrial derive mm1 -q 'pgf(0,z)' --format latex
    """
    from symretrial.evaluate import derivation
    from symretrial.symbolic.steps import NoClosedForm

    system = system_from(model, assignments)
    try:
        result = derivation.derive(system, quantity)
    except NoClosedForm as stop:
        if form in ("latex", "sympy"):
            raise
        print(getattr(derivation.unfinished(system, stop), form)(notation))
        if quantity is not None:
            raise
        return
    if form == "sympy":
        print(result if quantity is None else result.expr)
    else:
        print(getattr(result, form)(notation))
