"""Finite sources and general timers, for any number of sources: one recursion for the idle state."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

from sympy import (
    Add,
    Dummy,
    Eq,
    Expr,
    Indexed,
    IndexedBase,
    Integer,
    Piecewise,
    Product,
    S,
    Sum,
    binomial,
    exp,
    expand_func,
    ff,
)
from sympy.core.function import AppliedUndef

from symretrial.errors import LimitError, NotOffered
from symretrial.limits import require_within
from symretrial.models.description import LEVEL, STATE
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System
from symretrial.symbolic.finite.balance import balance_step
from symretrial.symbolic.finite.busy_period import busy_period_steps
from symretrial.symbolic.finite.forms import UTILIZATION, by_utilization, collected, short
from symretrial.symbolic.finite.general import GeneralSolution
from symretrial.symbolic.finite.transformed import Sequence, Transformed, image
from symretrial.symbolic.finite.uniform import UniformChain
from symretrial.symbolic.rational import cancel, linear_form, solve_linear
from symretrial.symbolic.series import INDEX, Series
from symretrial.symbolic.steps import Equation, Part, Step

_ONE = Dummy("one")
_MOMENT_WORK = 4
_OVERVIEW = ("utilization", "mean_orbit", "arrival_flow", "mean_wait", "var_orbit")


class InverseTransform(Series):
    """A sequence known by its transform. `first` gives the transform's first terms explicitly."""

    def __init__(self, top: Expr, sequence: Sequence, first: Sequence) -> None:
        self.top, self.sequence, self._first = top, sequence, first

    def function(self, z: Expr) -> Expr:
        term = z ** (self.top - INDEX) * (1 - z) ** INDEX * self.sequence(INDEX)
        return Sum(term, (INDEX, 0, self.top))

    def at_one(self, k: int) -> Expr:
        return image(expand_func(ff(LEVEL, k)), self.top, 0, self._first, S.Zero)

    def coefficient(self, n: Expr) -> Expr:
        index = self.top - n + INDEX
        total = Sum((-1) ** INDEX * binomial(index, INDEX) * self.sequence(index), (INDEX, 0, n))
        # A transform that is known by name is 0 outside its range, but a formula for it is not.
        return total if total.has(Indexed, AppliedUndef) else Piecewise((total, n <= self.top), (0, True))


