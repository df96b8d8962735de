"""A sweep: every point of a grid, resumed from what an earlier run finished."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from symretrial import __version__, limits
from symretrial.errors import InputError
from symretrial.evaluate.answers import require_options
from symretrial.inputs.files import require_writable
from symretrial.models.catalog import ModelSource, find_model, portable
from symretrial.models.description import Model
from symretrial.models.names import model_names
from symretrial.models.rules import RuleModel
from symretrial.models.targets import parse_quantity
from symretrial.tables.formats import writer_for
from symretrial.tables.grid import axis
from symretrial.tables.journal import Journal
from symretrial.tables.rows import Plan
from symretrial.tables.table import Table
from symretrial.tables.workers import computed, processes


def _plan(
    model: Model, grid: Mapping[str, Any], quantities: Sequence[str], digits: int | None, route: str
) -> Plan:
    """Refuses whatever would spoil every row."""
    require_options(digits, route)
    if not quantities:
        raise InputError("name at least one quantity")
    axes = {name: axis(model, name, values) for name, values in grid.items()}
    plan = Plan(portable(model), axes, tuple(quantities), digits, route)
    limits.require_within(plan.size * len(quantities), limits.TABLE_ROWS, "the number of rows")
    for quantity in quantities:
        parse_quantity(quantity, model, tuple(axes))
    return plan


def table(
    model: ModelSource,
    quantities: str | Sequence[str],
    grid: Mapping[str, Any],
    *,
    output: str | os.PathLike[str] | None = None,
    digits: int | None = None,
    route: str = "both",
    jobs: int = 1,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Table:
    """Evaluate the quantities at every combination of the grid's values.

    With `output`, finished rows are kept beside that file until the whole table replaces it, and the same
    call resumes from them. The work goes to `executor`, or else to `jobs` processes. `progress` is called
    with the number of points done and the number of all.
    """
    found = find_model(model)
    plan = _plan(found, grid, [quantities] if isinstance(quantities, str) else quantities, digits, route)
    is_ours = isinstance(model, str) and model in model_names()
    journal = None
    if output is not None:
        writer_for(Path(output))
        require_writable(Path(output))
        journal = Journal(Path(output), plan, found.name, is_ours)
    done = journal.finished() if journal else {}
    with nullcontext(executor) if executor else processes(jobs) as workers:
        for batch in computed(plan, [index for index in range(plan.size) if index not in done], workers):
            done |= batch
            if journal:
                journal.keep(batch)
            if progress:
                progress(len(done), plan.size)
    rows = tuple(row for index in range(plan.size) for row in done[index])
    rules = found.source if isinstance(found, RuleModel) and not is_ours else None
    result = Table(found.name, plan.grid, rows, __version__, rules)
    is_empty = all(row.status == "refused" for row in rows)
    if journal and output is not None:
        if not is_empty:
            result.save(output)
        journal.discard()
    if is_empty:
        raise InputError(f"no row has a value: {rows[0].note}")
    return result
