"""`symretrial notation`."""

from pathlib import Path
from typing import Annotated

import typer

from symretrial.cli.options import complete_model
from symretrial.errors import InputError


def notation(
    manuscript: Annotated[Path, typer.Argument(metavar="MANUSCRIPT", help="A .tex or .md file.")],
    model: Annotated[
        str | None,
        typer.Option(
            help="A model's name, or a rule file. Guessed if left out.", autocompletion=complete_model
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write it here; the file must be new."),
    ] = None,
) -> None:
    """Draft the notation file for a manuscript.

    Lists its symbols, and gives them the meanings under which most of its equations hold.

    Example: symretrial notation paper.tex --model mm1 -o notation.toml
    """
    from symretrial.inputs.files import write_whole
    from symretrial.manuscript.document import read_displays
    from symretrial.manuscript.draft.table import draft_notation

    if output and output.exists():
        raise InputError(f"{output} exists, and a draft must not replace your own table: name a new file")
    draft = draft_notation(read_displays(manuscript), model, output.parent if output else None)
    if output:
        write_whole(output, draft.encode())
    else:
        print(draft, end="")
