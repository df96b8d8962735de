"""Finding a model: a built-in or an example by its name, a rule file by its path or by its keys."""

import os
import warnings
from collections.abc import Mapping
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

from symretrial.errors import InputError, SymretrialWarning
from symretrial.inputs.files import read_text
from symretrial.inputs.names import unknown_name
from symretrial.inputs.toml import toml_text
from symretrial.models.description import Model
from symretrial.models.names import BUILT_IN, FOLDER, model_names
from symretrial.models.rulefile import read_rules
from symretrial.models.rules import RuleModel

_IN_PYTHON = {"geo-g1": "slotted", "map-ph": "phases", "finite-ph": "phases", "ph-retrial": "phases"}
ModelSource = str | os.PathLike[str] | Mapping[str, Any]

# The same text gives the same object, so whatever has been solved for it is found again.
rules_from_text = lru_cache(maxsize=64)(read_rules)


def find_model(name: ModelSource, folder: Path | None = None) -> Model:
    """A path is taken relative to `folder`. A name of ours comes before a file of that name."""
    if isinstance(name, Mapping):
        return rules_from_text(toml_text(name), "the rules", "queue")
    if not isinstance(name, str | os.PathLike):
        raise InputError(
            f"a model is a name, the path of a rule file or a dictionary of its keys, not {name!r}"
        )
    if name in _IN_PYTHON:
        return import_module(f"symretrial.models.{_IN_PYTHON[name]}").MODELS[name]
    if name in model_names():
        path = FOLDER / ("builtin" if name in BUILT_IN else "examples") / f"{name}.toml"
        return rules_from_text(read_text(path), str(name), str(name))
    path = (folder or Path()) / name
    if not path.suffix and len(Path(name).parts) <= 1 and not os.path.lexists(path):
        raise unknown_name("model", str(name), model_names())
    return rules_from_text(read_text(path), str(path), path.stem)


Portable = str | tuple[str, str]


def portable(model: Model) -> Portable:
    """What another process or machine needs to rebuild the model: its name, or its rules and name."""
    return (model.source, model.name) if isinstance(model, RuleModel) else model.name


def rebuilt(model: Portable) -> Model:
    if isinstance(model, str):
        return find_model(model)
    with warnings.catch_warnings(action="ignore", category=SymretrialWarning):  # given when it was first read
        return rules_from_text(model[0], model[1], model[1])
