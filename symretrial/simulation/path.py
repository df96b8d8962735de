"""One sample path of a rule file, tallied in batches."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate
from math import inf

import numpy as np

from symretrial.errors import InputError, LimitError
from symretrial.laws.law import Law
from symretrial.models.chain import Chain, Move, State
from symretrial.simulation.samplers import samples, stream

_ATTEMPTS_FOR_A_MOVE = 2000


class _Choice:
    """Moves out of one state, to be drawn by their weights."""

    def __init__(self, moves: Sequence[Move[Fraction]]) -> None:
        self.moves = moves
        *self._ends, self.total = [0.0, *accumulate(float(move.weight) for move in moves)]

    def draw(self, uniform: float) -> Move[Fraction]:
        return self.moves[bisect(self._ends, uniform * self.total) - 1]


@dataclass(frozen=True)
class _Exits:
    by_rate: _Choice
    by_timer: _Choice
    by_retrial: _Choice
    timer: str | None
    retrials_matter: bool


@dataclass
class Batch:
    """The time in each state, and how often each timer or retrial clock made each move from it.

    Moves at a rate are not counted: their rate times the time in the state estimates them better.
    """

    time: defaultdict[State, float] = field(default_factory=lambda: defaultdict(float))
    moves: Counter[tuple[State, int]] = field(default_factory=Counter)
    failed_retrials: Counter[State] = field(default_factory=Counter)


class Path:
    """With a `retrial` law, each customer in orbit has a clock of that law, in place of the rate."""

    def __init__(self, chain: Chain, retrial: Law | None, seed: int) -> None:
        self.chain, self.has_clocks = chain, retrial is not None
        rng = np.random.default_rng(seed)
        self._uniforms, self._exponentials = stream(rng.random), stream(rng.standard_exponential)
        laws = {name: law for name, law in chain.system.values.items() if isinstance(law, Law)}
        self._durations = {name: samples(law, rng) for name, law in laws.items()}
        self._retrial_times = samples(retrial, rng) if retrial else iter(())
        self._exits: dict[State, _Exits] = {}
        self._rate_of_one: Fraction | None = None
        self._state, self._now, self._clocks = (0, 0), 0.0, list[float]()
        self._attempts_left = 0
        self._alarm = self._set_timer(self._exits_of(self._state))

    def _require_own_clocks(self, n: int, retrials: list[Move[Fraction]]) -> None:
        rate = sum((move.weight for move in retrials), Fraction(0)) / n
        if any(move.timer for move in retrials) or rate != (self._rate_of_one or rate):
            raise InputError(
                "a retrial law needs retrials at a rate proportional to n, the same in every state"
            )
        self._rate_of_one = rate

    def _exits_of(self, state: State) -> _Exits:
        if state not in self._exits:
            moves = self.chain.exact_moves(*state)
            retrials = [move for move in moves if self.has_clocks and move.event == "retrial"]
            if retrials:
                self._require_own_clocks(state[1], retrials)
            timed = [move for move in moves if move.timer]
            changing = [move for move in moves if move.jump or move.state != state[0]]
            self._exits[state] = _Exits(
                _Choice([move for move in changing if not move.timer and move not in retrials]),
                _Choice(timed),
                _Choice(retrials),
                timed[0].timer if timed else None,
                any(move in changing for move in retrials),
            )
        return self._exits[state]

    def _set_timer(self, exits: _Exits) -> float:
        return self._now + next(self._durations[exits.timer]) if exits.timer else inf

    def _let_retrials_fail(self, until: float) -> int:
        failed, clocks = 0, self._clocks
        for place, clock in enumerate(clocks):
            while clock < until and failed <= self._attempts_left:
                clock += next(self._retrial_times)
                failed += 1
            clocks[place] = clock
        self._attempts_left -= failed
        if self._attempts_left < 0:
            raise LimitError(
                f"more than {_ATTEMPTS_FOR_A_MOVE:,} retrials fail for each move: too many to simulate"
            )
        return failed

    def _change_orbit(self, jump: int, retrying: int | None) -> None:
        """The customer who retried leaves first, or else starts a new clock."""
        if retrying is not None:
            del self._clocks[retrying]
            jump += 1
        for _ in range(-jump):
            del self._clocks[int(next(self._uniforms) * len(self._clocks))]
        self._clocks += [self._now + next(self._retrial_times) for _ in range(jump)]

    def _step(self, batch: Batch) -> None:
        state, clocks = self._state, self._clocks
        exits = self._exits_of(state)
        by_rate = self._now + next(self._exponentials) / exits.by_rate.total if exits.by_rate.moves else inf
        by_retrial = min(clocks) if exits.retrials_matter else inf
        when = min(by_rate, self._alarm, by_retrial)
        if when == inf:
            raise InputError(f"the chain stops for ever in state (i, n) = {state}")
        batch.time[state] += when - self._now
        if clocks and not exits.retrials_matter:
            batch.failed_retrials[state] += self._let_retrials_fail(when)
        self._now = when
        choice = (
            exits.by_timer if when == self._alarm else exits.by_rate if when == by_rate else exits.by_retrial
        )
        move = choice.draw(next(self._uniforms))
        if choice is not exits.by_rate:
            batch.moves[state, move.rule] += 1
        if self.has_clocks and (move.jump or choice is exits.by_retrial):
            self._change_orbit(move.jump, clocks.index(when) if choice is exits.by_retrial else None)
        self._state = (move.state, state[1] + move.jump)
        after = self._exits_of(self._state)
        if move.timer or move.state != state[0] or after.timer != exits.timer:
            self._alarm = self._set_timer(after)

    def run(self, moves: int) -> Batch:
        batch, self._attempts_left = Batch(), _ATTEMPTS_FOR_A_MOVE * moves
        for _ in range(moves):
            self._step(batch)
        return batch
