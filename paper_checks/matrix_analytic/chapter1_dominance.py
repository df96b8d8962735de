"""Section 1.6: monotonicity, and the bound on the tail.

A chain is monotone exactly when, for all states x <= y and each increasing set that holds both or neither,
the generator's sum over that set is no larger from x than from y (Massey's criterion).
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import combinations, product
from typing import Any

from flint import fmpq
from sympy import Integer

from symretrial.approximations.truncations import CappedRetrials
from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.numeric.balls import to_fmpq, working_precision
from symretrial.verify.scripted import Counterexample, Finding, Run, scripted

Order = Callable[[Any, Any], bool]
Rates = dict[Any, dict[Any, fmpq]]

_IDLE = -1
_HYPEREXPONENTIAL = "hyperexp([1/3, 2/3], [1/2, 4])"
_CLASS_ONE = (
    "The thesis puts the hyperexponential laws in class 1. Their phases can start a service, so they are all"
    " maximal, and no two of them are comparable."
)


def _violation(
    rates: Rates, states: Sequence[Hashable], below: Order
) -> tuple[dict[str, str], fmpq, fmpq] | None:
    """Among `states`. Any other target must lie below them all, or above."""
    for size in range(1, len(states) + 1):
        for least in combinations(states, size):

            def inside(state: Hashable, least: Sequence[Hashable] = least) -> bool:
                return any(below(x, state) for x in least)

            for x, y in product(states, repeat=2):
                if below(x, y) and inside(x) == inside(y):
                    left, right = (
                        sum(r * (inside(to) - inside(s)) for to, r in rates[s].items()) for s in (x, y)
                    )
                    if left > right:
                        return {"x": str(x), "y": str(y), "the states at or above": str(least)}, left, right
    return None


def _convolutions(run: Run, *, one_start: bool) -> Finding:
    """Of two laws of two phases. State (k, j) is phase j of the k-th last law."""

    def below(x: Any, y: Any) -> bool:
        return x <= y if one_start else x == y or x[0] < y[0]

    for _ in range(12):
        rates: Rates = {(_IDLE, 1): {}}
        for k in (0, 1):
            following = {1: fmpq(1)} if one_start or not k else {0: fmpq(1, 3), 1: fmpq(2, 3)}
            for j, end in enumerate(sorted((run.random.randint(1, 99) for _ in range(2)), reverse=True)):
                rates[k, j] = {(k - 1, to): end * prob for to, prob in following.items()}
            if one_start:
                rates[k, 1][k, 0] = fmpq(run.random.randint(1, 99))
        if found := _violation(rates, list(rates), below):
            at, left, right = found
            witness = Counterexample(at | {"rates": str(rates)}, str(left), str(right))
            return Finding("refuted", "the convolution is not monotone in the proof's order", witness)
    return Finding("confirmed", "Massey's criterion holds exactly for 12 random convolutions")


@scripted(
    "Proposition 1.4",
    note="Condition (2) of Definition 1.1 is partly lost. What class 1 is for is tested, on Coxian laws: the"
    " chain of the phases of a convolution is monotone in the proof's order.",
)
def coxian_convolutions(run: Run) -> Finding:
    return _convolutions(run, one_start=True)


@scripted(
    "Proposition 1.4:order",
    note=f"The proof's order, for hyperexponential laws. {_CLASS_ONE}",
    expect="refuted",
)
def hyperexponential_convolutions(run: Run) -> Finding:
    return _convolutions(run, one_start=False)


def _monotone(services: dict[str, Callable[[int, int], bool]]) -> Finding:
    """Under the order (1.17), with each law's order of its phases. A state is (orbit, phase of service)."""
    for service, earlier in services.items():
        point = {"arrivals": "exp(1/2)", "service": service, "retrial_rate": "2/3"}
        system = System(find_model("map-ph"), point)
        queue = system.model.queue(system, to_fmpq)  # type: ignore[attr-defined]
        stage = {phase: phase.serving.index(1) if phase.held else _IDLE for phase in queue.phases(0)}
        rates: Rates = {(n, stage[phase]): {} for n in (1, 2) for phase in stage}
        for n, phase in product((1, 2), stage):
            for target, jump, rate, _ in queue.moves(phase, n):
                row, state = rates[n, stage[phase]], (n + jump, stage[target])
                row[state] = row.get(state, 0) + rate

        def below(x: Any, y: Any, earlier: Callable[[int, int], bool] = earlier) -> bool:
            return x[0] < y[0] or (
                x[0] == y[0] and (x[1] in (_IDLE, y[1]) or (y[1] != _IDLE and earlier(y[1], x[1])))
            )

        if found := _violation(rates, list(rates), below):
            at, left, right = found
            detail = "the rate into an increasing set is higher from x than from y, though x <= y"
            return Finding("refuted", detail, Counterexample(point | at, str(left), str(right)))
    return Finding("confirmed", f"Massey's criterion holds exactly on two levels, for {', '.join(services)}")


@scripted("Proposition 1.5", note=_CLASS_ONE, expect="refuted")
def monotone(run: Run) -> Finding:
    return _monotone({"erlang(3, 3)": int.__lt__, _HYPEREXPONENTIAL: lambda *_: False})


@scripted("Proposition 1.5:corrected", note="For a law of class 1 that always starts in one greatest phase.")
def monotone_from_one_phase(run: Run) -> Finding:
    return _monotone(dict.fromkeys(("exp(2)", "erlang(3, 3)", "ph([1, 0], [[-3, 2], [0, -5]])"), int.__lt__))


def _tails() -> Iterator[tuple[dict[str, str], int, Any, Any]]:
    bursts = "map([[-11/10, 1/10], [1/10, -11/100]], [[1, 0], [0, 1/100]])"
    services = ("erlang(2, 9)", "hyperexp([1/2, 1/2], [3, 300])", "hyperexp([1/50, 49/50], [1/2, 20])")
    for arrivals, service, level in product(("exp(1/4)", bursts), services, (1, 3)):
        point = {"arrivals": arrivals, "service": service, "retrial_rate": "1"}
        system = System(find_model("map-ph"), point)
        method = CappedRetrials(system, {"level": level})
        for n in (0, level, level + 3):
            bound = method.value("orbit_tail", (Integer(n),), 64)
            yield point | {"level": str(level)}, n, bound, Run.value(system, f"orbit_tail({n})")


@scripted(
    "Proposition 1.6",
    note="Its proof rests on Proposition 1.5, which fails for hyperexponential laws. What the thesis uses is"
    " tested, for those laws too: the second approximation's stationary tails are the larger.",
)
def tail_bound(run: Run) -> Finding:
    with working_precision(96):
        tails = list(_tails())
        for point, n, bound, exact in tails:
            if not bound > exact:
                witness = Counterexample(
                    point | {"n": str(n)}, bound.str(12, radius=False), exact.str(12, radius=False)
                )
                return Finding(
                    "refuted", "the second approximation's tail is not above the exact one", witness
                )
    return Finding("confirmed", f"each of {len(tails)} tails is above the exact one")
