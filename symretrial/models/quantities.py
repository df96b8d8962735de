"""The catalogue of quantities, and the SymPy atoms that stand for them."""

from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Literal

from sympy import Expr, Function, S
from sympy.core.function import ArgumentIndexError
from sympy.functions.combinatorial.numbers import stirling

# state: a reported i; count and order: 0, 1, ...; point: in [-1, 1]; time: 0 or more; law: a law's name
Kind = Literal["state", "count", "order", "point", "time", "law"]
_KIND_OF_LETTER: dict[str, Kind] = {
    "i": "state",
    "n": "count",
    "j": "count",
    "k": "order",
    "z": "point",
    "y": "point",
    "t": "time",
    "s": "time",
    "x": "time",
    "law": "law",
}


@dataclass(frozen=True)
class Spec:
    """One quantity: its arguments' usual letters, its default LaTeX and what it means."""

    name: str
    letters: tuple[str, ...]
    latex: str
    meaning: str

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return tuple(_KIND_OF_LETTER[letter] for letter in self.letters)

    @property
    def signature(self) -> str:
        return f"{self.name}({', '.join(self.letters)})" if self.letters else self.name


def _size_rows(size: str, what: str, letter: str, pmf: str, pgf: str) -> list[tuple[str, str, str]]:
    return [
        (f"mean_{size}", rf"\mathrm{{E}}[{letter}]", f"mean {what}"),
        (f"var_{size}", rf"\mathrm{{Var}}[{letter}]", f"variance of the {what}"),
        (f"{size}_pmf n", f"{pmf}_{{n}}", f"P({what} = n)"),
        (f"{size}_pgf z", f"{pgf}(z)", f"generating function of the {what}"),
        (f"{size}_tail n", rf"T^{{{letter}}}_{{n}}", f"P({what} > n)"),
        (f"{size}_moment k", rf"M^{{{letter}}}_{{k}}", f"k-th moment of the {what}"),
        (f"{size}_factorial_moment k", rf"F^{{{letter}}}_{{k}}", f"k-th factorial moment of the {what}"),
    ]


_ROWS = [
    ("p i n", "p_{i,n}", "P(state = (i, n)); 0 outside the states"),
    ("pgf i z", "P_{i}(z)", "sum of p(i, n) z^n over n"),
    *_size_rows("orbit", "orbit size", "N", "o", "P"),
    *_size_rows("system", "number in the system", "L", "q", "Q"),
    ("load", r"\rho", "the orbit's mean rate of rise over its mean rate of fall, when it is large"),
    ("utilization", "U", "mean number of servers at work, over the number of servers"),
    ("arrival_flow", r"\Lambda", "mean number of new arrivals in unit time"),
    ("retrial_flow", r"\Theta", "mean number of retrials in unit time"),
    ("p_arrival i n", r"\pi_{i,n}", "P(a new arrival finds the state (i, n))"),
    ("loss_prob", r"P_{\mathrm{loss}}", "share of new arrivals that leave without a completed service"),
    ("blocking_primary", "B_{A}", "share of new arrivals that find no free place"),
    ("blocking_retrial", "B_{R}", "share of retrials that find no free place"),
    ("blocking_total", "B_{T}", "share of all attempts, new or repeated, that find no free place"),
    ("mean_wait", r"\mathrm{E}[W]", "mean time W that a new arrival spends in orbit or buffer"),
    ("mean_sojourn", r"\mathrm{E}[T]", "mean of W and the time in service together"),
    ("wait_moment k", "M^{W}_{k}", "E[W^k]"),
    ("wait_cdf t", "F_{W}(t)", "P(W <= t)"),
    ("wait_cdf_served t", r"F_{\mathrm{served}}(t)", "P(W <= t and the customer is served)"),
    ("wait_cdf_lost t", r"F_{\mathrm{lost}}(t)", "P(W <= t and the customer is lost)"),
    ("residual_wait_moment i n k", r"\tau_{i,n}(k)", "k-th moment of the wait left to one of n in orbit"),
    ("residual_wait_served i n t", "f_{i,n}(t)", "P(that wait is at most t and ends in service)"),
    ("residual_wait_lost i n t", "g_{i,n}(t)", "P(that wait is at most t and ends in loss)"),
    ("retrials_pmf n", "r_{n}", "P(a new arrival makes exactly n retrials), the last one included"),
    ("busy_period_moment k", "M^{B}_{k}", "k-th moment of the busy period"),
    ("busy_period_lst s", r"\Pi(s)", "Laplace-Stieltjes transform of the busy period"),
    ("embedded_pmf n", "d_{n}", "P(orbit size = n) just after the server enters state 0 from another"),
    ("embedded_pgf z", r"\varphi(z)", "generating function of embedded_pmf"),
    ("mean_embedded", r"\mathrm{E}[D]", "mean of embedded_pmf"),
    ("var_embedded", r"\mathrm{Var}[D]", "variance of embedded_pmf"),
    ("p_elapsed i n x", r"\tilde{p}_{i,n}(x)", "density of p(i, n) in the time x that its timer has run"),
    ("pgf_elapsed i z x", r"\tilde{P}_{i}(z,x)", "sum of p_elapsed(i, n, x) z^n over n"),
    ("p_remaining j n", r"\hat{p}_{j,n}", "P(j slots of service remain, orbit size = n); j = 0 is idle"),
    ("pgf_remaining j z", "R_{j}(z)", "sum of p_remaining(j, n) z^n over n"),
    ("joint_pgf y z", "R(y,z)", "sum of pgf_remaining(j, z) y^j over j >= 1"),
    ("kornyshev i n k", r"\kappa_{i,n}(k)", "(n+k)!/n! p(i, n+k), over the orbit's k-th factorial moment"),
]
_LAW_ROWS = [
    ("lst law s", "", "Laplace-Stieltjes transform"),
    ("moment law k", "", "k-th moment"),
    ("law_cdf law x", "", "distribution function"),
    ("law_pgf law z", "", "generating function of a law in slots"),
    ("law_pmf law j", "", "P(j slots)"),
]


