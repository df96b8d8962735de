"""Notation tables, and the pieces that a repair edits."""

import pytest
from reader.symbols import MODEL, NOTATION, n, p
from sympy import Expr, Symbol

from symretrial.errors import InputError
from symretrial.latex.notation import Notation
from symretrial.latex.pieces import pieces
from symretrial.latex.reader import read
from symretrial.latex.reading import Unreadable
from symretrial.models.catalog import find_model
from symretrial.models.names import model_names
from symretrial.models.quantities import quantity


def meaning(latex: str, table: dict[str, str]) -> Expr:
    return read(f"1 = {latex}", Notation.of(MODEL, table)).statements[0].sides[1].expr


def test_the_table_decides_between_a_call_and_a_product() -> None:
    assert meaning("S(1-2)", {"S": "mean_orbit"}) == -quantity("mean_orbit")
    assert meaning("S(1-2)", {"S(z)": "orbit_pgf(z)"}) == quantity("orbit_pgf", -1)


def test_the_more_literal_key_wins() -> None:
    table = {"p_n": "orbit_pmf(n)", "p_1": "utilization", "p_{i,n}": "p(i, n)"}
    assert meaning("p_1 + p_2 + p_{1n}", table) == quantity("utilization") + quantity("orbit_pmf", 2) + p(
        1, n
    )


def test_an_index_that_two_keys_would_cut_differently_is_refused() -> None:
    with pytest.raises(Unreadable, match="put a comma"):
        meaning("p_{10}", {"p_n": "orbit_pmf(n)", "p_{i,n}": "p(i, n)"})


def test_a_power_on_a_mean_without_brackets_is_refused() -> None:
    with pytest.raises(Unreadable, match="mean of a power"):
        meaning(r"\mathsf{E} N^2", {r"\mathbb{E} N": "mean_orbit"})


def test_a_letter_that_is_not_on_the_right_is_literal() -> None:
    table = {"L_n": "mean_orbit", "W_s(s)": "lst(service, s)"}
    assert meaning("W_s(2)", table) == quantity("lst", Symbol("service"), 2)
    with pytest.raises(Unreadable, match="L_1 is not in the notation"):
        meaning("L_1", table)


def test_the_notation_may_take_e_pi_and_a_command_of_its_own() -> None:
    table = {"e": "2", r"\pi": "3", r"\Lq": "5"}
    assert meaning(r"e^2 \pi \Lq", table) == 60


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"L": "mean_orbitt"}, "did you mean 'mean_orbit'"),
        ({"p_n": "p(i, n)"}, "no index or argument i"),
        ({r"\bar p": "1", r"\overline{p}": "2"}, "are one symbol"),
        ({"2": "load"}, "starts with a letter"),
        ({"P(z": "load"}, "never closed"),
    ],
)
def test_a_wrong_entry_is_refused(table: dict[str, str], message: str) -> None:
    with pytest.raises(InputError, match=message):
        Notation.of(MODEL, table)


@pytest.mark.parametrize("name", model_names())
def test_every_default_key_is_read_as_it_is_written(name: str) -> None:
    notation = Notation.of(find_model(name))
    for entry in notation.entries:
        written = entry.write(*["10 + 2"] * len(entry.placeholders))
        found = read(f"1 = {written}", notation).statements[0].sides[1].expr
        assert found == entry.meaning.xreplace(dict.fromkeys(entry.placeholders, 12)), written


@pytest.mark.parametrize(
    ("latex", "role", "old", "new", "edited"),
    [
        (r"L = \rho^2 z", "exponent", "2", "n+1", r"L = \rho^{n+1} z"),
        (r"L = \rho^2 z", "exponent", "2", "3", r"L = \rho^3 z"),
        (r"L = p_{0n}", "index", "n", "n-1", r"L = p_{0,n-1}"),
        (r"L = 2z", "number", "2", r"\mu", r"L = \mu z"),
        (r"L = \frac1\mu", "denominator", r"\mu", r"\mu+1", r"L = \frac1{\mu+1}"),
        (r"L = P_0(z)^2", "symbol", "P_0(z)", "z", "L = z^2"),
        (r"L = \sum_{j=0}^K j", "limit", "K", "K-1", r"L = \sum_{j=0}^{K-1} j"),
        (r"L = \left(1 - z\right) \mu", "factor", r"\left(1 - z\right)", "", r"L =  \mu"),
    ],
)
def test_an_edit_gets_the_braces_and_commas_that_it_needs(
    latex: str, role: str, old: str, new: str, edited: str
) -> None:
    (piece,) = [x for x in pieces(read(latex, NOTATION)) if (x.role, x.latex) == (role, old)]
    assert piece.replaced(new) == edited
