"""The M/PH/1 retrial queue: its rate matrices in matrix symbols, and its stationary law."""

from pathlib import Path

import symretrial

derivation = symretrial.model("map-ph", arrivals="exp(a)").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
