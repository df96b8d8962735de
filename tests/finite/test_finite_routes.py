"""The two routes give the same 50 digits for finite queues."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
from finite.finite_variants import VARIANTS, law, parameters, rate
from mpmath import mp
from sympy import Rational

import symretrial

MODELS = ("finite-mg1", "finite-mg1-vacations", "finite-mmc")
COMMON = (
    *("p(0,0)", "p(1,1)", "pgf(1,-2/3)", "derivative(pgf(0,z), z, 1/3)", "utilization", "var_orbit"),
    *("system_tail(1)", "system_factorial_moment(3)", "orbit_moment(3)", "system_pgf(1/7)", "mean_embedded"),
    *("mean_wait", "mean_sojourn", "blocking_primary", "blocking_total", "loss_prob", "p_arrival(1,0)"),
)
TIMES = ("wait_moment(2)", "wait_moment(3)", "busy_period_moment(1)", "busy_period_moment(3)")
OWN = {
    "finite-mg1": ("busy_period_lst(2/7)", "derivative(busy_period_lst(s), s, 1/3, 2)"),
    "finite-mg1-vacations": ("busy_period_lst(5)",),
    "finite-mmc": ("wait_cdf(0)", "wait_cdf(3/2)", "wait_cdf_served(1/5)", "wait_cdf_lost(4)"),
}


def assert_routes_agree(queue: symretrial.Queue, *quantities: str) -> None:
    for quantity in quantities:
        answer = queue.answer(quantity, digits=50)
        assert answer.routes == ("symbolic", "numeric"), (queue, quantity, answer.note)


@pytest.mark.parametrize("sources", [1, 2, 3, 4, 5, 7])
@pytest.mark.parametrize("model", MODELS)
def test_random_parameters(model: str, sources: int) -> None:
    queue = symretrial.model(model, **parameters(model, Random(f"{model} {sources}"), sources))
    assert_routes_agree(queue, *COMMON, *TIMES, *OWN[model])


@pytest.mark.parametrize("model", MODELS)
def test_equal_rates_and_retrials(model: str) -> None:
    values = parameters(model, Random(model), 6) | {"source_rate": "2/7", "retrial_rate": "2/7"}
    assert_routes_agree(
        symretrial.model(model, **values), "var_orbit", "blocking_retrial", "kornyshev(1,0,2)"
    )


@pytest.mark.parametrize("name", VARIANTS)
@pytest.mark.parametrize("size", [2, 5])
def test_rule_files_of_other_structures(name: str, size: int) -> None:
    random = Random(f"{name} {size}")
    queue = symretrial.model(VARIANTS[name], K=size, service=law(random), **{x: rate(random) for x in "arc"})
    assert_routes_agree(queue, *COMMON, "wait_moment(2)", "busy_period_moment(2)", "busy_period_lst(1/2)")


@pytest.mark.parametrize("recovery", ["0", "1", "[1, 0, 1/2, 1]", "[0, 1, 1, 1/3]"])
def test_vacations_where_some_states_are_never_seen(recovery: str) -> None:
    values = parameters("finite-mg1-vacations", Random(1), 4) | {"recovery": recovery}
    assert_routes_agree(symretrial.model("finite-mg1-vacations", **values), "p(0,0)", "p(2,2)", "var_orbit")


def test_densities_in_the_elapsed_time() -> None:
    values = {"service": "gamma(1/2, 1)", "vacation": "uniform(0, 2)"}
    queue = symretrial.model(
        "finite-mg1-vacations", **parameters("finite-mg1-vacations", Random(2), 4) | values
    )
    assert_routes_agree(
        queue, "p_elapsed(1,0,0)", "p_elapsed(1,3,1/5)", "derivative(p_elapsed(2,2,x), x, 1/2)"
    )


def test_the_wait_that_is_left_with_slow_service_and_fast_retrials() -> None:
    values = {"source_rate": "1/9", "service_rate": "1/50", "retrial_rate": 30, "persist": "999/1000"}
    queue = symretrial.model("finite-mmc", sources=9, servers=2, **values)
    left = ("residual_wait_moment(1,3,2)", "residual_wait_served(2,7,1e-6)", "residual_wait_lost(0,1,3)")
    assert_routes_agree(queue, *left, "wait_cdf(20)", "derivative(wait_cdf(t), t, 1/2)")


def test_a_thousand_sources_lose_no_digits() -> None:
    service = "hyperexp([1/3, 2/3], [1/2, 2])"
    queue = symretrial.model(
        "finite-mg1", sources=1000, source_rate="1/2000", retrial_rate="1/2", service=service
    )
    assert_routes_agree(queue, "p(1,999)")
    assert 0 < queue.evaluate("p(1,999)", route="symbolic") < mp.mpf("1e-500")


def test_many_sources_with_several_servers_or_vacations() -> None:
    shared = {"source_rate": "1/90", "retrial_rate": "1/2"}
    servers = symretrial.model("finite-mmc", sources=200, servers=3, service_rate=1, persist="4/5", **shared)
    assert_routes_agree(servers, "p(3,197)", "mean_wait")
    recovery = [Rational(50, 51 + k) for k in range(60)]
    vacations = symretrial.model(
        "finite-mg1-vacations", sources=60, service="det(1)", vacation="det(1/3)", recovery=recovery, **shared
    )
    assert_routes_agree(vacations, "p(2,60)", "mean_wait")


def test_rational_input_gives_the_exact_answer() -> None:
    """Two sources: p(0,0) : p(1,0) : p(0,1) : p(1,1) = 3 : 2 : 1 : 1, from the four balance equations."""
    rates = {"sources": 2, "source_rate": 1, "retrial_rate": 2}
    for queue in (
        symretrial.model("finite-mg1", service="exp(3)", **rates),
        symretrial.model("finite-mmc", servers=1, service_rate=3, **rates),
    ):
        assert queue.answer("p(0,0)", route="symbolic").exact == Rational(3, 7)
        assert queue.answer("utilization", route="symbolic").exact == Rational(3, 7)


def test_one_source_never_retries() -> None:
    queue = symretrial.model("finite-mg1", sources=1, source_rate=1, retrial_rate=1, service="det(2)")
    assert queue.answer("var_orbit", route="symbolic").exact == 0
    with pytest.raises(symretrial.UndefinedError, match="no retrials"):
        queue.evaluate("blocking_retrial", route="symbolic")


def test_threads_at_different_precisions_share_a_queue() -> None:
    queue = symretrial.model("finite-mg1", sources=30, source_rate="1/61", retrial_rate=1, service="det(1)")
    sizes = [(n, digits) for n in (0, 29) for digits in (5, 200, 40, 400)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda x: queue.answer(f"p(1,{x[0]})", x[1], "symbolic").text, sizes))
    assert found == [queue.answer(f"p(1,{n})", digits, "numeric").text for n, digits in sizes]


def test_work_past_a_limit_is_refused() -> None:
    queue = symretrial.model(VARIANTS["pairs"], K=400, a=1, r=1, c=1, service="det(1)")
    with pytest.raises(symretrial.LimitError, match="number of terms"):
        queue.evaluate("mean_orbit", route="symbolic")
