"""`symretrial compare`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from symretrial.cli.options import AsJson, Assignments, ModelArgument, assigned
from symretrial.errors import InputError


def compare(
    model: ModelArgument,
    results: Annotated[
        Path, typer.Argument(metavar="RESULTS.csv", help="Columns of parameters and of quantities.")
    ],
    assignments: Assignments = None,
    require: Annotated[
        int | None, typer.Option(metavar="N", help="Exit 1 if a value has fewer right digits.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Count the right digits in another program's results.

    Example: symretrial compare mm1 results.csv service_rate=1
    """
    from symretrial.models.catalog import find_model
    from symretrial.models.values import read_law_files
    from symretrial.tables import compare as comparing

    found = find_model(model)
    rows = list(comparing.compare(found, results, read_law_files(found, assigned(assignments))))
    if not rows:
        raise InputError(f"{results} has no row below its heading")
    if as_json:
        print(json.dumps({"model": found.name, "results": [asdict(row) for row in rows]}))
    for row in [] if as_json else rows:
        given = f" of {row.given_digits}" if row.given_digits else ""
        verdict = (
            f"{row.right_digits}{given} digits right; ours is {row.reference}" if row.reference else row.note
        )
        print(f"line {row.line}: {row.quantity} = {row.value or 'nothing'}: {verdict}")
    if require is not None and any(
        row.right_digits is not None and row.right_digits < require for row in rows
    ):
        raise typer.Exit(1)
