"""The M/M/1 retrial queue with an unreliable server."""

from pathlib import Path

import symretrial

derivation = symretrial.model("mm1-unreliable").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
