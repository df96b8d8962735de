"""Stationary laws of rule files, against closed forms that the solver does not know."""

import pytest
from blocks.chains import CLASSICAL, Solved, rules, same
from flint import arb, fmpq

from symretrial.errors import LimitError, NotOffered, UndefinedError, UnstableError


def mm1(load: str, retrial_rate: str, digits: int = 40, **more: str) -> Solved:
    return Solved("mm1", digits, arrival_rate=load, service_rate=1, retrial_rate=retrial_rate, **more)


def busy_pgf(load: str, retrial_rate: str, z: fmpq) -> arb:
    rho = fmpq(load)
    return rho * arb((1 - rho) / (1 - rho * z)) ** arb(rho / fmpq(retrial_rate) + 1)


@pytest.mark.parametrize(
    ("load", "retrial_rate", "digits"),
    [
        ("1/2", "1/3", 1),
        ("1/2", "1/3", 1000),
        ("999/1000", "1/2", 30),
        ("9/10", "1/1000", 50),
        ("9/10", "1000000", 50),
    ],
)
def test_mm1_at_the_extremes(load, retrial_rate, digits):
    queue, rho = mm1(load, retrial_rate, digits), fmpq(load)
    assert same(queue("mean_orbit"), rho * rho * (1 + 1 / fmpq(retrial_rate)) / (1 - rho))
    assert same(queue("p(1, 0)"), busy_pgf(load, retrial_rate, fmpq(0)))
    assert same(queue("utilization"), rho)
    assert queue("load") == rho


def test_a_sum_that_cancels_keeps_its_digits():
    value = mm1("1/2", "1/2000")("pgf(1, -1)")
    assert value < arb("1e-470")
    assert same(value, busy_pgf("1/2", "1/2000", fmpq(-1)))


def test_far_tails_and_high_moments_are_as_accurate_as_the_mean():
    queue = mm1("1/2", "1/2")  # the number in the system is negative binomial: (n + 1) / 2^(n + 2)
    assert same(queue("system_pmf(1000)"), fmpq(1001, 2**1002))
    assert same(queue("system_tail(1000)"), fmpq(1003, 2**1002))
    assert same(queue("system_factorial_moment(100)"), arb(101).fac())
    assert same(queue("system_pgf(3/2)"), "4")


def test_a_pgf_beyond_its_radius_is_refused():
    with pytest.raises(NotOffered, match="diverges"):
        mm1("1/2", "1/2")("pgf(1, 2)")


def test_what_is_exact_stays_exact():
    queue = mm1("1/2", "1/3")
    for quantity, exact in {"p(2, 0)": 0, "p(0, -1)": 0, "loss_prob": 0, "orbit_pgf(1)": 1}.items():
        assert isinstance(queue(quantity), fmpq) and queue(quantity) == exact
    erlang_loss = mm1("2", "1/3", join="0")
    assert [erlang_loss(name) for name in ("loss_prob", "mean_orbit", "load")] == [fmpq(2, 3), 0, 0]
    with pytest.raises(UndefinedError, match="no retrials"):
        erlang_loss("blocking_retrial")


def test_flows_balance_with_balking_and_impatience():
    queue = mm1("3/2", "1/2", join="4/5", persist="7/10")
    assert same(queue("arrival_flow") * (1 - queue("loss_prob")), queue("utilization"))
    assert same(queue("retrial_flow"), queue("mean_orbit") / 2)
    assert same(queue("blocking_primary"), queue("utilization"))
    assert same(queue("p_arrival(1, 3)"), queue("p(1, 3)"))
    assert same(queue("embedded_pmf(3)"), queue("p(1, 3)") / queue("utilization"))
    assert same(queue("mean_sojourn") - queue("mean_wait"), 1 - queue("loss_prob"))


@pytest.mark.parametrize(("load", "retrial_rate"), [("0.999999999999", "1"), ("1/2", "1e-9")])
def test_an_orbit_out_of_reach_is_refused(load, retrial_rate):
    with pytest.raises(LimitError, match="levels of the orbit"):
        mm1(load, retrial_rate)("mean_orbit")


@pytest.mark.parametrize("load", ["1", "2"])
def test_an_unstable_queue_has_only_its_load(load):
    queue = mm1(load, "1")
    assert queue("load") == fmpq(load)
    with pytest.raises(UnstableError, match=f"the load is {load}"):
        queue("p(0, 0)")


