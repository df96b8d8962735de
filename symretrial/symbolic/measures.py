"""The base of the methods that find the partial generating functions: it records the steps to the rest."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property

from sympy import Dummy, Expr, Piecewise, Rational, S, ordered

from symretrial.errors import NotOffered, UndefinedError
from symretrial.models.quantities import Quantity, quantity
from symretrial.models.system import System
from symretrial.symbolic.definitions import Definitions, Parts
from symretrial.symbolic.flows import Flows, described
from symretrial.symbolic.series import INDEX, VARIABLE, Mixture, Series
from symretrial.symbolic.solution import Solution
from symretrial.symbolic.steps import Equation, Step
from symretrial.symbolic.tidy import tidy

_TITLES = {"p": "Stationary probabilities", "pgf": "Generating function", "p_arrival": "Seen by an arrival"}


class MeasuredSolution(Solution):
    """A method supplies one series for each server state; this class does the rest."""

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self.z = system.fresh("z")
        self._derived: dict[Quantity, tuple[Step, ...]] = {}

    @abstractmethod
    def partial(self, i: int) -> Series:
        """The probabilities of server state i, as the rules number it, by orbit size."""

    def combined(self, parts: Parts) -> Series:
        """The sum of some states' series, each moved up. A method may know a shorter form for it."""
        return Mixture((self.partial(i), shift) for i, shift in parts)

    def expiry(self, i: int) -> Series:
        """The rate at which the timer of state i runs out, by orbit size."""
        raise NotImplementedError

    def own_steps(self, target: Quantity) -> tuple[Step, ...] | None:
        """The derivation of a quantity for which the method has a way of its own."""
        return None

    def sample(self, atom: Expr) -> Rational:
        """A typical value of an atom: results are written with the factors that are positive there."""
        return Rational(1, 10)

    def polish(self, expr: Expr) -> Expr:
        """The form in which a result is shown."""
        return tidy(expr, self.sample)

    def overview(self) -> tuple[Step, ...]:
        functions = [quantity("pgf", i, self.z) for i in sorted(set(self.flows.chain.reported))]
        equations = tuple(self.derive(target)[-1].equations[-1] for target in functions)
        shown = Step("Generating functions", "These are the partial generating functions.", equations)
        return (shown, *self.derive(quantity("mean_orbit")))

    def derive(self, target: Quantity) -> tuple[Step, ...]:
        if target not in self._derived:
            self._derived[target] = self.own_steps(target) or self._follow(target)
        return self._derived[target]

    def result(self, target: Quantity) -> Expr:
        return self.derive(target)[-1].equations[-1].right

    @cached_property
    def flows(self) -> Flows:
        return Flows(described(self.system), lambda i, timed: self.expiry(i) if timed else self.partial(i))

    @cached_property
    def _definitions(self) -> Definitions:
        return Definitions(self.flows, self.combined, self.polish)

    def _follow(self, target: Quantity) -> tuple[Step, ...]:
        reason = self._definitions.reason(target)
        if reason is None:
            raise NotOffered(f"the symbolic route has no method for {target} in {self.system.model.name}")
        earlier: list[Step] = []
        value = reason.value
        if value is None:
            assert reason.definition is not None
            needed = [atom for atom in ordered(reason.definition.atoms(Quantity)) if not atom.is_of_law]
            earlier = [step for atom in needed for step in self.derive(atom)]
            value = reason.definition.xreplace({atom: self.result(atom) for atom in needed})
            if value.has(S.NaN, S.ComplexInfinity):
                raise UndefinedError(
                    f"{target} is undefined here: it is {reason.definition}, which divides by 0"
                )
        value = value if reason.is_polished else self._finish(value)
        sides = dict.fromkeys(side for side in (reason.definition, value) if side is not None)
        equations = tuple(Equation(target, self.name_letters(side, target)) for side in sides)
        title = target.name.replace("_", " ").capitalize()
        return (*dict.fromkeys(earlier), Step(_TITLES.get(target.name, title), reason.text, equations))

    def _finish(self, value: Expr) -> Expr:
        if isinstance(value, Piecewise):
            return Piecewise(*((self._finish(piece), condition) for piece, condition in value.args))
        return value if value.is_Atom else self.polish(value)

    def name_letters(
        self, expr: Expr, target: Quantity, letters: Iterable[Dummy] = (VARIABLE, INDEX)
    ) -> Expr:
        """Give the letters that a formula binds names that no parameter or argument has."""
        names = {}
        for letter in letters:
            names[letter] = self.system.fresh(letter.name)
            while target.has(names[letter]):
                names[letter] = self.system.fresh(f"{names[letter]}_0")
        return expr.xreplace(names)
