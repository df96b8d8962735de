"""The generator (48) and (49) of the M/M/c//K queue, entry by entry against the model's rules."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from symretrial.models.chain import State, chain_of
from symretrial.models.system import System
from symretrial.verify.scripted import Finding, Run, Sides, scripted

from ._sources import Sources

_GIVEN = {"service_rate": 1, "join": "join", "persist": "persist"}
_Row = dict[State, Any]


def _row_of_rules(system: System, i: int, j: int) -> _Row:
    row: _Row = defaultdict(Fraction)
    for move in chain_of(system).exact_moves(i, j):
        row[move.state, j + move.jump] += move.weight
        row[i, j] -= move.weight
    return row


def _rows_agree(run: Run, printed: Callable[[Sources, int], Iterator[tuple[State, _Row]]]) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        for (i, j), row in printed(Sources(system), chain_of(system).servers):
            true = _row_of_rules(system, i, j)
            for n, m in sorted(row.keys() | true.keys()):
                yield Sides(true[n, m], row.get((n, m), 0), {"i": i, "j": j, "n": n, "m": m})

    return run.compare("finite-mmc", sides, _GIVEN, "sources > servers")


@scripted(
    "48",
    statement=r"q_{(i,j)(i+1,j)} = (K - i - j)\alpha, \quad q_{(i,j)(i-1,j)} = i, \quad"
    r" q_{(i,j)(i+1,j-1)} = j\mu, \quad q_{(i,j)(i,j)} = -((K - i - j)\alpha + i + j\mu)",
)
def with_a_free_server(run: Run) -> Finding:
    def printed(x: Sources, c: int) -> Iterator[tuple[State, _Row]]:
        for i in range(c):
            for j in range(x.K - c + 1):
                new = (x.K - i - j) * x.alpha
                yield (
                    (i, j),
                    {(i + 1, j): new, (i - 1, j): i, (i + 1, j - 1): j * x.mu, (i, j): -(new + i + j * x.mu)},
                )

    return _rows_agree(run, printed)


@scripted(
    "49",
    statement=r"q_{(c,j)(c,j+1)} = (M-j)\alpha H_1, \quad q_{(c,j)(c-1,j)} = c, \quad"
    r" q_{(c,j)(c,j-1)} = j\mu(1-H_2), \quad q_{(c,j)(c,j)} = -((M-j)\alpha H_1 + c + j\mu(1-H_2))",
)
def with_all_servers_busy(run: Run) -> Finding:
    def printed(x: Sources, c: int) -> Iterator[tuple[State, _Row]]:
        for j in range(x.K - c + 1):
            joins, leaves = (x.K - c - j) * x.alpha * x.value("join"), j * x.mu * (1 - x.value("persist"))
            yield (
                (c, j),
                {(c, j + 1): joins, (c - 1, j): c, (c, j - 1): leaves, (c, j): -(joins + c + leaves)},
            )

    return _rows_agree(run, printed)
