"""The numeric route for geo-g1."""

import pytest
from embedded.brute_force import slotted_law
from embedded.timer_files import agree, ask, queue
from flint import fmpq

from symretrial.errors import LimitError, NotOffered, UnstableError
from symretrial.numeric.balls import working_precision


def geo(arrival_prob, service, retrial_prob, join="1"):
    return queue("geo-g1", arrival_prob=arrival_prob, service=service, retrial_prob=retrial_prob, join=join)


@pytest.mark.parametrize(
    ("service", "slots"), [("det(1)", 1), ("pmf([1/4, 0, 3/4])", 3), ("geometric(4/5)", 19)]
)
def test_remaining_slots_match_the_one_slot_chain(service, slots):
    system = geo("1/8", service, "2/5", "3/4")
    law = slotted_law(system, slots, 26)
    for j in range(min(slots, 3) + 1):
        assert [float(ask(system, "p_remaining", j, n)) for n in range(4)] == pytest.approx(
            law[j, :4], abs=1e-11
        )
    y, z = -0.5, 0.75
    slope = sum(
        j * y ** (j - 1) * n * z ** (n - 1) * law[j, n] for j in range(1, slots + 1) for n in range(27)
    )
    assert float(ask(system, "joint_pgf", fmpq(-1, 2), fmpq(3, 4), orders=(1, 1))) == pytest.approx(
        slope, abs=1e-10
    )
    curvature = sum(n * (n - 1) * law[1, n] for n in range(27))
    assert float(ask(system, "pgf_remaining", 1, fmpq(1), orders=(0, 2))) == pytest.approx(
        curvature, abs=1e-9
    )


def test_the_load_is_exact_and_decides_stability():
    assert ask(geo("1/5", "pmf([1/2, 0, 1/2])", "1e-4", "9/10"), "load") == fmpq(9, 20)
    critical = geo("1/3", "det(2)", "1/2")
    assert ask(critical, "load") == 1
    for system in critical, geo("1/5", "det(2)", "0"):
        with pytest.raises(UnstableError):
            ask(system, "utilization")


@pytest.mark.parametrize(
    ("system", "bits"),
    [
        (geo("1/5", "det(2)", "1e-4"), 170),
        (geo("1/5", "geometric(1/2)", "1"), 3330),
        (geo("1/5", "pmf([1/2, 0, 1/2])", "1/2"), 3330),
        (geo("999/2999", "det(2)", "1"), 40),
        (geo("1e-300", "det(2)", "1e-300"), 170),
    ],
)
def test_every_arrival_is_served_in_the_end(system, bits):
    share = 2 * system.values["arrival_prob"]
    assert agree(ask(system, "utilization", bits=bits), fmpq(share.p, share.q), bits - 4)


def test_without_joining_the_orbit_stays_empty():
    system = geo("1", "geometric(1/3)", "0", "0")
    assert (ask(system, "utilization"), ask(system, "mean_orbit"), ask(system, "load")) == (fmpq(3, 4), 0, 0)


def test_tiny_probabilities_keep_their_digits():
    system = geo("1/3", "det(1)", "1/2", "1e-300")
    with working_precision(200):
        # Across the cut above level 2, one who joins balances one who retries.
        assert agree(ask(system, "p", 1, 2) / 3 / 10**300, ask(system, "p", 0, 3) * fmpq(2, 3) * fmpq(7, 8))


def test_refusals():
    with pytest.raises(LimitError, match="levels"):
        ask(geo("1/3 - 1e-12", "det(2)", "1/2"), "mean_orbit")
    with pytest.raises(NotOffered, match="slots"):
        ask(geo("1/5", "det(2)", "1/2"), "blocking_retrial")
