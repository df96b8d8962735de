"""The M/G/1 retrial queue with a setup time before each service."""

from pathlib import Path

import symretrial

derivation = symretrial.model("mg1-setup").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
