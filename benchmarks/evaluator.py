"""The evaluator against plain mpmath, and its growth, as ratios of CPU times within one run."""

from collections.abc import Callable
from typing import Any

import mpmath
import sympy
from _timing import timed

import symretrial

DIGITS = 50
CALLS = 2000
ROUNDS = 5


def right_digits(value: mpmath.mpf, reference: mpmath.mpf) -> int:
    with mpmath.workdps(2 * DIGITS):
        return int(-mpmath.log10(abs(value / reference - 1) + mpmath.eps))


def product_in_mpmath(z: mpmath.mpf) -> mpmath.mpf:
    """For arrival_prob = 1/5, two slots of service and retrial_prob = 1e-4."""
    p, r, total = mpmath.mpf(1) / 5, 1 - mpmath.mpf(10) ** -4, mpmath.mpf(1)
    idle, small = 1 - p, mpmath.mpf(10) ** -(DIGITS + 4)
    if z == 1:  # the first factor is 0/0
        total, z = idle * (1 - 2 * p) / (1 - 3 * p), r
    while z > small:
        growth = idle + p * z
        served = growth * growth
        total, z = total * idle * (served - z) / (growth * served - z), z * r
    return total


def slow_retrials() -> None:
    symretrial.model("geo-g1", arrival_prob="1/7", service="det(3)", retrial_prob="1/2").evaluate("p(0,0)")
    queue = symretrial.model("geo-g1", arrival_prob="1/5", service="det(2)", retrial_prob="1e-4")
    ours, our_time = timed(lambda: queue.evaluate("pgf(0,1/3)", DIGITS, "symbolic"))
    with mpmath.workdps(DIGITS + 10):
        one = mpmath.mpf(1)
        plain, plain_time = timed(lambda: 3 * product_in_mpmath(one / 3) / product_in_mpmath(one) / 5)
    print(
        f"geo-g1 pgf(0,1/3), retrial_prob 1e-4: {our_time:.2f} s with the derivation, "
        f"{plain_time:.1f} s factor by factor: {plain_time / our_time:.0f} times faster; "
        f"they share {right_digits(ours, plain)} digits"
    )


def per_call(function: Callable[[Any], Any], points: list[Any]) -> float:
    return timed(lambda: [function(z) for z in points], rounds=ROUNDS)[1] / len(points)


def lambdified() -> None:
    derivation = symretrial.model("mm1").derive("pgf(0,z)")
    rates = {"arrival_rate": "1/2", "service_rate": "1", "retrial_rate": "3/7"}
    points = [f"{k}/{CALLS + 3}" for k in range(1, CALLS)]
    ours = derivation.lambdify(DIGITS)
    plain = sympy.lambdify(sympy.symbols([*rates, "z"]), derivation.expr, "mpmath")
    our_time = per_call(lambda z: ours(**rates, z=z), points)
    with mpmath.workdps(DIGITS):
        numbers = [mpmath.mpf(rate) for rate in rates.values()]
        plain_time = per_call(lambda z: plain(*numbers, z), [mpmath.mpf(z) for z in points])
    print(
        f"mm1 pgf(0,z), a call: {our_time * 1e6:.0f} us, and {plain_time * 1e6:.0f} us by sympy.lambdify: "
        f"{our_time / plain_time:.1f} times as long"
    )


def growth() -> None:
    queues = {
        "geo-g1": symretrial.model("geo-g1", arrival_prob="1/5", service="det(2)", retrial_prob="1/10"),
        "mg1": symretrial.model("mg1", arrival_rate="0.999", service="det(1)", retrial_rate="1/2"),
    }
    for name, queue in queues.items():
        derivation = queue.derive("pgf(0,1/3)")
        few, many = (timed(derivation.lambdify(digits))[1] for digits in (DIGITS, 10 * DIGITS))
        print(f"{name} pgf(0,1/3): {few:.2f} s for {DIGITS} digits, {many:.2f} s for {10 * DIGITS}")


def main() -> None:
    lambdified()
    growth()
    slow_retrials()


if __name__ == "__main__":
    main()