def test_a_small_finite_chain_is_solved_exactly():
    queue = Solved("finite-mmc", sources=2, servers=1, source_rate=1, service_rate=2, retrial_rate=3)
    # Balance gives the weights 1, 1, 1/3, 2/3 to (0, 0), (1, 0), (0, 1), (1, 1).
    assert [queue(f"p({i}, {n})") for n in (0, 1) for i in (0, 1)] == [fmpq(k, 9) for k in (3, 3, 1, 2)]
    assert queue("kornyshev(1, 0, 1)") == fmpq(2, 3)


@pytest.mark.parametrize(("sources", "servers"), [(200, 5), (1000, 1)])
def test_many_sources(sources, servers):
    values = {
        "source_rate": fmpq(servers, 2 * sources),
        "service_rate": 1,
        "retrial_rate": "1/2",
        "persist": "9/10",
    }
    queue = Solved(
        "finite-mmc", 50, sources=sources, servers=servers, **{x: str(v) for x, v in values.items()}
    )
    corner = f"p(1, {sources - servers})"
    assert same(queue(corner), queue(corner, second=True))
    assert same(queue("arrival_flow"), values["source_rate"] * (sources - queue("mean_system")))


def test_a_second_peak_beyond_a_deep_valley_is_found():
    # The weights fall by 10^-100 and more before the arrival rate passes the service rate.
    rate = "1/100 + 4 * 10^12 * n^6 / (10^18 + n^6)^2 * 10^7"
    queue = Solved(rules(f"i == 0: 0, n + 1 @ {rate}", "n >= 1: 0, n - 1 @ 1", states=1), 15)
    assert queue("orbit_tail(1000)") > 0.99


def test_collisions_have_a_load_below_one():
    lines = ("i == 0: 1, n @ 1/5", "i == 0: 1, n - 1 @ n", "i == 1: 0, n @ 1", "i == 1: 1, n + 1 @ 1/5")
    queue = Solved(rules(*lines, "i == 1: 0, n + 1 @ n"))
    assert queue("load") == fmpq(2, 5)
    assert same(queue("pgf(1, 1)"), "1/5")


def test_resets_to_an_empty_orbit():
    queue = Solved(rules("i == 0: 0, n + 1 @ 2", "i == 0: 0, 0 @ 1", states=1))
    assert queue("load") == 0
    assert same(queue("p(0, 5)"), fmpq(2**5, 3**6))


def test_states_that_are_visited_on_alternate_levels():
    lines = ("i == 0: 1, n + 1 @ 1", "i == 1: 0, n + 1 @ 1", "i == 0 and n >= 1: 1, n - 1 @ 3")
    queue = Solved(rules(*lines, "i == 1 and n >= 1: 0, n - 1 @ 3", "i == 1 and n == 0: 0, n @ 1"))
    assert same(queue("p(1, 41)"), fmpq(2, 3**42))
    assert queue("p(1, 40)") == 0


def test_low_levels_that_are_never_seen_again():
    queue = Solved(rules("i == 0: 0, n + 1 @ 1", "n >= 4: 0, n - 1 @ 2", states=1))
    assert queue("p(0, 2)") == 0
    assert same(queue("mean_orbit"), "4")


@pytest.mark.parametrize(
    ("lines", "error", "reason"),
    [
        (
            ("i == 0: 0, n + 1 @ n + 1", "i == 0: 0, n - 1 @ n * (n + 4) / (n + 1)"),
            NotOffered,
            "like a power",
        ),
        (("i == 0: 0, n + 1 @ 1", "n >= 1: 0, n - 1 @ 2^n"), NotOffered, "rational in n"),
        (("i == 0: 0, n + 1 @ 1", "n == 1: 0, n - 1 @ 1"), UnstableError, "infinite"),
    ],
)
def test_chains_beyond_the_method_are_refused_with_the_reason(lines, error, reason):
    with pytest.raises(error, match=reason):
        Solved(rules(*lines, states=1))("mean_orbit")


def test_a_quantity_that_needs_a_missing_key_names_it():
    with pytest.raises(NotOffered, match='event = "service"'):
        Solved(rules(*CLASSICAL, "i == 1: 0, n @ 1"))("loss_prob")
