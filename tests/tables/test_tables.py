import csv
import json
import runpy
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest
from command import run

import symretrial
from symretrial.testing import assert_matches

GRID = {"arrival_rate": "1/3:1:1/3", "service_rate": 1, "retrial_rate": [1, "2"]}
ARGUMENTS = ["mm1", "arrival_rate=1/3:1:1/3", "service_rate=1", "retrial_rate=1,2", "-q", "mean_orbit"]
ODD_NAME = '=1+1 */ """ \\input{x} %é??/\n"'


@pytest.fixture(scope="module")
def odd_table(tmp_path_factory):
    path = tmp_path_factory.mktemp("odd") / "odd.toml"
    path.write_text(run("models", "mm1").out.replace('"mm1"', json.dumps(ODD_NAME), 1))
    return symretrial.table(path, "-mean_orbit", GRID, digits=5)


def test_json_rows_hold_values_doubles_routes_and_unstable_points(tmp_path):
    assert run("table", *ARGUMENTS, "--digits", 5, "-o", tmp_path / "t.json").status == 0
    rows = json.loads((tmp_path / "t.json").read_text())["rows"]
    assert [row["value"] for row in rows] == ["0.33333", "0.25000", "2.6667", "2.0000", None, None]
    assert rows[2]["params"] == {"arrival_rate": "2/3", "service_rate": "1", "retrial_rate": "1"}
    assert (rows[2]["double"], rows[2]["routes"], rows[5]["status"]) == (
        8 / 3,
        ["symbolic", "numeric"],
        "unstable",
    )
    assert [path.name for path in tmp_path.iterdir()] == ["t.json"]


def test_laws_are_swept_as_lists_and_through_symbols():
    grid = {"arrival_rate": "1/2", "retrial_rate": 1, "service": "erlang(k, k), uniform(0, k/2)", "k": "1..2"}
    assert [row.exact for row in symretrial.table("mg1", "utilization", grid).rows] == [
        "1/2",
        "1/2",
        "1/8",
        "1/4",
    ]


def test_names_stay_text_in_python_and_csv(odd_table, tmp_path):
    odd_table.save(tmp_path / "t.py")
    odd_table.save(tmp_path / "t.csv")
    module = runpy.run_path(tmp_path / "t.py")
    assert (module["MODEL"], module["CASES"][1][2:], len(module["CASES"])) == (
        ODD_NAME,
        ("-0.25000", -0.25),
        4,
    )
    with (tmp_path / "t.csv").open(newline="", encoding="utf-8") as file:
        row = next(csv.DictReader(file))
    assert (row["model"], row["quantity"], row["value"]) == (f"'{ODD_NAME}", "'-mean_orbit", "-0.33333")


@pytest.mark.external
def test_the_header_compiles_and_holds_the_values(odd_table, tmp_path):
    odd_table.save(tmp_path / "ref.h")
    body = 'printf("%s|%.17g", SYMRETRIAL_REF_MODEL, symretrial_ref_rows[2].nearest_double);'
    (tmp_path / "main.c").write_text(f'#include <stdio.h>\n#include "ref.h"\nint main(void) {{ {body} }}\n')
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "-pedantic", "main.c"], cwd=tmp_path, check=True)
    assert subprocess.check_output(tmp_path / "a.out").decode() == f"{ODD_NAME}|{-8 / 3:.17g}"


@pytest.mark.external
def test_the_tex_table_compiles(odd_table, tmp_path):
    odd_table.save(tmp_path / "t.tex")
    document = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{t}\end{document}"
    (tmp_path / "main.tex").write_text(document)
    subprocess.run(["pdflatex", "-halt-on-error", "main.tex"], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / "main.pdf").exists()


def test_the_file_is_the_same_however_the_work_is_shared(tmp_path):
    from distributed import LocalCluster

    run("table", *ARGUMENTS, "-o", tmp_path / "alone.csv")
    subprocess.run(
        [sys.executable, "-m", "symretrial", "table", *ARGUMENTS, "--jobs", "2", "-o", tmp_path / "jobs.csv"]
    )
    with ThreadPoolExecutor(3) as pool:
        symretrial.table("mm1", ["mean_orbit"], GRID, executor=pool, output=tmp_path / "threads.csv")
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None, scheduler_port=0) as cluster:
        run("table", *ARGUMENTS, "--scheduler", cluster.scheduler_address, "-o", tmp_path / "dask.csv")
    files = [(tmp_path / f"{name}.csv").read_bytes() for name in ("alone", "jobs", "threads", "dask")]
    assert len(set(files)) == 1


