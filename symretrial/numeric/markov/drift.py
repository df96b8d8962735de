"""The chain with its level frozen: the load, the direction of the drift, and how fast the tail falls."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from flint import arb, fmpq

from symretrial.errors import UnstableError
from symretrial.inputs.graphs import closed_classes
from symretrial.numeric.heights import consistent_heights
from symretrial.numeric.markov.elimination import EXIT, Row, StateElimination, accumulate, exact_stationary
from symretrial.numeric.markov.queue import Formulas, Phase, steps_at
from symretrial.numeric.rational import RationalFunction


class Drift(NamedTuple):
    """The orbit's mean rates of rise and of fall at level n, both times one positive function."""

    rises: RationalFunction
    falls: RationalFunction

    @property
    def load(self) -> fmpq | None:
        """None where it is infinite."""
        return (self.rises / self.falls).limit if self.falls else None

    @property
    def net(self) -> RationalFunction:
        return self.rises - self.falls


def unstable(load: fmpq | None) -> UnstableError:
    value = (
        "infinite"
        if load is None
        else load
        if load.height_bits() < 40
        else f"about {arb(load).str(12, radius=False)}"
    )
    return UnstableError(
        f"the queue is unstable: it needs load < 1, but the load is {value}. Lower the arrival rate"
    )


def frozen_drifts(formulas: Formulas) -> list[Drift]:
    """One for each closed class of phases."""
    graph = {phase: [step.target for step in steps] for phase, steps in formulas.items()}
    return [_drift(formulas, sorted(phases)) for phases in closed_classes(graph)]


def _drift(formulas: Formulas, phases: list[Phase]) -> Drift:
    places = {phase: at for at, phase in enumerate(phases)}
    rows: list[Row] = [{} for _ in phases]
    for phase, row in zip(phases, rows, strict=True):
        for step in formulas[phase]:
            if step.target != phase:
                accumulate(row, places[step.target], step.rate)
    weights = dict(zip(phases, exact_stationary(rows), strict=True))
    drift = _flows(formulas, weights, dict.fromkeys(phases, 0))
    if drift.load == 1 and (heights := _heights(formulas, phases)):
        return _flows(formulas, weights, heights)
    return drift


def _flows(
    formulas: Formulas, weights: Mapping[Phase, RationalFunction], heights: Mapping[Phase, int]
) -> Drift:
    rises = falls = RationalFunction.of(0)
    for phase, weight in weights.items():
        for step in formulas[phase]:
            jump = step.jump + heights[step.target] - heights[phase]
            if isinstance(jump, int) and jump > 0:
                rises += weight * step.rate * jump
            elif jump:
                falls -= weight * step.rate * jump
    return Drift(rises, falls)


def _heights(formulas: Formulas, phases: Collection[Phase]) -> dict[Phase, int] | None:
    """Numbers h such that no move at an unbounded rate changes n + h(phase), if there are any.

    Where retrials collide, such moves go up and down without end, and the plain ratio tends to 1.
    """
    links: dict[Phase, list[tuple[Phase, int]]] = {phase: [] for phase in phases}
    for phase in phases:
        for step in formulas[phase]:
            if RationalFunction.of(step.rate).degree > 0:
                if not isinstance(step.jump, int):
                    return None
                links[phase].append((step.target, -step.jump))
                links[step.target].append((phase, step.jump))
    return consistent_heights(links, phases)


def falls_faster(formulas: Formulas, level: int, factor: fmpq) -> bool:
    """Whether, with the rates of this level, the weights fall by more than `factor` > 1 with each level.

    They do if the generator with each rate times factor^jump is still that of a chain that dies out.
    """
    places = {phase: at for at, phase in enumerate(formulas)}
    elimination = StateElimination(exact=True)
    for steps in formulas.values():
        row: Row = {EXIT: fmpq(0)}
        for target, jump, rate, _ in steps_at(steps, level):
            tilted = rate * factor**jump if isinstance(jump, int) else 0
            accumulate(row, places[target], tilted)
            row[EXIT] += rate - tilted
        elimination.add([row])
        if elimination.pivots[-1] <= 0:
            return False
    return True
