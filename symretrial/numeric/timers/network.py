"""The embedded chain of a process with timers, as a network of numbered nodes."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from flint import arb, fmpq

from symretrial.laws.continuous import Gamma
from symretrial.laws.law import Law
from symretrial.models.phases.clocks import Clocks
from symretrial.numeric.balls import to_fmpq
from symretrial.numeric.rational import VARIABLE, RationalFunction
from symretrial.numeric.timers.clocks import Clock, Rates, clock_of
from symretrial.numeric.timers.elimination import Row, add_weight
from symretrial.numeric.timers.levels import END, FIRST_NODE, GONE, PASSING, STAY, Level, Network, Timer
from symretrial.numeric.timers.rules import Orbit, Process, Step
from symretrial.numeric.transitions import expiry

_STAGES = 6
"""An Erlang law of more stages is quicker as a clock."""
_EXACT_STAGES = 500
"""But in a finite chain, up to this many stages on all levels together are kept for an exact result."""
EXACT_BITS = 12_000
"""Rationals are kept while the nodes of all levels, times the bits of a weight, are no more than this."""


def starts(state: Hashable, timer: str) -> Hashable:
    """The key of the column that holds the rate at which this timer starts in this state."""
    return "starts", state, timer


class _Spell(NamedTuple):
    """A state under one timer, or under none. Its phases follow the node at which it starts."""

    node: int
    phases: Clocks | None = None


@lru_cache(maxsize=64)
def phases_of(law: Law) -> Clocks:
    form = law.phase_type()
    assert form is not None
    return Clocks.of(*form, to_fmpq)


def _timer_of(steps: Sequence[Step]) -> str | None:
    return next((step.timer for step in steps if step.timer), None)


class RuleNetwork(Network):
    """With `clock`, every timer is given that clock in place of its law."""

    def __init__(self, process: Process, clock: Clock | None = None, *, exact_bits: int = EXACT_BITS) -> None:
        self.process, self.top = process, process.top
        self.clocks: dict[int, Clock] = {}
        self.spells: dict[tuple[Any, str | None], _Spell] = {}
        self.width = FIRST_NODE
        # A move may start a timer, so the level that it leads to must be regular too.
        self.regular = 0 if self.top is not None else process.regular + max(0, -min(self._jumps(VARIABLE)))
        for n in self.distinct_levels():
            for state in process.states:
                self._add_spell(state, _timer_of(process.steps(state, n)), clock)
        jumps = {jump for n in self.distinct_levels() for jump in self._jumps(n)}
        self.reach = max(1, *jumps)
        self.columns, self.server_state = self._columns(), self._server_states()
        self._levels: dict[int, Level] = {}
        timers = (timer for n in self.distinct_levels() for timer in self._exact_level(n).timers.values())
        self.falls_under_clock = any(jump < 0 for timer in timers for jump, _ in timer.rates.steps)
        self.skip_free = min(jumps) >= -1 and not self.falls_under_clock
        self.exact = self.top is not None and not self.clocks and self._height() <= exact_bits

    def irregular_level(self, n: int) -> Level:
        return self._exact_level(n) if self.exact else self._exact_level(n).converted(arb)

    @property
    def formulas(self) -> Level:
        return self.limit.converted(_simplest)

    def rates(self, start: int, n: int) -> Rates:
        if self.top is not None or n < self.regular:
            return self._exact_level(n).rates(start)
        return _rates_at(self.limit.rates(start), n)

    @cached_property
    def limit(self) -> Level:
        return self._build(VARIABLE)

    def steady_from(self, start: int) -> int | None:
        if self.top is not None:
            return None
        rates = self.limit.rates(start)
        if varies(rates.total) or any(varies(rate) for _, rate in rates.steps):
            return None
        return max((n + 1 for n in range(self.regular) if self.rates(start, n) != rates), default=0)

    def _columns(self) -> dict[Hashable, Row]:
        columns: dict[Hashable, Row] = {}
        for (state, timer), (node, phases) in self.spells.items():
            columns.setdefault(state, {}).update(dict.fromkeys(self.timed_nodes(state, timer), 1))
            if timer:
                ends = {node + 1 + phase: rate for phase, rate in phases.ends} if phases else {node + END: 1}
                columns.setdefault(expiry(state), {}).update(ends)
                columns[starts(state, timer)] = {node: 1}
        return columns

    def _server_states(self) -> dict[int, int]:
        return {
            node: self.process.server_state(state)
            for (state, timer), spell in self.spells.items()
            for node in (spell.node, *self.timed_nodes(state, timer))
        }

    def timed_nodes(self, state: Hashable, timer: str | None) -> Sequence[int]:
        """The nodes whose unknowns are the time spent in this state under this timer."""
        node, phases = self.spells[state, timer]
        if phases:
            return range(node + 1, node + 1 + phases.phases)
        return [node + STAY if timer else node]

    def moves(self, n: Orbit) -> Iterator[tuple[Any, str | None, Step]]:
        """Each move out of this level, with the state and the timer under which it is made."""
        for state in self.process.states:
            steps = self.process.steps(state, n)
            yield from ((state, _timer_of(steps), step) for step in steps)

    def makers(self, state: Hashable, timer: str | None, step: Step) -> Iterator[tuple[int, int | None, Any]]:
        """The nodes that make a move, each with its phase and a factor for the move's weight."""
        node, phases = self.spells[state, timer]
        if phases:
            factors = phases.ends if step.timer else [(phase, 1) for phase in range(phases.phases)]
            yield from ((node + 1 + phase, phase, factor) for phase, factor in factors)
        else:
            yield node + (END if step.timer else STAY if timer else 0), None, 1

    def key(self, i: int, timer: str | None, n: Orbit, step: Step, phase: int | None) -> int:
        """The key of a move that is made in the server state i, under this timer and in this phase of it."""
        if step.target is None:
            return GONE
        level = n + step.jump if isinstance(n, int) else n
        following = _timer_of(self.process.steps(step.target, level))
        node = self.spells[step.target, following].node
        if timer and timer == following and not step.timer and self.process.server_state(step.target) == i:
            node = PASSING if phase is None else node + 1 + phase
        return step.jump * self.width + node

    def distinct_levels(self) -> list[Orbit]:
        return [*range(self.regular), VARIABLE] if self.top is None else list(range(self.top + 1))

    def _jumps(self, n: Orbit) -> set[int]:
        return {0} | {step.jump for state in self.process.states for step in self.process.steps(state, n)}

    def _add_spell(self, state: Hashable, timer: str | None, clock: Clock | None) -> None:
        if (state, timer) in self.spells:
            return
        phases, size = None, 1
        if law := timer and self.process.chain.system.law(timer):
            if clock := clock or self._clock(law):
                self.clocks[self.width], size = clock, 1 + END
            else:
                phases = phases_of(law)
                size += phases.phases
        self.spells[state, timer] = _Spell(self.width, phases)
        self.width += size

    def _clock(self, law: Law) -> Clock | None:
        if isinstance(law, Gamma) and law.shape.is_Integer:
            most = _STAGES if self.top is None else max(_STAGES, _EXACT_STAGES // (self.top + 1))
            if law.shape <= most:
                return None
        return clock_of(law)

    def _height(self) -> int:
        levels = map(self._exact_level, self.distinct_levels())
        rows = (row for level in levels for row in level.rows.values() if row)
        return sum(max(weight.height_bits() for weight in row.values()) for row in rows)

    def _exact_level(self, n: Orbit) -> Level:
        if not isinstance(n, int):
            return self.limit
        if n not in self._levels:
            self._levels[n] = self._build(n)
        return self._levels[n]

    def _build(self, n: Orbit) -> Level:
        rows: dict[int, Row] = {}
        spells = {
            state: self.spells[state, _timer_of(self.process.steps(state, n))]
            for state in self.process.states
        }
        for node, phases in spells.values():
            if phases:
                rows |= _phase_rows(node, phases)
        for state, timer, step in self.moves(n):
            for node, phase, factor in self.makers(state, timer, step):
                key = self.key(self.process.server_state(state), timer, n, step, phase)
                # A loop, such as a failed retrial, changes nothing. But a timer's restart is a move.
                if key not in (node, PASSING):
                    add_weight(rows.setdefault(node, {}), key, step.weight * factor)
        nodes = [spell.node for spell in spells.values()]
        timers = {
            x: self._timer(rows.pop(x + STAY, {}), rows.pop(x + END)) for x in nodes if x in self.clocks
        }
        return Level(rows, timers, tuple(x for x in nodes if x not in rows and x not in timers))

    def _timer(self, moves: Row, outcomes: Row) -> Timer:
        passing = sorted((key // self.width, x) for key, x in moves.items() if key % self.width == PASSING)
        total = sum(moves.values(), fmpq(0))
        return Timer(Rates(_simplest(total), tuple((x, _simplest(y)) for x, y in passing)), moves, outcomes)


def _phase_rows(start: int, phases: Clocks) -> dict[int, Row]:
    rows = {start: {start + 1 + phase: prob for phase, prob in phases.initial}}
    for phase, changes in enumerate(phases.changes):
        rows[start + 1 + phase] = {start + 1 + following: rate for following, rate in changes}
    return rows


def varies(weight: Any) -> bool:
    return isinstance(weight, RationalFunction) and not weight.is_constant


def _simplest(weight: Any) -> Any:
    return weight(0) if isinstance(weight, RationalFunction) and weight.is_constant else weight


def value_at(weight: Any, n: int) -> fmpq:
    return weight(n) if isinstance(weight, RationalFunction) else weight


def _rates_at(rates: Rates, n: int) -> Rates:
    steps = ((jump, value_at(rate, n)) for jump, rate in rates.steps)
    return Rates(value_at(rates.total, n), tuple((jump, rate) for jump, rate in steps if rate))
