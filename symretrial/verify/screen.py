"""A quick look at a formula, for searches that try very many. It is no verdict."""

from itertools import islice

from symretrial.budget import OutOfTime, within
from symretrial.errors import SymretrialError
from symretrial.latex.reading import Reading
from symretrial.verify.claims import Claim
from symretrial.verify.trial import Sides, Trial

_POINTS = 2
_CASES = 3
_SECONDS = 2


def glance(trial: Trial) -> bool | None:
    """Whether it holds in a few cases at its first points. None if those do not tell."""
    verdict = None
    populated = ((point.site, cases) for point, cases in trial.cases() if cases)
    for site, cases in islice(populated, _POINTS):
        for case in cases[:: 1 + (len(cases) - 1) // _CASES]:
            sides = Sides(trial.exprs, site, case)
            for place, link in enumerate(trial.links):
                status = sides.outcome(place, link).status
                if status == "fails":
                    return False
                verdict = verdict or (status == "holds" and not link.is_approximate) or None
    return verdict


def seems_true(claim: Claim, reading: Reading) -> bool | None:
    """Whether a reading, in the claim's setting, holds in a few cases. None if those do not tell."""

    def look() -> bool | None:
        verdicts = []
        for trial in claim.trials(reading):
            verdicts.append(glance(trial))
            if verdicts[-1] is False:
                return False
        return any(verdicts) or None

    try:
        return within(_SECONDS, look)
    except (OutOfTime, SymretrialError):
        return None
