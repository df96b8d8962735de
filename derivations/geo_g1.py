"""The discrete-time Geo/G/1 retrial queue with balking, for any service law."""

from pathlib import Path

import symretrial

derivation = symretrial.model("geo-g1", join="join").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
