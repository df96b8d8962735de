"""A model together with the values given for its parameters."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Basic, Dummy, Expr, Symbol, Tuple

from symretrial.errors import InputError
from symretrial.inputs.expressions import Entry
from symretrial.inputs.names import unknown_name
from symretrial.laws.law import Law, require_number, value_text
from symretrial.models.description import LEVEL, STATE, Model, Parameter
from symretrial.models.quantities import Quantity
from symretrial.models.values import Value, read_value, require_domain


def law_quantity(law: Law, atom: Quantity) -> Expr:
    """What a law's atom, such as lst(service, s) or a derivative of it, is for this law."""
    method = getattr(law, atom.name.removeprefix("law_"))
    argument, order = atom.args[1], atom.orders[1]
    if not order:
        return method(argument)
    variable = Dummy("s")
    return method(variable).diff(variable, order).xreplace({variable: argument})


class System:
    """Immutable and hashable. Making one refuses every bad value; stability is the routes' affair.

    `given` maps names to text, numbers, SymPy expressions or laws. A value may use other parameters and
    new symbols, and those may be given in turn. A parameter given as its own name is left open.
    """

    def __init__(self, model: Model, given: Mapping[str, Any] | None = None) -> None:
        self.model = model
        self.given: dict[str, Value] = {
            name: read_value(model.parameters.get(name, Parameter(name)), value)
            for name, value in (given or {}).items()
        }
        self._resolved: dict[str, Value] = {}
        self.values = {name: self._resolve(name, ()) for name in model.parameters}
        self._replacements = {
            Symbol(name): value for name, value in self._resolved.items() if not isinstance(value, Law)
        }
        self._has_lists = any(x.domain == "probabilities" for x in model.parameters.values())
        self._key = (model, tuple(self.values.values()), frozenset(self._replacements.items()))
        self._hash = hash(self._key)
        self._check()

    def _resolve(self, name: str, trail: tuple[str, ...]) -> Value:
        if name in self._resolved:
            return self._resolved[name]
        if name in trail:
            raise InputError(f"{name} is given in terms of itself: {' -> '.join((*trail, name))}")
        parameter = self.model.parameters.get(name, Parameter(name))
        value = self.given.get(name, parameter.symbol if parameter.default is None else parameter.default)
        if value != parameter.symbol:
            inner = {x: self._resolve(x.name, (*trail, name)) for x in value.free_symbols}
            self._check_references(parameter, value)
            if isinstance(value, Law):
                value = value.subs(inner) if inner else value
            else:
                value = inner[value] if value.is_Symbol else value.xreplace(inner)
        self._resolved[name] = value
        return value

    def _check_references(self, parameter: Parameter, value: Value) -> None:
        wants_law = parameter.is_law and not isinstance(value, Law)
        for symbol in value.free_symbols:
            other = self.model.parameters.get(symbol.name)
            if wants_law and not (other and other.is_law):
                raise InputError(f"{parameter.name} must be a law with its arguments, not '{symbol}'")
            if other and other.is_law and not wants_law:
                raise InputError(f"{parameter.name} needs a number, but {symbol} is a law")
            if symbol in (STATE, LEVEL):
                raise InputError(f"{parameter.name}: the name {symbol} is kept for the state (i, n)")

    def _check(self) -> None:
        for name in self.given:
            if name not in self._resolved:
                raise unknown_name("parameter", name, self._resolved)
            if name not in self.model.parameters:
                require_number(self._resolved[name], name, signed=True)
        for name, value in self.values.items():
            require_domain(self.model.parameters[name], value)
        for condition in self.model.requires:
            if self.specialize(condition) is sympy.false:
                at = ", ".join(f"{x} = {self.specialize(x)}" for x in sympy.ordered(condition.free_symbols))
                raise InputError(f"{self.model.name} needs {condition}, but {at}")
        self.model.check(self)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self._key == other._key

    def __repr__(self) -> str:
        return " ".join([self.model.name, *(f"{name}={text}" for name, text in self.texts().items())])

    def bind(self, more: Mapping[str, Any]) -> System:
        """The same model with more values, or with other ones."""
        return System(self.model, {**self.given, **more}) if more else self

    def texts(self) -> dict[str, str]:
        """The given values, in the form that the command line reads."""
        return {name: value_text(value) for name, value in self.given.items()}

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters, and the symbols that their values bring in."""
        return tuple(dict.fromkeys([*self.model.parameters, *self._resolved]))

    @property
    def open_parameters(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if self._resolved[name] == Symbol(name))

    def require_concrete(self) -> None:
        if missing := self.open_parameters:
            users = [
                name
                for name, x in self.given.items()
                if name != missing[0] and Symbol(missing[0]) in x.free_symbols
            ]
            source = f", which the value of {users[0]} uses as a symbol" if users else ""
            raise InputError(f"missing a value for {', '.join(missing)}: give {missing[0]}=...{source}")

    def law(self, name: str) -> Law | None:
        """The law given for this parameter, or None if it is open."""
        value = self.values[name]
        return value if isinstance(value, Law) else None

    def fresh(self, name: str) -> Symbol:
        """A symbol called `name`, or nearly so if a parameter has that name."""
        while name in self._resolved:
            name += "_0"
        return Symbol(name)

    def substitute(self, expr: Basic) -> Basic:
        """Put in the values of the parameters, but leave the atoms of laws standing."""
        if self._has_lists:  # one probability serves as a whole list, even when it is a symbol
            singles = [entry for entry in expr.atoms(Entry) if self._is_single(entry.args[0])]
            expr = expr.xreplace({entry: entry.args[0] for entry in singles})
        return expr.xreplace(self._replacements)

    def _is_single(self, values: Basic) -> bool:
        value = self._replacements.get(values, values)
        return value != values and not isinstance(value, Tuple)

    def specialize(self, expr: Basic) -> Basic:
        """Put in the values of the parameters, and the transforms and moments of the laws given."""

        def is_known(node: Basic) -> bool:
            return isinstance(node, Quantity) and node.is_of_law and bool(self.law(node.args[0].name))

        return self.substitute(expr).replace(
            is_known, lambda atom: law_quantity(self.values[atom.args[0].name], atom)
        )
