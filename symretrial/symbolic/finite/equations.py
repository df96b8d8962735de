"""The exact coefficients of a process's balance equations, in the coordinates that make them sparse."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from symretrial.errors import NotOffered
from symretrial.limits import require_within
from symretrial.symbolic.finite.coordinates import BinomialMoments, Coordinates, Entry, Levels
from symretrial.symbolic.finite.process import Exact, Lane, Process, State

COEFFICIENTS = 250_000
DENSITY_TERMS = 400_000

Place = tuple[Lane, int]
"""A lane and one of its coordinates."""
Matrix = dict[Place, dict[Place, Exact]]
"""Coefficients by row, then by column."""
_Weights = dict[tuple[Lane, Lane, int], dict[int, Exact]]
"""Weights by source, target and jump, then by level."""


class Equations:
    """The flows into each place: `rates` weigh times spent, and `expiries` the ends of timers.

    While a timer runs, its lane's density y obeys y' = -decay y + gains y, and `sweep` lists the lane's
    places so that each gains from earlier ones only.
    """

    def __init__(self, process: Process, one: Exact, coordinates: Coordinates | None = None) -> None:
        self.process = process
        rates, expiries = _weights(process, one)
        self.coordinates = coordinates or _choose_coordinates(process, rates)
        self.rates, self.expiries = self._matrix(rates), self._matrix(expiries)
        self.decay: dict[Place, Exact] = {}
        self.gains: Matrix = {}
        self.places = self._in_order_of_recursion()
        for place in self.places:
            if place[0].timer is not None:
                row = self.rates[place]
                self.decay[place] = -row.pop(place, one - one)
                self.gains[place] = {other: row.pop(other) for other in list(row) if other[0] == place[0]}
        self.sweep = self._sweep()
        self.size = len(self.places) + _entries(self.rates) + _entries(self.expiries) + self._density_terms()

    def of_points(self, masses: Mapping[State, Exact]) -> dict[Place, Exact]:
        """The coordinates of some point masses."""
        vector: dict[Place, Exact] = defaultdict(int)
        for state, mass in masses.items():
            lane = self.process.lane_of[state]
            for k, coefficient in self.coordinates.of_point(lane, state[1]).items():
                vector[lane, k] += mass * coefficient
        return vector

    def of_sum(self, weights: Mapping[State, Exact]) -> dict[Place, Exact]:
        """A weighted sum over the states, as a linear form in the places."""
        by_lane: dict[Lane, dict[int, Exact]] = defaultdict(dict)
        for state, weight in weights.items():
            if weight and state in self.process.lane_of:
                by_lane[self.process.lane_of[state]][state[1]] = weight
        return {
            (lane, k): coefficient
            for lane, by_level in by_lane.items()
            for k, coefficient in self.coordinates.of_sum(lane, by_level).items()
        }

    def of_marking(self, whole: "Equations", one: Exact) -> Matrix:
        """The map from a measure of the whole process to that of its customers in orbit: n times it."""
        weights: _Weights = defaultdict(dict)
        for (i, n), lane in self.process.lane_of.items():
            weights[whole.process.lane_of[i, n], lane, 0][n] = one * n
        return self._matrix(weights)

    def _matrix(self, weights: _Weights) -> Matrix:
        matrix: Matrix = defaultdict(dict)
        for (source, target, jump), by_level in weights.items():
            _add_entries(matrix, source, target, self.coordinates.of_move(source, target, jump, by_level))
        return matrix

    def _in_order_of_recursion(self) -> list[Place]:
        """A chain is solved from its top level down, and a process with timers from the bottom up."""
        direction = 1 if self.process.has_timers else -1
        states = [(lane, level) for lane in self.process.lanes for level in lane.levels]
        states.sort(key=lambda pair: (direction * pair[1], pair[0].timer is None))
        return [(lane, self.coordinates.index(lane, level)) for lane, level in states]

    def _sweep(self) -> list[Place]:
        try:
            return list(TopologicalSorter(self.gains).static_order())
        except CycleError:
            raise NotOffered(
                "the symbolic route lets a finite orbit both rise and fall while a timer runs only if "
                "the rises are by one, and both rates are proportional to the customers who can make them"
            ) from None

    def _density_terms(self) -> int:
        """About how many terms there are in the densities that follow a start at each place."""
        terms = 0
        for lane in self.process.lanes:
            places = [place for place in self.gains if place[0] == lane]
            if any(self.gains[place] for place in places):
                terms += len(places) ** 2 * (2 + len({self.decay[place] for place in places})) // 6
        require_within(terms, DENSITY_TERMS, "the number of terms in the symbolic route's densities")
        return terms


def _weights(process: Process, one: Exact) -> tuple[_Weights, _Weights]:
    """The rates, with each outflow as a negative rate from a state to itself, and the timers' outcomes."""
    rates: _Weights = defaultdict(lambda: defaultdict(int))
    expiries: _Weights = defaultdict(lambda: defaultdict(int))
    for source, target, weight, expiry in process.transitions:
        lane, level = process.lane_of[source], source[1]
        if not expiry:
            rates[lane, lane, 0][level] -= weight
        if target is not None:
            (expiries if expiry else rates)[lane, process.lane_of[target], target[1] - level][level] += weight
    for lane in process.lanes:
        for level in lane.levels:
            if process.lane_of.get((lane.state, level)) != lane:
                rates[lane, lane, 0][level] = -one  # a gap in the lane: nothing enters it
    return rates, expiries


def _choose_coordinates(process: Process, rates: _Weights) -> Coordinates:
    timed = [lane for lane in process.lanes if lane.timer is not None]
    finite_sources = timed and all(_has_quasi_random_input(lane, rates) for lane in timed)
    return BinomialMoments() if finite_sources else Levels()


def _has_quasi_random_input(lane: Lane, rates: _Weights) -> bool:
    """Does the orbit rise by ones, in proportion to the free sources, and the lane lose at one rate?"""
    within = {jump: by_level for (*lanes, jump), by_level in rates.items() if lanes == [lane, lane]}
    rises = [within.get(1, {}).get(level, 0) for level in reversed(lane.levels)]
    net = [sum(by_level.get(level, 0) for by_level in within.values()) for level in lane.levels]
    return (
        max(within, default=0) <= 1
        and not any(rise - rises[1] * free for free, rise in enumerate(rises) if free)
        and not any(loss - net[0] for loss in net)
    )


def _add_entries(matrix: Matrix, source: Lane, target: Lane, entries: Iterable[Entry]) -> None:
    for count, (k, other, coefficient) in enumerate(entries, _entries(matrix)):
        require_within(count, COEFFICIENTS, "the number of coefficients in the symbolic route's equations")
        row = matrix[target, k]
        total = coefficient + row.pop((source, other), 0)
        if total:
            row[source, other] = total


def _entries(matrix: Matrix) -> int:
    return sum(map(len, matrix.values()))
