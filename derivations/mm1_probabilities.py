"""The M/M/1 retrial queue: the state probabilities, for a symbolic orbit size."""

from pathlib import Path

import symretrial

derivation = symretrial.model("mm1").derive("p(i,n)")

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