@pytest.mark.parametrize(("stop", "jobs"), [(signal.SIGKILL, "1"), (signal.SIGINT, "2")])
def test_a_stopped_run_keeps_the_old_file_and_resumes(tmp_path, stop, jobs):
    output, grid = tmp_path / "t.csv", {"arrival_rate": "1/2", "service_rate": "1", "retrial_rate": "1:100"}
    output.write_text("old")
    command = [
        "table",
        "mm1",
        *(f"{x}={y}" for x, y in grid.items()),
        "-q",
        "p(0,1)",
        "--jobs",
        jobs,
        "-o",
        output,
    ]
    # A runner in the background passes on an ignored SIGINT, which a terminal would not.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        [sys.executable, "-m", "symretrial", *command], stderr=subprocess.PIPE, preexec_fn=listen
    ) as process:
        while process.poll() is None and not any(path.stat().st_size for path in tmp_path.glob("*.partial")):
            time.sleep(0.005)
        process.send_signal(stop)
        assert b"Traceback" not in process.stderr.read()
    assert output.read_text() == "old"
    with next(tmp_path.glob("*.partial")).open("a") as journal:
        journal.write('\n[99, [{"params": {"arriv')
    steps = []
    symretrial.table("mm1", "p(0,1)", grid, output=output, progress=lambda done, total: steps.append(done))
    assert steps[0] > 1
    assert len(output.read_text().splitlines()) == 101
    assert not list(tmp_path.glob("*.partial"))


def test_an_unfinished_sweep_of_format_1_resumes(tmp_path):
    shutil.copytree(Path(__file__).parent / "format-1", tmp_path, dirs_exist_ok=True)
    steps = []
    table = symretrial.table(
        "mm1", "mean_orbit", GRID, output=tmp_path / "t.csv", progress=lambda *x: steps.append(x)
    )
    assert steps[0] == (3, 6)
    assert table.rows == symretrial.table("mm1", "mean_orbit", GRID).rows


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["-o", "t.xlsx"], "must end in"),
        (["-o", "nowhere/t.csv"], "no folder"),
        (["join=0.5,2", "-o", "t.csv"], "join must be a probability"),
        (["jion=1", "-o", "t.csv"], "did you mean 'join'"),
        (["join=0:1:1e-9", "-o", "t.csv"], "past the limit"),
        (["-q", "men_orbit", "-o", "t.csv"], "did you mean 'mean_orbit'"),
    ],
)
def test_a_bad_sweep_is_refused_and_writes_nothing(tmp_path, monkeypatch, more, cause):
    monkeypatch.chdir(tmp_path)
    outcome = run("table", *ARGUMENTS, *more)
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert cause in outcome.err


@pytest.mark.parametrize(
    "text",
    [
        'arrival_rate,retrial_rate,mean_orbit,"p(0,0)"\n0.5,1,1.0004,0.353553390593\n',
        "\ufeffMy results;;;\r\n\r\nArrival rate;retrial_rate;mean_orbit;p(0,0)\r\n"
        "0,5;1;1,0004;0,353553390593\r\n;;;\r\n",
        "arrival_rate\tretrial_rate\tquantity\tvalue\n1/2\t1\tmean_orbit\t1.0004\n1/2\t1\tp(0,0)\t3.53553390593E-01",
    ],
)
def test_compare_counts_right_digits(tmp_path, text):
    (tmp_path / "r.csv").write_bytes(text.encode())
    outcome = run("compare", "mm1", tmp_path / "r.csv", "service_rate=1", "--json", "--require", 6)
    assert [row["right_digits"] for row in outcome.json["results"]] == [4, 12]
    assert outcome.status == 1


@pytest.mark.parametrize(
    ("row", "cause"),
    [("0,5;1.000;1", "line 2: '1.000'"), ("0,5;1;8.108,1", "thousands"), ("#DIV/0!;1;1", "line 2")],
)
def test_compare_refuses_a_doubtful_row(tmp_path, row, cause):
    (tmp_path / "r.csv").write_text(f"arrival_rate;retrial_rate;mean_orbit\n{row}\n1/2;1;1\n")
    assert cause in run("compare", "mm1", tmp_path / "r.csv", "service_rate=1").err


def test_assert_matches():
    queue = symretrial.model("mm1", arrival_rate=0.5, service_rate=1, retrial_rate=1)
    assert_matches(2**-1.5, queue, "p(0,0)", digits=15)
    assert_matches("0.35355", queue, "p(0,0)", digits=5)
    for wrong in (0.35357, float("nan"), 0):
        with pytest.raises(AssertionError, match="right digits, not 5"):
            assert_matches(wrong, queue, "p(0,0)", digits=5)
