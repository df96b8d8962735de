"""False formulas that hide well must be refuted, and true ones that look odd must be upheld."""

from fractions import Fraction
from pathlib import Path

import pytest
from verify.drafts import FINITE, IDLE, MEAN, MG1, MM1, PGF, checked

BALKING = MM1 + """'H' = "join"\n"""
IMPATIENT = MM1 + """'H' = "persist"\n"""
MG1_MEAN = r"\frac{\lambda^2}{1-\rho} \left(\frac{\beta_1}{\theta} + \frac{\beta_2}{2}\right)"

FALSE = {
    "by 1e-30": (MM1, rf"L = {MEAN} (1 + 10^{{-30}})"),
    "by 1e-48": (MM1, rf"P_0(z) = {PGF} (1 - 10^{{-48}})"),
    "by 1e-30 of 1e-100": (MM1, rf"p_{{0,n}} = {IDLE} (1 + 10^{{-30}}), \quad n \ge 400"),
    "by a tiny constant": (MM1, rf"p_{{0,n}} = {IDLE} + 10^{{-120}}"),
    "as a residual": (MM1, r"(\lambda + n\gamma) p_{0,n} - \mu p_{1,n} (1 + 10^{-30}) = 0"),
    "only at n = 0": (MM1, rf"p_{{0,n}} = {IDLE} (1 + 0^n)"),
    "only from n = 12": (MM1, rf"p_{{0,n}} = {IDLE} \left(1 + \binom{{n}}{{12}}\right)"),
    "only from n = 100": (MM1, rf"p_{{0,n}} = {IDLE} \left(1 + \binom{{n}}{{100}}\right)"),
    "only at n = 33": (MM1, rf"p_{{0,n}} = {IDLE} (1 + \delta_{{n,33}})"),
    "only away from z = 1": (MM1, rf"P_0(z) = {PGF} + (1-z)^{{9}}"),
    "only for negative z": (MM1, rf"P_0(z) = {PGF} + |z| - z"),
    "only in heavy traffic": (MM1, rf"L = {MEAN} + \rho^{{5000}}"),
    "only in light traffic": (MM1, rf"L = {MEAN} + e^{{-5000\rho}}"),
    "only for slow retrials": (MM1, rf"L = {MEAN} + e^{{-3000\gamma/\mu}}"),
    "only for fast retrials": (MM1, rf"L = {MEAN} + e^{{-3000\mu/\gamma}}"),
    "only in a corner": (MM1, rf"L = {MEAN} + \max(0, \gamma - 5000\mu)"),
    "only in a case": (
        MM1,
        rf"L = \begin{{cases}} 1 & \mu = \gamma \\ {MEAN} & \text{{otherwise}} \end{{cases}}",
    ),
    "in one link": (MM1, rf"L = \lambda W = {MEAN} = \frac{{\rho^2}}{{1-\rho}}"),
    "in the tail of a sum": (MM1, r"P_0(z) = \sum_{n=0}^{300} p_{0,n} z^n"),
    "where the notation opens join": (BALKING, rf"L = {MEAN}"),
    "as an inequality": (MM1, r"\rho < 0.999"),
    "unless service is exponential": (
        MG1,
        r"L = \frac{\rho^2}{1-\rho} \left(1 + \frac{1}{\theta\beta_1}\right)",
    ),
    "only for a large K": (FINITE, r"N + \binom{K}{20} = K - U - \frac{U}{\alpha\beta_1}"),
    "only for K = 1": (FINITE, r"N + 0^{K-1} = K - U - \frac{U}{\alpha\beta_1}"),
    "only at the top level": (FINITE, r"p_{0,n} \cdot 0^{K-1-n} = 0"),
    "only for a full system": (FINITE, r"q_n \cdot 0^{K-n} = 0"),
}
TRUE = {
    "a balance equation": (MM1, r"(\lambda + n\gamma) p_{0,n} - \mu p_{1,n} = 0"),
    "with p = 0 outside the states": (MM1, r"n \gamma p_{0,n} = \lambda p_{1,n-1}"),
    "a tail by subtraction": (
        MM1,
        r"1 - \sum_{k=0}^{n} (p_{0,k} + p_{1,k}) = \sum_{k=n+1}^\infty (p_{0,k} + p_{1,k})",
    ),
    "with 0/0 at z = 1": (MM1, r"\frac{P_0(1) - P_0(z)}{1-z} = \sum_{n=1}^\infty p_{0,n} \frac{1-z^n}{1-z}"),
    "a high derivative": (MM1, r"P_0^{(n)}(0) = n! \, p_{0,n}, \quad n \le 20"),
    "a limit in a parameter": (MM1, r"\lim_{\gamma\to\infty} L = \frac{\rho^2}{1-\rho}"),
    "a derivative in a parameter": (MM1, r"\frac{d}{d\lambda} P_1(1) = \frac{1}{\mu}"),
    "a limit in an index": (MM1, r"\lim_{n\to\infty} \frac{p_{0,n+1}}{p_{0,n}} = \rho"),
    "under an equality": (MM1, r"L = \frac{2\rho^2}{1-\rho}, \quad \text{if } \mu = \gamma"),
    "under a narrow condition": (MM1, r"\max(\gamma, 900\mu) = \gamma, \quad \text{if } \gamma > 900 \mu"),
    "an inequality": (MM1, r"L > \frac{\rho^2}{1-\rho}"),
    "for every law": (MG1, f"L = {MG1_MEAN}"),
    "with an integral": (
        MG1,
        r"P_0(z) = (1-\rho) \exp\left\{\frac{\lambda}{\theta} \int_1^z"
        r" \frac{1-\beta(\lambda-\lambda u)}{\beta(\lambda-\lambda u)-u} du\right\}",
    ),
    "a Stieltjes integral": (MG1, r"\beta(s) = \int_0^\infty e^{-sx} dB(x)"),
    "for every K": (FINITE, r"N = K - U - \frac{U}{\alpha\beta_1}"),
}


