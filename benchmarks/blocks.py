"""The block elimination against LINE, and its growth, as ratios of CPU times within one run."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import numpy as np
from _timing import timed
from line_solver.api.qsys import qsys_bmapphnn_retrial

import symretrial
from symretrial.numeric.route import solver_of

DIGITS = 30
RETRIAL_RATE = Fraction(1, 2)
SWITCHING_RATE = Fraction(1, 10)


class Case(NamedTuple):
    name: str
    hidden: list[list[Fraction]]
    arrivals: list[list[Fraction]]
    stages: int
    servers: int


def cases(load: Fraction) -> list[Case]:
    """Service has mean 1. The MMPP spends equal times at 3/2 and at 1/2 of its mean rate."""
    fast, slow, switch = 3 * load / 2, load / 2, SWITCHING_RATE
    hidden = [[-fast - switch, switch], [switch, -slow - switch]]
    return [
        Case("MMPP2/E3/1", hidden, [[fast, Fraction(0)], [Fraction(0), slow]], 3, 1),
        Case("M/M/3", [[-3 * load]], [[3 * load]], 1, 3),
    ]


def unsolved(work: Callable[[], Any]) -> tuple[Any, float]:
    """The result and the best time of five runs. Nothing stays solved between them."""
    return timed(work, before=solver_of.cache_clear, rounds=5)


def ours(case: Case) -> mpmath.mpf:
    queue = symretrial.model(
        "map-ph",
        arrivals=(case.hidden, case.arrivals),
        service=f"erlang({case.stages}, {case.stages})",
        servers=case.servers,
        retrial_rate=RETRIAL_RATE,
    )
    return queue.evaluate("mean_orbit", digits=DIGITS, route="numeric")


def line(case: Case) -> float:
    stream = {"D0": np.array(case.hidden, float), "D1": np.array(case.arrivals, float)}
    stages = case.stages * (np.eye(case.stages, k=1) - np.eye(case.stages))
    service = {"beta": np.eye(case.stages)[0], "S": stages}
    return qsys_bmapphnn_retrial(stream, service, case.servers, {"alpha": float(RETRIAL_RATE)}).L_orbit


def compare(case: Case, load: str) -> str:
    value, our_time = unsolved(lambda: ours(case))
    theirs, their_time = unsolved(lambda: line(case))
    right = -mpmath.log10(abs((value - theirs) / value))
    return (
        f"{case.name:11} load {load:5} {our_time:7.3f} s for {DIGITS} digits   LINE {their_time:7.3f} s for"
        f" {int(right):2} digits   {their_time / our_time:5.1f} times as fast"
    )


def growth(name: str, model: str, usual: dict[str, Any], larger: dict[str, Any]) -> str:
    def seconds(digits: int = 50, **values: Any) -> float:
        queue = symretrial.model(model, **values)
        return unsolved(lambda: queue.evaluate("mean_orbit", digits, "numeric"))[1]

    before, after = seconds(**usual), seconds(**usual | larger)
    return f"{name:40} {before:6.3f} s to {after:6.3f} s   {after / before:5.1f} times as long"


def main() -> None:
    for load in ("0.5", "0.98"):
        for case in cases(Fraction(load)):
            print(compare(case, load), flush=True)
    mm1 = {"arrival_rate": "0.99", "service_rate": 1, "retrial_rate": RETRIAL_RATE}
    finite = {
        "sources": 100,
        "servers": 5,
        "source_rate": "2.5 / sources",
        "service_rate": 1,
        "retrial_rate": 1,
    }
    print(growth("mm1 at load 0.99, 50 to 500 digits", "mm1", mm1, {"digits": 500}))
    print(growth("mm1, load 0.99 to 0.999", "mm1", mm1, {"arrival_rate": "0.999"}))
    print(growth("finite-mmc, 100 to 1,000 sources", "finite-mmc", finite, {"sources": 1000}))


if __name__ == "__main__":
    main()
