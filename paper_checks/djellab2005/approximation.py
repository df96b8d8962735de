"""Equations (4) and (6)-(8), run as printed where the exact answer is known: for exponential retrials."""

from collections.abc import Callable, Iterator
from functools import lru_cache

from flint import arb, ctx

from symretrial.models.system import System
from symretrial.numeric.balls import Number
from symretrial.verify.results import Finding
from symretrial.verify.scripted import Run, Script, Sides, scripted

from ._cells import BREAKDOWNS

_TERMS = 7
_STATEMENTS = {
    "4": r"r_{0,k} \approx d_k b_k",
    "6": r"\hat{d}_k = g_k \hat{d}_0",
    "7": r"\hat{r}_{0,k} = g_k b_k \hat{d}_0",
}


def _values(system: System, quantity: str) -> list[Number]:
    return [Run.value(system, quantity.format(k=k)) for k in range(_TERMS)]


def _b(system: System) -> list[Number]:
    return _values(system, "arrival_rate / (arrival_rate + {k} * retrial_rate)")


@lru_cache(maxsize=64)
def _g(system: System, bits: int) -> list[Number]:
    """With the a_k that the decomposition defines: the embedded law over the orbit's law when idle."""
    d, idle, b = _values(system, "embedded_pmf({k})"), _values(system, "p(0,{k}) / pgf(0,1)"), _b(system)
    a: list[Number] = []
    for k in range(_TERMS):
        a.append((d[k] - sum(a[i] * idle[k - i] for i in range(k))) / idle[0])
    spare, g = 1 - Run.value(system, "load"), [arb(1)]
    for k in range(1, _TERMS):
        g.append(sum(a[i] * b[k - i] * g[k - i] for i in range(1, k + 1)) / (spare * (1 - b[k])))
    return g


def _sides(label: str) -> Callable[[System], Iterator[Sides]]:
    def sides(system: System) -> Iterator[Sides]:
        d, idle, b = _values(system, "embedded_pmf({k})"), _values(system, "p(0,{k})"), _b(system)
        for k in range(_TERMS):
            embedded = d[k] if label == "4" else _g(system, ctx.prec)[k] * d[0]
            yield (
                Sides(d[k], embedded, {"k": k}) if label == "6" else Sides(idle[k], embedded * b[k], {"k": k})
            )

    return sides


def _reliable(label: str) -> Script:
    note = "For a reliable server and exponential retrials the approximation is exact; that case is checked."
    return scripted(label, statement=_STATEMENTS[label], note=note)(
        lambda run: run.compare("mg1", _sides(label))
    )


def _with_breakdowns(label: str) -> Script:
    def measured(run: Run) -> Finding:
        return run.compare(
            "mg1-breakdowns", _sides(label), BREAKDOWNS | {"service": "exp(1)"}, approximation=True
        )

    note = (
        "With breakdowns it is not exact even for exponential retrials. It is measured with the breakdowns of"
        " section 5, exponential repairs and exponential service."
    )
    return scripted(f"{label}:breakdowns", statement=_STATEMENTS[label], note=note, expect="undecided")(
        measured
    )


equation_4, equation_6, equation_7 = map(_reliable, _STATEMENTS)
breakdowns_4, breakdowns_6, breakdowns_7 = map(_with_breakdowns, _STATEMENTS)


@scripted(
    "8", statement=r"\hat{d}_0 = 1 / \sum_{k=0}^{\infty} g_k", note="Checked where it is exact: see (4)."
)
def equation_8(run: Run) -> Finding:
    def sides(system: System) -> Iterator[Sides]:
        # The first terms run as printed; by (6), the rest of the sum is the embedded law's tail over d_0.
        d = _values(system, "embedded_pmf({k})")
        yield Sides(
            d[0], 1 / (sum(_g(system, ctx.prec)) + Run.value(system, f"system_tail({_TERMS - 1})") / d[0])
        )

    return run.compare("mg1", sides)