@pytest.mark.parametrize("name", FALSE)
def test_a_formula_that_is_wrong_is_refuted(name: str, tmp_path: Path) -> None:
    result = checked(tmp_path, *FALSE[name])
    assert result.verdict == "refuted", result.detail
    assert result.counterexample and Fraction(result.counterexample.left) != Fraction(
        result.counterexample.right
    )


@pytest.mark.parametrize("name", TRUE)
def test_a_true_formula_is_upheld(name: str, tmp_path: Path) -> None:
    result = checked(tmp_path, *TRUE[name])
    assert result.verdict in ("proved", "confirmed"), result.detail


@pytest.mark.parametrize(
    ("head", "latex"),
    [(MM1, f"L = {MEAN}"), (MM1, f"p_{{0,n}} = {IDLE}"), (MM1, f"P_0(z) = {PGF}"), (MG1, f"L = {MG1_MEAN}")],
)
def test_a_closed_form_is_proved(head: str, latex: str, tmp_path: Path) -> None:
    assert checked(tmp_path, head, latex).verdict == "proved"


def test_an_error_below_the_digits_compared_is_at_least_not_proved(tmp_path: Path) -> None:
    assert checked(tmp_path, MM1, rf"P_0(z) = {PGF} (1 + 10^{{-200}})").verdict != "proved"


def test_a_point_where_a_side_is_undefined_is_left_out_and_told(tmp_path: Path) -> None:
    result = checked(tmp_path, IMPATIENT, r"L = \frac{\lambda - \mu P_1(1)}{\gamma (1-H)} + P_0'(1)")
    assert result.holds and "left out" in result.detail and "persist = 1," in result.detail + ","


