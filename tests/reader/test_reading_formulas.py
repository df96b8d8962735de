"""What a formula is read as, and what is refused."""

import pytest
import sympy
from reader.symbols import NOTATION, K, j, k, lam, lst, m, mu, n, p, pgf, rho, s, statement, t, value, z
from sympy import Derivative, Integral, Limit, Piecewise, Product, Rational, Subs, Sum, Symbol, exp, log, oo

from symretrial.errors import LimitError
from symretrial.latex.echo import read_as
from symretrial.latex.nodes import Coefficient
from symretrial.latex.reader import define, read
from symretrial.latex.reading import Unreadable
from symretrial.models.quantities import quantity

HALF = Rational(1, 2)
GAUSS = sympy.hyper([1, 2], [3], rho)
READINGS = {
    r"\lambda(1 - \rho)": lam * (1 - rho),
    r"\beta(1 - z) \mu(1 - z)": lst(1 - z) * mu * (1 - z),
    r"\beta[\lambda(1-z)]": lst(lam * (1 - z)),
    r"\frac12 + \dfrac\lambda\mu + {\mu \over 3} + 1/\mu/2": HALF + rho + mu / 3 + 1 / (2 * mu),
    r"\bigl(1-\rho\bigr)^2 \left[ 2 \right] \Big\{ \mu \Big\}": 2 * mu * (1 - rho) ** 2,
    r"-\lambda^2 \cdot -\mu \times 3": 3 * lam**2 * mu,
    r"\lambda / \mu \cdot 2": 2 * rho,
    r"0.1 \mu + 10\,000 + .5": mu / 10 + 10000 + HALF,
    r"p_{0n} + p_{00} + p_{1,n+1} + p_{1n-1} + p^2_{0,12}": p(0, n)
    + p(0, 0)
    + p(1, n + 1)
    + p(1, n - 1)
    + p(0, 12) ** 2,
    r"\bar p + \bar{p}^2 + \overline{p} z": (1 - lam) + (1 - lam) ** 2 + (1 - lam) * z,
    r"P_0'(z) + P'_1(1) + P_0^{\prime\prime}(2z) + P_1^{(3)}(0)": pgf(0, z, 1)
    + pgf(1, 1, 1)
    + pgf(0, 2 * z, 2)
    + pgf(1, 0, 3),
    r"P_0^2(z) + P_1(|z|)^3": pgf(0, z) ** 2 + pgf(1, abs(z)) ** 3,
    r"B^{\ast\prime}(s) + {B^*}''(\mu)": lst(s, 1) + lst(mu, 2),
    r"\frac{d}{dz} P_0(z) \mu + \frac{\mathrm{d}^2 P_1(z)}{\mathrm{d}z^2}": mu * pgf(0, z, 1) + pgf(1, z, 2),
    r"\left. \frac{d}{dz} P_0(z) \right|_{z=1} + P_1'(z)\Big|_{z=0}": pgf(0, 1, 1) + pgf(1, 0, 1),
    r"\frac{d}{d\lambda} L": Derivative(quantity("mean_orbit"), lam),
    r"\mathbf{E}\left[N\right]^2 + E(N) + \operatorname{Var}[N]": quantity("mean_orbit") ** 2
    + quantity("mean_orbit")
    + quantity("var_orbit"),
    r"\mathbb{E}[W^{k+1}] \mathbb{P}\{W \leq 2t\} Const\, L_\text{sys}": quantity("wait_moment", k + 1)
    * quantity("wait_cdf", 2 * t)
    * p(0, 0)
    * quantity("mean_system"),
    r"\mathrm{e}^{-\varrho} \pi + \exp\{-z\} + \ln P_0(z) + \log_2(\mu)": exp(-rho) * sympy.pi
    + exp(-z)
    + log(pgf(0, z))
    + log(mu) / log(2),
    r"\sqrt{\mu} \sqrt[3]{\lambda} \lfloor \rho \rfloor \min(1, \mu)": mu**HALF
    * lam ** Rational(1, 3)
    * sympy.floor(rho)
    * sympy.Min(1, mu),
    r"\binom{K}{n} {K \choose 2} (n+1)! \Gamma(\rho) (\rho)_n": sympy.binomial(K, n)
    * sympy.binomial(K, 2)
    * sympy.factorial(n + 1)
    * sympy.gamma(rho)
    * sympy.rf(rho, n),
    r"{}_2F_1(1, 2; 3; \rho) + \mu\,_2F_1(1,2;3;\rho)": GAUSS + mu * GAUSS,
    r"{}_{2}F_{1}\left( \begin{matrix} 1, 2 \\ 3 \end{matrix} \middle| \rho \right)": GAUSS,
    r"\begin{cases} 1, & \text{if } n=0, \\ \mu & 1 \le n<K \\ 0 & \text{else.} \end{cases}": Piecewise(
        (1, sympy.Eq(n, 0)), (mu, (n >= 1) & (n < K)), (0, True)
    ),
    r"\left( 1 + \rho \right. \\ & \quad \left. {} + \mu \right) z": (1 + rho + mu) * z,
    "λ p₀ₙ − μ ρ² × P₁′(z) + p̄ √(1+z) + µ⁻¹·½": lam * p(0, n)
    - mu * rho**2 * pgf(1, z, 1)
    + (1 - lam) * sympy.sqrt(1 + z)
    + 1 / (2 * mu),
}
BOUND = {
    r"\sum_{j=0}^\infty z^j p_{0,j} + \mu": Sum(z**j * p(0, j), (j, 0, oo)) + mu,
    r"\sum_{j > 0} p_{0,j}": Sum(p(0, j), (j, 1, oo)),
    r"\sum_{0 \le j < K} j": Sum(j, (j, 0, K - 1)),
    r"\sum_j p_{1j}": Sum(p(1, j), (j, 0, oo)),
    r"\sum_{K=1}^{3} K": Sum(K, (K, 1, 3)),
    r"\prod_{j=1}^{K} \rho \, j \, (j+1) \mu": mu * Product(rho * j * (j + 1), (j, 1, K)),
    r"\prod_{j=1}^K (\mu + j) / \prod_{m=1}^K m": Product(mu + j, (j, 1, K)) / Product(m, (m, 1, K)),
    r"\int_0^1 j + 1 \, dj \, \mu": mu * Integral(j + 1, (j, 0, 1)),
    r"\int_0^z \frac{\mu\,dj}{1+j}": Integral(mu / (1 + j), (j, 0, z)),
    r"\int_0^\infty t \, dB(t)": Integral(
        t * quantity("law_cdf", Symbol("service"), t, orders=(0, 1)), (t, 0, oo)
    ),
    r"\lim_{\mu \to \infty} L": Limit(quantity("mean_orbit"), mu, oo),
    r"\lim_{z \uparrow 1} \frac{P_0(z)}{1 - z}": Limit(pgf(0, z) / (1 - z), z, 1, "-"),
    r"[z^{n+1}] P_0(z)": Coefficient(pgf(0, z), z, n + 1),
}
REFUSED = {
    r"z (1-\rho": ("never closed", "("),
    r"1 - \rho)": ("closes nothing", ")"),
    r"\rho + q": ("q is not in the notation", "q"),
    r"p_n": ("which has p_{i,n}", "p_n"),
    r"p_{010}": ("not in the notation", "p_{010}"),
    r"p_{0n}(z)": ("not in the notation", "p_{0n}(z)"),
    r"P_0(q z)": ("q is not in the notation", "q"),
    r"\overline{p z}": ("not in the notation", r"\overline{p z}"),
    r"\foo{1}": ("not a command", r"\foo"),
    r"\lambda / \mu z": ("where this denominator ends", r"/ \mu z"),
    r"\prod_{j=1}^K \mu / j z": ("where this denominator ends", "/ j z"),
    r"z + P_0(z)|_{z=1}": ("an earlier term", "P_0(z)|_{z=1}"),
    r"p_{0n} \ n \ge 1": ("put a comma", "n"),
    r"1 \quad \text{by (3)}": ("a remark in words", r"\text{by (3)}"),
    r"\ln \mu z": (r"where \ln ends", r"\ln"),
    r"\ln(\mu)^2": (r"where \ln ends", r"\ln"),
    r"\frac{d}{dz} z P_0(z)": ("where this derivative ends", r"\frac{d}{dz}"),
    r"\sum_{n=0}^K p_{0n} + p_{1n}": ("appears again", r"\sum_{n=0}^K p_{0n}"),
    r"\prod_{j=1}^K \mu \lambda": ("no factor holds", r"\prod_{j=1}^K"),
    r"\int_0^1 z": ("no differential", "z"),
    r"1 + \cdots + \rho": ("not guessed", r"\cdots"),
    r"{1 + \rho}^2": ("braces do not print", r"{1 + \rho}^2"),
    r"\rho^{(n)}": ("raised bracket", "(n)"),
    r"\beta^{-1}(s)": ("inverse function", r"\beta^{-1}(s)"),
    r"\rho^12": ("needs braces", "^12"),
    r"1e-3": ("power of ten", "1"),
    r"2\frac12": ("run together", r"2\frac12"),
    r"n!!": ("double factorial", "n!!"),
    r"\frac{1}{\mu - \mu}": ("zero", r"\mu - \mu"),
    r"\sqrt{-1}": ("no real value", r"\sqrt{-1}"),
    r"1 \text{ for } n \text{ even}": ("neither a symbol", r"\text{ even}"),
    "\frac{1}{2}": ("control character", "\f"),
}


