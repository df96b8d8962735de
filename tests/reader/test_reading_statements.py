"""Chains, conditions, free letters, rounded decimals and definitions."""

import pytest
from reader.symbols import NOTATION, K, i, j, k, lam, m, mu, n, p, rho, s, statement, z
from sympy import And, Eq, Mod, Ne, Or, Piecewise, Rational, Symbol, true

from symretrial.latex.reader import read
from symretrial.latex.reading import Unreadable

CONDITIONS = {
    r". \quad (3)": true,
    r", \quad n \geq 1 \tag{2}": n >= 1,
    r" \qquad (n \ge 1).": n >= 1,
    r" \text{ for all $n > 1$ and } \rho < 1": And(n > 1, rho < 1),
    r", \quad ,i,n \ge 1.": And(i >= 1, n >= 1),
    r", \; 0 \le i, n \le K": And(i >= 0, i <= K, n >= 0, n <= K),
    r", \quad n = K-2, \dots, 1": And(n >= 1, n <= K - 2),
    r", \quad n = 1, 2, \ldots, K": And(n >= 1, n <= K),
    r", \quad n = 2, 4, \ldots": And(n >= 2, Eq(Mod(n, 2), 0)),
    r", \quad i = 0, 1, n \ne 2": And(Or(Eq(i, 0), Eq(i, 1)), Ne(n, 2)),
    r", \quad i \in \{0, 1\};\ n = 0": And(Or(Eq(i, 0), Eq(i, 1)), Eq(n, 0)),
    r" \quad \text{if } \lambda = \mu": Eq(lam, mu),
    r" \\ & 1 \le n \le K": And(n >= 1, n <= K),
    r" \;\; n \ge 1 \hspace{1cm} (2)": n >= 1,
    ", n ≥ 1": n >= 1,
}


@pytest.mark.parametrize("ending", CONDITIONS)
def test_a_trailing_condition_is_taken(ending: str) -> None:
    found = statement("p_{i,n} = 1" + ending)
    assert [side.expr for side in found.sides] == [p(i, n), 1]
    assert _with_letters_left(found.condition) == _with_letters_left(CONDITIONS[ending])


def _with_letters_left(condition: And) -> set[object]:
    return {part.canonical if part.is_Relational else part for part in And.make_args(condition)}


def test_lines_that_continue_are_joined_and_others_are_equations_of_their_own() -> None:
    latex = r"""\begin{aligned} p_{0n} &= \lambda + \\ &+ \mu \\ &\quad - 1 \\ &= 2, && n \ge 1, \\
        -p_{1n} &= 3 & L &\le 4 \end{aligned}"""
    first, second, third = read(latex, NOTATION).statements
    assert ([x.expr for x in first.sides], first.condition) == ([p(0, n), lam + mu - 1, 2], n >= 1)
    assert ([x.expr for x in second.sides], second.condition) == ([-p(1, n), 3], true)
    assert third.relations == ("<=",)


def test_a_line_that_may_or_may_not_continue_is_refused() -> None:
    with pytest.raises(Unreadable, match="may continue"):
        read(r"\begin{gathered} L = 1 \\ -\mu = 2 \end{gathered}", NOTATION)


def test_a_condition_goes_only_with_the_equations_that_have_its_letter() -> None:
    start, step = read(r"p_{00} = 1, \quad p_{0n} = 2, \quad n \ge 1", NOTATION).statements
    assert (start.condition, step.condition) == (true, n >= 1)


def test_an_implication_keeps_the_condition_and_may_start_from_one() -> None:
    both = read(r"p_{0n} = 1, \; n \ge 1 \\ \implies p_{1n} = 2", NOTATION).statements
    assert [x.condition for x in both] == [n >= 1, n >= 1]
    assert statement(r"\lambda = \mu \implies L = 1").condition == Eq(lam, mu)


@pytest.mark.parametrize("second", [r"\quad \rho = 2", r"\quad L > 2", r"\\ \lambda = 2"])
def test_a_second_claim_is_not_taken_for_a_condition(second: str) -> None:
    assert [x.condition for x in read(f"L = 1, {second}", NOTATION).statements] == [true, true]


@pytest.mark.parametrize(
    ("latex", "unit"),
    [
        ("= 1.33", Rational(1, 100)),
        ("= -0.50", Rational(1, 100)),
        (r"\approx 2.08 \times 10^{-70}", Rational(1, 10**72)),
        (r"\approx 3", 1),
        ("= 3", None),
        (r"= 1.33 \mu", None),
        ("= 1.33 + 1", None),
        (r"\le 1.33", None),
    ],
)
def test_only_a_decimal_that_is_a_whole_side_is_rounded(latex: str, unit: Rational | None) -> None:
    assert statement(f"L {latex}").sides[1].unit == unit


def test_free_letters_have_the_kind_of_their_use() -> None:
    found = statement(r"p_{j,m+1} = P_0(s) \beta(m \mu) \beta_k z^n")
    assert found.letters == {j: "state", m: "count", s: "point", k: "order", z: "point", n: "count"}


def test_a_condition_frees_the_letter_that_it_names() -> None:
    assert statement(r"L = m, \quad m > 0").letters == {m: "real"}
    assert statement(r"L = m, \quad m = 1, 2, \dots").letters == {m: "integer"}
    assert read("L = m", NOTATION, named={"m"}).statements[0].letters == {m: "real"}
    with pytest.raises(Unreadable, match="q is not in the notation"):
        statement(r"p_{0n} = 1, \quad n \le q - 1")


def test_definitions_after_where_serve_the_equation_in_any_order() -> None:
    reading = read(r"L = C H(\mu), \quad \text{where } H(u) = a u, \quad C = a + 1, \\ a = 2", NOTATION)
    claim, *definitions = reading.statements
    assert claim.sides[1].expr == 6 * mu
    assert [x.defines.key for x in definitions] == ["H(u)", "C", "a"]
    assert not reading.only_defines


def test_a_whole_number_for_a_new_letter_is_a_condition_only_where_the_letter_is_used() -> None:
    assert statement(r"p_{0m} = 1, \quad m = 2").condition == Eq(m, 2)
    assert [x.defines.key for x in read(r"a = \mu, \quad b = 2", NOTATION).statements] == ["a", "b"]


def test_the_rest_of_a_defining_chain_is_still_claimed() -> None:
    found = statement(r"W_o = L / \lambda = 2")
    assert (found.defines.key, found.defines.placeholders, found.relations) == ("W_o", (), ("=",))


def test_a_definition_has_no_value_outside_its_condition() -> None:
    assert statement(r"a_n = 1/n, \quad n \ge 1").defines.meaning == Piecewise((1 / n, n >= 1))


def test_a_defined_letter_follows_the_free_letter_in_it() -> None:
    _, used = read(r"u = 1 - z, \quad L = \int_0^1 u \, dz", NOTATION).statements
    assert used.sides[1].expr.doit() == Rational(1, 2)
    assert Symbol("z") not in used.letters


def test_a_symbol_cannot_define_itself() -> None:
    with pytest.raises(Unreadable, match="cannot be defined by itself"):
        read("a = b + 1, \\quad b = a", NOTATION)
