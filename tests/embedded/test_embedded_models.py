"""The built-in models with timers, against each other, known results and the symbolic route."""

import random

import pytest
from embedded.timer_files import agree, ask, queue
from flint import arb, fmpq

import symretrial
from symretrial.errors import LimitError, NotOffered, UnstableError
from symretrial.numeric.balls import to_fmpq, working_precision

LAWS = ["det(1)", "uniform(1/2, 3/2)", "gamma(1/2, 1/2)", "hyperexp([1/2, 1/2], [2, 2/3])", "erlang(9, 9)"]
RATES = {"arrival_rate": "1/4", "retrial_rate": "2/3"}


def finite(sources, service, source_rate="1/10", **more):
    name = "finite-mg1-vacations" if more else "finite-mg1"
    return queue(name, sources=sources, source_rate=source_rate, service=service, retrial_rate="1/2", **more)


@pytest.mark.parametrize(
    "asked",
    [("p", 1, 200), ("var_orbit",), ("wait_moment", 3), ("busy_period_moment", 2), ("wait_cdf", fmpq(2))],
)
def test_exponential_service_gives_mm1(asked):
    general, markovian = queue("mg1", service="exp(1)", **RATES), queue("mm1", service_rate=1, **RATES)
    assert agree(ask(general, *asked), ask(markovian, *asked))


def test_a_server_that_never_fails_gives_mg1():
    never = {"busy_failure_rate": 0, "idle_failure_rate": 0, "rejoin": "1/2"}
    repairs = {"busy_repair": "exp(1e-9)", "idle_repair": "det(1e9)"}
    failing = queue("mg1-breakdowns", service="det(1)", **RATES, **never, **repairs)
    for asked in ("p", 1, 7), ("embedded_pmf", 3), ("wait_moment", 2), ("p", 2, 0):
        assert agree(ask(failing, *asked), ask(queue("mg1", service="det(1)", **RATES), *asked))


@pytest.mark.parametrize(
    ("arrival", "service", "retrial", "bits"),
    [
        *((fmpq(1, 2), law, fmpq(10**5), 170) for law in LAWS),
        (fmpq(1, 2), "gamma(1/2, 1/2)", fmpq(1, 1000), 170),
        (fmpq(1, 5), "uniform(0, 2)", fmpq(1), 3330),
        (fmpq(999, 1000), "det(1)", fmpq(1), 34),
    ],
)
def test_the_mean_orbit_is_the_known_one(arrival, service, retrial, bits):
    system = queue("mg1", arrival_rate=str(arrival), service=service, retrial_rate=str(retrial))
    known = arrival**2 / (1 - arrival) * (to_fmpq(system.law("service").moment(2)) / 2 + 1 / retrial)
    assert agree(ask(system, "mean_orbit", bits=bits), known, bits - 4)


@pytest.mark.parametrize("law", LAWS[:4])
def test_passages_obey_littles_law_and_the_renewal_theorem(law):
    for system in queue("mg1", service=law, **RATES), finite(7, law, vacation="det(2)", recovery="2/3"):
        assert agree(ask(system, "wait_moment", 1), ask(system, "mean_wait"))
        with working_precision(200):
            empty = ask(system, "p", 0, 0)
            begun = ask(system, "p_arrival", 0, 0) * ask(system, "arrival_flow")
            assert agree(ask(system, "busy_period_moment", 1), (1 - empty) / begun)


def test_one_source_never_waits_and_its_busy_period_is_a_service():
    system = finite(1, "det(2)")
    assert ask(system, "wait_moment", 2) == 0
    assert agree(ask(system, "busy_period_moment", 3), fmpq(8))
    with working_precision(250):
        s = arb(2).sqrt()
        assert agree(ask(system, "busy_period_lst", s, orders=(1,)), -2 * (-2 * s).exp())


def test_small_phase_type_chains_are_exact():
    markovian = queue(
        "finite-mmc", sources=5, servers=1, source_rate="1/10", service_rate=3, retrial_rate="1/2"
    )
    for asked in ("p", 1, 4), ("wait_moment", 2), ("busy_period_lst", fmpq(1, 3)):
        value = ask(finite(5, "exp(3)"), *asked)
        assert isinstance(value, fmpq)
        assert value == ask(markovian, *asked)


