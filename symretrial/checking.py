"""`symretrial.check`: papers, claims files, manuscripts and single formulas."""

from collections.abc import Sequence

from symretrial.errors import InputError
from symretrial.verify.papers import PAPERS
from symretrial.verify.results import Result
from symretrial.verify.run import Options, Source, Task, formula_tasks, source_tasks


def planned(
    sources: Sequence[Source],
    options: Options,
    *,
    latex: str | None = None,
    model: str | None = None,
    notation: Source | None = None,
) -> list[Task]:
    """Every input is read here, so that a mistake in any of them is refused before the checking starts."""
    if latex is not None:
        if sources:
            raise InputError("give either a formula or files to check, not both")
        return formula_tasks(latex, model, notation, options)
    if model is not None or notation is not None:
        raise InputError("a model or a notation goes with a formula (--latex) or a manuscript (.tex, .md)")
    tasks = [task for source in sources or PAPERS for task in source_tasks(source, options)]
    if options.only and not tasks:
        raise InputError(f"no claim has the label {' or '.join(options.only)}")
    return tasks


def check(
    *sources: Source,
    latex: str | None = None,
    model: str | None = None,
    notation: Source | None = None,
    repairs: bool = True,
    tables: bool = True,
    long: bool = False,
) -> list[Result]:
    r"""The verdicts on papers of ours, claims files or manuscripts; on all five papers if none is named.

    With `latex` and `model`, the verdict on that one formula. `notation` is a claims file whose notation
    a manuscript or the formula is written in. `repairs=False` skips the search for corrections,
    `tables=False` our papers' tables, and `long=True` runs their simulations at length.

    >>> check(latex=r"P_1(1) = \rho", model="mm1")[0].holds
    True
    """
    options = Options(repairs=repairs, tables=tables, long=long)
    tasks = planned(sources, options, latex=latex, model=model, notation=notation)
    return [result for task in tasks for result in task.run()]
