"""The discrete-time retrial queue with geometric service."""

from pathlib import Path

import symretrial

derivation = symretrial.model("geo-g1", service="geometric(q)", join="join").derive()

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
