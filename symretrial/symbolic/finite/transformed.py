"""The supplementary-variable equations under the discrete transformation, for a symbolic index m."""

from collections.abc import Callable, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from math import comb

from sympy import Add, Dummy, Expr, Function, Indexed, IndexedBase, S, Symbol, binomial, expand_func

from symretrial.errors import NotOffered
from symretrial.models.chain import Move
from symretrial.models.description import LEVEL
from symretrial.models.quantities import quantity
from symretrial.symbolic.finite.forms import short
from symretrial.symbolic.finite.uniform import UniformChain, at_level
from symretrial.symbolic.rational import cancel, linear_form

Sequence = Callable[[Expr], Expr]
"""The transform q_m of a sequence, for any m that is not a negative number."""

_M = Dummy("m")


def image(weight: Expr, top: Expr, freed: int, sequence: Sequence, m: Expr) -> Expr:
    """Term m of the transform of weight(n) p_n, after a move that frees some of the top - n sources.

    >>> from sympy.abc import K, m
    >>> image(K - LEVEL, K, -1, IndexedBase("q").__getitem__, m)
    (m + 1)*q[m + 1]
    """
    if freed > 0:
        earlier = (j for j in range(freed + 1) if not (m - j).is_negative)
        return Add(*(comb(freed, j) * image(weight, top, 0, sequence, m - j) for j in earlier))
    taken = -freed
    difference = cancel(at_level(weight, top - _M) / _choose(_M, taken))
    terms: list[Expr] = []
    while difference != 0:
        k = m + taken + len(terms)
        factor = _choose(m + taken, taken) * _choose(k, len(terms))
        terms.append(factor * difference.xreplace({_M: m + taken}) * sequence(k))
        difference = cancel(difference.xreplace({_M: _M + 1}) - difference)
    return Add(*terms)


def _choose(top: Expr, count: int) -> Expr:
    return expand_func(binomial(top, count))


class Transformed:
    """One state is idle, and each of the others has a timer and quasi-random input.

    In a Laplace transform time is discounted at `discount`, and `entries` are the chances that the process
    begins in some states (i, n). `letter` names the transformed sequences.
    """

    def __init__(
        self,
        chain: UniformChain,
        letter: str = "q",
        discount: Expr = S.Zero,
        entries: Mapping[tuple[int, int], Expr] | None = None,
    ) -> None:
        self.chain, self.system, self.discount, self._entries = chain, chain.system, discount, entries or {}
        self.q = IndexedBase(self.system.fresh(letter))
        self.timed = [i for i in chain.states if chain.timer(i)]
        if len(self.timed) != len(chain.states) - 1:
            raise NotOffered("the discrete transformation needs just one server state without a timer")
        (self.idle,) = set(chain.states) - set(self.timed)
        self.top = chain.tops[self.idle]
        self.require_polynomials(self.timed)
        self._require_no_cycle()
        self._decays = {i: self._decay(i) for i in self.timed}

    def require_polynomials(self, states: Iterable[int]) -> None:
        for move in (move for i in states for move in self.chain.changes(i)):
            if move.weight.is_polynomial(LEVEL) is not True:
                raise NotOffered(
                    f"the discrete transformation needs rates that are polynomials in n, and that of rule "
                    f"{move.rule} is none"
                )

    def _require_no_cycle(self) -> None:
        sources = {i: {source for source, _ in self._moves_into(i)} - {self.idle} for i in self.timed}
        try:
            TopologicalSorter(sources).prepare()
        except CycleError:
            raise NotOffered("the timers start each other in a cycle, so no one recursion is left") from None

    def _decay(self, i: int) -> Expr:
        """The rate at which term m of the density dies out: the transformation must uncouple the terms."""
        change = self._change_within(i, lambda k: self.q[i, k], _M)
        form = {q: c for q, c in linear_form(change, change.atoms(Indexed)).items() if cancel(c) != 0}
        if form.keys() - {self.q[i, _M]}:
            raise NotOffered(
                f"the discrete transformation does not uncouple the equations of state {i}: while its timer "
                "runs, the orbit must only rise, in proportion to the free sources"
            )
        return short(self.system, -form.get(self.q[i, _M], S.Zero))

    def decay(self, i: int, m: Expr) -> Expr:
        return self._decays[i].xreplace({_M: m}) + self.discount

    def _change_within(self, i: int, sequence: Sequence, m: Expr) -> Expr:
        """The moves from one level of state i to another, less all moves at a rate."""
        moves = [move for move in self.chain.changes(i) if not move.timer]
        gains = (self._image(i, move, sequence, m) for move in moves if move.state == i)
        return Add(*gains) - image(Add(*(move.weight for move in moves)), self.chain.tops[i], 0, sequence, m)

    def _image(self, i: int, move: Move[Expr], sequence: Sequence, m: Expr) -> Expr:
        freed = self.chain.tops[move.state] - self.chain.tops[i] - move.jump
        return image(move.weight, self.chain.tops[i], int(freed), sequence, m)

    def _moves_into(self, target: int) -> list[tuple[int, Move[Expr]]]:
        moves = ((i, move) for i in self.chain.states for move in self.chain.changes(i))
        return [(i, move) for i, move in moves if move.state == target and (move.timer or i != target)]

    def law(self, i: int) -> Symbol:
        return Symbol(self.chain.timer(i))

    def density(self, i: int, m: Expr, x: Expr) -> Expr:
        return Function(self.q.name)(i, m, x)

    def start(self, i: int, m: Expr, *, named: bool = False) -> Expr:
        """The density of a timed state at elapsed time 0: by name, or in the idle state's transform."""
        return self.density(i, m, S.Zero) if named else self.inflow(i, m)

    def ends(self, i: int, m: Expr, *, named: bool = False) -> Expr:
        return quantity("lst", self.law(i), self.decay(i, m)) * self.start(i, m, named=named)

    def time(self, i: int, m: Expr, *, named: bool = False) -> Expr:
        if i == self.idle:
            return self.q[i, m]
        rate, law = self.decay(i, m), self.law(i)
        duration = quantity("moment", law, 1) if rate == 0 else (1 - quantity("lst", law, rate)) / rate
        return duration * self.start(i, m, named=named)

    def inflow(self, target: int, m: Expr, *, named: bool = False) -> Expr:
        """The flow into a state from the others, and from the ends of timers."""

        def flow(i: int, move: Move[Expr]) -> Expr:
            return self._image(
                i, move, lambda k: (self.ends if move.timer else self.time)(i, k, named=named), m
            )

        top = self.chain.tops[target]
        begun = (chance * binomial(top - n, m) for (i, n), chance in self._entries.items() if i == target)
        return Add(*(flow(i, move) for i, move in self._moves_into(target)), *begun)

    def outflow(self, m: Expr) -> Expr:
        """The net flow out of the idle state."""
        return self.discount * self.q[self.idle, m] - self._change_within(self.idle, self.of_idle, m)

    def of_idle(self, m: Expr) -> Expr:
        return self.q[self.idle, m]

    def recursion(self, m: Expr) -> Expr:
        """The idle state's outflow less its inflow, in its own transform alone."""
        return self.outflow(m) - self.inflow(self.idle, m)
