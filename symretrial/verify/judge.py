"""A claim's verdict."""

from dataclasses import dataclass

from symretrial.budget import OutOfTime, within
from symretrial.errors import LimitError, NotOffered
from symretrial.inputs.names import shorten
from symretrial.latex.reading import Reading, Unreadable
from symretrial.verify.claims import Claim
from symretrial.verify.proof import is_proved
from symretrial.verify.results import Finding
from symretrial.verify.tally import Tally
from symretrial.verify.trial import Failure, Trial
from symretrial.verify.witness import counterexample

SECONDS = 20
"""The processor time that one claim may take at its points."""

_CONTEXT = 24


@dataclass(frozen=True)
class Refutation:
    """A failure, and the statement in which it was found: number `statement` of those with a relation."""

    claim: Claim
    reading: Reading
    statement: int
    trial: Trial
    failure: Failure

    @property
    def finding(self) -> Finding:
        failure, chains = self.failure, [x for x in self.reading.statements if x.relations]
        letters = {letter.name: value for letter, value in failure.case.items()}
        exprs = self.trial.exprs[failure.place : failure.place + 2]
        witness = counterexample(failure.site, letters, failure.values, exprs, self.claim.setting.model_name)
        link = self.trial.links[failure.place]
        what = "the two sides"
        if len(chains) > 1 or len(self.trial.links) > 1:
            sides = chains[self.statement].sides[failure.place : failure.place + 2]
            what = " and ".join(shorten(" ".join(side.latex.split()), 60) for side in sides)
        how = "differ" if link.relation in ("=", "~") else f"do not stand in the relation {link.relation}"
        digits = " in the printed digits" if link.unit is not None else ""
        place = f" at {witness.point}" if witness.at else ""
        return Finding(
            "refuted", f"{what} {how}{digits}{place}: {witness.left} against {witness.right}", witness
        )


def _unreadable(claim: Claim, error: Unreadable | LimitError) -> Finding:
    if claim.definition:
        return Finding("definition", "it is marked as introducing a symbol, and was not read")
    if isinstance(error, LimitError):
        return Finding("unreadable", str(error))
    near = " ".join(claim.latex[error.start : max(error.end, error.start + _CONTEXT)].split())
    return Finding("unreadable", f"{error}, in '{shorten(near, 40)}'" if near else str(error))


def _summary(findings: list[Finding]) -> Finding:
    """A chain is as good as its worst link. If all hold, the detail is of the one that left most out."""
    undecided = [finding for finding in findings if finding.verdict == "undecided"]
    if undecided:
        held = len(findings) - len(undecided)
        others = (
            f" ({held} of its {len(findings)} links {'is' if held == 1 else 'are'} confirmed)" if held else ""
        )
        return Finding("undecided", undecided[0].detail + others)
    detail = max((finding.detail for finding in findings), key=len)
    return Finding(
        "confirmed", detail if len(findings) == 1 else f"each of its {len(findings)} links {detail}"
    )


def tried(claim: Claim, reading: Reading) -> Refutation | list[tuple[Trial, list[Tally]]]:
    """Every statement at all of its points, up to the first failure."""
    found = []
    for number, trial in enumerate(claim.trials(reading)):
        outcome = trial.run()
        if isinstance(outcome, Failure):
            return Refutation(claim, reading, number, trial, outcome)
        found.append((trial, outcome))
    return found


def _judged(claim: Claim, reading: Reading) -> Finding | Refutation:
    try:
        found = within(SECONDS, lambda: tried(claim, reading))
    except OutOfTime:
        return Finding("undecided", f"checking it passed the limit of {SECONDS} s for one claim")
    except (LimitError, NotOffered) as error:
        return Finding("undecided", str(error))
    except (RecursionError, MemoryError, OverflowError):
        return Finding("undecided", "it is too large to evaluate")
    if isinstance(found, Refutation):
        return found
    summary = _summary([tally.finding() for _, tallies in found for tally in tallies])
    if summary.verdict == "confirmed" and all(is_proved(*pair) for pair in found):
        return Finding("proved", f"an identity by exact algebra; {summary.detail}")
    return summary


def judge(claim: Claim) -> Finding | Refutation:
    if claim.lost:
        return Finding("unreadable", claim.lost)
    if not isinstance(claim.reading, Reading):
        return _unreadable(claim, claim.reading)
    if claim.strays:
        return Finding(
            "unreadable",
            f"{claim.strays[0]} is not in the notation, and nothing here uses it as a definition: add it"
            " to the notation, or mark the claim with definition = true",
        )
    if claim.reading.only_defines:
        return Finding("definition", f"it defines {', '.join(entry.key for entry in claim.defined)}")
    return _judged(claim, claim.reading)