def with_named_variables(expr: sympy.Expr) -> sympy.Expr:
    return expr.xreplace({dummy: Symbol(dummy.name) for dummy in expr.atoms(sympy.Dummy)})


@pytest.mark.parametrize("latex", READINGS | BOUND)
def test_a_formula_is_read_as_its_author_meant_it(latex: str) -> None:
    assert with_named_variables(value(latex)) == (READINGS | BOUND)[latex]


@pytest.mark.parametrize("latex", READINGS | BOUND)
def test_the_reading_shown_reads_back_the_same(latex: str) -> None:
    shown = read_as(read(f"L = {latex}", NOTATION))
    assert statement(shown).sides[1].expr == value(latex)


def test_the_reading_shows_products_and_the_end_of_a_product_sign() -> None:
    shown = read_as(read(r"L = \lambda(1-z) \prod_{j=1}^K j \mu", NOTATION))
    assert shown == r"L = \lambda \cdot \left(1 - z\right) \cdot \prod_{j = 1}^{K}\left(j\right) \cdot \mu"


@pytest.mark.parametrize("latex", REFUSED)
def test_a_refusal_says_where_and_why(latex: str) -> None:
    reason, culprit = REFUSED[latex]
    with pytest.raises(Unreadable) as refusal:
        value(latex)
    assert reason in refusal.value.reason
    assert f"L = {latex}"[refusal.value.start : refusal.value.end] == culprit


