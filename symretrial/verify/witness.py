"""A failing case, written so that a user can reproduce it."""

from collections.abc import Iterable, Mapping

import sympy
from sympy import Expr, Rational, Symbol

from symretrial.laws.law import value_text
from symretrial.models.quantities import Quantity
from symretrial.numeric.balls import Number
from symretrial.verify.comparison import texts
from symretrial.verify.results import Counterexample
from symretrial.verify.site import Site

_MOST_QUANTITIES = 6


def target_text(atom: Quantity, arguments: list[Expr]) -> str:
    """The quantity as `eval -q` reads it."""
    shown = list(map(value_text, arguments))
    variables = [place for place, order in enumerate(atom.orders) if order]
    for place in variables:
        shown[place] = f"{atom.spec.letters[place]}_"
    text = f"{atom.name}({', '.join(shown)})" if shown else atom.name
    for place in variables:
        text = f"derivative({text}, {shown[place]}, {value_text(arguments[place])}, {atom.orders[place]})"
    return text


def _targets(exprs: Iterable[Expr], site: Site, letters: Mapping[Symbol, Rational]) -> list[str]:
    """The quantities that stand outside sums and integrals, at their arguments."""
    found = []
    for atom in sympy.ordered({atom for expr in exprs for atom in expr.atoms(Quantity)}):
        arguments = [site.system.substitute(x.xreplace(letters)) for x in atom.args]
        if all(x.is_Rational for x in arguments[atom.is_of_law :]):
            found.append(target_text(atom, arguments))
    return found[:_MOST_QUANTITIES]


def counterexample(
    site: Site,
    letters: Mapping[str, object],
    values: tuple[Number, Number],
    exprs: Iterable[Expr],
    model: str,
) -> Counterexample:
    """`model` is the name or path by which `eval` finds the model."""
    point = site.texts()
    exact = {Symbol(name): Rational(str(x)) for name, x in letters.items() if not isinstance(x, str)}
    parameters = [f"{name}={text}" for name, text in point.items() if name in site.system.model.parameters]
    options = [word for target in _targets(exprs, site, exact) for word in ("-q", target)]
    at = point | {name: str(value) for name, value in letters.items()}
    return Counterexample(at, *texts(*values), (model, *parameters, *options) if options else ())
