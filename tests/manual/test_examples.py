"""Runs the examples of the README, of docs/ and of the docstrings.

A page's blocks run in order, in an empty folder. A block with title="NAME" is written there as a file,
a `pycon` block is a doctest, and a `console` block holds commands with their output.
In an output, `...` stands for any text.
"""

import doctest
import importlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from command import run

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(?P<kind>\w*)(?: title="(?P<file>[^"]+)")?\n(?P<text>.*?)^```$', re.M | re.S)
COMMAND = re.compile(r"^\$ (?P<command>(?:.*\\\n)*.*)\n(?P<output>(?:(?!\$ ).*\n)*)", re.M)
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
MODULES = [path for path in (ROOT / "symretrial").rglob("*.py") if ">>> " in path.read_text(encoding="utf-8")]


def output_of(command):
    words = shlex.split(command.replace("\\\n", " "), comments=True)
    if words[0] == "symretrial" and not {">", "|", "&&"} & set(words) and "$(" not in command:
        outcome = run(*words[1:])
        return outcome.out + outcome.err
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run(
        ["bash", "-c", command], env={**os.environ, "PATH": path}, text=True, **streams
    ).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_examples_of_a_page_give_what_it_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    names = {}
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        if block["file"]:
            Path(block["file"]).write_text(block["text"], encoding="utf-8")
        elif block["kind"] == "pycon":
            examples = doctest.DocTestParser().get_doctest(block["text"], names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=LOOSELY).run(examples, clear_globs=False).failed
            names = examples.globs
        elif block["kind"] == "console":
            for example in COMMAND.finditer(block["text"]):
                output = output_of(example["command"])
                assert doctest.OutputChecker().check_output(example["output"], output, LOOSELY), output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_of_a_page_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`|\$[^$]*\$", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\(([\w./-]+\.\w+|[\w./-]+/)(?:#[\w-]*)?\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_examples_of_the_docstrings():
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in MODULES]
    results = {name: doctest.testmod(importlib.import_module(name), optionflags=LOOSELY) for name in names}
    assert results
    assert [name for name, result in results.items() if result.failed] == []


@pytest.mark.parametrize(
    "command", re.findall(r"^  ([a-z]+)  ", run("--help").out.partition("Commands:")[2], re.M)
)
def test_the_help_of_every_command_has_an_example(command):
    assert f"Example: symretrial {command}" in " ".join(run(command, "--help").out.split())
