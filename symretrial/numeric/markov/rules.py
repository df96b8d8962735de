"""A rule file as a Markov chain. A timer with a phase-type law becomes part of the phase."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from flint import fmpq

from symretrial import limits
from symretrial.errors import NotOffered, UndefinedError, UnstableError
from symretrial.models.chain import Chain, Move
from symretrial.models.description import LEVEL
from symretrial.models.phases.clocks import Clocks
from symretrial.numeric.balls import to_fmpq
from symretrial.numeric.markov.drift import Drift, frozen_drifts, unstable
from symretrial.numeric.markov.queue import Formulas, Phase, Queue, State, Step, Support, steps_at
from symretrial.numeric.markov.support import closed_class, finite_support, reachable, repeating_support
from symretrial.numeric.rational import RationalFunction, rational_function
from symretrial.numeric.transitions import Transition, expiry, rule_transitions

_NO_TIMER = ""


def _timer_of(moves: Iterable[Move]) -> str:
    return next((move.timer for move in moves if move.timer), _NO_TIMER)


def _formula(move: Move) -> Move:
    """The move with `fmpq` for its constants and `RationalFunction` for what depends on n."""
    rate = rational_function(move.weight)
    if rate is None:
        raise NotOffered(
            f"the numeric route needs rates that are in the end rational in n; rule {move.rule}'s is not"
        )
    jump = move.jump
    if not isinstance(jump, int):
        if not (jump + LEVEL).is_Integer:
            raise NotOffered(
                f"the numeric route needs a fixed jump or a fixed target level; rule {move.rule} has neither"
            )
        jump = rational_function(jump)
    return Move(move.rule, move.state, jump, rate(0) if rate.is_constant else rate, move.timer, move.event)


class RuleQueue(Queue):
    """A phase is (i, the timer that runs, its phase)."""

    def __init__(self, chain: Chain) -> None:
        self.server = self._chain = chain
        self._clocks = {rule.timer: self._expand(rule.timer) for rule in chain.rules if rule.timer}

    def _expand(self, timer: str) -> Clocks:
        law = self._chain.system.law(timer)
        form = law.phase_type() if law else None
        if form is None:
            raise NotOffered(f"this needs a phase-type law for {timer}, and {law} is not one")
        return Clocks.of(*form, to_fmpq)

    def _steps(
        self, phase: Phase, moves: Iterable[Move], timer_after: Callable[[Move], str]
    ) -> Iterator[Step]:
        i, timer, stage = phase
        ending = None
        if timer:
            yield from (Step((i, timer, to), 0, rate) for to, rate in self._clocks[timer].changes[stage])
            ending = dict(self._clocks[timer].ends).get(stage)
        for move in moves:
            if move.timer and ending is None:
                continue
            weight: Any = (
                move.weight if isinstance(move.weight, fmpq | RationalFunction) else to_fmpq(move.weight)
            )
            rate = weight * ending if move.timer else weight
            following = timer_after(move) if self._clocks else _NO_TIMER
            if not following:
                yield Step((move.state, _NO_TIMER, 0), move.jump, rate, move.event)
            elif not move.timer and (move.state, following) == (i, timer):
                yield Step(phase, move.jump, rate, move.event)
            else:
                for start, prob in self._clocks[following].initial:
                    yield Step((move.state, following, start), move.jump, rate * prob, move.event)

    def _timer_at(self, i: int, n: int) -> str:
        return _timer_of(self._chain.exact_moves(i, n))

    def _phases_of(self, i: int, timer: str) -> list[Phase]:
        return [(i, timer, stage) for stage in range(self._clocks[timer].phases if timer else 1)]

    def phases_reported_as(self, i: int, n: int) -> Sequence[Phase]:
        """Those of the closed class or, if it has none, those that the rules have moves for."""
        chain = self._chain
        if (found := super().phases_reported_as(i, n)) or (
            chain.top_level is not None and n > chain.top_level
        ):
            return found
        states = [
            state for state in chain.states if chain.reported[state] == i and chain.exact_moves(state, n)
        ]
        return [phase for state in states for phase in self._phases_of(state, self._timer_at(state, n))]

    def moves(self, phase: Phase, n: int) -> Iterable[Step]:
        if self._chain.top_level is None and n >= self._regular_level and not self._resets:
            return steps_at(self._all_formulas[phase], n)
        moves = self._chain.exact_moves(phase[0], n)
        return self._steps(phase, moves, lambda move: self._timer_at(move.state, n + move.jump))

    # An unbounded orbit

    @cached_property
    def _regular_moves(self) -> list[list[Move]]:
        return [list(map(_formula, self._chain.regular_moves(i))) for i in self._chain.states]

    @cached_property
    def _resets(self) -> bool:
        return any(not isinstance(move.jump, int) for moves in self._regular_moves for move in moves)

    @cached_property
    def _longest_jump(self) -> int:
        """Of the fixed jumps, and of the levels that the orbit is reset to."""
        moves = [move for moves in self._regular_moves for move in moves]
        return max([1, *(abs(x.jump) if isinstance(x.jump, int) else int(x.jump(0)) for x in moves)])

    @cached_property
    def _regular_level(self) -> int:
        """From here on the formulas hold, at the targets of the moves too, and no rate is 0."""
        rates = [move.weight for moves in self._regular_moves for move in moves]
        zeros = [
            zero + 1 for rate in rates if isinstance(rate, RationalFunction) for zero in rate.whole_zeros()
        ]
        level = max([self._chain.regular_level, *zeros])
        limits.require_within(
            level, limits.EXCEPTIONAL_LEVELS, "the number of levels with rules of their own"
        )
        return level + (self._longest_jump if self._clocks else 0)

    @cached_property
    def _all_formulas(self) -> Formulas:
        def timer_after(move: Move) -> str:
            # A reset leaves the high levels, so for the frozen chain it may as well land among them.
            return _timer_of(self._regular_moves[move.state])

        return {
            phase: list(self._steps(phase, moves, timer_after))
            for i, moves in enumerate(self._regular_moves)
            for phase in self._phases_of(i, _timer_of(moves))
        }

    @cached_property
    def _zone(self) -> tuple[int, int, int]:
        """Levels `low` to `high` are too far from the exceptional ones, and from `top`, to feel them."""
        below = (
            self._chain.exact_moves(i, n) for n in range(self._regular_level) for i in self._chain.states
        )
        rise = max([0, *(move.jump for moves in below for move in moves)])
        span = len(self._all_formulas) * self._longest_jump
        low = self._regular_level + rise + span
        return low, low + 2 * span, low + 3 * span + self._longest_jump

    @property
    def _start(self) -> Phase:
        timer = self._timer_at(0, 0)
        return 0, timer, self._clocks[timer].initial[0][0] if timer else 0

    @cached_property
    def _graph(self) -> dict[State, set[State]]:
        return reachable(self.moves, (0, self._start), self._zone[2])

    @cached_property
    def _closed_class(self) -> Support | None:
        if self._chain.top_level is not None:
            return finite_support(self.moves, self._start, self._chain.top_level)
        low, high, _ = self._zone
        levels = closed_class(self._graph, low, high)
        return None if levels is None else repeating_support(levels, low, high)

    @property
    def support(self) -> Support:
        if self._closed_class is None:
            raise UnstableError("the queue is unstable: the orbit grows and never comes back")
        return self._closed_class

    @cached_property
    def formulas(self) -> Formulas:
        low, high, _ = self._zone
        if self._closed_class:
            waiting = [phase for n in range(low, high) for phase in self.phases(n)]
        else:
            waiting = [phase for n, phase in self._graph if n >= low]
        found = {}
        while waiting:
            if (phase := waiting.pop()) not in found:
                found[phase] = self._all_formulas[phase]
                waiting += (step.target for step in found[phase])
        return dict(sorted(found.items()))

    @cached_property
    def _drifts(self) -> list[Drift]:
        return [] if self._closed_class and not self._closed_class.period else frozen_drifts(self.formulas)

    def load(self) -> fmpq:
        """0 if there is a last level. A large orbit has a load even where it is never reached."""
        drifts = self._drifts
        if not drifts and self._chain.top_level is None:
            drifts = [drift for drift in frozen_drifts(self._all_formulas) if drift.rises]
        loads = [load for drift in drifts if (load := drift.load) is not None]
        if len(loads) < len(drifts):
            raise UndefinedError("the load is infinite: a large orbit rises ever faster than it falls")
        return max(loads, default=fmpq(0))

    def require_stable(self) -> None:
        for drift in self._drifts:
            load = drift.load
            if load == 1 and drift.net.leading < 0:
                raise NotOffered(
                    "the load is exactly 1, though the orbit drifts down: the queue is unstable or its tail"
                    " falls like a power, and the numeric route needs a load below 1"
                )
            if load is None or load >= 1:
                raise unstable(load)

    @cached_property
    def settled_level(self) -> int:
        start = len(self.support.levels)
        return max([start, *(drift.net.keeps_sign_from(start) for drift in self._drifts)])

    # The measures

    def tallies(self, phase: Phase) -> Mapping[Hashable, fmpq | int]:
        i, timer, stage = phase
        ends = self._clocks[timer].ends if timer else ()
        return {i: 1} | {expiry(i): rate for at, rate in ends if at == stage}

    def transitions(self, count: int) -> Sequence[Transition]:
        return rule_transitions(self._chain, count)
