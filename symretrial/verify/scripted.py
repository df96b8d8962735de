"""Claims that are algorithms or tables, written in Python beside a paper's claims files."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, partial
from random import Random
from typing import Any

import sympy
from flint import arb, ctx, fmpq, fmpz
from sympy import Expr

from symretrial.inputs.expressions import parse_condition
from symretrial.inputs.numbers import exact_number
from symretrial.models.catalog import find_model
from symretrial.models.system import System
from symretrial.models.targets import parse_target, quantity_scope
from symretrial.numeric.balls import Number, to_fmpq, working_precision
from symretrial.verify.calculus.compiler import evaluate
from symretrial.verify.calculus.frame import Frame
from symretrial.verify.comparison import OBSTACLES, PRECISIONS, Link, Outcome, compare, obstacle, texts
from symretrial.verify.points.parameters import Region
from symretrial.verify.points.profiles import Strain
from symretrial.verify.results import Counterexample, Finding, Verdict
from symretrial.verify.site import Site, site_of
from symretrial.verify.tally import Record, Tally
from symretrial.verify.witness import counterexample

__all__ = ["Counterexample", "Finding", "Run", "Script", "Sides", "rounded", "scripted"]

_target = lru_cache(maxsize=4096)(parse_target)


@dataclass(frozen=True)
class Sides:
    """Two things that should be equal: numbers, balls, SymPy expressions or quantities as text."""

    left: Any
    right: Any
    at: Mapping[str, Any] | None = None


def _number(value: Any) -> Number:
    if isinstance(value, fmpq | arb):
        return value
    return fmpq(value) if isinstance(value, fmpz) else to_fmpq(exact_number(value))


class Run:
    """What a script is given. `long` says that the user has asked for the long run."""

    def __init__(self, seed: str, *, long: bool = False) -> None:
        self.random, self.long = Random(seed), long

    @staticmethod
    def value(system: System, target: Any) -> Number:
        """An expression in parameters and quantities, by the numeric route, at the working precision."""
        if not isinstance(target, str | Expr):
            return _number(target)
        expr = _target(target, system) if isinstance(target, str) else target
        bits = max(ctx.prec, PRECISIONS[0])
        with working_precision(bits):
            return evaluate(expr, Frame.at(site_of(system), {}, bits))

    @staticmethod
    def points(model: str, given: Mapping[str, Any] | None = None, where: str = "True") -> list[System]:
        """The seeded points. A parameter with a default is opened by giving it as its own name."""
        base = System(find_model(model), given)
        condition = parse_condition(where, quantity_scope(base.model, base.names, free=False))
        region = Region(base, sympy.And.make_args(condition))
        return [point.site.system for point in region.points(Strain.EXTREME)]

    def _outcomes(
        self, site: Site, sides: Callable[[System], Iterable[Sides]], link: Link
    ) -> Iterable[tuple[Sides, Outcome]]:
        @cache
        def listed(bits: int) -> list[Sides]:
            return list(sides(site.system))

        def measure(place: int, bits: int) -> tuple[Number, Number]:
            pair = listed(bits)[place]
            return self.value(site.system, pair.left), self.value(site.system, pair.right)

        try:
            with working_precision(PRECISIONS[0]):
                pairs = listed(PRECISIONS[0])
        except OBSTACLES as error:
            return [(Sides(None, None), obstacle(error))]
        return ((pair, compare(partial(measure, place), link)) for place, pair in enumerate(pairs))

    def compare(
        self,
        model: str,
        sides: Callable[[System], Iterable[Sides]],
        given: Mapping[str, Any] | None = None,
        where: str = "True",
        *,
        approximation: bool = False,
    ) -> Finding:
        """Hold each pair that `sides` yields to 50 digits at every seeded point.

        `sides` runs at the working precision, and runs again at a higher one if its balls are too wide.
        """
        tally = Tally(Link("~" if approximation else "="))
        for site in map(site_of, self.points(model, given, where)):
            for pair, outcome in self._outcomes(site, sides, tally.link):
                letters = dict(pair.at or {})
                if outcome.status == "fails" and outcome.values:
                    both = (
                        _target(x, site.system) if isinstance(x, str) else x for x in (pair.left, pair.right)
                    )
                    exprs = [x for x in both if isinstance(x, Expr)]
                    witness = counterexample(site, letters, outcome.values, exprs, model)
                    return Finding("refuted", f"the two sides differ at {witness.point}", witness)
                tally.add(Record(site, letters, outcome))
        return tally.finding()


def rounded(printed: str, value: Any, at: Mapping[str, Any], part: str = "", error: Any = 0) -> Finding:
    """A table's cell, held to its printed digits and, if it was simulated, to the sampling `error` too."""
    unit = Fraction(10) ** int(Decimal(printed).as_tuple().exponent)
    with working_precision(PRECISIONS[0]):
        found = _number(value)
        gap, allowed = abs(found - _number(Decimal(printed))), _number(unit / 2) + _number(error)
        shown = f"{float(texts(found, fmpq(0))[0]):.{len(Decimal(printed).as_tuple().digits) + 2}g}"
        margin = (
            f"within the sampling error of {float(arb(_number(error))):.2g}" if error else "to its digits"
        )
        if gap <= allowed:
            return Finding("confirmed", f"{printed} matches {shown} {margin}", part=part)
        if not gap > allowed:
            return Finding("undecided", f"{shown} is not known well enough to judge {printed}", part=part)
    witness = Counterexample({name: str(x) for name, x in at.items()}, printed, shown)
    return Finding("refuted", f"{printed} does not match {shown} {margin}", witness, part)


@dataclass(frozen=True)
class Script:
    label: str
    function: Callable[[Run], Finding | Iterable[Finding]]
    statement: str = ""
    note: str = ""
    expect: Verdict | Mapping[str, Verdict] | None = None
    table: bool = False

    def findings(self, *, long: bool) -> list[Finding]:
        found = self.function(Run(self.label, long=long))
        return [found] if isinstance(found, Finding) else list(found)

    def expected(self, part: str) -> Verdict | None:
        return self.expect.get(part) if isinstance(self.expect, Mapping) else self.expect


def scripted(
    label: str,
    *,
    statement: str = "",
    note: str = "",
    expect: Verdict | Mapping[str, Verdict] | None = None,
    table: bool = False,
) -> Callable[[Callable[[Run], Finding | Iterable[Finding]]], Script]:
    """Make a function a claim of its paper. It returns a finding, or several that each have a `part`."""
    return lambda function: Script(label, function, statement, note, expect, table)
