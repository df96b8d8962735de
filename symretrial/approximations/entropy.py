"""The maximum-entropy approximation to the stationary law of a finite queue, and its error."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq
from mpmath import mp, mpf

from symretrial import limits
from symretrial.approximations.constraints import (
    Constraint,
    State,
    level_crossings,
    partial_moments,
    reported_states,
    stated_mean,
)
from symretrial.approximations.multipliers import Maximiser, NoMaximumError, independent
from symretrial.errors import InputError, LimitError, NotOffered
from symretrial.evaluate import enclosures
from symretrial.evaluate.digits import to_mpf
from symretrial.models.chain import chain_of
from symretrial.models.quantities import quantity
from symretrial.models.rules import RuleModel
from symretrial.models.system import System

STATES = 2000
STATED_MEANS = 40
_SPARE_DIGITS = (10, 25, 60, 150)

_Law = Mapping[State, Any]


@dataclass(frozen=True)
class MaxEntropy:
    """An approximation, never a reference value. Its numbers are those of the approximation, to `digits`."""

    constraints: tuple[str, ...]
    digits: int
    law: Mapping[State, mpf]
    """The law of largest entropy, by (i, n)."""
    exact: Mapping[State, mpf]
    """The stationary law, by the numeric route."""
    entropy: mpf
    exact_entropy: mpf
    total_variation: mpf
    """The largest error in the probability of any event. This and the next are 0 when below 10^-digits."""
    largest_error: mpf
    """The largest error in the probability of one state."""

    def __repr__(self) -> str:
        return f"<Approximation by maximum entropy, total variation {mp.nstr(self.total_variation, 3)}>"


def max_entropy(
    system: System,
    moments: int | None = None,
    crossing: bool = False,
    constraints: Iterable[str] = (),
    digits: int = 10,
) -> MaxEntropy:
    """With nothing chosen, the constraints are the partial moments up to order 2 and level crossing."""
    limits.require_digits(digits)
    texts = [constraints] if isinstance(constraints, str) else list(constraints)
    if moments is None and not crossing and not texts:
        moments, crossing = 2, True
    states, chosen = _chosen(system, moments, crossing, texts)
    law, exact, context = _settled(system, states, chosen, digits)
    errors = [abs(law[x] - exact[x]) for x in states]
    visible = (x if x >= context.mpf(10) ** -digits else context.zero for x in (sum(errors) / 2, max(errors)))
    entropies = (-context.fsum(p * context.ln(p) for p in x.values()) for x in (law, exact))
    names = [f"partial moments up to order {moments}"] * (moments is not None) + ["level crossing"] * crossing
    return MaxEntropy(
        (*names, *(f"the mean of {text}" for text in texts)),
        digits,
        {x: _plain(p) for x, p in law.items()},
        {x: _plain(p) for x, p in exact.items()},
        *map(_plain, (*entropies, *visible)),
    )


def _plain(number: Any) -> mpf:
    return mp.make_mpf(number._mpf_)


def _chosen(
    system: System, moments: int | None, crossing: bool, texts: list[str]
) -> tuple[list[State], list[Constraint]]:
    """The states, and the constraints with those on few states first."""
    if not isinstance(system.model, RuleModel) or system.model.orbit_max is None:
        raise NotOffered("maximum entropy is offered for a rule file with a finite orbit, such as finite-mg1")
    system.require_concrete()
    chain = chain_of(system)
    states = reported_states(chain)
    limits.require_within(len(states), STATES, "the number of states for maximum entropy")
    limits.require_within(len(texts), STATED_MEANS, "the number of constraints")
    return states, [
        *(level_crossings(chain) if crossing else ()),
        *(() if moments is None else partial_moments(chain, moments)),
        Constraint(dict.fromkeys(states, Fraction(1))),
        *(stated_mean(chain, text) for text in texts),
    ]


def _settled(
    system: System, states: list[State], chosen: list[Constraint], digits: int
) -> tuple[Any, Any, Any]:
    """The approximate and the exact law, at a precision past which more changes none of the digits."""
    exact_weights = [{x: fmpq(w.numerator, w.denominator) for x, w in c.weights.items()} for c in chosen]
    kept = [chosen[k] for k in independent(exact_weights)]
    maximiser = Maximiser(states, [constraint.weights for constraint in kept])
    context, earlier = maximiser.context, None
    for spare in _SPARE_DIGITS:
        context.dps = 2 * (2 * digits + spare)
        exact = {x: context.convert(_probability(system, x, context.dps)) for x in states}
        try:
            law = maximiser.law([_mean(constraint, exact, context) for constraint in kept])
        except NoMaximumError:
            if any(constraint.is_stated for constraint in chosen):
                raise _contradiction() from None
            continue
        close = context.mpf(10) ** (-2 * digits - 2)
        if earlier and all(abs(law[x] - earlier[x]) <= close * law[x] for x in states):
            _require_met(chosen, law, exact, context, close)
            return law, exact, context
        earlier = law
    raise LimitError("the law of largest entropy did not settle: choose fewer constraints, or fewer sources")


def _probability(system: System, state: State, digits: int) -> mpf:
    return to_mpf(enclosures.enclose(quantity("p", *state), system, enclosures.numeric_value, digits), digits)


def _weighed(constraint: Constraint, law: _Law, context: Any) -> Any:
    return context.fdot((law[x], context.convert(weight)) for x, weight in constraint.weights.items())


def _mean(constraint: Constraint, exact: _Law, context: Any) -> Any:
    return (
        _weighed(constraint, exact, context) if constraint.mean is None else context.convert(constraint.mean)
    )


def _require_met(chosen: list[Constraint], law: _Law, exact: _Law, context: Any, close: Any) -> None:
    """A constraint that follows from the others was left out, and its mean must follow too."""
    for constraint in chosen:
        size = context.fsum(law[x] * abs(context.convert(weight)) for x, weight in constraint.weights.items())
        if abs(_weighed(constraint, law, context) - _mean(constraint, exact, context)) > close * size:
            raise _contradiction()


def _contradiction() -> InputError:
    return InputError(
        "no law that gives every state a chance has these means: check the values after =, "
        "or leave out the constraints that contradict them"
    )