def test_a_definition_at_a_removable_point_is_not_evaluated() -> None:
    at_one = value("G(1)")
    assert isinstance(at_one, Subs)
    assert at_one.expr.subs(at_one.variables[0], z) == (1 - z) / (lst(lam - lam * z) - z)


def test_a_definition_does_not_capture_the_index_of_the_sum_that_uses_it() -> None:
    notation = define(r"a_n = \sum_{j=1}^{n} j", NOTATION)
    (read_sum,) = read(r"L = \sum_{j=1}^{3} a_j", notation).statements
    assert read_sum.sides[1].expr.doit() == 1 + 3 + 6


@pytest.mark.parametrize(
    "latex",
    [
        "10^{10^{10}}",
        "(10^9)!",
        "(20000!)!",
        r"\binom{10^{12}}{10^6}",
        r"e^{10^{9} \ln 10}",
        "e^{e^{e^{e^{e}}}}",
        r"(2^{10^4 \pi})^{10^4 / \pi}",
        r"10^{99999} \cdot " * 10 + "1",
        "P_0^{(1000)}(z)",
        "(" * 10_000 + "1" + ")" * 10_000,
        r"\bar" * 10_000 + " p",
        r"\sum_{j=0}^1 " * 1000 + "j",
        "1" + "!^2" * 1000,
        "1+" * 200_000 + "1",
    ],
    ids=lambda latex: latex[:24],
)
def test_a_monstrous_formula_meets_a_limit(latex: str) -> None:
    with pytest.raises(LimitError, match="limit|up to"):
        value(latex)


def test_definitions_that_double_in_size_meet_a_limit() -> None:
    doubling = (rf"a_{{{level + 1}}} = a_{{{level}}}^\mu + a_{{{level}}}^\lambda" for level in range(40))
    with pytest.raises(LimitError, match="with its definitions"):
        read(r", \quad ".join([r"a_0 = \mu", *doubling]), NOTATION)
