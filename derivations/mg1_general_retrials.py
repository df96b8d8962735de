"""The M/G/1 queue in which the head of the orbit retries after a general time."""

from pathlib import Path

import symretrial

derivation = symretrial.model("mg1-general-retrials").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
