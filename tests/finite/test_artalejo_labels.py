"""The check of Artalejo's paper leaves out none of its equations."""

import tomllib
from importlib import import_module
from pathlib import Path

from symretrial.paper_checks import artalejo1998

from symretrial.verify.scripted import Script


def test_each_of_the_76_equations_has_a_claim_and_each_failure_a_correction() -> None:
    folder, expected = Path(artalejo1998.__file__).parent, {}
    for path in folder.glob("*.toml"):
        expected |= {x["label"]: x.get("expect") for x in tomllib.loads(path.read_text("utf-8"))["claim"]}
    for path in folder.glob("[!_]*.py"):
        members = vars(import_module(f"{artalejo1998.__name__}.{path.stem}")).values()
        expected |= {x.label: x.expect for x in members if isinstance(x, Script)}
    assert {label for label in expected if ":" not in label} == {str(number) for number in range(1, 77)}
    assert all(f"{label}:corrected" in expected for label, verdict in expected.items() if verdict)
