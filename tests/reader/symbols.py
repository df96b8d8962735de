"""A notation with many kinds of key, for the tests of the formula reader."""

from sympy import Expr, Symbol, symbols

from symretrial.latex.notation import Notation
from symretrial.latex.reader import define, read
from symretrial.latex.reading import Statement
from symretrial.models.catalog import find_model
from symretrial.models.quantities import quantity

TABLE = {
    r"\lambda": "lam",
    r"\mu": "mu",
    r"\rho": "lam / mu",
    "K": "K",
    r"\bar p": "1 - lam",
    "p_{i,n}": "p(i, n)",
    "P_i(z)": "pgf(i, z)",
    "L": "mean_orbit",
    r"L_{\mathrm{sys}}": "mean_system",
    r"\mathbb{E}[N]": "mean_orbit",
    r"\mathrm{Var}(N)": "var_orbit",
    r"\mathbf{E}[W^k]": "wait_moment(k)",
    r"\Pr\{W \le t\}": "wait_cdf(t)",
    "B^*(s)": "lst(service, s)",
    r"\beta(s)": "lst(service, s)",
    r"\beta_k": "moment(service, k)",
    "B(x)": "law_cdf(service, x)",
    "Const": "p(0, 0)",
}
MODEL = find_model("mg1")
NOTATION = define(
    r"G(z) = \frac{1 - z}{\beta(\lambda - \lambda z) - z}", Notation.of(MODEL, TABLE, ["lam", "mu", "K"])
)

lam, mu, K, i, j, k, m, n, s, t, z = symbols("lam mu K i j k m n s t z")
rho = lam / mu


def p(*arguments: Expr | int) -> Expr:
    return quantity("p", *arguments)


def pgf(state: Expr | int, point: Expr | int, order: int = 0) -> Expr:
    return quantity("pgf", state, point, orders=(0, order))


def lst(point: Expr | int, order: int = 0) -> Expr:
    return quantity("lst", Symbol("service"), point, orders=(0, order))


def statement(latex: str) -> Statement:
    (only,) = read(latex, NOTATION).statements
    return only


def value(latex: str) -> Expr:
    return statement(f"L = {latex}").sides[1].expr
