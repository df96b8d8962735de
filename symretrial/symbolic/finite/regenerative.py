"""Finite sources and general timers, where the idle state's rates depend on the orbit in any way.

The discrete transformation still solves the equations of the timers. The rest is a recursion on the levels.
"""

from functools import cached_property

from sympy import Add, Expr, IndexedBase, S, Sum, binomial, exp

from symretrial.errors import NotOffered
from symretrial.models.description import LEVEL, STATE
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System
from symretrial.symbolic.finite.balance import balance_step
from symretrial.symbolic.finite.forms import UTILIZATION, by_utilization, short
from symretrial.symbolic.finite.transformed import Transformed
from symretrial.symbolic.finite.uniform import UniformChain, at_level
from symretrial.symbolic.flows import Flows
from symretrial.symbolic.rational import cancel
from symretrial.symbolic.solution import Solution
from symretrial.symbolic.steps import Equation, Part, Step


class RegenerativeSolution(Solution):
    """Each move of the idle state starts a timer, at whose end the server is idle again."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.chain = chain = UniformChain(system)
        self.equations = Transformed(chain)
        self.idle, self.top = self.equations.idle, self.equations.top
        self.k, self.j, self.x = map(system.fresh, "kjx")
        self.Q = IndexedBase(system.fresh("Q"))
        starts = all(move.state != self.idle and move.jump >= -1 for move in chain.changes(self.idle))
        exits = [
            move for i in self.equations.timed for move in chain.changes(i) if move.timer or move.state != i
        ]
        returns = all(move.timer and (move.state, move.jump) == (self.idle, 0) for move in exits)
        if not (starts and returns and chain.model.report == STATE):
            raise NotOffered("a recursion on the levels needs idle periods that alternate with single timers")

    def load(self) -> None:
        return None

    def _starts(self, i: int, level: Expr) -> Expr:
        """How often the timer of state i starts at a level, over the probability of the empty state."""
        moves = (move for move in self.chain.changes(self.idle) if move.state == i)
        return Add(*(at_level(move.weight, level - move.jump) * self.Q[level - move.jump] for move in moves))

    def _spread(self, i: int, rises: Expr) -> Expr:
        """The sum over the level k at which a timer started, where `rises` weighs n - k given arrivals."""
        top = self.chain.tops[i]
        return Sum(binomial(top - self.k, top - LEVEL) * rises * self._starts(i, self.k), (self.k, 0, LEVEL))

    def _during(self, i: int) -> Expr:
        """The chance that n - k given sources call before the timer ends, and no other free one does."""
        rate = self.equations.decay(i, self.chain.tops[i] - LEVEL + self.j)
        term = (
            (-1) ** self.j * binomial(LEVEL - self.k, self.j) * quantity("lst", self.equations.law(i), rate)
        )
        total = self.system.specialize(Sum(term, (self.j, 0, LEVEL - self.k)))
        return Part.named(f"d_{{{i}}}", total, self.k, LEVEL)

    def _density(self, i: int) -> Equation:
        quiet = exp(-self.equations.decay(i, S.One) * self.x)
        rises = exp(-self.equations.decay(i, self.chain.tops[i] - LEVEL) * self.x) * (1 - quiet) ** (
            LEVEL - self.k
        )
        density = (
            (1 - quantity("law_cdf", self.equations.law(i), self.x)) * self._spread(i, rises) * self._empty
        )
        return Equation(quantity("p_elapsed", i, LEVEL, self.x), density, _levels(self.chain.tops[i]))

    @property
    def _empty(self) -> Expr:
        return quantity("p", self.idle, 0)

    def _time(self, weights: dict[int, Expr]) -> Expr:
        """The weighted time in the states, over the probability of the empty state."""
        means = {i: weights[i] * quantity("moment", self.equations.law(i), 1) for i in self.equations.timed}
        cycle = weights[self.idle] + Add(*(x.weight * means[x.state] for x in self.chain.changes(self.idle)))
        return Sum(self.system.specialize(cycle) * self.Q[LEVEL], (LEVEL, 0, self.top))

    def steps(self) -> tuple[Step, ...]:
        timed = self.equations.timed
        outflow = short(self.system, Add(*(move.weight for move in self.chain.changes(self.idle))))
        recursion = Equation(
            outflow * self.Q[LEVEL],
            Add(*(self._spread(i, self._during(i)) for i in timed)),
            _levels(self.top - 1),
        )
        idle = Equation(quantity("p", self.idle, LEVEL), self.Q[LEVEL] * self._empty, _levels(self.top))
        total = self._time(dict.fromkeys(self.chain.states, S.One))
        densities = (
            "The discrete transformation uncouples the differential equations. Solve them, transform back, "
            "and put in the boundary conditions. Q is 0 outside the levels."
        )
        levels = "Put the densities into the idle state's balance. From Q_0 = 1, level n gives Q at n + 1."
        return (
            balance_step(self.chain),
            Step("Densities", densities, (idle, *map(self._density, timed))),
            Step("Recursion", levels, (recursion,)),
            Step(
                "Normalisation",
                "Each start of a timer adds its mean time.",
                (Equation(self._empty, 1 / total),),
            ),
        )

    def overview(self) -> tuple[Step, ...]:
        names = ("mean_orbit", "mean_sojourn") if self._means else ()
        return tuple(dict.fromkeys(step for name in names for step in self.derive(quantity(name))))

    def derive(self, target: Quantity) -> tuple[Step, ...]:
        if target.name == "p" and target.args[0] == self.idle:
            result = self.Q[target.args[1]] / self._time(dict.fromkeys(self.chain.states, S.One))
            return (
                Step("Stationary probabilities", "Put in the normalisation.", (Equation(target, result),)),
            )
        at_work = self._time(dict(enumerate(self.chain.serving))) * self._empty / self.chain.servers
        utilization = Step(
            "Utilization", "Sum the times of the states that serve.", (Equation(UTILIZATION, at_work),)
        )
        if target == UTILIZATION:
            return (utilization,)
        if target.name not in self._means:
            raise NotOffered(f"the recursion on the levels gives no formula for {target}")
        text = "Customers arrive as often as they are served, at a rate that is linear in their number."
        return utilization, Step("Conservation", text, (Equation(target, self._means[target.name]),))

    @cached_property
    def _means(self) -> dict[str, Expr]:
        """In terms of the utilization, if one timer serves, no one is lost, and free sources call alike."""
        chain, flows = self.chain, Flows(self.chain, lambda *_: NotImplemented)
        if (
            chain.model.serving is None
            or sorted(chain.serving)[-2:] != [0, 1]
            or chain.present != chain.serving
        ):
            return {}
        busy, moves = chain.serving.index(1), list(flows.every_move())
        rates = {
            cancel(at_level(_arrival_rate(flows, i), LEVEL - held)) for i, held in enumerate(chain.present)
        }
        rate = rates.pop()
        slope = rate.diff(LEVEL)
        if (
            rates
            or busy == self.idle
            or slope == 0
            or slope.has(LEVEL)
            or any(flows.losses(*x) for x in moves)
        ):
            return {}
        flow = UTILIZATION * chain.servers / quantity("moment", self.equations.law(busy), 1)
        present = (flow - at_level(rate, 0)) / slope
        orbit = present - UTILIZATION * chain.servers
        means = {"arrival_flow": flow, "mean_system": present, "mean_orbit": orbit}
        means |= {"mean_wait": orbit / flow, "mean_sojourn": present / flow}
        return {name: by_utilization(self.system, mean) for name, mean in means.items()}


def _arrival_rate(flows: Flows, i: int) -> Expr:
    return Add(*(move.weight * flows.arrivals(i, move) for move in flows.chain.regular_moves(i)))


def _levels(top: Expr) -> Expr:
    return (LEVEL >= 0) & (top >= LEVEL)
