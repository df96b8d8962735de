"""The chance that a timer outlasts a given time, with its derivatives."""

from math import comb

from flint import arb, arb_mat, fmpq, fmpq_mat

from symretrial.errors import UndefinedError
from symretrial.laws.continuous import Deterministic, Gamma, Uniform
from symretrial.laws.law import Law
from symretrial.numeric.balls import Number, to_fmpq
from symretrial.numeric.timers.clocks import power


def survival(law: Law, x: fmpq, order: int) -> list[Number]:
    """P(T > x) and its derivatives up to this order. At a jump or a corner they are those from the right."""
    if isinstance(law, Gamma):
        shape, rate = to_fmpq(law.shape), to_fmpq(law.rate)
        outlasts = arb(rate * x).gamma_upper(arb(shape), regularized=1) if x else fmpq(1)
        return [outlasts, *(-_gamma_density(shape, rate, x, k) for k in range(order))]
    if isinstance(law, Deterministic):
        values = [fmpq(int(x < to_fmpq(law.value)))]
    elif isinstance(law, Uniform):
        low, high = to_fmpq(law.low), to_fmpq(law.high)
        values = [(high - x) / (high - low), -1 / (high - low)] if low <= x < high else [fmpq(int(x < low))]
    else:
        return _by_phases(law, x, order)
    return [*values, *[fmpq(0)] * order][: order + 1]


def _gamma_density(shape: fmpq, rate: fmpq, x: fmpq, order: int) -> Number:
    """A derivative of the density, by Leibniz's rule."""
    total, falling = fmpq(0), fmpq(1)
    for j in range(order + 1):
        exponent = shape - 1 - j
        if falling and not x and exponent < 0:
            raise UndefinedError("the density of this gamma law has no such derivative at 0")
        if falling:
            total += (
                comb(order, j)
                * (-rate) ** (order - j)
                * falling
                * (power(x, exponent) if x else int(not exponent))
            )
        falling *= exponent
    return total * power(rate, shape) * arb(shape).rgamma() * arb(-rate * x).exp()


def _by_phases(law: Law, x: fmpq, order: int) -> list[Number]:
    form = law.phase_type()
    assert form is not None
    initial, generator = (fmpq_mat(part.rows, part.cols, list(map(to_fmpq, part))) for part in form)
    phases = initial * arb_mat(generator * x).exp() if x else initial
    values = []
    for _ in range(order + 1):
        values.append(sum(phases.entries()))
        phases *= generator
    return values
