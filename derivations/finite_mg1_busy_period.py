"""The busy period of the M/G/1//K retrial queue."""

from pathlib import Path

import symretrial

derivation = symretrial.model("finite-mg1").derive("busy_period_lst(s)")

if __name__ == "__main__":
    Path(__file__).with_suffix(".tex").write_text(derivation.tex() + "\n")
