"""The M/M/1 retrial queue from the command line: extremes, and formulas read back by `check`."""

import mpmath
import pytest
from command import run


def probability(context, lam, theta, i, n):
    """p(i, n) for a service rate of 1, as in Selvaraju, "M/M/1 Retrial Queues"."""
    lam, a = context.mpf(lam), context.mpf(lam) / context.mpf(theta)
    return (1 - lam) ** (a + 1) * lam ** (n + i) * context.rf(a + i, n) / context.factorial(n)


@pytest.mark.parametrize(
    ("lam", "theta", "i", "n", "digits", "route"),
    [
        ("0.5", "0.37", 1, 3, 1, "both"),
        ("0.5", "0.37", 0, 3, 1000, "symbolic"),
        ("0.5", "1e6", 0, 1000, 50, "both"),
        ("0.5", "1e-3", 1, 0, 50, "both"),
        ("0.999", "1e-3", 1, 10**6, 50, "symbolic"),
        ("0.999", "0.123456789", 0, 0, 50, "symbolic"),
        ("1e-6", "1", 1, 50, 50, "both"),
    ],
)
def test_extreme_probabilities_have_the_digits_asked(lam, theta, i, n, digits, route):
    rates = f"arrival_rate={lam}", "service_rate=1", f"retrial_rate={theta}"
    output = run(
        "eval", "mm1", *rates, "-q", f"p({i},{n})", "--digits", str(digits), "--route", route, "--json"
    )
    context = mpmath.MPContext()
    context.dps = digits + 30
    found = context.mpf(output.json["results"][0]["value"])
    assert abs(found / probability(context, lam, theta, i, n) - 1) <= 5 * context.mpf(10) ** -digits


def test_the_mean_orbit_in_heavy_traffic_is_exact():
    rates = "arrival_rate=0.999", "service_rate=1", "retrial_rate=1e-3"
    output = run("eval", "mm1", *rates, "-q", "mean_orbit", "--route", "symbolic", "--json")
    assert output.json["results"][0]["exact"] == "998999001/1000"


@pytest.mark.parametrize(
    ("model", "given", "quantity"),
    [
        ("mm1", [], "pgf(0,z)"),
        ("mm1", [], "p(1,n)"),
        ("mm1", [], "wait_moment(2)"),
        ("mm1", ["persist=1/2"], "pgf(1,z)"),
        ("mm1-constant-retrials", [], "p(0,n)"),
        ("mm2", [], "utilization"),
    ],
)
def test_check_upholds_what_derive_prints(model, given, quantity):
    latex = run("derive", model, *given, "-q", quantity, "--format", "latex").out
    (result,) = run("check", "--model", model, "--latex", latex, "--json").json["results"]
    assert result["verdict"] in ("proved", "confirmed")
