"""The balance equations of a finite rule file, written once for each kind of server state."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import groupby

import sympy
from sympy import Add, Expr, Function, IndexedBase, Integer, Integral, Piecewise, Rational, S, Symbol, oo
from sympy.logic.boolalg import Boolean

from symretrial.errors import NotOffered
from symretrial.limits import SERVER_STATES
from symretrial.models.description import LEVEL, STATE
from symretrial.models.quantities import quantity
from symretrial.models.rules import Rule
from symretrial.symbolic.finite.uniform import UniformChain, at_level
from symretrial.symbolic.steps import Equation, Part, Step

_LISTED_STATES = 4
_ROOM = 8

_Links = tuple[tuple[Rule, int], ...]
"""Rules, each with the offset of the server state in which it fires."""


def balance_step(chain: UniformChain) -> Step:
    text = "In equilibrium each state is left as often as it is entered. Outside the states p is 0."
    if any(rule.timer for rule in chain.rules):
        text += " While a timer runs, its elapsed time x is a supplementary variable, and it ends at the"
        text += " hazard rate of its law."
    writer = _Writer(chain)
    return Step("Balance equations", text, tuple(writer.equations()) if writer.can_write() else ())


class _Writer:
    """The server states are sorted into kinds at a sample size, if their number is open."""

    def __init__(self, chain: UniformChain) -> None:
        self.chain, self.system, self.x = chain, chain.system, chain.system.fresh("x")
        self.count = self.system.substitute(chain.model.server_states)
        largest = max((abs(c) for rule in chain.rules for c in rule.when.atoms(Rational)), default=0)
        self.sample = dict.fromkeys(self.count.free_symbols, Integer(2 * int(largest) + _ROOM))
        self.states = range(int(self.count.xreplace(self.sample)))
        self.tops: list[Expr] | None = None
        with suppress(NotOffered):
            chain.regular_moves(0)
            self.tops = chain.tops

    def can_write(self) -> bool:
        """Every move must be a fixed step, and a state's timer the same at all levels."""
        steps = [rule.to_level - LEVEL for rule in self.chain.rules]
        steps += [
            rule.to_state - STATE for rule in self.chain.rules if self.sample or rule.to_state.has(LEVEL)
        ]
        varying = any(rule.timer and rule.when.has(LEVEL) for rule in self.chain.rules)
        decided = all(rule.to_state.free_symbols <= {STATE} for rule in self.chain.rules)
        decided = decided and self.states.stop <= SERVER_STATES
        return decided and all(step.is_Integer for step in steps) and bool(self.tops or not varying)

    def equations(self) -> Iterator[Equation]:
        def kind(i: int) -> object:
            return i if len(self.states) <= _LISTED_STATES else (self._leaving[i], self._entering[i])

        for _, group in groupby(self.states, kind):
            first, *others = group
            levels = (LEVEL >= 0) & ((self.tops[first] if self.tops else self.chain.top) >= LEVEL)
            if others:
                levels &= (self._bound(first) <= STATE) & (self._bound(others[-1]) >= STATE)
            yield from self._of_state(first, STATE if others else self._bound(first), levels)

    def _bound(self, i: int) -> Expr:
        return Integer(i) if 2 * i < len(self.states) else self.count - (len(self.states) - i)

    def _condition(self, rule: Rule, i: int) -> Boolean:
        return rule.when.xreplace({STATE: Integer(i)} | self.sample)

    @cached_property
    def _leaving(self) -> list[_Links]:
        return [self._changes(i) for i in self.states]

    def _changes(self, i: int) -> _Links:
        fire = (rule for rule in self.chain.rules if self._condition(rule, i) is not sympy.false)
        return tuple(
            (rule, 0) for rule in fire if rule.timer or (self._target(rule, i), rule.to_level) != (i, LEVEL)
        )

    @cached_property
    def _entering(self) -> dict[int, _Links]:
        entering: dict[int, _Links] = defaultdict(tuple)
        for i in self.states:
            for rule, _ in self._leaving[i]:
                target = int(self._target(rule, i))
                entering[target] += ((rule, i - target),)
        return entering

    @staticmethod
    def _target(rule: Rule, i: int) -> Expr:
        return rule.to_state.xreplace({STATE: Integer(i)})

    def _timer(self, i: int) -> str | None:
        return next((rule.timer for rule, _ in self._leaving[i] if rule.timer), None)

    def _weight(self, rule: Rule, i: int, shown: Expr, level: Expr) -> Expr:
        weight = rule.weight
        if not self.tops and self._condition(rule, i) is not sympy.true:
            weight *= Piecewise((1, rule.when), (0, True))
        return at_level(weight.xreplace({STATE: shown}), level)

    def _of_state(self, i: int, shown: Expr, levels: Boolean) -> Iterator[Equation]:
        outflow = Add(
            *(self._weight(rule, i, shown, LEVEL) for rule, _ in self._leaving[i] if not rule.timer)
        )
        within, entries = S.Zero, S.Zero
        for rule, offset in self._entering[i]:
            source, level = shown + offset, 2 * LEVEL - rule.to_level
            weight = self._weight(rule, i + offset, source, level)
            if rule.timer:
                ends = self._density(source, level, self.x) * self._hazard(rule.timer)
                entries += weight * Integral(ends, (self.x, 0, oo))
            elif offset == 0 and self._timer(i):
                within += weight * self._density(source, level, self.x)
            else:
                entries += weight * self._probability(source, level)
        if timer := self._timer(i):
            density = self._density(shown, LEVEL, self.x)
            yield Equation(density.diff(self.x), within - (outflow + self._hazard(timer)) * density, levels)
            yield Equation(self._density(shown, LEVEL, S.Zero), entries, levels)
        else:
            yield Equation(outflow * self._probability(shown, LEVEL), entries, levels)

    def _probability(self, i: Expr, n: Expr) -> Expr:
        if self.chain.model.report == STATE:
            return quantity("p", i, n)
        return IndexedBase(self.system.fresh("y"))[i, n]

    def _density(self, i: Expr, n: Expr, x: Expr) -> Expr:
        if self.chain.model.report == STATE:
            return quantity("p_elapsed", i, n, x)
        return Function(self.system.fresh("y").name)(i, n, x)

    def _hazard(self, law: str) -> Expr:
        laws = list(dict.fromkeys(rule.timer for rule in self.chain.rules if rule.timer))
        cdf = quantity("law_cdf", Symbol(law), self.x)
        name = f"b_{{{laws.index(law) + 1}}}" if len(laws) > 1 else "b"
        return Part.named(name, cdf.diff(self.x) / (1 - cdf), self.x)
