"""Verdicts on a terminal. Whatever a user wrote is shown as text, never as markup or control codes."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from symretrial.inputs.names import shorten
from symretrial.verify.results import VERDICTS, Result
from symretrial.verify.run import Task

_STYLES = {
    "proved": "bold green",
    "confirmed": "green",
    "refuted": "bold red",
    "undecided": "yellow",
    "unreadable": "magenta",
    "definition": "dim",
}
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_LONGEST_SHOWN = 1500


def _text(words: str, style: str = "") -> Text:
    return Text(_CONTROL.sub("?", shorten(" ".join(words.split()), _LONGEST_SHOWN)), style=style)


def run_with_progress(tasks: Sequence[Task]) -> list[Result]:
    """The bar goes to standard error, and only if that is a terminal."""
    console = Console(stderr=True)
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    results: list[Result] = []
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        bar = progress.add_task("", total=len(tasks))
        for task in tasks:
            progress.update(bar, description=shorten(_text(f"{task.source} {task.label}").plain, 40))
            results += task.run()
            progress.advance(bar)
    return results


def _table(source: str, results: Sequence[Result]) -> Table:
    table = Table(title=_text(source, "bold"), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column("Claim", overflow="fold", max_width=28)
    table.add_column("Verdict", no_wrap=True, min_width=10)
    table.add_column("Read as, and why", overflow="fold")
    for result in results:
        verdict = Text(result.verdict, style=_STYLES[result.verdict])
        if not result.holds and result.passes:
            verdict.append("\n(expected)", style="not bold dim")
        elif result.holds and not result.as_expected:
            verdict.append(f"\n(expected\n{result.expect})", style="yellow")
        remarks = (result.detail if result.verdict != "refuted" else "", result.note)
        lines = [_text(result.read_as or result.latex), *(_text(remark, "dim") for remark in remarks)]
        table.add_row(_text(result.label), verdict, Text("\n").join(line for line in lines if line))
    return table


def _account(result: Result) -> Iterator[tuple[str, str]]:
    """What there is to say of a refutation, under short headings."""
    witness = result.counterexample
    assert witness is not None
    if witness.at:
        yield "at", witness.point
    yield "left", witness.left
    yield "right", witness.right
    if witness.command:
        yield "see", witness.command
    if result.rests_on:
        yield "rests on", ", ".join(result.rests_on)
    yield from (("repair", repair) for repair in result.repairs)
    yield from (("holds if", case) for case in result.special_cases)
    if result.derived:
        yield "derived", result.derived


def _show_failure(console: Console, result: Result) -> None:
    """Lines are left whole, so that they can be copied, and `file:line:` leads an editor to the place."""
    place = result.source if result.line is None else f"{result.file or result.source}:{result.line}"
    reason = (
        result.detail.partition(" at ")[0] if result.verdict == "refuted" and result.latex else result.detail
    )
    heading = _text(f"{place}: ({result.label}) is {result.verdict}: {reason}", _STYLES[result.verdict])
    console.print(heading, soft_wrap=True)
    for title, words in _account(result) if result.counterexample else ():
        console.print(Text(f"  {title:<9}", style="dim") + _text(words, "not dim"), soft_wrap=True)
    console.print()


def show(results: Sequence[Result]) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    for source, of_source in groupby(results, key=lambda result: result.source):
        group = list(of_source)
        console.print(_table(source, group))
        for result in group:
            if result.verdict == "refuted" or (result.line is not None and not result.holds):
                _show_failure(console, result)
    counts = Counter(result.verdict for result in results)
    parts = [f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict]]
    expected = sum(result.passes and not result.holds for result in results)
    ending = f"; {expected} of the failures {'was' if expected == 1 else 'were'} expected" if expected else ""
    total = f"{len(results)} claim{'' if len(results) == 1 else 's'}"
    console.print(f"{total}: {', '.join(parts)}{ending}" if results else "no claims", soft_wrap=True)
