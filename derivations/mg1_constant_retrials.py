"""The M/G/1 queue with one retrial rate for the whole orbit."""

from pathlib import Path

import symretrial

derivation = symretrial.model("mg1-constant-retrials").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
