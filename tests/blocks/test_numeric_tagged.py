"""Waits, retrials and busy periods."""

import pytest
from blocks.chains import CLASSICAL, Solved, rules, same
from flint import arb, fmpq

from symretrial.errors import LimitError, NotOffered
from symretrial.numeric.markov.durations import Duration
from symretrial.numeric.solver import Request

END = "i == 1: 0, n @ 1 S"
IMPATIENT = {
    "arrival_rate": "3/2",
    "service_rate": 1,
    "retrial_rate": "1/2",
    "join": "4/5",
    "persist": "7/10",
}
BUFFER = (
    "i < 3: i + 1, n @ 1/2 A",
    "i < 3: i + 1, n - 1 @ n R",
    "i == 3: 3, n + 1 @ 1/2 A",
    "i == 3: 3, n @ n R",
)
VARIANTS = {
    "feedback": rules(*CLASSICAL, END, "i == 1: 0, n + 1 @ 1/4 S"),
    "search": rules(*CLASSICAL, END, "i == 1 and n >= 1: 1, n - 1 @ 1/2 S"),
    "batches": rules(*CLASSICAL, END, "i == 0: 1, n + 2 @ 1/20 A", "i == 1: 1, n + 3 @ 1/20 A"),
    "collisions": rules(*CLASSICAL, END, "i == 1: 0, n + 2 @ 1/10 A", "i == 1: 0, n + 1 @ n / 9 R"),
    "repairs with the customer waiting": rules(
        *CLASSICAL, END, "i == 1: 2, n @ 1/5", "i == 2: 1, n @ 2", states=3, present="min(i, 1)"
    ),
    "disasters": rules(*CLASSICAL, END, "i == 1: 0, 0 @ 1/7"),
    "reneging in pairs": rules(*CLASSICAL, END, "n >= 2: i, n - 2 @ 1/3"),
    "two servers that break off": rules(
        *BUFFER, "i >= 1: i - 1, n @ min(i, 2) S", "i == 2: 1, n + 1 @ 1/3",
        states=4, servers="2", serving="min(i, 2)", present="i", blocked="i == 3",
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", VARIANTS)
def test_the_tagged_customer_obeys_littles_law(name):
    queue = Solved(VARIANTS[name], 20)
    assert same(queue("wait_moment(1)"), queue("mean_wait"))


@pytest.mark.parametrize("name", ["collisions", "reneging in pairs"])
def test_the_tagged_customer_makes_all_the_retrials(name):
    queue = Solved(VARIANTS[name], 10)
    mean = sum(k * queue(f"retrials_pmf({k})") for k in range(160))
    assert abs(mean - queue("retrial_flow") / queue("arrival_flow")) < 1e-8


def test_second_moment_of_the_wait_in_mm1():
    assert same(Solved("mm1", arrival_rate="1/2", service_rate=1, retrial_rate="1/2")("wait_moment(2)"), "36")


def test_two_sources_by_hand():
    queue = Solved("finite-mmc", sources=2, servers=1, source_rate=1, service_rate=2, retrial_rate=3)
    # From (1, 1) the wait is rounds of exp(2) + exp(4), each the last with probability 3/4.
    assert queue("residual_wait_moment(1, 1, 1)") == 1
    root = arb(3).sqrt()
    survival = ((3 + root) * (root - 3).exp() - (3 - root) * (-3 - root).exp()) / (2 * root)
    assert same(queue("residual_wait_served(1, 1, 1)"), 1 - survival)
    assert same(queue("wait_cdf(1)"), 1 - queue("blocking_primary") * survival)
    assert queue("wait_cdf(0)") == queue("retrials_pmf(0)") == 1 - queue("blocking_primary")
    assert queue("wait_cdf_lost(1)") == queue("residual_wait_moment(1, 2, 1)") == 0


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("name", ["wait_cdf", "wait_cdf_lost"])
def test_uniformisation_agrees_with_the_resolvent(monkeypatch, name, order):
    values = []
    for by_steps in (True, False):
        monkeypatch.setattr(Duration, "_prefers_steps", lambda *_, answer=by_steps: answer)
        queue = Solved("mm1", **IMPATIENT)
        values.append(queue.solver.value(Request(name, (fmpq(5, 2),), (order,)), 120))
    assert same(*values) and min(value.rel_accuracy_bits() for value in values) > 100


def test_the_wait_ends_in_service_or_in_loss():
    queue = Solved("mm1", 20, **IMPATIENT)
    assert same(queue("wait_cdf_served(2)") + queue("wait_cdf_lost(2)"), queue("wait_cdf(2)"))
    assert abs(queue("wait_cdf_lost(100000)") - queue("loss_prob")) < 1e-20


def test_fast_retrials_serve_in_random_order():
    slower, faster = (
        Solved("mm1", 15, arrival_rate="1/3", service_rate=1, retrial_rate=x) for x in ("1e6", "1e12")
    )
    assert 0 < faster("wait_cdf(1)") - slower("wait_cdf(1)") < 1e-6


def test_a_service_that_is_broken_off_adds_to_the_wait():
    queue = Solved(VARIANTS["feedback"], 15)
    # One in five of those who find the server idle is fed back.
    assert same(queue("wait_cdf(0)"), (1 - queue("blocking_primary")) * fmpq(4, 5))
    assert queue("wait_cdf(0)") < queue("wait_cdf(1/1000)") < queue("wait_cdf(0)") + fmpq(1, 1000)


def test_a_busy_period_and_an_idle_one_make_a_cycle():
    queue = Solved("mm1", **IMPATIENT)
    assert same(queue("busy_period_moment(1)"), (1 / queue("p(0, 0)") - 1) / fmpq(3, 2))
    slope = queue.solver.value(Request("busy_period_lst", (fmpq(0),), (1,)), queue.bits)
    assert same(slope, -queue("busy_period_moment(1)"))


def test_the_busy_period_of_an_ordinary_queue():
    ends = ("i == 1 and n == 0: 0, n @ 1 S", "i == 1 and n >= 1: 1, n - 1 @ 1 S")
    queue = Solved(rules("i == 0: 1, n @ 1/2 A", "i == 1: 1, n + 1 @ 1/2 A", *ends))
    assert same(queue("busy_period_lst(1)"), (5 - arb(17).sqrt()) / 2)
    assert same(queue("busy_period_moment(2)"), "16")


def test_rules_that_do_not_say_who_leaves_give_only_the_mean():
    keys = {"states": 4, "serving": "min(i, 1)", "present": "i", "blocked": "i == 3"}
    queue = Solved(rules(*BUFFER, "i >= 1: i - 1, n @ 1 S", "i >= 2: i - 1, n @ 1/3", **keys))
    assert queue("mean_wait") > 0
    with pytest.raises(NotOffered, match="which of the"):
        queue("wait_moment(2)")


def test_too_many_retrials_to_count_are_refused():
    with pytest.raises(LimitError, match="retrials"):
        Solved("mm1", **IMPATIENT)("retrials_pmf(1000000000)")
