"""The errata pages of our papers, in Markdown, from the results of checking them."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from symretrial.verify.papers import Paper
from symretrial.verify.results import VERDICTS, Result

_GENERATED = "<!-- Written by `python -m symretrial.paper_checks`. Do not edit. -->"
_CAUTION = (
    "Every verdict is on the text **as transcribed**. Our copies are machine transcriptions or scans that"
    " have lost bars, brackets and digits, so a failure here is no evidence against the authors' own text."
)
_CORRECTED = ":corrected"


def _plain(text: str) -> str:
    """Text that is safe in a paragraph and in a table's cell."""
    return "".join(f"\\{char}" if char in "\\`*_[]<>|$" else char for char in " ".join(text.split()))


def _block(latex: str) -> str:
    return f"```latex\n{latex.strip()}\n```"


def _counts(results: Sequence[Result]) -> str:
    counts = Counter(result.verdict for result in results)
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])


def _is_cell(result: Result) -> bool:
    return result.label.startswith("Table")


def _entry(result: Result, correction: Result | None) -> Iterator[str]:
    yield f"### {_plain(result.label)}: {result.verdict}"
    if result.latex:
        yield f"As transcribed:\n\n{_block(result.latex)}"
    if result.note:
        yield _plain(result.note)
    yield f"Finding: {_plain(result.detail)}."
    if result.counterexample and result.counterexample.command:
        yield f"```sh\n{result.counterexample.command}\n```"
    if result.repairs:
        yield f"The repair search mends it to:\n\n{_block(result.repairs[0])}"
    if correction is not None and correction.latex not in result.repairs[:1]:
        shown = (
            f"\n\n{_block(correction.latex)}"
            if correction.latex
            else f" {_plain(correction.note or correction.detail)}"
        )
        yield f"Our correction is {correction.verdict}:{shown}"


def _cells(results: Sequence[Result]) -> Iterator[str]:
    tables: dict[str, list[Result]] = {}
    for result in filter(_is_cell, results):
        tables.setdefault(result.label.partition(":")[0], []).append(result)
    for name, cells in tables.items():
        yield f"### {_plain(name)}"
        yield f"{_counts(cells)}."
        yield from map(_plain, dict.fromkeys(cell.note for cell in cells if cell.note))
        rows = [f"| {_plain(x.label)} | {x.verdict} | {_plain(x.detail)} |" for x in cells if not x.holds]
        if rows:
            yield "\n".join(["| Cell | Verdict | Finding |", "|---|---|---|", *rows])


def paper_page(paper: Paper, results: Sequence[Result]) -> str:
    citation, *remarks = paper.paragraphs
    by_label = {result.label: result for result in results}
    formulas = [result for result in results if not _is_cell(result)]
    parts = [_GENERATED, f"# Errata: {paper.name}", citation, _CAUTION, *remarks]
    parts.append(f"`symretrial check {paper.name}` judges {len(results)} claims: {_counts(results)}.")
    parts.append("## What does not hold")
    for result in (x for x in formulas if not x.holds):
        parts += _entry(result, by_label.get(result.label + _CORRECTED))
    if len(formulas) < len(results):
        parts += ["## Tables", *_cells(results)]
    parts.append("## What holds")
    for verdict in VERDICTS:
        if labels := [_plain(x.label) for x in formulas if x.holds and x.verdict == verdict]:
            parts.append(f"**{verdict}:** {', '.join(labels)}")
    return "\n\n".join(parts) + "\n"


def _summary_row(result: Result, labels: set[str]) -> str:
    cures = ["the repair search"] * bool(result.repairs) + ["our correction"] * (
        result.label + _CORRECTED in labels
    )
    return f"| {_plain(result.label)} | {_plain(result.note)} | {', '.join(cures)} |"


def overview_page(checked: Mapping[Paper, Sequence[Result]]) -> str:
    """For docs/: what was refuted in each paper, with a link to its own page."""
    rows = ["| Paper | Claims | " + " | ".join(VERDICTS) + " |", "|---|" + "--:|" * (1 + len(VERDICTS))]
    sections = []
    for paper, results in checked.items():
        counts = Counter(result.verdict for result in results)
        link = f"[{paper.name}](../paper_checks/{paper.folder.name}/errata.md)"
        rows.append(f"| {link} | {len(results)} | " + " | ".join(str(counts[x]) for x in VERDICTS) + " |")
        labels = {result.label for result in results}
        refuted = [_summary_row(x, labels) for x in results if x.verdict == "refuted" and not _is_cell(x)]
        table = "\n".join(["| Refuted as transcribed | Note | Mended by |", "|---|---|---|", *refuted])
        sections += [f"## {paper.name}", paper.paragraphs[0], table if refuted else "No formula is refuted."]
        if cells := [result for result in results if _is_cell(result)]:
            sections.append(f"Cells of its tables: {_counts(cells)}.")
    opening = (
        "The counts include table cells and our corrections. Each paper's page has the witnesses and repairs."
    )
    return "\n\n".join([_GENERATED, "# Errata", _CAUTION, opening, "\n".join(rows), *sections]) + "\n"
