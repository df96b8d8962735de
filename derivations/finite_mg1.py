"""The M/G/1//K retrial queue: the recursion that the discrete transformation gives."""

from pathlib import Path

import symretrial

derivation = symretrial.model("finite-mg1").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
