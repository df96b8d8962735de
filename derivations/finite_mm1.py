"""The M/M/1//K retrial queue with balking and impatience: Gauss hypergeometric forms."""

from pathlib import Path

import symretrial

derivation = symretrial.model("finite-mmc", servers=1, join="join", persist="persist").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
