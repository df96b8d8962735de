"""How well the checker sees small slips: seeded edits of the true claims of our papers.

    python benchmarks/mutation.py [MUTANTS] [SEARCHES]

The edits are made here, and not by the code that repairs them. A mutant that is upheld is tried again at
points that the checker never uses, to tell a true variant from a miss. The repair search is run on an even
sample of SEARCHES refuted mutants.
"""

import re
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

from symretrial.latex.pieces import Piece, pieces
from symretrial.latex.reading import Reading
from symretrial.numeric.balls import working_precision
from symretrial.verify.calculus.frame import Frame
from symretrial.verify.claims import Claim
from symretrial.verify.claimsfile import read_claims
from symretrial.verify.comparison import PRECISIONS
from symretrial.verify.judge import Refutation, judge
from symretrial.verify.papers import PAPERS, Paper
from symretrial.verify.points.conditions import is_met
from symretrial.verify.points.letters import Letters, Reach
from symretrial.verify.points.profiles import Profile
from symretrial.verify.points.search import Search
from symretrial.verify.repair.search import repairs
from symretrial.verify.site import site_of
from symretrial.verify.trial import Sides, Trial

SEED = 2005
FRESH_POINTS = 12


def true_claims(papers: Sequence[str]) -> list[Claim]:
    files = [(path, name) for name in papers for path in Paper(name).claims_files()]
    claims = [claim for path, name in files for claim in read_claims(path, name)]
    readable = [x for x in claims if x.expect is None and isinstance(x.reading, Reading)]
    return [x for x in readable if not x.defined and not x.approximation]


def slips(piece: Piece, symbols: Sequence[str], random: Random) -> Iterator[tuple[str, str]]:
    """Each kind of slip that fits the piece, with what it leaves in the piece's place."""
    text, symbol = piece.latex, random.choice(symbols)
    if piece.role == "letter" or (piece.role == "symbol" and text in symbols):
        yield "one symbol for another", symbol
        yield "a number for a symbol", random.choice("12")
    if piece.role == "number" and text.isdecimal():
        yield "a wrong number", str(abs(int(text) + random.choice((-1, 1, 2))))
    if barred := re.fullmatch(r"\\(?:bar|overline)\{?(\\?\w+)\}?", text):
        yield "a bar", barred[1]
    elif piece.role == "symbol" and any(x in symbols for x in (rf"\bar{{{text}}}", rf"\overline{{{text}}}")):
        yield "a bar", rf"\bar{{{text}}}"
    if piece.role == "sign":
        yield "a sign", "+" if text == "-" else "-"
    if piece.role in ("exponent", "index", "limit") and not text.isdecimal() and "infty" not in text:
        yield f"an {piece.role} off by one".replace("an l", "a l"), text + random.choice(("+1", "-1"))
    if piece.role == "factor" and not text[0].isdigit():
        yield "a missing factor", ""
        yield "a surplus factor", f"{symbol} {text}"
    if piece.role == "fraction" and piece.node:
        above, below = (piece.source[x.start : x.end] for x in piece.node.children)
        yield "a product for a quotient", f"({above})({below})"


def mutant(claim: Claim, random: Random) -> tuple[str, Claim] | None:
    """One slip, of a kind chosen evenly among those that fit the claim. None if it changes nothing."""
    reading = claim.reading
    assert isinstance(reading, Reading)
    symbols = [x.key for x in reading.notation.entries if not x.placeholders and not x.is_of_queue]
    by_kind: dict[str, list[str]] = {}
    for piece in pieces(reading):
        for kind, latex in slips(piece, symbols or ["2"], random):
            by_kind.setdefault(kind, []).append(piece.replaced(latex))
    if not by_kind:
        return None
    kind = random.choice(sorted(by_kind))
    edited = replace(claim, latex=random.choice(by_kind[kind]))
    if not isinstance(edited.reading, Reading) or edited.defined or sides_of(edited) == sides_of(claim):
        return None
    return kind, edited


def sides_of(claim: Claim) -> list[object]:
    assert isinstance(claim.reading, Reading)
    return [side.expr for statement in claim.reading.statements for side in statement.sides]


def mutants(claims: Sequence[Claim], count: int) -> list[tuple[str, Claim, Claim]]:
    """Different mutants with their kinds and originals, in the order of the claims."""
    random = Random(SEED)
    found: dict[tuple[int, str], tuple[str, Claim, Claim]] = {}
    while len(found) < count:
        place = random.randrange(len(claims))
        if made := mutant(claims[place], random):
            found[place, made[1].latex] = (*made, claims[place])
    return [found[key] for key in sorted(found)]


def fresh_outcomes(trial: Trial) -> Iterator[str]:
    region, letters = trial.region, Letters(trial.kinds, trial.region.on_letters, trial.exprs)
    for number in range(FRESH_POINTS):
        profile = Profile(f"fresh {number}", 0.05 + 0.06 * number, family=number, spread=5)
        system = Search(region.base, profile, lists=region.lists).point(stable=True)
        if system is None:
            continue
        site = site_of(system)
        with working_precision(PRECISIONS[0]):
            is_inside = is_met(region.conditions, Frame.at(site, {}, PRECISIONS[0]))
        for case in letters.cases(site, Reach(4, 30, 3), profile.seed) if is_inside else ():
            sides = Sides(trial.exprs, site, case)
            yield from (sides.outcome(*link).status for link in enumerate(trial.links))


def fails_elsewhere(trial: Trial) -> bool:
    """To be true at the fresh points it must fail at none, and have a value at most."""
    counts = Counter(fresh_outcomes(trial))
    return counts["fails"] > 0 or 2 * counts["holds"] <= counts.total()


def outcome(claim: Claim) -> str | Refutation:
    judged = judge(claim)
    if isinstance(judged, Refutation) or judged.verdict not in ("proved", "confirmed"):
        return judged if isinstance(judged, Refutation) else judged.verdict
    assert isinstance(claim.reading, Reading)
    return "WRONGLY UPHELD" if any(map(fails_elsewhere, claim.trials(claim.reading))) else "still true"


def mending(refutation: Refutation, original: Claim) -> str:
    found = [replace(refutation.claim, latex=latex) for latex in repairs(refutation)]
    if any(sides_of(repair) == sides_of(original) for repair in found):
        return "undone"
    return "mended otherwise" if found else "not mended"


def main(count: int = 1000, searches: int = 200, papers: Sequence[str] = PAPERS) -> None:
    start = time.process_time()
    claims = true_claims(papers)
    verdicts: Counter[str] = Counter()
    refuted = []
    for kind, claim, original in mutants(claims, count):
        found = outcome(claim)
        if isinstance(found, Refutation):
            refuted.append((kind, found, original))
        else:
            print(
                f"{found}: {claim.source} ({claim.label}), {kind}: {' '.join(claim.latex.split())}",
                flush=True,
            )
        verdicts["refuted" if isinstance(found, Refutation) else found] += 1
    print(
        f"{count} mutants of {len(claims)} claims: {dict(verdicts)}, in {time.process_time() - start:.0f} s"
    )
    start = time.process_time()
    mended: Counter[str] = Counter()
    sample = [refuted[place * len(refuted) // searches] for place in range(min(searches, len(refuted)))]
    for kind, refutation, original in sample:
        mended[result := mending(refutation, original)] += 1
        if result != "undone":
            claim = refutation.claim
            print(
                f"{result}: {claim.source} ({claim.label}), {kind}: {' '.join(claim.latex.split())}",
                flush=True,
            )
    print(f"{len(sample)} repair searches: {dict(mended)}, in {time.process_time() - start:.0f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
