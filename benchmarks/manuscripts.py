"""How many of a manuscript's displays are read as they stand, and how the time grows with its length.

    python benchmarks/manuscripts.py [--show] [MANUSCRIPT NOTATION]...

A display counts as read when every equation in it is. One that fails only for a symbol that its notation
file gives no meaning is counted apart. --show prints each reading, to be compared with the source.
"""

import argparse
import resource
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import symretrial
from symretrial.latex.echo import read_as
from symretrial.latex.reading import Reading
from symretrial.latex.terminals import UnknownSymbol
from symretrial.manuscript.claims import read_manuscript
from symretrial.manuscript.document import read_displays
from symretrial.verify.claims import Claim

OUTCOMES = ("not read", "symbol without a meaning", "read")
NOTATION = Path(__file__).parent / "notations" / "selvaraju.toml"
EQUATIONS = (
    r"(\lambda + (n + #)\gamma) p_{0,n+#} = \mu p_{1,n+#}",
    r"# \lambda P_0(z) + # z \gamma P_0'(z) = # \mu P_1(z)",
    r"L_o + # = # + \frac{\rho^2}{1-\rho} \frac{\mu + \gamma}{\gamma}",
    r"p_{0,n} / # = \frac{C \rho^n}{# n! \gamma^n} \prod_{i=0}^{n-1} (\lambda + i\gamma)",
)


def outcome(claim: Claim) -> str:
    if isinstance(claim.reading, Reading) and not claim.lost:
        return OUTCOMES[2]
    return OUTCOMES[isinstance(claim.reading, UnknownSymbol)]


def survey(manuscript: Path, notation: Path, show: bool) -> Counter[str]:
    starts = [display.place.line for display in read_displays(manuscript)]
    by_display = defaultdict(list)
    for claim in read_manuscript(manuscript, notation).claims:
        by_display[max(line for line in starts if line <= claim.line)].append(outcome(claim))
        if show:
            reading = read_as(claim.reading) if isinstance(claim.reading, Reading) else f"? {claim.reading}"
            print(f"{claim.line} ({claim.label}) {claim.latex}\n    {reading}")
    return Counter(min(outcomes, key=OUTCOMES.index) for outcomes in by_display.values())


def cost_of_checking(count: int) -> tuple[float, float]:
    """CPU seconds for so many true equations, and the peak memory of the process so far, in MB."""
    equations = (EQUATIONS[number % len(EQUATIONS)].replace("#", str(number + 2)) for number in range(count))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "paper.tex"
        path.write_text("\n".join(rf"\[ {equation} \]" for equation in equations))
        start = time.process_time()
        assert all(result.holds for result in symretrial.check(path, notation=NOTATION))
        return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--show", action="store_true")
    arguments, _ = parser.parse_known_args()
    for manuscript, notation in zip(arguments.files[::2], arguments.files[1::2], strict=True):
        counts = survey(manuscript, notation, arguments.show)
        print(
            f"{manuscript.name}: {counts.total()} displays;", ", ".join(f"{counts[x]} {x}" for x in OUTCOMES)
        )
    if not arguments.files:
        cost_of_checking(len(EQUATIONS))
        (short, small), (long, large) = cost_of_checking(40), cost_of_checking(400)
        print(f"40 -> 400 equations: time x{long / short:.1f}, peak memory {small:.0f} -> {large:.0f} MB")


if __name__ == "__main__":
    main()
