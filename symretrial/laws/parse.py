"""A law from its text, such as erlang(2, nu), and the kinds of law that a parameter may take."""

from collections.abc import Callable
from dataclasses import fields

from sympy import Basic, Symbol

from symretrial.errors import InputError
from symretrial.inputs.expressions import Scope, parse
from symretrial.inputs.names import shorten, unknown_name
from symretrial.laws.continuous import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    HyperExponential,
    PhaseType,
    Uniform,
)
from symretrial.laws.law import Law
from symretrial.laws.slots import FixedSlots, Geometric, SlotPmf
from symretrial.laws.streams import MarkovArrivals

_PHASE_TYPE = (Exponential, Erlang, Gamma, HyperExponential, PhaseType)
_FAMILIES: dict[str, tuple[type[Law], ...]] = {
    "law": (*_PHASE_TYPE, Deterministic, Uniform),
    "phase-type law": _PHASE_TYPE,
    "arrival stream": (MarkovArrivals, *_PHASE_TYPE),
    "slot law": (Geometric, FixedSlots, SlotPmf),
}


def _signature(family: type[Law]) -> str:
    return f"{family.family}({', '.join(field.name for field in fields(family))})"


def _wrong_kind(shown: str, domain: str) -> InputError:
    choices = ", ".join(map(_signature, _FAMILIES[domain]))
    return InputError(f"{shorten(shown)} is no {domain} that fits here: choose from {choices}")


def _maker(family: type[Law]) -> Callable[..., Law]:
    def make(*arguments: Basic) -> Law:
        if len(arguments) != len(fields(family)) or not all(isinstance(x, Basic) for x in arguments):
            raise InputError(f"write {_signature(family)}")
        return family(*arguments)

    return make


def require_kind(law: Law, domain: str) -> None:
    if not isinstance(law, _FAMILIES[domain]):
        raise _wrong_kind(str(law), domain)
    needs_phases = domain in ("phase-type law", "arrival stream")
    if needs_phases and isinstance(law, Gamma) and law.shape.is_Rational and not law.shape.is_Integer:
        raise InputError(f"{law} is not of phase type: its shape must be a whole number")


def parse_law(text: str, domain: str = "law") -> Law | Symbol:
    """The law, or the symbol if the text is a bare name. `domain` is one of `LAW_DOMAINS`."""
    makers = {family.family: _maker(family) for family in _FAMILIES[domain]}
    head, bracket, arguments = (part.strip() for part in text.partition("("))
    if not bracket and head.isidentifier() and head not in makers:
        return Symbol(head)
    if head not in makers:
        if head.isidentifier() and not any(law.family == head for laws in _FAMILIES.values() for law in laws):
            raise unknown_name("law", head, makers)
        raise _wrong_kind(text, domain)
    # Only the head is a law: inside the brackets, gamma or exp may be a parameter's name.
    law = parse(text, Scope({head: Symbol(head)} if arguments else {}, {head: makers[head]}, free=True))
    if not isinstance(law, Law):
        raise _wrong_kind(text, domain)
    require_kind(law, domain)
    return law
