"""The busy period for any number of sources, by the discrete transformation of its taboo probabilities."""

from collections import defaultdict
from collections.abc import Callable

from sympy import Add, Expr, Function, Indexed, IndexedBase, S, binomial, factorial

from symretrial.errors import NotOffered
from symretrial.models.quantities import Quantity, quantity
from symretrial.symbolic.finite.forms import short
from symretrial.symbolic.finite.transformed import Transformed
from symretrial.symbolic.rational import linear_form
from symretrial.symbolic.steps import Equation, Step

_Split = tuple[dict[Expr, Expr], Expr]
"""A linear equation's coefficients, by index, and its constant term."""


def busy_period_steps(stationary: Transformed, target: Quantity) -> tuple[Step, ...]:
    if any(target.orders) or (target.name == "busy_period_moment" and not target.args[0].is_Integer):
        raise NotOffered(
            "for an open size, the busy period has its transform and its moments of given orders"
        )
    derivation = _BusyPeriod(stationary, target.args[0] if target.name == "busy_period_lst" else None)
    if target.name == "busy_period_lst":
        return derivation.recursions(), derivation.transform()
    return derivation.recursions(), derivation.transform(), derivation.moments(int(target.args[0]))


def _entries(stationary: Transformed) -> dict[tuple[int, int], Expr]:
    """The law of the state that an arrival makes of the empty one."""
    chain, idle = stationary.chain, stationary.idle
    chain.require_event("arrival")
    into_level_zero = (
        move.state
        for i in chain.states
        for n in (0, 1)
        for move in chain.any_moves(i, n)
        if move.jump == -n and (move.state != i or n)
    )
    moves = [x for x in chain.any_moves(idle, 0) if x.event == "arrival" and (x.state, x.jump) != (idle, 0)]
    if not moves or {i for i in into_level_zero if not chain.present[i]} != {idle}:
        raise NotOffered("the symbolic route offers the busy period where just one state is empty")
    total = Add(*(move.weight for move in moves))
    targets = {(move.state, move.jump) for move in moves}
    return {
        at: short(chain.system, Add(*(x.weight for x in moves if (x.state, x.jump) == at)) / total)
        for at in targets
    }


class _BusyPeriod:
    """The idle state's transform is A Pi + B, where Pi is the flow that ends the busy period."""

    def __init__(self, stationary: Transformed, point: Expr | None) -> None:
        self.system = stationary.system
        self.s = self.system.fresh("s") if point is None else point
        self.m = self.system.fresh("m" if self.s.free_symbols != {self.system.fresh("m")} else "j")
        self.equations = Transformed(stationary.chain, discount=self.s, entries=_entries(stationary))
        self.letters = [self.system.fresh(letter).name for letter in "AB"]

    def _split(self, m: Expr) -> _Split:
        row = self.equations.recursion(m)
        unknowns = row.atoms(Indexed)
        form = {q.indices[1]: short(self.system, c) for q, c in linear_form(row, unknowns).items()}
        return form, short(self.system, -row.xreplace(dict.fromkeys(unknowns, S.Zero)))

    def _applied(self, form: dict[Expr, Expr], letter: str) -> Expr:
        return Add(*(c * Function(letter)(index, self.s) for index, c in form.items()))

    def _step(self, title: str, text: str, equations: list[Equation]) -> Step:
        given = self.system.specialize
        return Step(
            title, text, tuple(Equation(given(x.left), given(x.right), x.condition) for x in equations)
        )

    def recursions(self) -> Step:
        (form, constant), top = self._split(self.m), self.equations.top
        equations = []
        for letter, right in zip(self.letters, (-binomial(top, self.m), constant), strict=True):
            equations.append(Equation(Function(letter)(top, self.s), S.Zero))
            equations.append(Equation(self._applied(form, letter), right, (self.m >= 1) & (self.m <= top)))
        text = (
            "Take Laplace transforms of the probabilities that the busy period lasts and is in each state, "
            "and apply the discrete transformation. The empty state has none, so the highest term is 0. "
            "Term m for the idle state is A(m, s) times the busy period's transform, plus B(m, s)."
        )
        return self._step("Taboo probabilities", text, equations)

    def _last_equation(self, applied: Callable[[dict[Expr, Expr], str], Expr]) -> tuple[Expr, Expr]:
        """The equation for m = 0, as: first * transform = second."""
        form, constant = self._split(S.Zero)
        first, second = (applied(form, letter) for letter in self.letters)
        return 1 + first, constant - second

    def transform(self) -> Step:
        below, above = self._last_equation(self._applied)
        equation = Equation(quantity("busy_period_lst", self.s), above / below)
        return self._step(
            "Busy period", "The equation for m = 0 is left, and gives the transform.", [equation]
        )

    def _paired(self, moment: Expr) -> Expr:
        """The terms in A and B, each coefficient written once."""
        groups: dict[Expr, list[Expr]] = defaultdict(list)
        for unknown, coefficient in linear_form(moment, moment.atoms(Indexed)).items():
            groups[short(self.system, coefficient)].append(unknown)
        return Add(*(coefficient * Add(*unknowns) for coefficient, unknowns in groups.items()))

    def moments(self, order: int) -> Step:
        def taylor(form: dict[Expr, Expr], letter: str) -> Expr:
            terms = ((j, IndexedBase(letter)) for j in range(order))
            return Add(
                *(c * base[m, j] * self.s**j / factorial(j) for j, base in terms for m, c in form.items())
            )

        below, above = self._last_equation(taylor)
        known = [quantity("busy_period_moment", k) if k else S.One for k in range(order)]
        equations = []
        for k in range(1, order + 1):
            series = Add(*(moment * (-self.s) ** j / factorial(j) for j, moment in enumerate(known[:k])))
            moment = ((-1) ** k * (above - below * series).diff(self.s, k) / below).xreplace({self.s: S.Zero})
            rest = short(self.system, moment.xreplace(dict.fromkeys(moment.atoms(Indexed), S.Zero)))
            equations.append(Equation(quantity("busy_period_moment", k), rest + self._paired(moment)))
        text = (
            "Differentiate that equation at s = 0. The second index of A and B is the order of their "
            "derivative there, which follows from differentiating their recursions."
        )
        return self._step("Moments of the busy period", text, equations)
