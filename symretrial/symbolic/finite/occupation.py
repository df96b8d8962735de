"""The time that a finite process spends in each state: in equilibrium, or in one life."""

from collections.abc import Mapping
from dataclasses import dataclass

from symretrial.symbolic.finite.arithmetic import Arithmetic, Number
from symretrial.symbolic.finite.densities import Density, Timers, add_multiple
from symretrial.symbolic.finite.elimination import Recursion, Row
from symretrial.symbolic.finite.equations import Equations, Matrix, Place


@dataclass(frozen=True)
class Measure:
    """By place: the time spent, and where a timer runs, its density and how often the timer ends."""

    times: Mapping[Place, Number]
    densities: Mapping[Place, Density]
    ends: Mapping[Place, Number]


class Occupation:
    """The balance equations in one arithmetic.

    A place's unknown is the time spent there or, where a timer runs, how often the timer starts there.
    """

    def __init__(self, equations: Equations, arithmetic: Arithmetic, *, mortal: bool) -> None:
        self.equations, self._arithmetic = equations, arithmetic
        self._timers = Timers(equations, arithmetic)
        self._rates, self._expiries = self._numbers(equations.rates), self._numbers(equations.expiries)
        # In equilibrium the last equation follows from the others.
        places = equations.places if mortal else equations.places[:-1]
        times, ends = self._linear_forms()
        self._recursion = Recursion((self._row(p, times, ends) for p in places), arithmetic.merit)

    def equilibrium(self) -> Measure:
        """A multiple of the stationary law."""
        free = self._recursion.free or self.equations.places
        return self._measure(self._recursion.solve({}, {free[0]: self._arithmetic.one}), {})

    def life(self, starts: Mapping[Place, Number]) -> Measure:
        """The mean times spent, after a start with these coordinates."""
        return self._measure(self._solve(starts), {})

    def aged(self, measure: Measure) -> Measure:
        """The times spent in lives that start from `measure`, with their timers already running.

        If `measure` weighs time with age^k/k!, then the result weighs it with the next such power.
        """
        forced = self._measure({}, measure.densities)
        starts = {place: time for place, time in measure.times.items() if place[0].timer is None}
        for matrix, vector in ((self._rates, forced.times), (self._expiries, forced.ends)):
            add_multiple(starts, 1, self._product(matrix, vector))
        return self._measure(self._solve(starts), measure.densities)

    def image(self, matrix: Matrix, measure: Measure) -> Measure:
        """A measure of another process, carried into this one by a linear map."""
        numbers = self._numbers(matrix)
        densities: dict[Place, Density] = {}
        for place, row in numbers.items():
            for source in row.keys() & measure.densities.keys():
                add_multiple(densities.setdefault(place, {}), row[source], measure.densities[source])
        return Measure(self._product(numbers, measure.times), densities, self._product(numbers, measure.ends))

    def _numbers(self, matrix: Matrix) -> Matrix:
        number = self._arithmetic.number
        return {place: {source: number(c) for source, c in row.items()} for place, row in matrix.items()}

    def _product(self, matrix: Matrix, vector: Mapping[Place, Number]) -> dict[Place, Number]:
        terms = {
            place: [c * vector[p] for p, c in row.items() if p in vector] for place, row in matrix.items()
        }
        return {place: self._arithmetic.total(products) for place, products in terms.items() if products}

    def _linear_forms(self) -> tuple[Matrix, Matrix]:
        """The time spent and the number of ends at each place with a timer, in the timers' starts."""
        times: Matrix = {place: {} for place in self.equations.sweep}
        ends: Matrix = {place: {} for place in self.equations.sweep}
        interrupted = {source for row in self._rates.values() for source in row}
        for start in self.equations.sweep:
            for place, density in self._timers.run({start: self._arithmetic.one}, {}).items():
                ends[place][start] = self._timers.ends(place, density)
                if place in interrupted:
                    times[place][start] = self._timers.time(place, density)
        return times, ends

    def _row(self, place: Place, times: Matrix, ends: Matrix) -> Row:
        """The inflow less the outflow. Where no timer runs, the rates already hold the outflow."""
        row: Row = {} if place[0].timer is None else {place: -self._arithmetic.one}
        for source, rate in self._rates.get(place, {}).items():
            add_multiple(row, rate, times.get(source, {source: 1}))
        for source, chance in self._expiries.get(place, {}).items():
            add_multiple(row, chance, ends[source])
        return row

    def _solve(self, starts: Mapping[Place, Number]) -> Row:
        constants = {
            row: -starts[place] for row, place in enumerate(self.equations.places) if place in starts
        }
        return self._recursion.solve(constants, {})

    def _measure(self, unknowns: Row, forcing: Mapping[Place, Density]) -> Measure:
        starts = {place: value for place, value in unknowns.items() if place[0].timer is not None}
        densities = self._timers.run(starts, forcing)
        times = unknowns | {place: self._timers.time(place, density) for place, density in densities.items()}
        ends = {place: self._timers.ends(place, density) for place, density in densities.items()}
        return Measure(times, densities, ends)
