"""A derivation as a bare equation in LaTeX, and as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from sympy import Symbol

from symretrial.display import html_table
from symretrial.errors import InputError
from symretrial.evaluate.example import Example
from symretrial.inputs.files import read_text
from symretrial.inputs.toml import as_list, as_table, as_text, parse_toml
from symretrial.latex.given import given_clause, given_items
from symretrial.latex.printer.layout import LINE_WIDTH, width
from symretrial.latex.printer.transitions import transition_rows
from symretrial.latex.printer.vocabulary import OwnNotation
from symretrial.latex.printer.writer import Display, Writer
from symretrial.models.system import System

if TYPE_CHECKING:
    from symretrial.evaluate.derivation import Derivation, NotationSource

_TEXT_WIDTH = 100


def _own_notation(source: NotationSource, system: System) -> OwnNotation | None:
    if source is None or isinstance(source, Mapping):
        return OwnNotation(source) if source else None
    document = parse_toml(read_text(source), str(source))
    if "notation" not in document:
        raise InputError(f"{source} has no [notation] table")
    table = as_table(document["notation"], f"{source}: [notation]")
    definitions = [
        as_table(entry, "[[define]]").get("latex") for entry in as_list(document.get("define"), "define")
    ]
    given = {name: as_text(x, name) for name, x in as_table(document.get("given", {}), "[given]").items()}
    return OwnNotation(
        {key: as_text(meaning, key) for key, meaning in table.items()},
        [as_text(latex, "the latex of a [[define]]") for latex in definitions],
        [name for name in System(system.model, given).names if name not in system.names],
    )


def writer_for(derivation: Derivation, notation: NotationSource) -> Writer:
    system, load = derivation._system, derivation.load
    return Writer(system, _own_notation(notation, system), load, Example(system, load).sign_of)


def given_in_latex(system: System, writer: Writer) -> list[str]:
    keys = {symbol.name: key for symbol, key in writer.symbols.parameters.items() if not symbol.is_Dummy}
    return given_items(system, keys)


def _stacked(results: list[Display], definitions: list[Display], clause: str) -> str:
    rows = []
    for place, display in enumerate(results + definitions):
        lines = list(display.lines)
        if place == len(results):
            lines[0] = rf"\text{{where }} {lines[0]}"
        lines[-1] += "," * (place + 1 < len(results + definitions) or bool(clause))
        rows += lines
    rows += [rf"& \quad {clause}"] * bool(clause)
    return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def bare_latex(derivation: Derivation, notation: NotationSource) -> str:
    """The result, then the parts that it names, then the values that were given."""
    writer = writer_for(derivation, notation)
    results, definitions = writer.all_displays(derivation._results)
    items = given_in_latex(derivation._system, writer)
    clause = given_clause(items) if items else ""
    pieces = [display.inline for display in results + definitions] + [clause] * bool(clause)
    if definitions:
        pieces[len(results)] = rf"\text{{where }} {pieces[len(results)]}"
    inline = r", \quad ".join(pieces)
    is_one_line = all(len(display.lines) == 1 for display in results + definitions)
    fits = len(results + definitions) == 1 or width(inline) <= LINE_WIDTH
    return inline if is_one_line and fits else _stacked(results, definitions, clause)


def _plain_steps(derivation: Derivation, writer: Writer) -> Iterator[str]:
    for number, step in enumerate(derivation.steps, 1):
        yield ""
        yield textwrap.fill(f"{number}. {step.title}. {step.text}", _TEXT_WIDTH, subsequent_indent="   ")
        for equation in step.equations:
            first, *definitions = writer.texts(equation.left, equation.right, equation.condition)
            yield f"     {first}"
            yield from (f"       where {definition}" for definition in definitions)


def stability_without_condition(derivation: Derivation) -> str | None:
    """What is to be said of stability where there is no inequality to show."""
    system, load = derivation._system, derivation.load
    if load is None:
        is_finite = system.model.top_level(system) is not None
        return (
            "The orbit is finite, so the queue is always stable."
            if is_finite
            else "The stability condition was not derived."
        )
    if load != 0:
        return None
    edge = " Values at which the rate of a rule vanishes have a condition of their own."
    return "The load is 0, so the queue is stable." + edge * bool(system.open_parameters)


def plain_account(derivation: Derivation, notation: NotationSource) -> str:
    system, writer = derivation._system, writer_for(derivation, notation)
    steps, show = list(_plain_steps(derivation, writer)), writer.plain.doprint
    legend = [
        f"{show(Symbol(name))} = {name}"
        for name in system.open_parameters
        if Symbol(name) in writer.symbols.parameters and show(Symbol(name)) != name
    ]
    legend += [f"{writer.plain.law_letter(name)} for the law {name}" for name in writer.open_laws]
    legend += [
        f"{show(x.symbol)} = {show(x.meaning)}" for x in writer.abbreviations if x.symbol in writer.used
    ]
    lines = [str(system), *([f"Notation: {', '.join(legend)}."] if legend else []), *steps, ""]
    if derivation._stopped:
        lines.append(textwrap.fill(f"The derivation stopped: {derivation._stopped}", _TEXT_WIDTH))
    stability = stability_without_condition(derivation)
    if stability is None:
        condition = derivation._load_condition
        start = "The" if condition is None else f"For {show(condition)}, the"
        stability = f"{start} queue is stable exactly when  load = {show(derivation.load)} < 1."
    return "\n".join([*lines, stability])


def model_in_markdown(system: System) -> str:
    """For a notebook: the name, the values and the transitions."""
    writer = Writer(system, None, None, lambda _: 0)
    values = [f"{name} = {text}" for name, text in system.texts().items()]
    values += [f"open: {', '.join(system.open_parameters)}"] * bool(system.open_parameters)
    text = html_table([system.model.name, system.model.description], [["", value] for value in values])
    if rows := transition_rows(system, writer.latex):
        body = r" \\ ".join(" & ".join(row) for row in rows)
        heading = r"\text{when} & \text{to} & \text{rate or probability} \\ \hline"
        text += f"\n\n$$\\begin{{array}}{{lll}} {heading} {body} \\end{{array}}$$"
    return text
