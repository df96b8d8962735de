"""The M/G/1 retrial queue with breakdowns, with its stochastic decomposition."""

from pathlib import Path

import symretrial

derivation = symretrial.model("mg1-breakdowns").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
