"""The M/M/2 retrial queue: Gauss hypergeometric forms."""

from pathlib import Path

import symretrial

derivation = symretrial.model("mm2").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
