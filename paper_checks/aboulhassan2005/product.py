"""The infinite product of (12), multiplied out factor by factor, against each of the two routes."""

from collections.abc import Callable, Iterator
from functools import lru_cache

from sympy import Rational

from symretrial.evaluate.enclosures import as_ball
from symretrial.models.quantities import quantity
from symretrial.models.system import System
from symretrial.numeric.balls import Number
from symretrial.symbolic import route
from symretrial.symbolic.evaluator import value_of
from symretrial.symbolic.slotted.product import factor_product
from symretrial.verify.scripted import Finding, Run, Sides, scripted

_DIGITS = 60
_POINTS = (Rational(-1), Rational(1, 3), Rational(1))
_STATEMENT = r"\prod_{k=0}^{\infty} G(r^k z) = \frac{R_0(z)}{R_0(0)}"

_product = lru_cache(maxsize=256)(factor_product)


def _against(run: Run, other: Callable[[System, Rational], object]) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        for z in _POINTS:
            yield Sides(as_ball(_product(system, z, _DIGITS), _DIGITS), other(system, z), at={"z": z})

    # Slower retrials need many more factors, and the claims file reaches those.
    return run.compare("geo-g1", sides, given={"join": "join"}, where="retrial_prob >= 1/4")


@scripted("12:numeric-route", statement=_STATEMENT, note="The product is taken factor by factor.")
def against_the_chain(run: Run) -> Finding:
    return _against(run, lambda system, z: f"pgf(0, {z}) / p(0, 0)")


@scripted("12:symbolic-route", statement=_STATEMENT, note="The right side sums the series of log G.")
def against_the_derivation(run: Run) -> Finding:
    def derived(system: System, z: Rational) -> Number:
        above, below = (route.formula(system, quantity("pgf", 0, x)) for x in (z, 0))
        return as_ball(value_of(above / below, _DIGITS), _DIGITS)

    return _against(run, derived)
