"""Check the papers and write their errata pages: `python -m symretrial.paper_checks [OVERVIEW.md]`."""

import sys
from pathlib import Path

from symretrial import check
from symretrial.verify.errata import overview_page, paper_page
from symretrial.verify.papers import PAPERS, Paper


def main(overview: str = "docs/errata.md") -> None:
    checked = {Paper(name): check(name) for name in PAPERS}
    for paper, results in checked.items():
        (paper.folder / "errata.md").write_text(paper_page(paper, results), encoding="utf-8")
    Path(overview).write_text(overview_page(checked), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
