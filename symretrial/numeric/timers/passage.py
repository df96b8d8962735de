"""The moments of a passage's duration, by one transient solution of the embedded chain for each order."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from math import factorial
from typing import Any, NamedTuple

from flint import arb, fmpq

from symretrial.errors import NotOffered, UndefinedError
from symretrial.numeric.balls import Number
from symretrial.numeric.rational import VARIABLE
from symretrial.numeric.timers.ageing import Lanes
from symretrial.numeric.timers.crossing import Ladder
from symretrial.numeric.timers.elimination import Row, add_weight
from symretrial.numeric.timers.followed import Followed
from symretrial.numeric.timers.levels import END, GONE, PASSING, STAY, Level
from symretrial.numeric.timers.network import RuleNetwork, value_at, varies
from symretrial.numeric.timers.rules import Orbit
from symretrial.numeric.timers.rung import INFLOW
from symretrial.numeric.timers.whole import solve_whole
from symretrial.numeric.timers.work import Work


class _Entrance(NamedTuple):
    """At `weight` times the unknown of a `node` of the queue, a passage begins with the move `key`."""

    node: int
    key: int
    weight: Any


class Passage:
    """It is begun by the stationary `solution` of the `queue`, and is cut off above the same levels.

    Lane j holds the time in each state, weighted by age^j / j!, where the age is the time that has counted.
    """

    def __init__(
        self, followed: Followed, queue: RuleNetwork, solution: Sequence[Row], exact_bits: int
    ) -> None:
        self._followed, self._queue, self._solution = followed, queue, solution
        self.network = RuleNetwork(followed, exact_bits=exact_bits if queue.exact else -1)
        if queue.falls_under_clock:
            raise NotOffered(
                "the numeric route follows a wait or a busy period only if the orbit cannot fall while a"
                " timer runs, or the timer's law is of phase type"
            )
        self._work = Work()
        self._lanes: list[list[Row]] = []
        self._rounding: Number | int = 1
        self._escaped = arb(0)
        self._known_entrances: dict[int, list[_Entrance]] = {}

    def moment(self, k: int) -> Number:
        """For k >= 1. The k-th power of a time, over k!, is the integral of age^(k - 1) / (k - 1)!."""
        nodes = [node for spell in self._timed_spells for node in self.network.timed_nodes(*spell)]
        time = sum((level[node] for level in self._lane(k - 1) for node in nodes if node in level), fmpq(0))
        return self._mean(time * factorial(k))

    def ending(self, k: int, undiscounted: RuleNetwork) -> Number:
        """The mean of the k-th power of the duration, on the paths that end by a move of this network."""
        levels = self._lane(k)[: None if undiscounted.top is not None else undiscounted.regular]
        flows = (
            flow
            for n, x in enumerate(levels)
            for key, flow in _flows(undiscounted.level(n), x)
            if key == GONE
        )
        return self._mean(sum(flows, fmpq(0)) * factorial(k))

    def escaped(self) -> arb:
        """The share of each lane's inflow that leaves at the cut, summed over the lanes so far."""
        return self._escaped

    def _mean(self, total: Number) -> Number:
        begun = [flow for n in range(len(self._solution)) for _, flow in self._begun(n)]
        if not begun:
            raise UndefinedError(f"there is no {self._followed.what} at these values")
        return total if total == 0 else total * self._rounding / sum(begun)

    @cached_property
    def _timed_spells(self) -> list[tuple[Hashable, str | None]]:
        return [spell for spell in self.network.spells if self._followed.is_timed(spell[0])]

    def _entrances(self, n: Orbit) -> list[_Entrance]:
        level: Orbit
        if isinstance(n, int) and (self.network.top is not None or n < self.network.regular):
            place, level = n, n
        else:
            place, level = -1, VARIABLE
        if place not in self._known_entrances:
            self._known_entrances[place] = [
                _Entrance(node, self.network.key(i, timer, level, begun, phase), factor * begun.weight)
                for i, timer, step in self._queue.moves(level)
                for begun in self._followed.entrances(i, level, step)
                if begun.weight
                for node, phase, factor in self._queue.makers(i, timer, step)
            ]
        return self._known_entrances[place]

    def _begun(self, n: int) -> Iterator[tuple[int, Number]]:
        for node, key, weight in self._entrances(n):
            if node in self._solution[n] and (rate := value_at(weight, n)):
                yield key, self._solution[n][node] * rate

    def _lane(self, order: int) -> list[Row]:
        while len(self._lanes) <= order:
            inflows: list[Row] = [{} for _ in self._solution]
            carried: list[Row] = [{} for _ in self._solution]
            for spell in self._timed_spells:
                self._carry(spell, carried)
            escaped = arb(0)
            for n in range(len(inflows)):
                escaped += self._place(inflows, n, self._own_inflow(n))
                escaped += self._place(
                    inflows, n, _flows(self.network.level(n), carried[n]) if carried[n] else ()
                )
            self._lanes.append(self._solve(inflows, carried, escaped))
        return self._lanes[order]

    def _own_inflow(self, n: int) -> Iterator[tuple[int, Number]]:
        """What enters the next lane outside of the clocks."""
        if not self._lanes:
            return self._begun(n)
        before = self._lanes[-1][n]
        return ((node, before[node]) for node in self._ageing_nodes if node in before)

    @cached_property
    def _ageing_nodes(self) -> list[int]:
        plain = (
            spell
            for spell in self._timed_spells
            if self.network.spells[spell].node not in self.network.clocks
        )
        return [node for spell in plain for node in self.network.timed_nodes(*spell)]

    def _place(self, inflows: list[Row], n: int, flows: Any) -> Number:
        """Enter the moves from level n where they land, and return those that land above the cut."""
        escaped = fmpq(0)
        for key, flow in flows:
            jump, node = divmod(key, self.network.width)
            if n + jump >= len(inflows):
                escaped += flow
            elif node not in (PASSING, GONE):
                add_weight(inflows[n + jump], node, flow)
        return escaped

    def _carry(self, spell: tuple[Any, str | None], carried: list[Row]) -> None:
        """Enter the time and the ends, in the next lane, of this clock's runs begun in an earlier one."""
        start = self.network.spells[spell].node
        if start not in self.network.clocks:
            return
        own = self._queue.spells[self._followed.server_state(spell[0]), spell[1]].node
        lanes = self._timer_lanes(own)
        starts = [[level.get(start) for level in lane] for lane in self._lanes]
        if lanes.arrivals:
            starts.insert(0, [level.get(own) for level in self._solution])
        for level, (stay, end) in zip(
            carried, lanes.carried(starts, self._work) if starts else (), strict=False
        ):
            level |= {node: x for node, x in ((start + STAY, stay), (start + END, end)) if not x.is_zero()}

    def _timer_lanes(self, own: int) -> Lanes:
        def formulas(n: Orbit) -> Row:
            row: Row = {}
            for node, key, weight in self._entrances(n):
                if node == own + STAY and key % self.network.width == PASSING:
                    add_weight(row, key // self.network.width, weight)
            return row

        def arrivals(n: int) -> Row:
            return {jump: rate for jump, weight in formulas(n).items() if (rate := value_at(weight, n))}

        steady = self._queue.steady_from(own)
        if steady is not None:
            limit = formulas(VARIABLE)
            odd = [
                n + 1 for n in range(self.network.regular) if arrivals(n) != arrivals(self.network.regular)
            ]
            steady = None if any(map(varies, limit.values())) else max(steady, *odd, 0)
        has_arrivals = any(map(formulas, self.network.distinct_levels()))
        return Lanes(
            self._queue.clocks[own],
            lambda n: self._queue.rates(own, n),
            arrivals if has_arrivals else None,
            self._followed.discount,
            self._queue.reach,
            steady,
        )

    def _solve(self, inflows: list[Row], carried: list[Row], escaped: arb) -> list[Row]:
        network, count = self.network, len(inflows)
        if network.skip_free:
            ladder = Ladder(network, self._work, inflows)
            ladder.climb(count)
            if INFLOW not in ladder.sources:
                raise UndefinedError("the time in question can last for ever")
            lane, self._rounding = ladder.descend(INFLOW), self._rounding * ladder.rounding()
        else:
            lane = solve_whole(network, self._work, inflows)[:count]
        if network.top is None and any(inflows):
            for n in range(count - network.reach, count):
                escaped += self._place([{} for _ in lane], n, _flows(network.level(n), lane[n]))
            self._escaped += escaped / sum(flow for level in inflows for flow in level.values())
        return [_sum(own, more) if more else own for own, more in zip(lane, carried, strict=True)]


def _sum(first: Row, second: Row) -> Row:
    return first | {node: first[node] + x if node in first else x for node, x in second.items()}


def _flows(level: Level, unknowns: Row) -> Iterator[tuple[int, Number]]:
    """The flow of each move out of a level."""
    rows = dict(level.rows)
    for start, timer in level.timers.items():
        rows |= {start + STAY: timer.moves, start + END: timer.outcomes}
    for node, row in rows.items():
        if node in unknowns:
            yield from ((key, unknowns[node] * weight) for key, weight in row.items())
