"""The notation in which a queue's formulas are written: the user's, filled up from the model's default."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from symretrial.latex.notation import Notation
from symretrial.latex.printer.symbols import variants
from symretrial.latex.reader import define
from symretrial.models.notation import default_notation, name_in_latex
from symretrial.models.system import System


@dataclass(frozen=True)
class OwnNotation:
    """What a user's file says: its table, its definitions, and the symbols that its [given] brings in."""

    table: Mapping[str, str]
    definitions: Sequence[str] = ()
    symbols: Sequence[str] = ()


def notations(system: System, own: OwnNotation | None) -> tuple[Notation, Notation]:
    """The notation asked for, and the same with a key for every parameter and quantity."""
    model = system.model
    laws = [name for name, parameter in model.parameters.items() if parameter.is_law]
    numbers = [name for name in system.names if name not in laws]
    default = default_notation(model)
    own = own or OwnNotation(default)
    asked = Notation.of(model, own.table, [*numbers, *own.symbols])
    for definition in own.definitions:
        asked = define(definition, asked)
    whole = asked
    if own.table is not default:
        spare = Notation.of(model)
        meanings = {entry.meaning for entry in asked.entries}
        plain = [
            x
            for x in spare.entries
            if (x.meaning.is_Symbol or x.meaning.is_Function) and x.meaning not in meanings
        ]
        whole = whole.extended({x.key: x.meaning for x in plain if not asked.is_taken(x.key)})
    listed = {x.name for x in model.parameters.values() if x.domain == "probabilities"}
    for name in numbers:
        if name not in listed and not any(str(entry.meaning) == name for entry in whole.entries):
            whole = whole.extended(
                {next(x for x in variants(name_in_latex(name)) if not whole.is_taken(x)): name}
            )
    return asked, whole
