"""A higher-order equation whose power series has two terms about a singular point other than 0."""

from collections.abc import Iterator
from math import factorial

from sympy import Expr

from symretrial.symbolic.markov.account import Account
from symretrial.symbolic.markov.algebra import whole_number
from symretrial.symbolic.markov.differential import Differential
from symretrial.symbolic.markov.elimination import Scalar
from symretrial.symbolic.markov.forms import Form
from symretrial.symbolic.markov.hypergeometric import HypergeometricTerm
from symretrial.symbolic.markov.local import Jet, Local
from symretrial.symbolic.markov.transitions import Transitions
from symretrial.symbolic.rational import Ratio
from symretrial.symbolic.steps import Equation, NoClosedForm, Step


class Recentred(Differential):
    """Customers who leave the orbit in every state of the server move the singular point like this."""

    def __init__(self, transitions: Transitions, scalar: Scalar) -> None:
        super().__init__(transitions, scalar)
        analytic = self.analytic
        ratios = {} if analytic.boundary else {local: self._ratio(local) for local in analytic.locals}
        found = [(local, ratio) for local, ratio in ratios.items() if ratio]
        if not found:
            raise NoClosedForm("its power series has more than two terms about each of its singular points")
        local, ratio = found[0]
        self.centre, self.first = local.point, Jet(scalar.state, local.place, 0)
        self.term = HypergeometricTerm(self.algebra, ratio)
        analytic.impose_local_conditions()
        jets = [jet for jet in analytic.jets() if jet != self.first]
        analytic.echelon.add(*[self._connection(jet, number) for number, jet in enumerate(reversed(jets))])
        analytic.normalise()

    def _ratio(self, local: Local) -> Ratio | None:
        """The ratio of consecutive Taylor coefficients, if there is one and the first fixes them all."""
        n, solutions = self.algebra.n, local.functions[self.scalar.state]
        if solutions.shifts.keys() != {solutions.lowest, solutions.lowest + 1}:
            return None
        lead, other = (
            sum((c * n.falling(k) for k, c in solutions.shifts[j]), self.algebra.zero)
            for j in sorted(solutions.shifts)
        )
        roots = [whole_number(n.root(f)) for f, _ in n.factors(lead.above) if n.degree(f.above) == 1]
        is_fixed = max((root for root in roots if root is not None), default=-1) == 0
        converges = n.degree(other.above) <= n.degree(lead.above)
        return -other / n.shifted(lead, 1) if is_fixed and converges else None

    def _connection(self, jet: Jet, number: int) -> Form:
        distance = self.algebra.write(self.analytic.points[jet.place] - self.centre)
        value = self.term.named_derivative(distance, jet.power, number)
        return {jet: self.algebra.one * -factorial(jet.power), self.first: value}

    def _unit_solution(self, z: Expr, order: int) -> tuple[Ratio, Expr]:
        return self.term.derivative(z - self.algebra.write(self.centre), order)

    def solution(self, z: Expr, order: int) -> Expr:
        constant, function = self._unit_solution(z, order)
        return (
            self.algebra.plain(constant * self.analytic.unscaled({self.first: self.algebra.one})) * function
        )

    def solving_steps(self, account: Account) -> Iterator[Step]:
        state, z = self.scalar.state, account.z
        solution = account.pgf(state, self.algebra.write(self.centre)) * self._unit_solution(z, 0)[1]
        text = (
            "Only one solution is analytic at the equation's singular point in the unit disc. The"
            " recurrence for its Taylor coefficients there has two terms, so it is hypergeometric."
        )
        yield Step("Solution", text, (Equation(account.pgf(state, z), solution),))
