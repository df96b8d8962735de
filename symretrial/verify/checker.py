"""Claims to results, one after another, so that a refutation can be traced to an earlier one."""

import time
from dataclasses import replace

from symretrial.latex.echo import read_as
from symretrial.latex.reading import Reading
from symretrial.verify.claims import Claim
from symretrial.verify.judge import Refutation, judge
from symretrial.verify.repair.derived import derived_formula
from symretrial.verify.repair.inheritance import rests_on
from symretrial.verify.repair.search import repairs
from symretrial.verify.repair.special import special_cases
from symretrial.verify.results import Result

SECONDS = 21
"""No search for the explanation of a refutation starts once a claim has taken this long."""


class Checker:
    """Without `repairs`, a refuted claim gets its witness and nothing more."""

    def __init__(self, *, repairs: bool = True) -> None:
        self.repairs = repairs
        self.refuted: list[Refutation] = []

    def check(self, claim: Claim) -> Result:
        deadline = time.thread_time() + SECONDS
        judged = judge(claim)
        finding = judged.finding if isinstance(judged, Refutation) else judged
        result = Result(
            source=claim.source,
            label=claim.label,
            verdict=finding.verdict,
            detail=finding.detail,
            latex=claim.latex + claim.clause,
            read_as=read_as(claim.reading) + claim.clause if isinstance(claim.reading, Reading) else "",
            counterexample=finding.counterexample,
            expect=claim.expect,
            note=claim.note,
            line=claim.line,
            file=claim.file,
        )
        if not isinstance(judged, Refutation):
            return result
        result = self._explained(result, judged, deadline) if self.repairs else result
        self.refuted.append(judged)
        return result

    def _explained(self, result: Result, refutation: Refutation, deadline: float) -> Result:
        def time_left() -> float:
            return max(0, deadline - time.thread_time())

        mended = repairs(refutation, time_left())
        cases = special_cases(refutation) if time_left() else []
        origins = [x.claim.label for x in rests_on(refutation, self.refuted)] if time_left() else []
        remarks = [result.detail]
        if cases:
            remarks.append(
                f"of the special cases tried, it holds only {' or '.join(x.phrase for x in cases)}"
            )
        if origins:
            remarks.append(f"it rests on the refuted {', '.join(f'({label})' for label in origins)}")
        return replace(
            result,
            detail="; ".join(remarks),
            repairs=tuple(mended),
            special_cases=tuple(case.latex for case in cases),
            derived=derived_formula(refutation) if time_left() else None,
            rests_on=tuple(origins),
        )
