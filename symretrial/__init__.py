"""Derive, evaluate and check the formulas of retrial queues."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from symretrial.errors import (
    InputError,
    LimitError,
    NotOffered,
    RoutesDisagree,
    SymretrialError,
    SymretrialWarning,
    UndefinedError,
    UnstableError,
)

if TYPE_CHECKING:
    from symretrial.checking import check
    from symretrial.evaluate.answers import Answer
    from symretrial.evaluate.derivation import Derivation
    from symretrial.queues import Queue, model
    from symretrial.symbolic.finite.discrete import discrete_transform, inverse_discrete_transform
    from symretrial.tables.sweep import table

__version__ = "0.1.0"

# Imported on first use, so that `symretrial --help` does not wait for SymPy.
_HOMES = {
    "model": "queues",
    "Queue": "queues",
    "Answer": "evaluate.answers",
    "table": "tables.sweep",
    "Derivation": "evaluate.derivation",
    "check": "checking",
    "discrete_transform": "symbolic.finite.discrete",
    "inverse_discrete_transform": "symbolic.finite.discrete",
}

__all__ = [
    "Answer",
    "Derivation",
    "InputError",
    "LimitError",
    "NotOffered",
    "Queue",
    "RoutesDisagree",
    "SymretrialError",
    "SymretrialWarning",
    "UndefinedError",
    "UnstableError",
    "check",
    "discrete_transform",
    "inverse_discrete_transform",
    "model",
    "table",
]


def __getattr__(name: str) -> Any:
    if name in ("plots", "testing"):
        return import_module(f"symretrial.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'symretrial' has no attribute '{name}'")
    return getattr(import_module(f"symretrial.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