class RecursionSolution(GeneralSolution):
    """Moments are given in terms of the utilization, and probabilities in terms of the transform."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.chain = UniformChain(system)
        self.equations = Transformed(self.chain)
        self.equations.require_polynomials(self.chain.states)
        self.m = system.fresh("m")
        recursion = self.equations.recursion(self.m)
        form = linear_form(recursion, recursion.atoms(Indexed))
        self.terms = {int(q.indices[1] - self.m): c for q, c in form.items() if cancel(c) != 0}
        if min(self.terms, default=0) != -1:
            raise NotOffered("the transformed equations are a recursion only if the orbit falls by ones")
        self._solved: dict[Expr, dict[Expr, Expr]] = {}

    def leading_coefficients(self) -> list[Expr]:
        leading = short(self.system, self.terms[max(self.terms)])
        return [f for f in leading.as_ordered_factors() if not f.has(self.m)]

    def polish(self, expr: Expr) -> Expr:
        return by_utilization(self.system, expr)

    def steps(self) -> tuple[Step, ...]:
        return self._steps

    @cached_property
    def _steps(self) -> tuple[Step, ...]:
        ours = (
            self._transformation(),
            self._densities(),
            self._idle_state(),
            self._recursion(),
            self.normalisation(),
        )
        return (balance_step(self.chain), *ours)

    def _within(self, top: Expr, lowest: int = 0) -> Expr:
        return (self.m >= lowest) & (self.m <= top)

    def _transformation(self) -> Step:
        def transform(i: int, top: Expr) -> Equation:
            own = quantity("p", i, LEVEL) if self.chain.model.report == STATE else hidden[i, LEVEL]
            total = Sum(binomial(top - LEVEL, self.m) * own, (LEVEL, 0, top - self.m))
            return Equation(self.equations.q[i, self.m], total, self._within(top))

        hidden = IndexedBase(self.system.fresh("y"))
        text = (
            "Replace each state's probabilities, and likewise its densities q(i, m, x), by the binomial "
            "moments of the number of free sources. Outside these ranges of m they are 0."
        )
        return Step("Discrete transformation", text, tuple(transform(*x) for x in enumerate(self.chain.tops)))

    def _densities(self) -> Step:
        def solved(i: int) -> Iterator[Equation]:
            start, within = eq.start(i, m, named=True), self._within(self.chain.tops[i])
            survival = 1 - quantity("law_cdf", eq.law(i), x)
            yield Equation(eq.density(i, m, x), start * survival * exp(-eq.decay(i, m) * x), within)
            yield Equation(eq.q[i, m], eq.time(i, m, named=True), self._within(self.chain.tops[i], 1))
            yield Equation(eq.q[i, 0], eq.time(i, S.Zero, named=True))

        eq, m, x = self.equations, self.m, self.system.fresh("x")
        text = "The transformation uncouples the differential equations. Solve each, and integrate it over x."
        return Step("Densities", text, tuple(equation for i in eq.timed for equation in solved(i)))

    def _idle_state(self) -> Step:
        def linear(expr: Expr) -> Expr:
            return collected(self.system, expr, expr.atoms(Indexed, AppliedUndef))

        eq, m = self.equations, self.m
        balance = Equation(
            linear(eq.inflow(eq.idle, m, named=True)), linear(eq.outflow(m)), self._within(eq.top)
        )
        starts = (
            Equation(eq.start(i, m, named=True), linear(eq.inflow(i, m, named=True)), self._within(top))
            for i, top in enumerate(self.chain.tops)
            if i != eq.idle
        )
        text = "Transform the balance of the state without a timer, and the boundary conditions at x = 0."
        return Step("Transformed balance", text, (balance, *starts))

    def _recursion(self) -> Step:
        terms = (
            by_utilization(self.system, c) * self.equations.of_idle(self.m + shift)
            for shift, c in self.terms.items()
        )
        text = "Eliminate the densities. From the highest m down, each equation gives the next lower term."
        return Step("Recursion", text, (Equation(Add(*terms), S.Zero, self._within(self.equations.top, 1)),))

    @cached_property
    def total(self) -> Expr:
        return Add(*(self.equations.time(i, S.Zero) for i in self.chain.states))

    def _in_ratios(self, form: Expr) -> Expr:
        """A linear form in the idle state's transform, with C_m for each term over the highest one."""
        ratios = IndexedBase(self.system.fresh("C"))
        renamed = form.xreplace({q: ratios[q.indices[1]] for q in form.atoms(Indexed)})
        return self.system.specialize(collected(self.system, renamed))

    def normalisation(self) -> Step:
        eq = self.equations
        if self._product is not None:
            text = "The recursion has two terms, so it gives a product. The probabilities sum to 1."
            return Step(
                "Normalisation", text, (Equation(eq.of_idle(self.m), self._product, self._within(eq.top)),)
            )
        text = "Let C_m solve the recursion with 1 as its highest term. The probabilities sum to 1."
        scaled = Equation(eq.of_idle(self.m), self._in_ratios(eq.of_idle(self.m)) * eq.of_idle(eq.top))
        return Step(
            "Normalisation", text, (scaled, Equation(eq.of_idle(eq.top), 1 / self._in_ratios(self.total)))
        )

    @cached_property
    def _product(self) -> Expr | None:
        """The idle state's transform at m, if the recursion has only two terms."""
        first = self._explicit(self.equations.of_idle(S.Zero)) if max(self.terms) == 0 else UTILIZATION
        if first.has(UTILIZATION, Indexed):
            return None
        j = self.system.fresh("j")
        ratio = self.polish(-self.terms[-1] / self.terms[0]).xreplace({self.m: j})
        return self.polish(first) * Product(ratio, (j, 1, self.m))

    @cached_property
    def _at_work(self) -> Expr | None:
        if self.chain.model.serving is None:
            return None
        times = (busy * self.equations.time(i, S.Zero) for i, busy in enumerate(self.chain.serving))
        return Add(*times) / self.chain.servers

    def _explicit(self, form: Expr) -> Expr:
        """A form in the transform's first terms, which the first equations tie to the utilization."""
        needed = form.atoms(Indexed)
        if not needed <= self._solved.keys():
            order = max(int(q.indices[1]) for q in needed) - max(self.terms)
            require_within(
                order * len(self.equations.timed), _MOMENT_WORK, "a moment's order times the timers"
            )
            rows = range(1, 1 + max(int(q.indices[1]) for q in needed))
            known = [self.total - _ONE, *(self.equations.recursion(Integer(m)) for m in rows)]
            known += [] if self._at_work is None else [self._at_work - UTILIZATION]
            unknowns = sorted(needed.union(*(x.atoms(Indexed) for x in known)), key=lambda q: -q.indices[1])
            self._solved = {q: {q: S.One} for q in unknowns} | solve_linear(
                known, [*unknowns, UTILIZATION, _ONE]
            )
        values = {q: Add(*(c * x for x, c in self._solved[q].items())) for q in needed}
        return form.xreplace(values).xreplace({_ONE: S.One})

    def series(self, i: int, transform: Callable[[int, Expr], Expr], named: Sequence) -> Series:
        """`named` serves while the idle state's transform is known only by its recursion."""

        def first(m: Expr) -> Expr:
            return self._explicit(transform(i, m))

        def closed(m: Expr) -> Expr:
            form = self.system.specialize(collected(self.system, transform(i, self.m))).xreplace({self.m: m})
            idle = Part.named(f"q_{{{self.equations.idle}}}", self._product, self.m)
            term = form.xreplace({q: idle(q.indices[1]) for q in form.atoms(Indexed)})
            if transform(i, self.m).xreplace({self.m: S.Zero}).has(S.NaN, S.ComplexInfinity):
                return Piecewise((self.polish(first(S.Zero)), Eq(m, 0)), (term, True))
            return term

        return InverseTransform(self.chain.tops[i], named if self._product is None else closed, first)

    def partial(self, i: int) -> Series:
        return self.series(i, self.equations.time, lambda m: self.equations.q[i, m])

    def expiry(self, i: int) -> Series:
        return self.series(i, self.equations.ends, lambda m: self.equations.ends(i, m, named=True))

    def own_steps(self, target: Quantity) -> tuple[Step, ...] | None:
        if target == UTILIZATION and self._at_work is not None and self._product is None:
            result = 1 - self._in_ratios(self.total - self._at_work) / self._in_ratios(self.total)
            return (Step("Utilization", "Take m = 0 in the states that serve.", (Equation(target, result),)),)
        if target.name == "busy_period_lst" or (target.name == "busy_period_moment" and target.args[0] != 0):
            return busy_period_steps(self.equations, target)
        return None

    def overview(self) -> tuple[Step, ...]:
        steps: list[Step] = []
        for name in _OVERVIEW:
            with suppress(NotOffered, LimitError):
                steps += self.derive(quantity(name))
        return tuple(dict.fromkeys(steps))