def test_a_formula_defined_only_at_odd_points_is_not_upheld(tmp_path: Path) -> None:
    result = checked(tmp_path, MM1, r"P_0(z) = P_0(z) + \sqrt{z^2 - 1}")
    assert result.verdict == "undecided" and "undefined" in result.detail


def test_a_formula_whose_index_is_no_whole_number_is_not_upheld_by_its_empty_sums(tmp_path: Path) -> None:
    result = checked(tmp_path, MM1, r"n = \sum_{k=1}^{n} \frac{p_{0,\mu}}{p_{0,k}}, \quad n \le 1")
    assert not result.holds


def test_given_that_makes_zero_over_zero_means_the_limit(tmp_path: Path) -> None:
    tie = 'given = { retrial_rate = "service_rate" }'
    latex = r"L = \frac{\rho^2}{1-\rho} \frac{\mu^2-\gamma^2}{\gamma (\mu-\gamma)}"
    assert checked(tmp_path, MM1, latex, tie).holds
    assert checked(tmp_path, MM1, latex + r"\cdot 2", tie).verdict == "refuted"


def test_a_law_given_with_a_symbol_is_tried_at_many_values(tmp_path: Path) -> None:
    head = MG1 + """'\\nu' = "nu"\n'm' = "m"\n"""
    erlang = 'given = { service = "erlang(m, nu)" }'
    assert checked(tmp_path, head, r"P_1(1) = \lambda m / \nu", erlang).holds
    assert checked(tmp_path, head, r"P_1(1) = 2 \lambda / \nu", erlang).verdict == "refuted"


@pytest.mark.parametrize(
    ("latex", "verdict"),
    [
        ("L = 1.33", "confirmed"),
        (r"L \approx 1.3333", "confirmed"),
        ("L = 1.34", "refuted"),
        ("L = 1.330", "refuted"),
        ("2 L = 2 \\cdot 1.33", "refuted"),
        (r"p_{0,200} = 1.56 \times 10^{-61}", "confirmed"),
        (r"p_{0,200} = 1.55 \times 10^{-61}", "refuted"),
    ],
)
def test_a_decimal_is_rounded_only_as_a_whole_side(latex: str, verdict: str, tmp_path: Path) -> None:
    retrials = "0.5" if "p_" in latex else '"3/5"'
    given = f"given = {{ arrival_rate = 0.5, service_rate = 1, retrial_rate = {retrials} }}"
    assert checked(tmp_path, MM1, latex, given).verdict == verdict


def test_an_approximation_is_undecided_with_its_error(tmp_path: Path) -> None:
    result = checked(tmp_path, MM1, rf"L = {MEAN} (1 + 1/100)", "approximation = true")
    assert result.verdict == "undecided" and "median 0.01" in result.detail


RULES = """
parameters = ["lam", "z", "q", "N"]
server_states = 2
[[rule]]
when = "i == 0"
to = ["1", "n"]
rate = "lam"
[[rule]]
when = "i == 1 and n < N"
to = ["1", "n + 1"]
rate = "lam * (1 - q)"
[[rule]]
when = "i == 0 and n >= 1"
to = ["1", "n - 1"]
rate = "n"
[[rule]]
when = "i == 1"
to = ["0", "n"]
rate = "z"
"""


def test_a_users_rule_file_with_undeclared_domains(tmp_path: Path) -> None:
    (tmp_path / "queue.toml").write_text(RULES)
    head = (
        """model = "queue.toml"\n[notation]\na = "lam"\nb = "z"\nq = "q"\nN = "N"\n'p_{i,n}' = "p(i, n)"\n"""
    )
    crossing = "(n+1) p_{0,n+1} = a (1-q) p_{1,n}"
    assert checked(tmp_path, head, crossing, 'where = "n < N"').holds
    witness = checked(tmp_path, head, crossing).counterexample
    assert witness and witness.at["n"] == witness.at["N"] and Fraction(witness.at["q"]) < 1
