"""Bind the documents of this folder into one PDF: python derivations/_bind.py FOLDER."""

import subprocess
import sys
from pathlib import Path

BEGIN, END = r"\begin{document}", r"\end{document}"


def bound(documents: list[str]) -> str:
    """They share one preamble. Each starts a page and counts its own equations."""
    bodies = [text.partition(BEGIN)[2].rpartition(END)[0] for text in documents]
    return documents[0].partition(BEGIN)[0] + BEGIN + r"\clearpage\setcounter{equation}{0}".join(bodies) + END


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    sources = sorted(Path(__file__).parent.glob("*.tex"))
    (folder / "derivations.tex").write_text(bound([path.read_text() for path in sources]))
    for _ in range(2):  # the tables learn their widths in the first run
        command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "derivations.tex"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    print(folder / "derivations.pdf")
