"""Finding a model: a built-in or an example by its name, or a rule file by its path."""

import os
from functools import lru_cache
from importlib import import_module
from pathlib import Path

from symretrial.errors import InputError
from symretrial.inputs.files import read_text
from symretrial.inputs.names import unknown_name
from symretrial.models.description import Model
from symretrial.models.rulefile import read_rules

BUILT_IN = (
    *("mm1", "geo-g1", "mg1", "mg1-breakdowns"),
    *("finite-mg1", "finite-mg1-vacations", "finite-mmc", "map-ph", "finite-ph", "ph-retrial"),
)
_IN_PYTHON = {"geo-g1": "slotted", "map-ph": "phases", "finite-ph": "phases", "ph-retrial": "phases"}
_FOLDER = Path(__file__).parent

# The same text gives the same object, so whatever has been solved for it is found again.
rules_from_text = lru_cache(maxsize=64)(read_rules)


def example_names() -> list[str]:
    return sorted(path.stem for path in (_FOLDER / "examples").glob("*.toml"))


def find_model(name: str | os.PathLike[str], folder: Path | None = None) -> Model:
    """A path is taken relative to `folder`. A name of ours comes before a file of that name."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"a model is a name or the path of a rule file, not {name!r}")
    if name in _IN_PYTHON:
        return import_module(f"symretrial.models.{_IN_PYTHON[name]}").MODELS[name]
    if name in BUILT_IN or name in example_names():
        path = _FOLDER / ("builtin" if name in BUILT_IN else "examples") / f"{name}.toml"
        return rules_from_text(read_text(path), str(name), str(name))
    path = (folder or Path()) / name
    if not path.suffix and len(Path(name).parts) <= 1 and not os.path.lexists(path):
        raise unknown_name("model", str(name), [*BUILT_IN, *example_names()])
    return rules_from_text(read_text(path), str(path), path.stem)
