"""The comparison on which the matrix-analytic thesis's verdicts rest."""

from typing import Any

import pytest
from flint import arb, arb_mat, fmpq, fmpq_mat
from symretrial.paper_checks.matrix_analytic._comparison import Case, judge


@pytest.mark.parametrize(
    ("true", "printed", "verdict"),
    [
        (fmpq_mat([[1, 2]]), fmpq_mat([[1, 2]]), "confirmed"),
        (fmpq_mat([[1, 2]]), fmpq_mat([[1, 2 + fmpq(1, 10**90)]]), "refuted"),
        (fmpq_mat([[1, 2]]), fmpq_mat([[1], [2]]), "refuted"),
        (arb_mat([[1, 2]]), fmpq_mat([[1, 2 + fmpq(1, 10**51)]]), "confirmed"),
        (arb_mat([[1, 2]]), fmpq_mat([[1, 2 + fmpq(1, 10**49)]]), "refuted"),
        (arb(1, 1e-40), 1, "undecided"),
        (arb.nan(), 1, "undecided"),
        ({-1, 0, 1}, {0, 1}, "refuted"),
    ],
)
def test_only_what_is_proved_close_is_confirmed(true: Any, printed: Any, verdict: str) -> None:
    assert judge([Case({}, "x", 1, 1), Case({}, "y", true, printed)], "two cases").verdict == verdict


def test_a_refutation_names_the_entry() -> None:
    found = judge([Case({"n": "3"}, "R", fmpq_mat([[1, 2]]), fmpq_mat([[1, 5]]))], "one case")
    assert found.detail == "R, entry (1, 2) is 2, but the text gives 5"
