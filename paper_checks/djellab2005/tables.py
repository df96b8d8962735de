"""Tables 1-4, cell by cell: the approximation recomputed, and the simulation run again."""

import math
from collections.abc import Iterator
from fractions import Fraction

from symretrial.approximations.general_retrials import GeneralRetrials
from symretrial.approximations.method import approximation
from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.simulation.estimates import simulate
from symretrial.verify.results import Finding, Verdict
from symretrial.verify.scripted import Run, Script, rounded, scripted

from ._cells import BREAKDOWNS, CELLS, NOT_MATCHING

_SERVICE = {1: "E", 2: "E2", 3: "H2(2)", 4: "E"}
_RETRIALS = dict.fromkeys((1, 2, 3), ("E", "E2", "H2(1.5)")) | {4: ("H2(2)", "H2(3)")}
_QUICK_MOVES, _LONG_MOVES, _CONFIDENCE = 10_000, 2_000_000, 0.999
_ASSUMED = (
    "The paper gives only the mean of the repair times, and only the mean and coefficient of variation of"
    " each H2 law. We assume exponential repairs, and H2 laws with balanced means. It gives no sampling"
    " error, so a simulated cell is held to our own 99.9% interval alone, which is wide without --long."
)


def _law(name: str, rate: Fraction) -> str:
    """The law with mean 1/rate. An H2 has its coefficient of variation in brackets."""
    if name in ("E", "E2"):
        return f"exp({rate})" if name == "E" else f"erlang(2,{2 * rate})"
    squared = float(name[3:-1]) ** 2
    first = Fraction((1 + math.sqrt((squared - 1) / (squared + 1))) / 2).limit_denominator(10**4)
    return f"hyperexp([{first},{1 - first}],[{2 * first * rate},{2 * (1 - first) * rate}])"


def _findings(table: int, run: Run) -> Iterator[Finding]:
    moves = _LONG_MOVES if run.long else _QUICK_MOVES
    for row in CELLS[table].strip().splitlines():
        arrival_rate, retrial_rate, *cells = row.split()
        given = {"arrival_rate": arrival_rate, "service": _law(_SERVICE[table], Fraction(1)), **BREAKDOWNS}
        system = System(find_model("mg1-breakdowns"), given)
        for name, approximated, simulated in zip(_RETRIALS[table], cells[::2], cells[1::2], strict=True):
            law, part = (
                _law(name, Fraction(retrial_rate)),
                f"lambda={arrival_rate},theta={retrial_rate},{name}",
            )
            at = {**given, "retrial": law}
            method = GeneralRetrials(system, {"retrial": law})
            value = approximation("general-retrials", method, "mean_embedded", 7).approximate_value
            yield rounded(approximated, value, at, f"{part},approx")
            [ours] = simulate(system, ["mean_embedded"], law, moves, run.random.randrange(2**32), _CONFIDENCE)
            yield rounded(simulated, ours.estimate, at, f"{part},simul", error=ours.half_width)


def _script(table: int) -> Script:
    expect: dict[str, Verdict] = dict.fromkeys(NOT_MATCHING[table].split(), "refuted")
    return scripted(f"Table {table}", table=True, note=_ASSUMED, expect=expect)(
        lambda run: _findings(table, run)
    )


table_1, table_2, table_3, table_4 = map(_script, CELLS)