@pytest.mark.parametrize("law", ["det(1)", "hyperexp([1/3, 2/3], [1, 2])"])
def test_a_thousand_sources(law):
    system = finite(1000, law, "1/2000")
    with working_precision(200):
        served = ask(system, "utilization") / to_fmpq(system.law("service").moment(1))
        assert agree(served, (1000 - ask(system, "mean_system")) / 2000)
        assert agree(ask(system, "p", 1, 998) / 2000, ask(system, "p", 0, 999) * fmpq(999, 2))


def test_the_elapsed_time_density_solves_its_equation():
    system, x = finite(6, "uniform(0, 2)"), fmpq(1, 3)
    with working_precision(200):
        here, below = (ask(system, "p_elapsed", 1, n, x) for n in (2, 1))
        slope = ask(system, "p_elapsed", 1, 2, x, orders=(0, 0, 1))
        assert agree(slope, fmpq(4, 10) * below - (fmpq(3, 10) + 1 / (2 - x)) * here)
        starts = fmpq(4, 10) * ask(system, "p", 0, 2) + fmpq(3, 2) * ask(system, "p", 0, 3)
        assert agree(ask(system, "p_elapsed", 1, 2, fmpq(0)), starts)
    assert ask(system, "pgf_elapsed", 1, fmpq(1, 2), fmpq(2)) == 0


def test_refusals_name_their_cause():
    with pytest.raises(UnstableError, match="load"):
        ask(queue("mg1", arrival_rate=1, service="det(1)", retrial_rate=1), "p", 0, 0)
    for arrival, retrial in ("1 - 1e-12", "1"), ("0.999", "1e-3"):
        with pytest.raises(LimitError, match="levels"):
            ask(queue("mg1", arrival_rate=arrival, service="det(1)", retrial_rate=retrial), "mean_orbit")
    system = queue("mg1", service="det(1)", **RATES)
    with pytest.raises(LimitError, match="operations"):
        ask(system, "wait_moment", 100)
    with pytest.raises(NotOffered, match="phase-type"):
        ask(system, "wait_cdf", fmpq(1))
    with pytest.raises(NotOffered, match="no timer"):
        ask(system, "p_elapsed", 0, 1, fmpq(1))


def random_case(rng):
    """A model whose rates spread over six orders of magnitude, and some of its quantities."""

    def size(low, high):
        return fmpq(rng.randint(10, 99), 10) * fmpq(10) ** rng.randint(low, high - 1)

    def law(mean):
        laws = [f"det({mean})", f"uniform({mean / 3}, {5 * mean / 3})", f"gamma(2/5, {2 / (5 * mean)})"]
        return rng.choice(
            [*laws, f"erlang(8, {8 / mean})", f"hyperexp([1/4, 3/4], [{1 / (2 * mean)}, {3 / (2 * mean)}])"]
        )

    mean, load, n = size(-3, 3), min(size(-4, 0), fmpq(3, 5)), rng.randint(0, 4)
    given = {"service": law(mean), "retrial_rate": load * size(-1, 5) / mean}
    asked = ["var_orbit", f"p(1, {n})", "wait_moment(2)", f"p_elapsed(1, {n}, {mean / 2})"]
    name = rng.choice(["mg1", "mg1-breakdowns", "finite-mg1", "finite-mg1-vacations"])
    if name.startswith("finite"):
        given |= {"sources": rng.randint(1, 12), "source_rate": size(-3, 3) / mean}
        asked += ["busy_period_moment(2)", f"busy_period_lst({size(-3, 3) / mean})"]
    else:
        given["arrival_rate"] = load / mean
    if name.endswith("vacations"):
        given |= {"vacation": law(mean * size(-3, 3)), "recovery": fmpq(rng.randint(1, 9), 9)}
    if name.endswith("breakdowns"):
        given |= {
            "busy_failure_rate": size(-4, -1) / mean,
            "idle_failure_rate": size(-3, 0) / mean,
            "rejoin": "1/3",
        }
        given |= {"busy_repair": law(mean * size(-3, 0)), "idle_repair": law(mean * size(-3, 0))}
        asked[2] = "mean_embedded"
    return symretrial.model(name, **{key: str(value) for key, value in given.items()}), asked


@pytest.mark.parametrize("seed", range(12))
def test_the_two_routes_agree(seed):
    rng = random.Random(seed)
    model, asked = random_case(rng)
    for quantity in rng.sample(asked, 2):
        assert set(model.answer(quantity, digits=50).routes) == {"symbolic", "numeric"}
