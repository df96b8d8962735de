"""The matrix-analytic models, against each other and against rule files."""

import pytest
import sympy
from blocks.chains import Solved, same
from flint import arb, fmpq

import symretrial
from symretrial.errors import LimitError, NotOffered, UnstableError
from symretrial.models.catalog import find_model
from symretrial.models.system import System

MMPP = "map([[-2, 1], [1, -3/2]], [[1, 0], [0, 1/2]])"
COXIAN = "ph([2/3, 1/3], [[-3, 1], [1/2, -2]])"
SHARED = (
    *("p(0, 2)", "pgf(1, -1/2)", "var_orbit", "system_tail(2)", "utilization", "blocking_primary"),
    *(
        "blocking_retrial",
        "mean_sojourn",
        "mean_embedded",
        "wait_moment(2)",
        "wait_cdf(3/2)",
        "retrials_pmf(2)",
    ),
    "busy_period_moment(2)",
)


def assert_alike(first: Solved, second: Solved) -> None:
    assert [quantity for quantity in SHARED if not same(first(quantity), second(quantity))] == []


def test_map_ph_is_mm1():
    mm1 = Solved("mm1", arrival_rate="1/3", service_rate=1, retrial_rate="2/3")
    assert_alike(Solved("map-ph", arrivals="exp(1/3)", service="exp(1)", retrial_rate="2/3"), mm1)


@pytest.mark.parametrize(
    ("model", "values"),
    [
        ("map-ph", {"arrivals": "exp(1/2)", "retrial_rate": 2}),
        ("ph-retrial", {"arrival_rate": "1/2", "retrial": "exp(2)"}),
    ],
)
def test_poisson_arrivals_give_mg1(model, values):
    queue, mg1 = (
        Solved(model, service=COXIAN, **values),
        {"arrival_rate": "1/2", "service": COXIAN, "retrial_rate": 2},
    )
    assert_alike(queue, Solved("mg1", **mg1))
    assert_value(queue, "load", symretrial.model("mg1", **mg1))
    assert_value(queue, "var_system", symretrial.model("mg1", **mg1))


def assert_value(queue: Solved, quantity: str, other: symretrial.Queue) -> None:
    """Against the embedded chain, which does not expand the phases."""
    value = arb(other.answer(quantity, 40, "numeric").text)
    assert abs(queue(quantity) / value - 1) < 1e-39


def test_finite_ph_is_finite_mg1():
    shared = {"sources": 5, "service": COXIAN, "retrial_rate": "2/3"}
    queue = Solved("finite-ph", think="exp(1/4)", **shared)
    assert_alike(queue, Solved("finite-mg1", source_rate="1/4", **shared))
    assert_value(queue, "p(1, 4)", symretrial.model("finite-mg1", source_rate="1/4", **shared))


def test_a_two_phase_form_of_the_exponential_retrial_law():
    shared = {"arrival_rate": "1/5", "service": "erlang(2, 2)"}
    disguised = Solved("ph-retrial", 10, retrial="ph([1/3, 2/3], [[-3, 1], [5, -7]])", **shared)
    assert_alike(disguised, Solved("ph-retrial", retrial="exp(2)", **shared))


def test_ph_retrial_gives_ten_digits_and_no_more():
    queue = symretrial.model("ph-retrial", arrival_rate="0.3", service="exp(1)", retrial="erlang(2, 2)")
    assert abs(queue.evaluate("mean_wait", route="numeric") - 0.7832) < 1e-4  # Table 4.3 of the thesis
    with pytest.raises(LimitError, match="at most 10 digits"):
        queue.evaluate("mean_wait", digits=11, route="numeric")


@pytest.mark.parametrize(
    ("model", "digits", "values"),
    [
        (
            "map-ph",
            40,
            {"arrivals": MMPP, "service": "erlang(2, 3)", "retrial_rate": 1, "servers": 2, "capacity": 4},
        ),
        ("map-ph", 40, {"arrivals": "erlang(2, 1)", "service": COXIAN, "retrial_rate": "1/3"}),
        (
            "finite-ph",
            40,
            {"sources": 8, "think": COXIAN, "service": "erlang(2, 9)", "retrial_rate": 1, "capacity": 3},
        ),
        (
            "finite-ph",
            40,
            {"sources": 2, "think": COXIAN, "service": "exp(2)", "retrial_rate": 1, "capacity": 3},
        ),
        ("ph-retrial", 10, {"arrival_rate": "1/5", "service": "exp(1)", "retrial": COXIAN}),
    ],
)
def test_the_tagged_customer_obeys_littles_law_in_phases(model, digits, values):
    queue = Solved(model, digits, **values)
    assert same(queue("wait_moment(1)"), queue("mean_wait"))
    assert same(queue("retrials_pmf(0)"), 1 - queue("blocking_primary"))
    if digits > 10:
        assert same(queue("wait_moment(2)"), queue("wait_moment(2)", second=True))


def test_servers_lumped_by_phase():
    shared = {"arrivals": MMPP, "retrial_rate": 1, "servers": 3}
    disguised = Solved("map-ph", 20, service="ph([1/3, 2/3], [[-2, 1], [5, -6]])", **shared)
    assert_alike(disguised, Solved("map-ph", 20, service="exp(1)", **shared))
    assert disguised("load") == fmpq(1, 4)


def test_the_blocks_are_those_of_the_thesis():
    system = System(find_model("map-ph"), {"arrivals": "exp(lam)", "service": "erlang(2, mu)"})
    lam, mu, theta, n = sympy.symbols("lam mu retrial_rate n")
    up, local, down = system.model.queue(system).blocks(n)
    assert up == sympy.diag(0, lam, lam)
    assert local == sympy.Matrix([[-lam - n * theta, lam, 0], [0, -lam - mu, mu], [mu, 0, -lam - mu]])
    assert down == sympy.Matrix([[0, n * theta, 0], [0, 0, 0], [0, 0, 0]])


def test_the_blocks_of_a_finite_model_make_a_generator():
    system = System(
        find_model("finite-ph"), {"sources": 4, "think": COXIAN, "service": COXIAN, "capacity": 2}
    )
    queue = system.model.queue(system)
    for n in range(queue.top_level + 1):
        row = sympy.Matrix.hstack(*queue.blocks(n))
        assert row.rows == queue.width(n)
        assert (row * sympy.ones(row.cols, 1)).expand().is_zero_matrix


@pytest.mark.parametrize(
    ("model", "values", "error", "message"),
    [
        ("map-ph", {"arrivals": MMPP, "service": "exp(3/4)", "retrial_rate": 1}, UnstableError, "load is 1"),
        (
            "map-ph",
            {"arrivals": MMPP, "service": "erlang(9, 9)", "retrial_rate": 1, "servers": 20},
            LimitError,
            "20,030,010",
        ),
        (
            "map-ph",
            {"arrivals": "exp(0.999999999999)", "service": "erlang(2, 2)", "retrial_rate": 1, "capacity": 2},
            LimitError,
            "levels",
        ),
        (
            "ph-retrial",
            {"arrival_rate": "1/2", "service": "exp(1)", "retrial": "erlang(30, 3)"},
            LimitError,
            "states",
        ),
        ("mg1", {"arrival_rate": "1/2", "service": "det(1)", "retrial_rate": 1}, NotOffered, "phase-type"),
    ],
)
def test_refusals(model, values, error, message):
    with pytest.raises(error, match=message):
        Solved(model, **values)("mean_orbit")
