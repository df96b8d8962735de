import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from command import run

import symretrial

FOLDER = Path(__file__).parents[2] / "derivations"


@pytest.mark.parametrize("script", sorted(FOLDER.glob("[a-z]*.py")), ids=lambda path: path.stem)
def test_each_document_is_current_and_its_result_reads_back(script):
    derivation = runpy.run_path(script)["derivation"]
    assert derivation.tex() + "\n" == script.with_suffix(".tex").read_text(), "run: make generated"
    if derivation.is_closed_form:
        model = derivation._system.model.name
        [result] = run("check", "--model", model, "--latex", derivation.latex(), "--json").json["results"]
        assert result["verdict"] in ("proved", "confirmed"), result


@pytest.mark.external
def test_the_bound_volume_compiles_within_its_margins(tmp_path):
    subprocess.run([sys.executable, FOLDER / "_bind.py", tmp_path], check=True)
    assert "Overfull" not in (tmp_path / "derivations.log").read_text(errors="replace")


@pytest.mark.external
def test_a_long_result_and_an_odd_name_compile_within_the_margins(tmp_path):
    rules = run("models", "finite-mmc").out.replace(
        "description =", r"description = '\input{x} 5% $é_^ λ 漢' #"
    )
    (tmp_path / "odd.toml").write_text(rules)
    (tmp_path / "odd.tex").write_text(
        symretrial.model(tmp_path / "odd.toml", sources=5, servers=2).derive("p(0,0)").tex()
    )
    log = subprocess.check_output(["pdflatex", "-halt-on-error", "odd.tex"], cwd=tmp_path).decode(
        errors="replace"
    )
    assert "Overfull" not in log
