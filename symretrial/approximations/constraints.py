"""What the principle of maximum entropy is told about a finite queue: the means of functions of the state."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from sympy import Eq, Symbol

from symretrial.errors import InputError, NotOffered
from symretrial.inputs.expressions import Scope, as_number, parse
from symretrial.inputs.names import shorten
from symretrial.limits import require_within
from symretrial.models.chain import Chain
from symretrial.models.compiled import compile_exact
from symretrial.models.description import LEVEL, STATE

MOMENTS = 12

State = tuple[int, int]


@dataclass(frozen=True)
class Constraint:
    """The mean of a function of the state, which is 0 where it is not listed."""

    weights: dict[State, Fraction]
    mean: Fraction | None = None
    """None stands for the mean under the exact law."""
    is_stated: bool = False
    """Whether the user gave the mean, so that no law need have it."""


def reported_states(chain: Chain) -> list[State]:
    return sorted({(chain.reported[i], n) for i, n in chain.recurrent})


def partial_moments(chain: Chain, order: int) -> Iterator[Constraint]:
    """The sums of n^k p(i, n) over n, for each i and each k from 0 to the order."""
    if isinstance(order, bool) or not isinstance(order, int) or order < 0:
        raise InputError(f"the order of the moments must be a whole number, 0 or more, not {order!r}")
    require_within(order, MOMENTS, "the order of the moments")
    states = reported_states(chain)
    for i in sorted({i for i, _ in states}):
        for k in range(order + 1):
            yield Constraint({(j, n): Fraction(n**k) for j, n in states if j == i and n**k})


def level_crossings(chain: Chain) -> Iterator[Constraint]:
    """The orbit passes from n or less to more than n as often as it passes back."""
    if len(set(chain.reported)) < len(chain.reported):
        raise NotOffered("level crossing is no constraint on states that are reported together: leave it out")
    cuts: dict[int, dict[State, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for i, n in sorted(chain.recurrent):
        for move in chain.exact_moves(i, n):
            if move.jump and move.timer:
                raise NotOffered(
                    f"level crossing is no constraint on the probabilities, since the timer of rule "
                    f"{move.rule} moves the orbit: leave it out"
                )
            for level in range(min(n, n + move.jump), max(n, n + move.jump)):
                cuts[level][chain.reported[i], n] += move.weight if move.jump > 0 else -move.weight
    return (Constraint(dict(cuts[level]), Fraction(0)) for level in sorted(cuts))


def stated_mean(chain: Chain, text: str) -> Constraint:
    """A function of i, n and the parameters, such as `n^2`; or one with its mean, such as `n = 1.5`."""
    if not isinstance(text, str):
        raise InputError(f"a constraint is text, such as 'n^2' or 'n = 1.5', not {text!r}")
    names = {name: Symbol(name) for name in (STATE.name, LEVEL.name, *chain.system.names)}
    read, mean = chain.system.substitute(parse(text, Scope(names, {}))), None
    if isinstance(read, Eq) and "==" not in text:
        if not read.rhs.is_Rational:
            raise InputError(f"in the constraint '{shorten(text)}', the mean after = must be a number")
        read, mean = read.lhs, Fraction(read.rhs.p, read.rhs.q)
    function = compile_exact(as_number(read))
    try:
        weights = {state: Fraction(function(*state)) for state in reported_states(chain)}
    except (ZeroDivisionError, InputError) as error:
        cause = error if isinstance(error, InputError) else "it divides by zero"
        raise InputError(f"the constraint '{shorten(text)}' fails in some state: {cause}") from None
    return Constraint({state: weight for state, weight in weights.items() if weight}, mean, mean is not None)
