"""Claims to results, one after another, so that a refutation can be traced to an earlier one."""

from symretrial.latex.echo import read_as
from symretrial.latex.reading import Reading
from symretrial.verify.claims import Claim
from symretrial.verify.judge import Refutation, judge
from symretrial.verify.results import Result


class Checker:
    """Without `repairs`, a refuted claim gets its witness and nothing more."""

    def __init__(self, *, repairs: bool = True) -> None:
        self.repairs = repairs
        self.refuted: list[Refutation] = []

    def check(self, claim: Claim) -> Result:
        judged = judge(claim)
        finding = judged.finding if isinstance(judged, Refutation) else judged
        is_read = isinstance(claim.reading, Reading) and not claim.lost
        result = Result(
            source=claim.source,
            label=claim.label,
            verdict=finding.verdict,
            detail=finding.detail,
            latex=claim.latex + claim.clause,
            read_as=read_as(claim.reading) + claim.clause if is_read else "",
            counterexample=finding.counterexample,
            expect=claim.expect,
            note=claim.note,
            line=claim.line,
            file=claim.file,
        )
        return result
