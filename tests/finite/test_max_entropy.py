"""The maximum-entropy approximation: its constraints, its digits and its refusals."""

import json
from typing import Any

import pytest
from command import run
from mpmath import mp, mpf

from symretrial import InputError, LimitError, NotOffered
from symretrial.approximations.entropy import MaxEntropy, max_entropy
from symretrial.models.catalog import find_model
from symretrial.models.system import System

VALUES = {"sources": 8, "source_rate": "1/10", "retrial_rate": "1/2", "service": "det(1)"}


def approximate(model: str = "finite-mg1", values: dict | None = None, **choices: Any) -> MaxEntropy:
    return max_entropy(System(find_model(model), VALUES | (values or {})), digits=30, **choices)


@pytest.fixture(autouse=True)
def _enough_digits() -> Any:
    with mp.workdps(50):
        yield


@pytest.mark.parametrize(
    ("model", "attempts"), [("finite-mg1", lambda n: n), ("finite-mg1-collective", lambda n: 1)]
)
def test_the_default_constraints_are_met_under_both_policies(model: str, attempts: Any) -> None:
    result = approximate(model)
    law, exact = result.law, result.exact
    for i in (0, 1):
        for k in (0, 1, 2):
            assert abs(sum(n**k * (law[i, n] - exact[i, n]) for n in range(8))) < 1e-29
    for n in range(1, 8):
        assert mp.almosteq(attempts(n) * law[0, n] / 2, (8 - n) * law[1, n - 1] / 10, 1e-29)
    assert result.entropy > result.exact_entropy
    assert mp.almosteq(result.total_variation, sum(abs(law[x] - exact[x]) for x in law) / 2, 1e-29)


def test_a_stated_mean_gives_the_geometric_law() -> None:
    """Weights 1, 1/2, 1/4 have the mean 4/7."""
    law = approximate(values={"sources": 3}, constraints=["n = 4/7"]).law
    assert all(mp.almosteq(p, mpf(2) ** (1 - n) / 7, 1e-30) for (_, n), p in law.items())


def test_more_constraints_bring_the_entropy_down_to_the_exact_one() -> None:
    results = [approximate(moments=k) for k in (0, 1, 2, 7)]
    assert results[0].entropy > results[1].entropy > results[2].entropy > results[3].entropy
    assert results[3].total_variation == 0 < results[2].total_variation


def test_stated_functions_are_the_same_constraints_as_the_partial_moments() -> None:
    stated = approximate(constraints=["i == 1", "n", "i * n", "2 * n + sources"]).law
    assert all(mp.almosteq(p, stated[x], 1e-30) for x, p in approximate(moments=1).law.items())


@pytest.mark.parametrize(
    ("choices", "error", "words"),
    [
        ({"constraints": ["n = 9"]}, InputError, "no law"),
        ({"constraints": ["n = 1", "2 * n = 3"]}, InputError, "no law"),
        ({"constraints": ["1 / n"]}, InputError, "divides by zero"),
        ({"constraints": ["n = i"]}, InputError, "must be a number"),
        ({"constraints": ["m"]}, InputError, "'m'"),
        ({"moments": -1}, InputError, "whole number"),
        ({"moments": 99}, LimitError, "order of the moments"),
        ({"values": {"sources": "K"}}, InputError, "missing a value"),
    ],
)
def test_refusals(choices: dict, error: type[Exception], words: str) -> None:
    with pytest.raises(error, match=words):
        approximate(**choices)


def test_an_unbounded_orbit_is_refused() -> None:
    with pytest.raises(NotOffered, match="finite orbit"):
        max_entropy(System(find_model("mm1"), {"arrival_rate": 1, "service_rate": 2, "retrial_rate": 1}))


def test_the_command_says_that_it_approximates() -> None:
    arguments = ["maxent", "finite-mg1", *(f"{name}={value}" for name, value in VALUES.items())]
    assert run(*arguments).out.startswith("APPROXIMATION")
    report = json.loads(run(*arguments, "--json", "--moments", "1").out)
    assert report["approximation"] == "maximum entropy"
    assert len(report["states"]) == 16
    assert mp.almosteq(mpf(report["total_variation"]), approximate(moments=1).total_variation, 1e-9)
