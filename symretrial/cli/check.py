"""`symretrial check`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from symretrial.cli.options import AsJson


def check(
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER | CLAIMS.toml | MANUSCRIPT.tex|.md]...",
            help="The papers are selvaraju, aboulhassan2005, djellab2005, artalejo1998 and matrix-analytic."
            " With no argument, all five.",
        ),
    ] = None,
    latex: Annotated[str | None, typer.Option(metavar="FORMULA", help="One formula to check.")] = None,
    model: Annotated[
        str | None, typer.Option("--model", metavar="MODEL", help="The model of a formula or a manuscript.")
    ] = None,
    notation: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A claims file whose notation to read it in.")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="Only the claims of this label. May be repeated."),
    ] = None,
    repairs: Annotated[bool, typer.Option(help="Search for small edits that mend a refuted claim.")] = True,
    tables: Annotated[bool, typer.Option(help="Check the tables of our papers too.")] = True,
    long: Annotated[
        bool, typer.Option("--long", help="Run the simulations of those tables at length.")
    ] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the errata to a .html, .md or .tex file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    r"""Give each formula of a paper, a claims file or a manuscript its verdict.

    The exit status is 1 if a claim is refuted, undecided or unreadable, and was not expected to be.

    Example: symretrial check --model mm1 --latex 'P_1(1) = \rho'
    """
    from symretrial.checking import planned
    from symretrial.cli import verdicts
    from symretrial.reports.write import require_report_file, write_report
    from symretrial.verify.run import Options

    options = Options(repairs=repairs, tables=tables, long=long, only=only or ())
    plan = planned(sources or (), options, latex=latex, model=model, notation=notation)
    if report:
        require_report_file(report, [*(sources or ()), *plan.files])
    if plan.draft:
        typer.echo(plan.draft, err=as_json)
    results = verdicts.run_with_progress(plan.tasks)
    if report:
        write_report(results, report, plan.draft)
    if as_json:
        guessed = {"notation": plan.draft} if plan.draft else {}
        print(json.dumps({"results": [result.as_json() for result in results]} | guessed, indent=1))
    else:
        verdicts.show(results)
    if not all(result.passes for result in results):
        raise typer.Exit(1)
