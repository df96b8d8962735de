"""`symretrial models`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from symretrial.cli.options import complete_model

if TYPE_CHECKING:
    from symretrial.models.description import Model


def _signature(model: Model) -> str:
    parameters = model.parameters.values()
    return " ".join(x.name if x.default is None else f"{x.name}={x.default}" for x in parameters)


def _summary(model: Model) -> Iterator[str]:
    from symretrial.inputs.toml import quoted
    from symretrial.models.description import LAW_DOMAINS, NUMBER_DOMAINS
    from symretrial.models.notation import default_notation

    yield from (f"{model.name}: {model.description}".removesuffix(": ").splitlines())
    yield from ("", "Parameters")
    for parameter in model.parameters.values():
        default = "" if parameter.default is None else f"; default {parameter.default}"
        yield f"  {parameter.name:<20}{(NUMBER_DOMAINS | LAW_DOMAINS)[parameter.domain]}{default}"
    yield from (
        "",
        "Default notation, for derive and for check --latex. It can be pasted into a claims file.",
    )
    yield "[notation]"
    yield from (f'{quoted(key)} = "{meaning}"' for key, meaning in default_notation(model).items())


def models(
    model: Annotated[
        str | None,
        typer.Argument(metavar="[MODEL]", help="A name or a rule file.", autocompletion=complete_model),
    ] = None,
) -> None:
    """List the models, or show one: its rule file to start from, its parameters and its notation.

    Example: symretrial models mm1 > my-queue.toml
    """
    from symretrial.models.catalog import find_model
    from symretrial.models.names import model_names
    from symretrial.models.rules import RuleModel
    from symretrial.models.system import System

    if model is None:
        for found in map(find_model, model_names()):
            print(f"{found.name:<26}{found.description}\n{'':<28}{_signature(found)}")
        return
    found = System(find_model(model)).model
    if isinstance(found, RuleModel):
        # As comments, so that the whole output is a rule file.
        print(found.source.rstrip(), "", *(f"# {line}".rstrip() for line in _summary(found)), sep="\n")
    else:
        print(*_summary(found), sep="\n")
