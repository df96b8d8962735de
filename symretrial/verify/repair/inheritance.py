"""Whether a refuted claim only repeats the error of an earlier one."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from flint import arb
from sympy import Basic, Derivative, Expr, Subs

from symretrial.budget import OutOfTime, within
from symretrial.errors import SymretrialError
from symretrial.models.quantities import Quantity
from symretrial.numeric.balls import Number, working_precision
from symretrial.verify.comparison import PRECISIONS
from symretrial.verify.judge import Refutation
from symretrial.verify.screen import glance
from symretrial.verify.trial import Sides

_SECONDS = 3
_LOOKED_BACK = 12
_SURE_BITS = 100


def _link(refutation: Refutation) -> tuple[Expr, ...]:
    return refutation.trial.exprs[refutation.failure.place :][:2]


def _as_claimed(atom: Quantity, claimed: Quantity, formula: Expr) -> Expr:
    """The atom's value if the earlier claim, `claimed` = `formula`, were true."""
    pairs = list(zip(claimed.args, atom.args, atom.orders, claimed.orders, strict=True))
    fits = all(
        order >= own if mine.is_Symbol else (mine, order) == (theirs, own)
        for mine, theirs, order, own in pairs
    )
    if atom.name != claimed.name or not fits:
        return atom
    for mine, _, order, own in pairs:
        formula = Derivative(formula, (mine, order - own)) if order > own else formula
    moved = {mine: theirs for mine, theirs, _, _ in pairs if mine != theirs}
    return Subs(formula, tuple(moved), tuple(moved.values())) if moved else formula


def _follows(later: Refutation, earlier: Refutation) -> bool:
    """Whether the later claim holds once the earlier one's wrong formula stands for its quantity."""
    claimed, formula = earlier.trial.exprs[0], _link(earlier)[1]
    if not isinstance(claimed, Quantity) or claimed.is_of_law:
        return False

    def is_its_quantity(node: Basic) -> bool:
        return isinstance(node, Quantity) and node.name == claimed.name

    exprs = tuple(
        x.replace(is_its_quantity, lambda atom: _as_claimed(atom, claimed, formula)) for x in _link(later)
    )
    link = later.trial.links[later.failure.place]
    return exprs != _link(later) and bool(glance(replace(later.trial, exprs=exprs, links=(link,))))


def _errors(left: Number, right: Number) -> Iterator[arb]:
    yield arb(right - left)
    yield arb(right) / arb(left)


def _errs_alike(later: Refutation, earlier: Refutation) -> bool:
    """Whether both are wrong by the same amount, or by the same factor, at the earlier one's point."""
    if later.trial.region.base != earlier.trial.region.base:
        return False
    shared = {x: value for x, value in earlier.failure.case.items() if x in later.failure.case}
    sides = Sides(_link(later), earlier.failure.site, later.failure.case | shared)
    with working_precision(PRECISIONS[0]):
        values = (sides.value(place, PRECISIONS[0]) for place in (0, 1))
        pairs = zip(_errors(*values), _errors(*earlier.failure.values), strict=True)
        alike = [
            mine for mine, theirs in pairs if mine.overlaps(theirs) and mine.rel_accuracy_bits() > _SURE_BITS
        ]
        # Two slips of a sign, or of a factor 2, may be alike by chance.
        return any(not (12 * error).contains_integer() for error in alike)


def rests_on(later: Refutation, earlier: Sequence[Refutation]) -> list[Refutation]:
    """The earlier refuted claims, of the last few, from which this one has its error."""
    found: list[Refutation] = []

    def search() -> None:
        for candidate in earlier[-_LOOKED_BACK:]:
            if candidate.trial.base.model is later.trial.base.model:
                with suppress(SymretrialError):
                    if _follows(later, candidate) or _errs_alike(later, candidate):
                        found.append(candidate)

    with suppress(OutOfTime):
        within(_SECONDS, search)
    return found
