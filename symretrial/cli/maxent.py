"""`symretrial maxent`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated, Any

import typer

from symretrial.cli.options import AsJson, Assignments, ModelArgument, system_from

if TYPE_CHECKING:
    from symretrial.approximations.entropy import MaxEntropy

_SUMMARY = {
    "total_variation": "largest error in an event (total variation)",
    "largest_error": "largest error in a state",
    "entropy": "entropy",
    "exact_entropy": "entropy of the exact law",
}


def maxent(
    model: ModelArgument,
    assignments: Assignments = None,
    moments: Annotated[
        int | None, typer.Option(metavar="K", help="Match the sums of n^k p(i,n), for each i and k = 0 to K.")
    ] = None,
    crossing: Annotated[
        bool,
        typer.Option("--crossing", help="Keep the balance of the orbit's rises and falls at each level."),
    ] = False,
    constraint: Annotated[
        list[str] | None,
        typer.Option(
            "--constraint",
            "-c",
            metavar="F",
            help="Match the mean of a function of i and n, as in 'i*n', or set it: 'n = 1.5'. Repeatable.",
        ),
    ] = None,
    digits: Annotated[int, typer.Option(metavar="N", help="Significant digits.")] = 10,
    as_json: AsJson = False,
) -> None:
    """Approximate a finite queue's law by maximum entropy, and measure the error.

    Without any choice of constraints, it takes --moments 2 --crossing.

    Example: symretrial maxent finite-mg1 sources=6 source_rate=0.1 retrial_rate=1 service='det(1)'
    """
    from symretrial.approximations.entropy import max_entropy

    system = system_from(model, assignments)
    report = _report(max_entropy(system, moments, crossing, constraint or (), digits))
    if as_json:
        print(json.dumps({"model": system.model.name, "params": system.texts(), **report}))
        return
    print(f"APPROXIMATION by maximum entropy, from: {'; '.join(report['constraints'])}")
    rows = [("i", "n", "approximation", "exact"), *(tuple(row.values()) for row in report["states"])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
    for key, meaning in _SUMMARY.items():
        is_unseen = key in ("total_variation", "largest_error") and report[key] == "0"
        print(f"{meaning}: {f'below 1e-{digits}' if is_unseen else report[key]}")


def _report(result: MaxEntropy) -> dict[str, Any]:
    from mpmath import nstr

    def text(number: Any) -> str:
        return nstr(number, result.digits, strip_zeros=False, min_fixed=-6) if number else "0"

    return {
        "approximation": "maximum entropy",
        "constraints": list(result.constraints),
        "digits": result.digits,
        **{key: text(getattr(result, key)) for key in _SUMMARY},
        "states": [
            {"i": str(i), "n": str(n), "approximation": text(p), "exact": text(result.exact[i, n])}
            for (i, n), p in result.law.items()
        ],
    }
