"""`symretrial table`."""

import sys
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from symretrial.cli.options import Digits, ModelArgument, Quantities, RouteOption, assigned


def table(
    model: ModelArgument,
    quantities: Quantities,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="A .csv, .json, .tex, .py or .h file.")
    ],
    grid: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=VALUES]...", help="Lists a,b,c and ranges start:stop:step, stop included."
        ),
    ] = None,
    digits: Digits = None,
    route: RouteOption = "both",
    jobs: Annotated[int, typer.Option(metavar="N", help="Processes to use.")] = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster.")] = None,
) -> None:
    """Write reference values over a grid of parameters. An interrupted run resumes.

    Example: symretrial table mm1 arrival_rate=0.1:0.9:0.1 service_rate=1 retrial_rate=1,2
    -q mean_orbit -o mm1.csv
    """
    from rich.console import Console
    from rich.progress import Progress

    from symretrial.tables import sweep
    from symretrial.tables.workers import cluster

    bar = Progress(
        console=Console(stderr=True), transient=True, auto_refresh=False, disable=not sys.stderr.isatty()
    )
    with bar, cluster(scheduler) if scheduler else nullcontext() as executor:
        task = bar.add_task("points", total=None)
        result = sweep.table(
            model,
            quantities,
            assigned(grid),
            output=output,
            digits=digits,
            route=route,
            jobs=jobs,
            executor=executor,
            progress=lambda done, total: bar.update(task, completed=done, total=total, refresh=True),
        )
    statuses = [row.status for row in result.rows]
    others = "".join(f", {statuses.count(x)} {x}" for x in ("unstable", "refused") if x in statuses)
    print(f"{output}: {len(statuses)} rows{others}")
