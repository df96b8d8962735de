"""The supplementary-variable formulas against the numeric route, to 50 digits."""

from random import Random

import pytest
from supplementary.timed_queues import (
    ARRIVES,
    JOINS,
    RETRIES,
    SERVED,
    VALUES,
    VARIANTS,
    Rule,
    assert_routes_agree,
    rule_file,
    variant,
)

import symretrial
from symretrial.errors import NotOffered


@pytest.mark.parametrize("name", VARIANTS)
def test_variants_from_the_literature(name: str) -> None:
    queue = variant(name, **VALUES, service="uniform(1/2, 1)", other="gamma(1/2, 2)")
    assert_routes_agree(queue, ["load", "p(1,4)", "var_orbit"])


@pytest.mark.parametrize("name", ["outgoing calls", "single vacation", "balking unless the orbit is empty"])
def test_densities_embedded_laws_and_removable_points(name: str) -> None:
    queue = variant(name, **VALUES, service="erlang(2, 3)", other="erlang(2, 5)")
    quantities = ["p_elapsed(1,3,3/5)", "pgf_elapsed(1,1,3/5)", "embedded_pgf(-1)", "pgf(1,0)", "pgf(1,-1/4)"]
    assert_routes_agree(queue, quantities)


def random_law(random: Random) -> str:
    a, b = (f"{random.randint(2, 9)}/{random.randint(3, 7)}" for _ in range(2))
    laws = (
        f"exp(2 + {a})",
        f"erlang({random.randint(2, 5)}, 9 + {a})",
        f"gamma({a}, 6 + {b})",
        f"det({a}/6)",
        f"uniform({a}/9, ({a} + {b})/9)",
        f"hyperexp([1/3, 2/3], [1 + {a}, 5 + {b}])",
        f"ph([1/4, 3/4], [[-5, {a}], [{b}, -6]])",
    )
    return random.choice(laws)


@pytest.mark.parametrize("seed", range(6))
def test_random_laws(seed: int) -> None:
    random = Random(seed)
    values = {"arrival_rate": f"{random.randint(2, 6)}/10", "retrial_rate": f"{random.randint(1, 40)}/7"}
    if seed % 2:
        values |= {name: random_law(random) for name in ("busy_repair", "idle_repair")}
        values |= {
            x: f"{random.randint(0, 5)}/5" for x in ("busy_failure_rate", "idle_failure_rate", "rejoin")
        }
    queue = symretrial.model("mg1-breakdowns" if seed % 2 else "mg1", service=random_law(random), **values)
    assert_routes_agree(queue, ["p(1,6)", "system_pgf(-2/3)", "var_embedded", "mean_sojourn", "loss_prob"])


def random_rules(random: Random) -> list[Rule]:
    """An idle state, a service, and up to two more states that lead, in the end, back to the idle one."""
    states = random.randint(2, 4)
    retrial = random.choice(["n * 3", "n * 3", "4", "after other"])
    rules: list[Rule] = [("i == 0", "1", "n", "1/4"), ("i == 0 and n >= 1", "1", "n - 1", retrial)]
    for i in range(1, states):
        here, onward = f"i == {i}", str((i + 1) % states)
        timer = "service" if i == 1 else random.choice(["service", "other", None])
        end = f"after {timer}: " if timer else "5 * "
        special = random.choice(["1/7", "1/7", "(1/2 if n == 0 else 1/7)"])
        rules.append((here, "i", f"n + {random.choice([1, 1, 2])}", random.choice(["1/9", "1/5"])))
        rules.append((here, onward, "n", f"{end}(1 - {special})"))
        rules.append((here, str(random.randrange(states)), f"n + {random.randint(0, 1)}", f"{end}{special}"))
        if random.random() < 0.4:
            rules.append((here, str(random.randrange(states)), f"n + {random.randint(0, 1)}", "1/6"))
    if random.random() < 0.4:
        rules.append((random.choice(["i == 0", "i == 0 and n == 0"]), str(states - 1), "n", "1/3"))
    return rules


@pytest.mark.parametrize("seed", range(8))
def test_random_rule_files(seed: int) -> None:
    random = Random(seed)
    document = rule_file(random_rules(random), "", "service other")
    queue = symretrial.model(document, service=random_law(random), other=random_law(random))
    assert_routes_agree(queue, ["load", "p(1,3)", "mean_orbit"])


@pytest.mark.parametrize(
    ("service", "retrial_rate", "quantity"),
    [
        ("det(1)", "1/3", "p(1,200)"),
        ("gamma(1/3, 1/3)", "1e5", "pgf(0,-1/2)"),
        ("uniform(0, 2)", "1e-3", "p(0,0)"),
    ],
)
def test_far_levels_and_extreme_retrial_rates(service: str, retrial_rate: str, quantity: str) -> None:
    queue = symretrial.model("mg1", arrival_rate="1/2", retrial_rate=retrial_rate, service=service)
    assert_routes_agree(queue, [quantity])


def test_with_exponential_service_mg1_is_mm1_even_at_load_0_999() -> None:
    shared = {"arrival_rate": "999/1000", "retrial_rate": "7/1000"}
    general, markov = (
        symretrial.model("mg1", service="exp(1)", **shared),
        symretrial.model("mm1", service_rate=1, **shared),
    )
    for quantity in ("p(1,200)", "pgf(0,1/3)", "var_orbit", "wait_moment(3)"):
        assert general.answer(quantity, 50, "symbolic").text == markov.answer(quantity, 50, "symbolic").text


def test_waits_and_busy_periods() -> None:
    queue = symretrial.model("mg1", arrival_rate="1/3", retrial_rate="3/2", service="det(1)")
    assert_routes_agree(
        queue, ["wait_moment(2)", "wait_moment(4)", "busy_period_moment(2)", "busy_period_moment(3)"]
    )
    queue = symretrial.model(
        "mg1-setup", arrival_rate="1/3", retrial_rate=2, service="exp(2)", setup="det(1/2)"
    )
    assert_routes_agree(queue, ["busy_period_moment(2)"])


def test_the_wait_of_a_tagged_customer_who_may_find_the_server_failed() -> None:
    laws = {"service": "erlang(2, 3)", "busy_repair": "exp(2)", "idle_repair": "exp(3)"}
    rates = {"arrival_rate": "1/3", "retrial_rate": 2, "busy_failure_rate": "1/2", "idle_failure_rate": "1/5"}
    assert_routes_agree(symretrial.model("mg1-breakdowns", rejoin=0, **rates, **laws), ["wait_moment(2)"])


def test_an_exponential_timer_may_be_interrupted_by_retrials() -> None:
    rules = [ARRIVES, JOINS, RETRIES, SERVED, ("i == 0", "1", "n", "after other")]
    queue = symretrial.model(
        rule_file(rules, "lam theta", "service other"), lam="1/2", theta=2, service="det(1)"
    )
    assert_routes_agree(queue.at(other="exp(1/3)"), ["mean_orbit"])
    with pytest.raises(NotOffered, match="taken as rates"):
        queue.at(other="exp(1/3)").evaluate("p_elapsed(0,1,1/2)", route="symbolic")


def test_exponential_timers_go_to_the_markovian_method_when_this_one_stops() -> None:
    rules = [ARRIVES, JOINS, RETRIES, SERVED, ("i == 1", "1", "n - 1", "n * nu")]
    document = rule_file(rules, "lam theta nu", "service")
    assert_routes_agree(symretrial.model(document, lam=1, theta=2, nu="1/3", service="exp(2)"), ["p(1,2)"])
