"""Densities in a timer's elapsed time x, less the factor 1 - B(x): sums of terms c x^j/j! exp(-d x)."""

from collections import defaultdict
from collections.abc import Mapping
from heapq import heapify, heappop, heappush

from symretrial.symbolic.finite.arithmetic import Arithmetic, Number
from symretrial.symbolic.finite.equations import Equations, Place
from symretrial.symbolic.finite.process import Exact

Density = dict[tuple[Exact, int], Number]
"""The coefficients c by (d, j)."""


def add_multiple(total: dict, factor: Number, terms: Mapping) -> None:
    """total += factor * terms, for sums that are kept as their coefficients by key."""
    for key, coefficient in terms.items():
        total[key] = total[key] + factor * coefficient if key in total else factor * coefficient


class Timers:
    """Solves the differential equations that hold while timers run, and integrates over their laws."""

    def __init__(self, equations: Equations, arithmetic: Arithmetic) -> None:
        self._equations, self._arithmetic = equations, arithmetic
        self._rank = {place: rank for rank, place in enumerate(equations.sweep)}
        self._feeds: dict[Place, list[tuple[Place, Number]]] = defaultdict(list)
        for place, row in equations.gains.items():
            for source, rate in row.items():
                self._feeds[source].append((place, arithmetic.number(rate)))

    def run(self, starts: Mapping[Place, Number], forcing: Mapping[Place, Density]) -> dict[Place, Density]:
        """The solution of y' = -decay y + gains y + forcing whose value at x = 0 is `starts`."""
        inflow: dict[Place, Density] = {place: dict(forcing.get(place, {})) for place in (*starts, *forcing)}
        waiting = [self._rank[place] for place in inflow]
        heapify(waiting)
        densities = {}
        while waiting:
            place = self._equations.sweep[heappop(waiting)]
            density = self._response(self._equations.decay[place], inflow[place])
            if place in starts:
                add_multiple(density, 1, {(self._equations.decay[place], 0): starts[place]})
            densities[place] = density
            for fed, rate in self._feeds.get(place, ()):
                if fed not in inflow:
                    heappush(waiting, self._rank[fed])
                add_multiple(inflow.setdefault(fed, {}), rate, density)
        return densities

    def ends(self, place: Place, density: Density) -> Number:
        """The integral with respect to dB(x): how often the timer runs out."""
        law = place[0].timer
        return self._arithmetic.total(c * self._arithmetic.at_end(law, *term) for term, c in density.items())

    def time(self, place: Place, density: Density) -> Number:
        """The integral with respect to (1 - B(x)) dx: how long the timer runs."""
        law = place[0].timer
        return self._arithmetic.total(
            c * self._arithmetic.until_end(law, *term) for term, c in density.items()
        )

    def _response(self, decay: Exact, inflow: Density) -> Density:
        """The solution of y' = -decay y + inflow with y(0) = 0."""
        response: Density = {}
        highest: dict[Exact, int] = {}
        for (rate, power), coefficient in inflow.items():
            if rate == decay:
                response[rate, power + 1] = coefficient
            else:
                highest[rate] = max(power, highest.get(rate, 0))
        for rate, top in highest.items():
            inverse = self._arithmetic.number(1 / (decay - rate))
            coefficient = zero = self._arithmetic.zero
            for power in range(top, -1, -1):
                coefficient = response[rate, power] = (
                    inflow.get((rate, power), zero) - coefficient
                ) * inverse
            add_multiple(response, -1, {(decay, 0): coefficient})
        return response
