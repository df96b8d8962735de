"""Our own formula for the left side of a refuted claim, in the author's notation."""

from symretrial.evaluate.derivation import derive
from symretrial.models.quantities import Quantity
from symretrial.verify.judge import Refutation
from symretrial.verify.proof import briefly, is_worth_deriving
from symretrial.verify.witness import target_text

_LONGEST = 2000


def derived_formula(refutation: Refutation) -> str | None:
    """None unless the left side is one quantity of the queue, and its formula is quick to find and short."""
    left, system = refutation.trial.exprs[0], refutation.trial.region.base
    if not isinstance(left, Quantity) or left.is_of_law or not is_worth_deriving(system, {left}):
        return None
    setting, case = refutation.claim.setting, refutation.failure.case
    # A formula is derived for one state and one order at a time: those of the witness.
    single = {x: int(case[x].p) for x, kind in refutation.trial.kinds.items() if kind in ("state", "order")}
    target = target_text(left, [argument.subs(single) for argument in left.args])
    table = setting.table if setting.has_own_notation else None
    latex = briefly(lambda: derive(system, target).latex(table))
    return latex if latex and len(latex) <= _LONGEST else None
