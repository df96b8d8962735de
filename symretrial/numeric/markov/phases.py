"""The matrix-analytic models as Markov chains."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

from flint import fmpq

from symretrial.inputs.graphs import closed_classes
from symretrial.models.phases.clocks import Clocks
from symretrial.models.phases.feeds import Stream
from symretrial.models.phases.queue import PhaseQueue
from symretrial.numeric.markov.drift import unstable
from symretrial.numeric.markov.elimination import EXIT, Row, StateElimination, accumulate, exact_stationary
from symretrial.numeric.markov.queue import Formulas, Phase, Queue, Step, Support, steps_at
from symretrial.numeric.markov.support import finite_support
from symretrial.numeric.rational import VARIABLE
from symretrial.numeric.transitions import PlainServer, Transition


def _mean_time(clocks: Clocks) -> fmpq:
    rows = [dict(changes) for changes in clocks.changes]
    for phase, rate in clocks.ends:
        rows[phase][EXIT] = rate
    elimination = StateElimination(exact=True)
    elimination.add(rows)
    return sum(elimination.occupation(dict(clocks.initial)))


def _arrival_rate(stream: Stream) -> fmpq:
    links = [hidden + arrivals for hidden, arrivals in zip(stream.hidden, stream.arrivals, strict=True)]
    (phases,) = closed_classes({phase: [to for to, _ in row] for phase, row in enumerate(links)})
    rows: list[Row] = [{} for _ in phases]
    for phase, row in zip(phases, rows, strict=True):
        for to, rate in links[phase]:
            accumulate(row, phases.index(to), rate)
    weights = dict(zip(phases, exact_stationary(rows), strict=True))
    return sum(weights[phase] * rate for phase in phases for _, rate in stream.arrivals[phase]) / sum(
        weights.values()
    )


class BlockQueue(Queue):
    """A `PhaseQueue` with `fmpq` entries, whose retrial times are exponential."""

    def __init__(self, model: PhaseQueue) -> None:
        self.model = model
        held = range(model.capacity + 1)
        serving = [min(i, model.servers) for i in held]
        self.server = PlainServer(held, held, serving, [i == model.capacity for i in held], model.servers)

    def moves(self, phase: Phase, n: int) -> Iterable[Step]:
        if n and self.model.top_level is None and not self.model.counts_orbit:
            return steps_at(self.formulas[phase], n)
        return map(Step._make, self.model.moves(phase, n))

    @cached_property
    def formulas(self) -> Formulas:
        every = {
            phase: list(map(Step._make, self.model.moves(phase, VARIABLE))) for phase in self.model.phases(0)
        }
        (phases,) = closed_classes({phase: [step.target for step in steps] for phase, steps in every.items()})
        return {phase: every[phase] for phase in sorted(phases)}

    @cached_property
    def support(self) -> Support:
        if self.model.top_level is None:
            return Support([list(self.formulas)] * 2, 1)
        return finite_support(self.moves, self.model.phases(0)[0], self.model.top_level)

    @cached_property
    def jumps(self) -> set[int]:
        return {-1, 0, 1}

    @cached_property
    def _load(self) -> fmpq:
        """A large orbit fills every place at once: it rises with each arrival and falls with each service."""
        if not isinstance(self.model.feed, Stream):
            return fmpq(0)
        return _arrival_rate(self.model.feed) * _mean_time(self.model.service) / self.model.servers

    def load(self) -> fmpq:
        return self._load

    def require_stable(self) -> None:
        if self._load >= 1:
            raise unstable(self._load)

    def tallies(self, phase: Phase) -> Mapping[Hashable, fmpq | int]:
        model, i = self.model, phase.held
        rates = {
            "arrival": model.feed.sent(phase.feed),
            "service": model.service.ended(phase.serving),
            "retrial": model.retrial.ended(phase.orbit or (1,)),
        }
        return {i: 1} | {
            (event, i): total for event, moves in rates.items() if (total := sum(x for _, x in moves))
        }

    def transitions(self, count: int) -> Sequence[Transition]:
        retrying = 1 if self.model.counts_orbit else fmpq
        moves = []
        for i, full in enumerate(self.server.blocked):
            after = i if full else i + 1
            moves.append(Transition(i, after, int(full), 1, "arrival", column=("arrival", i)))
            moves.append(Transition(i, after, full - 1, retrying, "retrial", first=1, column=("retrial", i)))
            moves += [Transition(i, i - 1, 0, 1, "service", column=("service", i))] if i else []
        return moves


class WideningQueue(BlockQueue):
    """The orbit is counted by retrial phase, so each level is wider than the last and none repeats."""

    def __init__(self, model: PhaseQueue) -> None:
        super().__init__(model)
        self._phases = lru_cache(maxsize=None)(model.phases)

    def phases(self, n: int) -> Sequence[Phase]:
        return self._phases(n)

    def width(self, n: int) -> int:
        return self.model.width(n)

    @cached_property
    def support(self) -> Support:
        return Support([], 1)

    @cached_property
    def formulas(self) -> Formulas:
        """Those of the queue with all but instant retrials, whose tail is no longer than this one's."""
        instant = Clocks(((0, fmpq(1)),), ((),), ((0, fmpq(2) ** 64 / _mean_time(self.model.service)),))
        return BlockQueue(replace(self.model, retrial=instant)).formulas
