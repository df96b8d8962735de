"""How results are written: factored, with positive factors, and with the load and the kernel by name."""

from collections.abc import Iterator
from functools import cached_property

from sympy import Dummy, Expr, Mul, Rational, S, Symbol, exp

from symretrial.models.quantities import Quantity
from symretrial.models.system import System
from symretrial.symbolic.markov.algebra import Variable
from symretrial.symbolic.rational import Field, generators_of
from symretrial.symbolic.series import VARIABLE
from symretrial.symbolic.steps import Part
from symretrial.symbolic.taylor import with_numbers
from symretrial.symbolic.tidy import tidy

_TINY = Rational(1, 10**9)
_SMALL, _LARGE = Rational(1, 10), Rational(1000)
_LONGEST_SEARCHED = 250
_LONGEST_WITH_NUMBERS = 60
_SHORT = 25
_ATOMS_TRIED = 2
_HIGH_POWER = 5


def length(expr: Expr) -> int:
    """The number of atoms, where a transform or a named part counts as one."""
    if expr.is_Add:
        return sum(map(length, expr.args))
    return sum(length(x) for x in expr.args if x != -1) if expr.is_Mul or expr.is_Pow else 1


def _high_powers(expr: Expr) -> Iterator[Expr]:
    """The powers of sums, such as an Erlang law's transform, that are better not multiplied out."""
    if expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and abs(expr.exp) >= _HIGH_POWER:
        yield expr
    elif expr.is_Add or expr.is_Mul or expr.is_Pow:
        for operand in expr.args:
            yield from _high_powers(operand)


class Style:
    def __init__(self, system: System, z: Symbol) -> None:
        self.system, self.z = system, z

    @cached_property
    def _speeds(self) -> set[Symbol]:
        """The parameters of given laws that shorten a timer as they grow."""
        laws = filter(None, map(self.system.law, self.system.model.parameters))
        means = [law.moment(1) for law in laws if law.free_symbols]
        return {x for mean in means for x in mean.free_symbols if _falls_with(mean, x)}

    def sample(self, atom: Expr) -> Rational:
        """A value in light traffic, where the queue is stable: timers are short."""
        if isinstance(atom, Quantity) and atom.name == "moment":
            return _TINY
        if isinstance(atom, Quantity) and atom.name == "lst" and atom.orders[1]:
            return (-1) ** atom.orders[1] * _TINY
        if atom in (self.z, VARIABLE):
            return S.Half
        if isinstance(atom, Quantity | exp | Dummy) or (isinstance(atom, Part) and atom.arguments):
            return 1 - _TINY
        return _LARGE if atom in self._speeds else _SMALL

    def write(self, expr: Expr, *names: Part | None) -> Expr:
        """The tidy form, with each of the names wherever it makes the formula no longer."""
        kept = {power: Dummy() for power in _high_powers(expr)}
        hidden = expr.xreplace(kept)
        ratio = Field([hidden])(hidden)
        if ratio.size > _LONGEST_WITH_NUMBERS and not self.system.open_parameters:
            return expr if kept else ratio.expr
        written = tidy(ratio, self.sample)
        for name in filter(None, names):
            written = min([*self._with_name(written, name), written], key=length)
        return written.xreplace({dummy: power for power, dummy in kept.items()})

    def finish(self, expr: Expr, load: Part | None = None) -> Expr:
        """The tidy form with the given laws put in. They go in last: as atoms they keep it short."""
        written = self.write(with_numbers(self.system, expr), load)
        given = self.system.specialize(written)
        return given if given == written else self.shortened(given, load)

    def shortened(self, expr: Expr, load: Part | None) -> Expr:
        """Write each short piece of a formula anew, once the given laws are in it."""
        if length(expr) <= _SHORT:
            return min(self.write(expr, load and self.system.specialize(load)), expr, key=length)
        return expr.func(*(self.shortened(operand, load) for operand in expr.args))

    def _with_name(self, expr: Expr, name: Part) -> Iterator[Expr]:
        if length(name.body) > _LONGEST_SEARCHED or any(_high_powers(name.body)):
            return
        for atom, value in self._solutions(name, generators_of([expr])):
            yield self._replaced(expr, atom, value)
            sums = [factor for factor in Mul.make_args(expr) if factor.as_base_exp()[0].is_Add]
            pieces = [factor.as_base_exp() for factor in sums] + [(expr / Mul(*sums), S.One)]
            yield Mul(*(min(self._replaced(x, atom, value), x, key=length) ** power for x, power in pieces))

    @staticmethod
    def _solutions(name: Part, present: list[Expr]) -> list[tuple[Expr, Expr]]:
        """The name's definition, solved for some of the atoms in which it is linear."""
        field = Field([name, name.body])
        equation = field(name) - field(name.body)
        atoms = [x for x in generators_of([name.body]) if x in present and x not in name.variables]
        atoms.sort(key=lambda x: (x.is_Symbol, not x.free_symbols.issuperset(name.variables)))
        variables = (Variable(field, atom) for atom in atoms)
        linear = [x for x in variables if x.degree(equation.above) == 1][:_ATOMS_TRIED]
        return [(x.symbol, x.root(x.whole(equation.above)).expr) for x in linear]

    def _replaced(self, expr: Expr, atom: Expr, value: Expr) -> Expr:
        if length(expr) > _LONGEST_SEARCHED or atom not in generators_of([expr]):
            return expr
        field = Field([expr, value])
        return tidy(Variable(field, atom).at(field(expr), field(value)), self.sample)


def _falls_with(mean: Expr, parameter: Symbol) -> bool:
    typical = dict.fromkeys(mean.free_symbols, _SMALL)
    return bool((mean.diff(parameter).xreplace(typical)).is_negative)
