"""The thesis's approximations: exact where they should be, and on the right side elsewhere."""

import math

import pytest
import sympy

import symretrial
from symretrial.approximations.fitted_retrials import FirstRetrial
from symretrial.errors import InputError, NotOffered, UnstableError
from symretrial.laws.parse import parse_law

MMPP = "map([[-2, 1], [1, -3/2]], [[1, 0], [0, 1/2]])"


def approximate(queue: symretrial.Queue, method: str, quantity: str, **settings: int) -> float:
    return queue.approximate(method, quantity, **settings).approximate_value


@pytest.mark.parametrize("sizes", [{}, {"servers": 2, "capacity": 3}])
def test_the_truncations_enclose_the_exact_tail(sizes):
    queue = symretrial.model("map-ph", arrivals=MMPP, service="erlang(2, 4)", retrial_rate=1, **sizes)
    exact = queue.evaluate("orbit_tail(3)", 10, "numeric")
    assert approximate(queue, "never-idle", "orbit_tail(3)", level=3) < exact
    assert exact < approximate(queue, "capped-retrials", "tail_bound", level=3)
    for method in ("never-idle", "capped-retrials"):
        assert queue.approximate(method, "mean_orbit", level=40).relative_error == 0


def test_one_customer_retrying_is_the_constant_rate_queue():
    queue = symretrial.model("map-ph", arrivals="exp(1/2)", service="exp(1)", retrial_rate=2)
    # P(orbit > n) falls by lambda (lambda + theta) / (mu theta) with each level.
    assert approximate(queue, "capped-retrials", "orbit_tail(5) / orbit_tail(4)", level=1) == pytest.approx(
        5 / 8
    )
    assert approximate(queue, "never-idle", "orbit_tail(5) / orbit_tail(4)", level=1) == pytest.approx(1 / 2)


def test_the_wait_from_retrials_is_a_mixture_of_erlang_laws():
    queue = symretrial.model(
        "finite-mmc", sources=2, servers=1, source_rate=1, service_rate=2, retrial_rate=3
    )
    chances = [float(queue.evaluate(f"retrials_pmf({k})", route="numeric")) for k in range(40)]
    mixture = sum(math.exp(-3) * 3**j / math.factorial(j) * sum(chances[: j + 1]) for j in range(40))
    assert approximate(queue, "wait-from-retrials", "wait_cdf(1)") == pytest.approx(mixture, rel=1e-12)


def test_a_two_phase_form_of_the_exponential_law_changes_nothing():
    plain = symretrial.model("ph-retrial", arrival_rate="1/5", service="erlang(2, 2)", retrial="exp(2)")
    disguised = plain.at(retrial="ph([1/3, 2/3], [[-3, 1], [5, -7]])")
    for quantity in ("var_orbit", "wait_moment(2)", "retrials_pmf(2)"):
        exact = float(plain.evaluate(quantity, 12, "numeric"))
        assert approximate(disguised, "fitted-retrials", quantity) == pytest.approx(exact, rel=1e-9)
    first, second = (approximate(queue, "wait-from-retrials", "wait_cdf(1)") for queue in (plain, disguised))
    assert first == pytest.approx(second, rel=1e-9)


@pytest.mark.parametrize(("text", "matched"), [("erlang(5, 2)", 2), ("hyperexp([1/10, 9/10], [1/5, 3])", 3)])
@pytest.mark.parametrize("orbit", [1, 3])
def test_the_fitted_law_has_the_moments_of_the_first_retrial(text, matched, orbit):
    initial, generator = parse_law(text, "law").phase_type()
    t = sympy.Symbol("t")
    stationary = initial * generator.inv() / sum(initial * generator.inv())
    terms = sympy.expand(sum(stationary * (generator * t).exp()) ** orbit).as_ordered_terms()
    fitted = FirstRetrial(initial, generator).law(orbit)
    rows = [[0.0] * fitted.phases for _ in range(fitted.phases)]
    for at, row in enumerate(rows):
        for to, rate in fitted.changes[at]:
            row[to] = float(rate)
        row[at] = -sum(row) - float(dict(fitted.ends).get(at, 0))
    start = sympy.Matrix([[float(dict(fitted.initial).get(at, 0)) for at in range(fitted.phases)]])
    for k in range(1, matched + 1):
        exact = sum(
            sympy.laplace_transform(k * t ** (k - 1) * x, t, s := sympy.Dummy(), noconds=True).subs(s, 0)
            for x in terms
        )
        assert float(math.factorial(k) * sum(start * (-sympy.Matrix(rows)) ** -k)) == pytest.approx(
            float(exact), rel=1e-11
        )


@pytest.mark.parametrize(
    ("method", "values", "settings", "error", "message"),
    [
        ("never-idle", {}, {}, InputError, "level=30"),
        ("never-idle", {}, {"level": "1/2"}, InputError, "whole level"),
        ("never-idle", {"service": "exp(1/2)"}, {"level": 3}, UnstableError, "load"),
        ("capped-retrials", {"retrial_rate": "1/100"}, {"level": 1}, NotOffered, "raise level"),
        ("wait-from-retrials", {"capacity": 2}, {}, NotOffered, "buffer"),
        ("fitted-retrials", {}, {}, NotOffered, "ph-retrial"),
    ],
)
def test_refusals(method, values, settings, error, message):
    queue = symretrial.model("map-ph", **{"arrivals": MMPP, "service": "exp(2)", "retrial_rate": 1} | values)
    with pytest.raises(error, match=message):
        queue.approximate(method, "mean_orbit", **settings)
