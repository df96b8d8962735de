"""What `check` is asked to do, as a list of tasks that can be counted before they are run."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from symretrial.errors import InputError
from symretrial.inputs.files import read_text
from symretrial.inputs.names import unknown_name
from symretrial.inputs.toml import parse_toml
from symretrial.verify.checker import Checker
from symretrial.verify.claims import Claim
from symretrial.verify.claimsfile import read_claims, require_stable, setting_of
from symretrial.verify.papers import PAPERS, Paper, label_order
from symretrial.verify.results import Result
from symretrial.verify.scripted import Script
from symretrial.verify.setting import Setting

Source = str | os.PathLike[str]


@dataclass(frozen=True)
class Options:
    repairs: bool = True
    tables: bool = True
    long: bool = False
    only: Collection[str] = ()

    def wants(self, label: str) -> bool:
        return not self.only or any(label == x or label.startswith(f"{x}:") for x in self.only)


@dataclass(frozen=True)
class Task:
    source: str
    label: str
    run: Callable[[], Iterable[Result]]


def claim_tasks(claims: Iterable[Claim], options: Options) -> list[Task]:
    """For the claims of one file or manuscript, in their order."""
    checker = Checker(repairs=options.repairs)

    def run(claim: Claim) -> list[Result]:
        return [checker.check(claim)]

    return [Task(x.source, x.label, partial(run, x)) for x in claims if options.wants(x.label)]


def _script_results(paper: Paper, script: Script, options: Options) -> Iterator[Result]:
    for finding in script.findings(long=options.long):
        yield Result(
            source=paper.name,
            label=f"{script.label}:{finding.part}" if finding.part else script.label,
            verdict=finding.verdict,
            detail=finding.detail,
            latex=script.statement,
            read_as=script.statement,
            counterexample=finding.counterexample,
            expect=script.expected(finding.part),
            note=script.note,
        )


def paper_tasks(paper: Paper, options: Options) -> list[Task]:
    claims = [claim for path in paper.claims_files() for claim in read_claims(path, paper.name)]
    scripts = [x for x in paper.scripts() if options.wants(x.label) and (options.tables or not x.table)]
    tasks = [Task(paper.name, x.label, partial(_script_results, paper, x, options)) for x in scripts]
    return sorted([*claim_tasks(claims, options), *tasks], key=lambda task: label_order(task.label))


def source_tasks(source: Source, options: Options) -> list[Task]:
    """For one of our papers, or a claims file."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"what is checked is a paper's name or a file's path, not {source!r}")
    if source in PAPERS:
        return paper_tasks(Paper(str(source)), options)
    path = Path(source)
    if not path.suffix and len(path.parts) <= 1 and not os.path.lexists(path):
        raise unknown_name("paper", str(source), PAPERS)
    return claim_tasks(read_claims(path, os.fspath(source)), options)


def formula_tasks(latex: str, model: str | None, notation: Source | None, options: Options) -> list[Task]:
    if notation is not None:
        path = Path(notation)
        setting = setting_of(parse_toml(read_text(path), str(path)), path.parent, model)
    elif model is not None:
        setting = Setting.of(model)
    else:
        raise InputError("a formula needs a model, as in --model mm1, or a notation file that names one")
    claim = Claim(
        source="--latex", label="formula", latex=latex.strip(), setting=setting, used_later=frozenset()
    )
    claim = claim.with_clause_applied()
    require_stable(claim.setting, [claim])
    return claim_tasks([claim], options)
