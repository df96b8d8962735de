"""The growth of the embedded chain's cost, as ratios of CPU times within one run."""

import time
from typing import Any, NamedTuple

import symretrial
from symretrial.numeric.route import solver_of


class Growth(NamedTuple):
    """One model at a usual size and at ten times that size."""

    what: str
    model: str
    given: dict[str, Any]
    usual: dict[str, Any]
    large: dict[str, Any]


def _load(service: str) -> Growth:
    given = {"service": service, "retrial_rate": 1, "digits": 30}
    return Growth(
        f"load 0.99 to 0.999, {service}", "mg1", given, {"arrival_rate": "0.99"}, {"arrival_rate": "0.999"}
    )


def _sources(service: str) -> Growth:
    sizes = ({"sources": count, "source_rate": f"1/{2 * count}"} for count in (100, 1000))
    return Growth(
        f"100 to 1,000 sources, {service}", "finite-mg1", {"service": service, "retrial_rate": 1}, *sizes
    )


CASES = (
    *map(_load, ("exp(1)", "det(1)", "gamma(1/2,1/2)")),
    *map(_sources, ("det(1)", "hyperexp([1/2,1/2],[2,2/3])")),
    Growth(
        "50 to 500 digits, gamma(1/2,1/2)",
        "mg1",
        {"arrival_rate": "1/2", "service": "gamma(1/2,1/2)", "retrial_rate": 1},
        {"digits": 50},
        {"digits": 500},
    ),
)


def seconds(model: str, digits: int = 50, **given: Any) -> float:
    queue = symretrial.model(model, **given)
    solver_of.cache_clear()
    start = time.process_time()
    queue.evaluate("mean_orbit", digits=digits, route="numeric")
    return time.process_time() - start


def main() -> None:
    seconds("mg1", arrival_rate="1/2", service="det(1)", retrial_rate=1)  # the imports are not to count
    for what, model, given, usual, large in CASES:
        small, big = (seconds(model, **given, **size) for size in (usual, large))
        print(f"{what}: {small:.2f} s to {big:.2f} s, {big / small:.1f} times", flush=True)


if __name__ == "__main__":
    main()
