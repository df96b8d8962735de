"""The Markovian derivations: the examples with every parameter symbolic, and one point of a sweep."""

from fractions import Fraction

from _timing import timed

import symretrial

EXAMPLES = ("mm1", "mm1-constant-retrials", "mm1-linear-retrials", "mm2", "mm1-unreliable")
ALLOWED_SECONDS = 20
POINTS = 50


def _seconds_per_point(route: str, persist: str) -> float:
    queue = symretrial.model("mm1", service_rate=1, retrial_rate="3/7", persist=persist)
    points = [queue.at(arrival_rate=Fraction(k, 2 * POINTS + 1)) for k in range(1, POINTS + 1)]
    return timed(lambda: [point.evaluate("mean_orbit", route=route) for point in points])[1] / POINTS


def main() -> None:
    for name in EXAMPLES:
        _, seconds = timed(lambda model: symretrial.model(model).derive().text(), name)
        print(f"{name}: derived and printed in {seconds:.2f} s, {seconds / ALLOWED_SECONDS:.0%} of the aim")
    for persist in ("1", "1/2"):
        symbolic, numeric = (_seconds_per_point(route, persist) for route in ("symbolic", "numeric"))
        print(
            f"mm1, persist = {persist}: mean_orbit derived afresh in {1000 * symbolic:.0f} ms a point,"
            f" {symbolic / numeric:.1f} times the numeric route"
        )


if __name__ == "__main__":
    main()
