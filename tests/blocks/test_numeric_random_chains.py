"""Random rule files: the solution must satisfy the balance equations, and two eliminations must agree."""

import random
import warnings
from contextlib import suppress
from typing import Any

import pytest
from blocks.chains import Solved, rules, same
from flint import fmpq

from symretrial.errors import InputError, UndefinedError
from symretrial.models.chain import chain_of
from symretrial.numeric.balls import to_fmpq

LONGEST_FALL = 2


def random_rules(chance: random.Random) -> dict[str, Any]:
    """A cycle through the states, falls from each, and some moves at random."""
    states, top = chance.randint(1, 4), chance.choice([None, None, chance.randint(3, 40)])
    landing = chance.choice([0, None])
    moves = [(i, (i + 1) % states, 0) for i in range(states)] + [(0, 0, 1)]
    moves += [(i, chance.randrange(states) if landing is None else landing, -1) for i in range(states)]
    moves += [
        (chance.randrange(states), chance.randrange(states), chance.choice([0, 1, 1, 3, -LONGEST_FALL]))
        for _ in range(chance.randint(0, 3))
    ]
    lines = []
    for number, (i, j, jump) in enumerate(moves):
        when = f"i == {i} and n >= {max(0, -jump)}" + (f" and n <= {top - jump}" if top and jump > 0 else "")
        when += chance.choice(["", " and n != 3", " and n < 2"]) if number > 2 * states else ""
        shape = chance.choice(
            ["1", "1", "(n + 5) / (n + 1)", "1 / (n + 1)"] if jump > 0 else ["1", "n + 1", "n^2 + 1"]
        )
        lines.append(f"{when}: {j}, n + {jump} @ {chance.randint(1, 9)}/{9 if jump > 0 else 2} * ({shape})")
    return rules(*lines, states=states, **({"orbit_max": str(top)} if top else {}))


def stable_queue(seed: int) -> Solved:
    chance = random.Random(seed)
    while True:
        with suppress(InputError, UndefinedError), warnings.catch_warnings(action="ignore"):
            queue = Solved(random_rules(chance))
            if queue("load") < fmpq(2, 3):
                return queue


@pytest.mark.parametrize("seed", range(40))
def test_random_rule_file(seed):
    queue = stable_queue(seed)
    chain = chain_of(queue.system)
    for level in (0, 1, 4, 25):
        inflow, outflow = [fmpq(0)] * len(chain.states), [fmpq(0)] * len(chain.states)
        for n in range(level + LONGEST_FALL + 1):
            for i in chain.states:
                for move in chain.exact_moves(i, n):
                    flow = queue(f"p({i}, {n})") * to_fmpq(move.weight)
                    inflow[move.state] += flow * (n + move.jump == level)
                    outflow[i] += flow * (n == level)
        assert all(map(same, inflow, outflow))
    for quantity in ("orbit_moment(3)", "pgf(0, -2/3)", "orbit_tail(30)"):
        assert same(queue(quantity), queue(quantity, second=True))
