"""Our five papers: exactly the claims that are expected to fail do so, and the errata pages say which."""

import re

import pytest

import symretrial
from symretrial.verify.errata import paper_page
from symretrial.verify.papers import PAPERS, Paper, label_order
from symretrial.verify.run import Options, paper_tasks


def verdict_lines(page: str) -> list[str]:
    return re.findall(r"^### .*", page, re.MULTILINE)


@pytest.mark.parametrize("name", PAPERS)
def test_a_paper_has_the_verdicts_that_it_expects(name: str) -> None:
    paper, results = Paper(name), symretrial.check(name, repairs=False)
    assert [(x.label, x.verdict, x.detail) for x in results if not x.as_expected] == []
    labels = [result.label for result in results]
    assert len(set(labels)) == len(labels) > 10
    page = (paper.folder / "errata.md").read_text(encoding="utf-8")
    assert verdict_lines(page) == verdict_lines(paper_page(paper, results)), "the errata page is out of date"


def test_labels_are_ordered_as_in_a_paper() -> None:
    labels = ["2", "2:corrected", "2:start", "2:start:corrected", "10", "Table 1", "mean-wait"]
    assert sorted(set(labels), key=label_order) == labels


@pytest.mark.parametrize(
    ("name", "label", "mended"),
    [
        ("selvaraju", "constant", r"\frac{\lambda}{\gamma} + 1"),
        ("aboulhassan2005", "20", r"S(\overline{p}+pz)"),
        ("aboulhassan2005", "18", r"\frac{(1-z)S(\bar{p}+pz)}{S(\bar{p}+pz)-z}"),
        ("djellab2005", "1", r"-z) \Phi(1)}"),
        ("artalejo1998", "34:start", r"\beta((K-1)\alpha)^2"),
    ],
)
def test_the_search_finds_the_small_corrections_unaided(name: str, label: str, mended: str) -> None:
    task = paper_tasks(Paper(name), Options(only=[label]))[0]
    (result,) = task.run()
    assert result.label == label and mended in result.repairs[0]
