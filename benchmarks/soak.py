"""Random cases through both routes: python benchmarks/soak.py [CASES] [SEED].

Rates are spread over six orders of magnitude. Every disagreement and crash is printed as a command.
"""

import random
import shlex
import signal
import sys
from collections import Counter
from fractions import Fraction

import symretrial
from symretrial.models.catalog import find_model
from symretrial.models.names import model_names

DIGITS = 30
QUANTITIES_AT_A_POINT = 12
SECONDS = 3
QUANTITIES = [
    "p({i},{n})",
    "p({i},0)",
    "pgf({i},{z})",
    "pgf({i},1)",
    "utilization",
    "mean_orbit",
    "var_orbit",
    "mean_system",
    "orbit_pmf({n})",
    "orbit_pgf({z})",
    "orbit_tail({n})",
    "orbit_moment({k})",
    "orbit_factorial_moment({k})",
    "system_pmf({n})",
    "system_pgf({z})",
    "system_tail({n})",
    "system_moment({k})",
    "mean_wait",
    "mean_sojourn",
    "loss_prob",
    "blocking_primary",
    "blocking_retrial",
    "wait_moment(2)",
    "busy_period_moment({k})",
    "embedded_pmf({n})",
    "embedded_pgf({z})",
]


class OutOfTime(BaseException):
    """The soak looks for disagreements, so it moves on from a slow case."""


def rate(rng: random.Random, orders: int = 3) -> Fraction:
    return Fraction(rng.randint(11, 99), 33) * Fraction(10) ** rng.randint(-orders, orders)


def probability(rng: random.Random) -> Fraction:
    small = Fraction(rng.randint(1, 9), 10 ** rng.randint(1, 6))
    return rng.choice([small, 1 - small, Fraction(rng.randint(1, 18), 19), Fraction(1)])


def law(rng: random.Random, domain: str) -> str:
    a, p = rate(rng), Fraction(rng.randint(1, 6), 7)
    b = a * rate(rng, 1)
    if domain == "slot law":
        return rng.choice(
            [f"geometric({p})", f"det({rng.randint(1, 9)})", f"pmf([{p / 2},0,{1 - p},{p / 2}])"]
        )
    laws = [f"exp({a})", f"erlang(3,{a})", f"hyperexp([{p},{1 - p}],[{a},{b}])"]
    laws += [f"ph([{p},{1 - p}],[[{-a},{a / 2}],[{b / 3},{-b}]])"]
    others = [f"det({a})", f"uniform({rng.choice([0, a])},{a + b})", f"gamma({p},{a})"]
    return laws[0] if domain == "arrival stream" else rng.choice(laws + others * (domain == "law"))


def stable_queue(rng: random.Random, name: str) -> symretrial.Queue:
    while True:
        values: dict[str, object] = {}
        for parameter in find_model(name).parameters.values():
            if parameter.is_law:
                values[parameter.name] = law(rng, parameter.domain)
            elif parameter.name == "sources":
                values[parameter.name] = rng.choice([1, 2, 3, 5, 12, 30])
            elif parameter.default is None or (name != "map-ph" and rng.random() < 0.5):
                draw = probability if "probab" in parameter.domain else rate
                values[parameter.name] = rng.randint(1, 4) if parameter.domain == "count" else draw(rng)
        try:
            queue = symretrial.model(name, **values)
            if queue.evaluate("load", 5, "numeric") < 1:
                return queue
        except (symretrial.InputError, symretrial.UndefinedError):
            continue


def outcome(queue: symretrial.Queue, quantity: str) -> str:
    signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS)
    try:
        return "agreed" if len(queue.answer(quantity, DIGITS).routes) == 2 else "one route"
    except OutOfTime:
        return "slow"
    except symretrial.RoutesDisagree:
        return "DISAGREED"
    except symretrial.SymretrialError:
        return "refused"
    except Exception as error:
        return f"CRASHED with {type(error).__name__}"
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def give_up(*_: object) -> None:
    raise OutOfTime


def main(cases: int = 5000, seed: int = 0) -> None:
    """Runs until both routes have answered `cases` times."""
    signal.signal(signal.SIGVTALRM, give_up)
    rng, tally = random.Random(seed), Counter[str]()
    names = [
        name for name in model_names() if name not in ("finite-ph", "ph-retrial")
    ]  # these have one route
    while tally["agreed"] + tally["DISAGREED"] < cases:
        queue = stable_queue(rng, rng.choice(names))
        for form in rng.sample(QUANTITIES, QUANTITIES_AT_A_POINT):
            n, z = rng.choice([0, 1, 2, 7, 30]), rng.choice(["-1", "-2/3", "0", "1/7", "0.999"])
            quantity = form.format(i=rng.randint(0, 1), n=n, z=z, k=rng.randint(1, 3))
            result = outcome(queue, quantity)
            tally[result] += 1
            if not result.islower() or result == "slow":
                values = [f"{name}={value}" for name, value in queue.params.items()]
                print(
                    f"{result}: symretrial",
                    shlex.join(["eval", queue.name, *values, "-q", quantity]),
                    flush=True,
                )
            if result == "slow":
                break
    print(f"seed {seed}:", ", ".join(f"{count} {result}" for result, count in tally.most_common()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
