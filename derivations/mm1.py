"""The M/M/1 retrial queue: its generating functions and mean orbit."""

from pathlib import Path

import symretrial

derivation = symretrial.model("mm1").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