def _specs(rows: list[tuple[str, str, str]]) -> dict[str, Spec]:
    specs = (Spec(head.split()[0], tuple(head.split()[1:]), latex, meaning) for head, latex, meaning in rows)
    return {spec.name: spec for spec in specs}


QUEUE_QUANTITIES = _specs(_ROWS)
LAW_QUANTITIES = _specs(_LAW_ROWS)
QUANTITIES = QUEUE_QUANTITIES | LAW_QUANTITIES


class Quantity(Function):
    """A quantity at some arguments, differentiated ``orders[j]`` times in argument j.

    >>> from sympy import Symbol
    >>> quantity("pgf", 0, 2 * Symbol("z")).diff(Symbol("z"))
    2*pgf'(0, 2*z)
    """

    name: ClassVar[str]
    orders: ClassVar[tuple[int, ...]]
    is_number = False
    is_commutative = True

    @classmethod
    def eval(cls, *args: Expr) -> Expr | None:
        if cls.name == "lst" and args[1] == 0:
            return (-1) ** cls.orders[1] * quantity("moment", args[0], cls.orders[1])
        if cls.name == "moment" and args[1] == 0:
            return S.One
        if cls.name == "law_pgf" and not cls.orders[1] and args[1] in (0, 1):
            return args[1]
        if cls.name == "law_pgf" and args[1] == 1:  # a factorial moment
            k = cls.orders[1]
            return sum(
                stirling(k, j, kind=1, signed=True) * quantity("moment", args[0], j) for j in range(1, k + 1)
            )
        return None

    @property
    def spec(self) -> Spec:
        return QUANTITIES[self.name]

    @property
    def is_of_law(self) -> bool:
        return self.name in LAW_QUANTITIES

    def fdiff(self, argindex: int = 1) -> Expr:
        if self.spec.kinds[argindex - 1] not in ("point", "time"):
            raise ArgumentIndexError(self, argindex)
        orders = tuple(order + (place == argindex) for place, order in enumerate(self.orders, 1))
        return _atom_class(self.name, orders)(*self.args)

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        arguments = f"({', '.join(map(printer._print, self.args))})" if self.args else ""
        return self.name + "'" * sum(self.orders) + arguments

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _unpickle, (self.name, self.orders, self.args)


@cache
def _atom_class(name: str, orders: tuple[int, ...]) -> type[Quantity]:
    suffix = "".join(f"_{order}" for order in orders) if any(orders) else ""
    return type(name + suffix, (Quantity,), {"name": name, "orders": orders, "nargs": len(orders)})


def _unpickle(name: str, orders: tuple[int, ...], args: tuple[Expr, ...]) -> Expr:
    return quantity(name, *args, orders=orders)


def quantity(name: str, *args: Expr | int, orders: tuple[int, ...] | None = None) -> Expr:
    """The atom for a quantity of the catalogue. A law is given as the symbol of its name."""
    return _atom_class(name, orders or (0,) * len(QUANTITIES[name].letters))(*args)
