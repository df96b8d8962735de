"""Arguments and options that several commands share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from symretrial.errors import InputError

if TYPE_CHECKING:
    from symretrial.models.system import System


def complete_model(incomplete: str) -> list[str]:
    from symretrial.models.names import model_names

    return [name for name in model_names() if name.startswith(incomplete)]


ModelArgument = Annotated[
    str,
    typer.Argument(metavar="MODEL", help="A model's name, or a rule file.", autocompletion=complete_model),
]
Assignments = Annotated[
    list[str] | None,
    typer.Argument(metavar="[NAME=VALUE]...", help="Exact values, such as arrival_rate=1/2."),
]
Quantities = Annotated[
    list[str], typer.Option("--quantity", "-q", help="A quantity, or an expression of them. May be repeated.")
]
Digits = Annotated[
    int | None, typer.Option(help="Significant digits, from 1 to 1000.", show_default="30", metavar="N")
]
RouteOption = Annotated[str, typer.Option(metavar="both|symbolic|numeric", help="Which routes must answer.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def assigned(assignments: list[str] | None) -> dict[str, str]:
    values: dict[str, str] = {}
    for assignment in assignments or []:
        name, sign, value = (part.strip() for part in assignment.partition("="))
        if not (sign and name and value):
            raise InputError(f"'{assignment}' is no NAME=VALUE. Quote a value that holds spaces or brackets")
        if name in values:
            raise InputError(f"{name} is given twice")
        values[name] = value
    return values


def take_settings(method: str, given: dict[str, str]) -> dict[str, Any]:
    """Remove from the values those that are an approximation's own, and return them."""
    from symretrial.approximations.method import method_named

    return {name: given.pop(name) for name in method_named(method).settings if name in given}


def system_from(model: str, assignments: list[str] | None) -> System:
    from symretrial.queues import model as queue

    return queue(model, **assigned(assignments))._system
