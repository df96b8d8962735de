"""Users' rule files with timers."""

import random

import pytest
from embedded.brute_force import timer_law
from embedded.timer_files import BITS, after, agree, ask, queue, random_queue, rate, rule_file
from flint import arb, fmpq

from symretrial.errors import NotOffered, UnstableError
from symretrial.numeric import markov
from symretrial.numeric.balls import working_precision
from symretrial.numeric.solver import Request
from symretrial.numeric.timers import network
from symretrial.numeric.timers.recursion import EmbeddedSolver
from symretrial.numeric.timers.solver import TimerSolver

pytestmark = pytest.mark.filterwarnings("ignore:.*can never fire")

CLOCKS = ["det(1/2)", "uniform(0, 1)", "uniform(1/3, 1)", "gamma(1/2, 2)", "gamma(5/2, 4)"]
PHASES = ["exp(2)", "erlang(2, 3)", "erlang(3, 7)", "hyperexp([1/3, 2/3], [1, 5])"]

ARRIVALS = rate("i == 0", "1, n", "1/3", "arrival"), rate("i == 1", "1, n + 1", "1/3", "arrival")
RETRIAL = rate("i == 0", "1, n - 1", "n", "retrial")
SERVICE = after("i == 1", "0, n", "service", event="service")


def light_queue(rng, laws):
    while not float(ask(system := random_queue(rng, laws), "load")) < 0.15:
        pass
    return system


def assert_as_by_brute_force(system, top):
    law = timer_law(system, top)
    for i, row in enumerate(law[:, :6]):
        assert [float(ask(system, "p", i, n, bits=60)) for n in range(len(row))] == pytest.approx(
            row, abs=1e-9
        )


def assert_as_by_phases(system, *requests):
    embedded, by_phases = TimerSolver(system), markov.solve(system)
    with working_precision(BITS):
        for name, *args in requests:
            request = Request(name, tuple(args), (0,) * len(args))
            assert agree(EmbeddedSolver.value(embedded, request, 100), by_phases.value(request, 100), 90)


@pytest.fixture
def erlang_clocks(monkeypatch):
    """Every Erlang law is a clock, so that clocks can be held against the Markov chain of the phases."""
    monkeypatch.setattr(network, "_STAGES", 0)
    monkeypatch.setattr(network, "_EXACT_STAGES", 0)


@pytest.mark.parametrize("seed", range(12))
def test_finite_files_with_any_falls_match_brute_force(seed):
    rng = random.Random(seed)
    top = rng.choice([0, 1, 4, 7])
    assert_as_by_brute_force(random_queue(rng, CLOCKS, top, wild=seed % 3 > 0), top)


@pytest.mark.parametrize("seed", range(4))
def test_unbounded_files_match_brute_force(seed):
    assert_as_by_brute_force(light_queue(random.Random(seed), CLOCKS), 45)


@pytest.mark.parametrize("seed", range(8))
def test_clocks_match_phases(seed, erlang_clocks):
    rng = random.Random(seed)
    system = random_queue(rng, PHASES, 6) if seed % 3 else light_queue(rng, PHASES)
    assert_as_by_phases(
        system, ("load",), ("p", 1, 5), ("p", 1, 60), ("wait_moment", 2), ("busy_period_moment", 2)
    )


def test_a_vacation_that_starts_only_at_an_empty_orbit(erlang_clocks):
    document = rule_file(
        3,
        *ARRIVALS,
        RETRIAL,
        after("i == 1 and n > 0", "0, n", "service", event="service"),
        after("i == 1 and n == 0", "2, n", "service", event="service"),
        rate("i == 2", "2, n + 1", "1/3", "arrival"),
        rate("i == 2", "2, n + 3", "1/50", "arrival"),
        after("i == 2", "0, n", "vacation"),
        serving="i == 1",
    )
    system = queue(document, service="erlang(2, 5)", vacation="erlang(3, 4)")
    assert_as_by_phases(system, ("p", 2, 150), ("wait_moment", 2), ("busy_period_lst", fmpq(1, 5)))


def test_a_trap_far_up_the_orbit_is_not_missed():
    """The weights fall by a hundred bits, and then rise by more before the arrivals slow down for good."""
    joins = rate("i == 1", "1, n + 1", "1/100 + 3 * n^4 / (n^4 + 70^4) * 900^4 / (n^4 + 900^4)")
    system = queue(rule_file(2, ARRIVALS[0], joins, RETRIAL, SERVICE), service="exp(1)")
    assert ask(system, "mean_orbit", bits=20) > 900


@pytest.mark.parametrize("dip", ["0", "1e-200"])
def test_a_narrow_trap_is_not_missed(dip):
    retrial = rate("i == 0", "1, n - 1", f"n * ((n - 150)^2 + {dip})")
    system = queue(rule_file(2, *ARRIVALS, retrial, SERVICE), service="det(1)")
    assert 149 < ask(system, "mean_orbit", bits=20) < 151


def test_an_idle_timer_that_retrials_outrun_does_not_count_in_the_load():
    away = after("i == 0", "2, n", "patience"), rate("i == 2", "2, n + 1", "5"), rate("i == 2", "0, n", "1")
    document = rule_file(3, *ARRIVALS, RETRIAL, SERVICE, *away)
    for patience in "det(1)", "uniform(0, 1)", "gamma(1/2, 1)":
        assert ask(queue(document, service="det(1)", patience=patience), "load") == fmpq(1, 3)


def test_the_load_under_interruptions_is_that_of_the_closed_form():
    document = rule_file(2, *ARRIVALS, RETRIAL, SERVICE, rate("i == 1", "0, n + 1", "1/2"))
    with working_precision(200):
        expected = (1 - arb(-0.5).exp()) * 2 * (fmpq(1, 3) + fmpq(1, 2))
    assert agree(ask(queue(document, service="det(1)"), "load"), expected)


def test_collisions_are_stable_only_if_short_services_can_get_through():
    document = rule_file(2, *ARRIVALS, RETRIAL, SERVICE, rate("i == 1", "0, n + 1", "n / 4"))
    assert_as_by_phases(queue(document, service="exp(2)"), ("load",), ("mean_orbit",))
    with pytest.raises(UnstableError):
        ask(queue(document, service="det(1/100)"), "mean_orbit")


def test_an_orbit_that_its_rules_bound_is_finite():
    rules = (
        ARRIVALS[0],
        rate("i == 1 and n < 5", "1, n + 1", "3"),
        rate("i == 1", "1, n - 1", "n"),
        RETRIAL,
        SERVICE,
    )
    system = queue(rule_file(2, *rules), service="gamma(1/2, 1)")
    assert_as_by_brute_force(system, 5)
    assert ask(system, "orbit_tail", 5) == 0


def test_an_unbounded_orbit_may_fall_only_under_a_timer_with_phases():
    document = rule_file(2, *ARRIVALS, RETRIAL, SERVICE, rate("i == 1", "1, n - 1", "n / 5"))
    assert_as_by_phases(queue(document, service="erlang(2, 3)"), ("p", 1, 40), ("mean_orbit",))
    long = queue(document, service="erlang(12, 9)")
    with working_precision(200):
        falls = ask(long, "p", 0, 1) + ask(long, "p", 1, 1) / 5
        assert agree(ask(long, "p", 1, 0) / 3, falls)
    with pytest.raises(NotOffered, match="orbit_max"):
        ask(queue(document, service="det(1)"), "mean_orbit")
