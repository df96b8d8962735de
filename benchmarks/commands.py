"""Whole processes: start-up, the five papers, shared-out tables, and growth in time and memory."""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

MM1 = "mm1 arrival_rate=1/2 service_rate=1"
MG1 = "mg1 service=det(1) retrial_rate=1/2"
FINITE = "finite-mg1 service=det(1) retrial_rate=1"
GROWTH = {
    "digits, 50 to 500, mm1": [f"eval {MM1} retrial_rate=1/3 -q p(0,3) --digits {d}" for d in (50, 500)],
    "digits, 50 to 500, mg1": [f"eval {MG1} arrival_rate=1/2 -q p(0,3) --digits {d}" for d in (50, 500)],
    "sources, 100 to 1,000": [
        f"eval {FINITE} sources={k} source_rate=1/{2 * k} -q p(1,{k - 1}) --digits 50" for k in (100, 1000)
    ],
    "1/(1 - load), 100 to 1,000, mm1": [
        f"eval mm1 arrival_rate={load} service_rate=1 retrial_rate=1/2 -q mean_orbit"
        for load in (0.99, 0.999)
    ],
    "1/(1 - load), 100 to 1,000, mg1": [
        f"eval {MG1} arrival_rate={load} -q mean_orbit" for load in (0.99, 0.999)
    ],
    "rows, 1,000 to 10,000": [
        f"table {MM1} retrial_rate=1:{rows} -q mean_orbit -o t.csv" for rows in (1000, 10000)
    ],
}


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(arguments: list[str]) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise SystemExit(f"{shlex.join(arguments)} ended with {process.returncode}")
        return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def ours(command: str, runs: int = 1) -> Cost:
    return min(cost(["-m", "symretrial", *command.split()]) for _ in range(runs))


def main() -> None:
    sympy = min(cost(["-c", "import sympy"]) for _ in range(7)).seconds
    for command in ("--help", f"eval {MM1} retrial_rate=1/2 -q mean_orbit"):
        seconds = ours(command, 7).seconds
        print(f"{command}: {seconds:.2f} s, {seconds / sympy:.2f} times `import sympy` ({sympy:.2f} s)")
    table = f"table {MM1} retrial_rate=1:1000 -q p(0,3) -o t.csv --jobs"
    alone, shared = (ours(f"{table} {jobs}", 2).seconds for jobs in (1, 2))
    print(
        f"1,000 rows: {alone:.1f} s with one job, {shared:.1f} s with two, {alone / shared:.2f} times faster"
    )
    print(f"the five papers' formulas: {ours('check --no-tables --no-repairs').seconds:.0f} s")
    for direction, commands in GROWTH.items():
        usual, large = map(ours, commands)
        print(
            f"{direction}: {usual.seconds:.1f} to {large.seconds:.1f} s"
            f" ({large.seconds / usual.seconds:.1f} times),"
            f" {usual.megabytes:.0f} to {large.megabytes:.0f} MB"
        )


if __name__ == "__main__":
    main()
