"""`symretrial.check`: papers, claims files, manuscripts and single formulas."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from symretrial.errors import InputError
from symretrial.manuscript import SUFFIXES
from symretrial.manuscript.claims import read_manuscript
from symretrial.verify.papers import PAPERS
from symretrial.verify.results import Result
from symretrial.verify.run import Options, Source, Task, claim_tasks, formula_tasks, source_tasks


@dataclass
class Plan:
    tasks: list[Task] = field(default_factory=list)
    draft: str = ""
    """The notation that was guessed for manuscripts that came without one."""
    files: set[str] = field(default_factory=set)
    """The files that the manuscripts consist of."""


class Results(list[Result]):
    """A list that a notebook shows as a table. `draft` is the notation file that was guessed, if any."""

    def __init__(self, results: Iterable[Result] = (), draft: str = "") -> None:
        super().__init__(results)
        self.draft = draft

    def _repr_html_(self) -> str:
        from symretrial.reports.html import notebook_table

        return notebook_table(self)


def _is_manuscript(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in SUFFIXES


def planned(
    sources: Sequence[Source],
    options: Options,
    *,
    latex: str | None = None,
    model: str | None = None,
    notation: Source | None = None,
) -> Plan:
    """Every input is read here, so that a mistake in any of them is refused before the checking starts."""
    if latex is not None:
        if sources:
            raise InputError("give either a formula or files to check, not both")
        return Plan(formula_tasks(latex, model, notation, options))
    if (model is not None or notation is not None) and not any(map(_is_manuscript, sources)):
        raise InputError("a model or a notation goes with a formula (--latex) or a manuscript (.tex, .md)")
    plan = Plan()
    for source in sources or PAPERS:
        if _is_manuscript(source):
            manuscript = read_manuscript(Path(source), None if notation is None else Path(notation), model)
            plan.tasks += claim_tasks(manuscript.claims, options)
            plan.draft += manuscript.draft or ""
            plan.files |= {claim.file for claim in manuscript.claims}
        else:
            plan.tasks += source_tasks(source, options)
    if options.only and not plan.tasks:
        raise InputError(f"no claim has the label {' or '.join(options.only)}")
    return plan


def check(
    *sources: Source,
    latex: str | None = None,
    model: str | None = None,
    notation: Source | None = None,
    repairs: bool = True,
    tables: bool = True,
    long: bool = False,
) -> Results:
    r"""The verdicts on papers of ours, claims files or manuscripts; on all five papers if none is named.

    With `latex` and `model`, the verdict on that one formula. `notation` is a claims file whose notation
    a manuscript or the formula is written in. `repairs=False` skips the search for corrections,
    `tables=False` our papers' tables, and `long=True` runs their simulations at length.

    >>> check(latex=r"P_1(1) = \rho", model="mm1")[0].holds
    True
    """
    options = Options(repairs=repairs, tables=tables, long=long)
    plan = planned(sources, options, latex=latex, model=model, notation=notation)
    return Results((result for task in plan.tasks for result in task.run()), plan.draft)
