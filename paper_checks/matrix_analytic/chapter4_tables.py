"""Tables 4.1 to 4.4, cell by cell. The column headed cv holds that coefficient's square root."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from sympy import Rational

from symretrial.approximations.fitted_retrials import FittedRetrials
from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.numeric.balls import working_precision
from symretrial.verify.scripted import Finding, Script, rounded, scripted

from ._chapter4_cells import CELLS, NOT_MATCHING, VARIATIONS
from ._two_phases import TwoPhases, Waits, cut_below

_SERVICE = {"4.1": "erlang(2, 2)", "4.2": "hyperexp([.1, .9], [.22, 1.73])", "4.3": "exp(1)", "4.4": "exp(1)"}
_OUR_CUT, _THESIS_CUT = 1e-10, 1e-5
_NOTE = (
    "The column headed cv is not the wait's coefficient of variation but its square root. Each :corrected"
    " cell is held against that. The thesis cut the orbit where the tail fell below 1e-5; a cell that matches"
    " only with that cut says so. We take the arrival rate as rho over the mean service time, and H2 retrial"
    " times with balanced means. Of the % error columns, the legible cells for the mean are checked."
    " The cells that still differ are off by about 0.3% at most, at loads of 0.6 and 0.8; the"
    " errors, which are small differences, by 0.08 points at most."
)


class Row(NamedTuple):
    part: str
    build: Callable[[], System]
    mean: str | None
    error: str | None
    variation: str


def _system(table: str, rho: str, theta: str, variation: int | None) -> System:
    """A `variation` of None is the Erlang law of two stages."""
    rate, retrial = Fraction(theta), f"erlang(2, 2 * {theta})"
    if variation:
        k = Fraction(variation**2 + math.sqrt(variation**4 - 1)).limit_denominator(10**6)
        retrial = (
            f"hyperexp([{k / (k + 1)}, {1 / (k + 1)}], [{2 * rate * k / (k + 1)}, {2 * rate / (k + 1)}])"
        )
    system = System(find_model("ph-retrial"), {"service": _SERVICE[table], "retrial": retrial})
    return system.bind({"arrival_rate": Rational(rho) / system.law("service").moment(1)})  # type: ignore[union-attr]


def _rows(table: str) -> Iterator[Row]:
    for line in CELLS[table].strip().splitlines():
        rho, theta, *cells = line.split()
        part = f"rho={rho},theta={theta}"
        if table == "4.4":
            for (name, variation), cell in zip(VARIATIONS.items(), cells, strict=True):
                yield Row(
                    f"{part},c={name}", partial(_system, table, rho, theta, variation), None, None, cell
                )
        else:
            mean, error, cell = cells
            yield Row(
                part, partial(_system, table, rho, theta, None), mean, None if error == "?" else error, cell
            )


def _findings(row: Row) -> Iterator[Finding]:
    system = row.build()
    model = cut_below(system, _OUR_CUT)
    top = int((1 - model.orbit.cumsum() < _THESIS_CUT).argmax())
    exact, as_cut = model.waits(), TwoPhases(system, top).waits()

    def cell(printed: str, column: str, measure: Callable[[Waits], float]) -> Finding:
        found, with_cut = (
            rounded(printed, measure(x), system.texts(), f"{row.part},{column}") for x in (exact, as_cut)
        )
        if found.verdict == "refuted" and with_cut.verdict == "confirmed":
            return replace(
                with_cut, detail=f"{with_cut.detail} with the thesis's cut; uncut, {measure(exact):.6g}"
            )
        return found

    yield cell(row.variation, "cv", lambda waits: waits.variation)
    yield cell(row.variation, "cv:corrected", lambda waits: waits.variation**0.5)
    if row.mean:
        yield cell(row.mean, "mean", lambda waits: waits.mean)
    if row.error:
        with working_precision(64):
            fitted = float(FittedRetrials(system, {}).value("mean_wait", (), 24))
        yield rounded(row.error, 100 * (fitted / exact.mean - 1), system.texts(), f"{row.part},error")


def _script(table: str) -> Script:
    refuted = [*(f"{row.part},cv" for row in _rows(table)), *NOT_MATCHING[table].split()]
    decorate = scripted(f"Table {table}", table=True, note=_NOTE, expect=dict.fromkeys(refuted, "refuted"))
    return decorate(lambda run: (finding for row in _rows(table) for finding in _findings(row)))


table_1, table_2, table_3, table_4 = map(_script, CELLS)
