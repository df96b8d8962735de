"""The M/M/1 queue with a linear retrial rate."""

from pathlib import Path

import symretrial

derivation = symretrial.model("mm1-linear-retrials").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
