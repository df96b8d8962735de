"""What a symbol of some shape could mean in a model, the likeliest first."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

from symretrial.latex.items import spelt
from symretrial.latex.nesting import nest
from symretrial.manuscript.draft.inventory import Unknown
from symretrial.models.notation import parameter_keys
from symretrial.models.system import System

CUSTOMARY, PLAUSIBLE, UNLIKELY = 0, 2, 4
_MOST_RATES_IN_RATIOS = 4

MEASURES = [
    "mean_orbit",
    "mean_system",
    "mean_wait",
    "mean_sojourn",
    "utilization",
    "1-utilization",
    "load",
    "var_orbit",
    "var_system",
    "loss_prob",
    "blocking_primary",
    "blocking_retrial",
    "arrival_flow",
    "p(0,0)",
    "orbit_pmf(0)",
    "orbit_moment(2)",
    "orbit_factorial_moment(2)",
    "system_moment(2)",
    "wait_moment(2)",
    "busy_period_moment(1)",
]
_OF_SLOTS = {
    ("whole",): "orbit_pmf({0}) system_pmf({0}) p(0,{0}) p(1,{0}) orbit_tail({0}) pgf({0},1) "
    "orbit_factorial_moment({0}) orbit_moment({0}) embedded_pmf({0})",
    ("whole", "whole"): "p({0},{1}) p({1},{0}) p_remaining({0},{1}) p_arrival({0},{1})",
    ("real",): "orbit_pgf({0}) system_pgf({0}) pgf(0,{0}) pgf(1,{0}) pgf_remaining(1,{0}) embedded_pgf({0})",
    ("whole", "real"): "pgf({0},{1}) pgf_remaining({0},{1})",
    ("real", "real"): "joint_pgf({0},{1})",
    ("whole", "whole", "real"): "p_elapsed({0},{1},{2})",
}
# The meanings, by how they start, that authors give to symbols of these names.
_CUSTOMS = {
    r"rho": "load",
    r"(L|N|barN|E\W?[NQX])([oqQO]|orbit|orb)?\W?": "mean_orbit",
    r"L|(L|N|E\W?[NL])(s|S|sys|system)\W?|E\W?[NL]\W?": "mean_system",
    r"(W|barW|E\W?W)([oqQO]|orbit|orb)?\W?": "mean_wait",
    r"W|T|W(s|S|sys)|E\W?[TS]\W?": "mean_sojourn",
    r"(Var|V|var)\W?[NQX][oq]?\W?": "var_orbit",
    r"(Var|V|var)\W?[NL]s?\W?": "var_system",
    r"U|[pP]\\?(b|busy)": "utilization",
    r"(p|P|pi)\w,\w": "p({0},{1})",
    r"\w+0\(\w\)": "pgf(0,{0})",
    r"\w+1\(\w\)": "pgf(1,{0})",
    r"(P|R|Pi|G)\w\(\w\)": "pgf({0},{1})",
    r"P\(\w\)": "orbit_pgf({0})",
    r"Q\(\w\)": "system_pgf({0})",
    r"(beta|tildeB|hatB|B\^\*|b\^\*)\(\w\)": "lst(service,{0})",
    r"S\(\w\)": "law_pgf(service,{0})",
    r"s[nj]": "law_pmf(service,{0})",
    r"beta[nk]": "moment(service,{0})",
    r"(beta|b)1|E\W[SB]\W": "moment(service,1)",
    r"(beta|b)2|E\W[SB]\^2\W": "moment(service,2)",
}


@dataclass(frozen=True)
class Meaning:
    text: str
    cost: int
    """How far it is from custom. Of two tables under which as many equations hold, the cheaper is taken."""


def is_like_parameter(unknown: Unknown) -> bool:
    """Parameters and their abbreviations are small letters, but for a few such as K and H_1."""
    return not unknown.slots and unknown.name[0].islower() and not unknown.name.startswith("p0")


def _of_parameters(system: System) -> Iterator[Meaning]:
    """The open parameters, and the abbreviations that authors make of them."""
    parameters = [system.model.parameters[name] for name in system.open_parameters]
    rates = [x.name for x in parameters if x.domain in ("nonnegative", "positive")]
    for parameter in parameters:
        if not parameter.is_law:
            yield Meaning(parameter.name, PLAUSIBLE)
        elif parameter.domain != "arrival stream":
            moments = (f"moment({parameter.name},{order})" for order in (1, 2))
            yield from (Meaning(text, PLAUSIBLE + 1) for text in (*moments, f"1/moment({parameter.name},1)"))
        if "probability" in parameter.domain:
            yield Meaning(f"1-{parameter.name}", PLAUSIBLE + 1)
    if len(rates) <= _MOST_RATES_IN_RATIOS:
        yield from (Meaning(f"{a}/{b}", UNLIKELY) for a, b in permutations(rates, 2))
    yield Meaning("load", UNLIKELY)


def _of_laws(unknown: Unknown, system: System) -> Iterator[str]:
    for name, parameter in system.model.parameters.items():
        in_slots = parameter.domain == "slot law"
        if parameter.is_law and unknown.slots == ("real",):
            yield from (
                [f"law_pgf({name},{{0}})"] if in_slots else [f"lst({name},{{0}})", f"law_cdf({name},{{0}})"]
            )
        elif parameter.is_law and unknown.slots == ("whole",):
            yield f"law_pmf({name},{{0}})" if in_slots else f"moment({name},{{0}})"
        elif parameter.domain == "probabilities" and unknown.slots == ("whole",):
            yield f"{name}[{{0}}]"


def _possible(unknown: Unknown, system: System) -> Iterator[Meaning]:
    if unknown.slots:
        texts = [*_OF_SLOTS.get(unknown.slots, "").split(), *_of_laws(unknown, system)]
        yield from (Meaning(text, PLAUSIBLE) for text in texts)
        return
    if is_like_parameter(unknown):
        yield from _of_parameters(system)
    if (
        not is_like_parameter(unknown)
        or unknown.name.startswith(("p", "bar"))
        and unknown.name not in ("p", "barp")
    ):
        yield from (Meaning(text, PLAUSIBLE) for text in MEASURES)
    if not is_like_parameter(unknown):
        yield from (Meaning(x.text, UNLIKELY) for x in _of_parameters(system) if x.cost < UNLIKELY)


def _customary(unknown: Unknown, system: System) -> set[str]:
    customs = {text for pattern, text in _CUSTOMS.items() if re.fullmatch(pattern, unknown.name)}
    own = {key: name for name, key in parameter_keys(system.model).items()} | dict(system.model.notation)
    same = (text for key, text in own.items() if spelt(nest(key)) == spelt(nest(unknown.key)))
    return customs | {text.replace(" ", "") for text in same}


def meanings_for(unknown: Unknown, system: System) -> list[Meaning]:
    """`system` has open the parameters that a symbol may stand for."""
    customary = _customary(unknown, system)
    meanings: dict[str, Meaning] = {}
    for meaning in _possible(unknown, system):
        text = meaning.text.format(*unknown.placeholders)
        meanings.setdefault(text, Meaning(text, CUSTOMARY if meaning.text in customary else meaning.cost))
    return sorted(meanings.values(), key=lambda meaning: meaning.cost)
