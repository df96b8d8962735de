"""Verdicts, and what comes with them."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

Verdict = Literal["proved", "confirmed", "refuted", "undecided", "unreadable", "definition"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)
HOLDING: tuple[Verdict, ...] = ("proved", "confirmed", "definition")


@dataclass(frozen=True)
class Counterexample:
    """A point, with the values that the two sides of the failing link take there."""

    at: Mapping[str, str]
    """The parameters as `eval` reads them, and the claim's free letters."""
    left: str
    right: str
    eval_arguments: tuple[str, ...] = ()
    """What to give `symretrial eval` to see the quantities of the claim at this point."""

    @property
    def point(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.at.items())

    @property
    def command(self) -> str | None:
        return shlex.join(["symretrial", "eval", *self.eval_arguments]) if self.eval_arguments else None

    def as_json(self) -> dict[str, Any]:
        shown = {
            "at": {name: str(value) for name, value in self.at.items()},
            "left": self.left,
            "right": self.right,
        }
        return shown | ({"command": self.command} if self.command else {})


@dataclass(frozen=True)
class Finding:
    """A verdict and its reason. `part` is the label's suffix, for one of several findings of a script."""

    verdict: Verdict
    detail: str
    counterexample: Counterexample | None = None
    part: str = ""

    def __post_init__(self) -> None:
        if self.verdict == "refuted" and self.counterexample is None:
            raise ValueError("a refutation needs a counterexample")


@dataclass(frozen=True, kw_only=True)
class Result:
    """The verdict on one claim."""

    source: str
    label: str
    verdict: Verdict
    detail: str
    latex: str = ""
    """The claim as it was written."""
    read_as: str = ""
    """The claim as it was read, in LaTeX, with every product and scope made explicit."""
    counterexample: Counterexample | None = None
    repairs: tuple[str, ...] = ()
    """The whole claim with one small edit, for each such edit that passes the full check."""
    special_cases: tuple[str, ...] = ()
    """Conditions, in LaTeX, under which a refuted claim does hold."""
    derived: str | None = None
    """For a refuted claim, our own formula for its left side, in the author's notation."""
    rests_on: tuple[str, ...] = ()
    """The labels of earlier refuted claims whose error this one repeats."""
    expect: Verdict | None = None
    note: str = ""
    line: int | None = None
    """In a manuscript, the line where the equation starts."""
    file: str = field(default="", repr=False)
    """The file that holds that line."""

    @property
    def holds(self) -> bool:
        return self.verdict in HOLDING

    @property
    def passes(self) -> bool:
        """Whether it leaves the exit status at 0."""
        return self.holds or self.verdict == self.expect

    @property
    def as_expected(self) -> bool:
        """Stricter than `passes`: a claim that is expected to fail must do so."""
        return self.holds if self.expect is None or self.expect in HOLDING else self.verdict == self.expect

    def as_json(self) -> dict[str, Any]:
        optional = {
            "line": self.line,
            "file": self.file,
            "expect": self.expect,
            "note": self.note,
            "special_cases": list(self.special_cases),
            "derived": self.derived,
            "rests_on": list(self.rests_on),
        }
        return {
            "source": self.source,
            "label": self.label,
            "verdict": self.verdict,
            "latex": self.latex,
            "read_as": self.read_as,
            "detail": self.detail,
            "counterexample": self.counterexample and self.counterexample.as_json(),
            "repairs": list(self.repairs),
        } | {key: value for key, value in optional.items() if value}
