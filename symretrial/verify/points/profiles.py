"""The kinds of point that a sceptic tries, for any set of open parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from sympy import Expr, Integer, Rational

from symretrial.models.system import System
from symretrial.verify.points.roles import Role


class Strain(IntEnum):
    """How costly a point is. Claims that are costly themselves are spared the last one or two."""

    ORDINARY = 0
    EDGE = 1
    EXTREME = 2
    SEVERE = 3


@dataclass(frozen=True)
class Profile:
    """One point to be found. What it does not fix is drawn at random, and tuned to the load."""

    seed: str
    load: float = 0.45
    strain: Strain = Strain.EXTREME
    family: int = 0
    """Which family of laws to take."""
    pins: Mapping[str, Expr] = field(default_factory=dict, hash=False)
    """Values of some parameters, which may be expressions in the others."""
    scale: float = 1
    """The size of all rates together."""
    spread: float = 2.5
    """How far from that size each may be, as a factor."""


_ORDINARY_LOADS = (0.55, 0.35, 0.7, 0.25, 0.6, 0.4, 0.5)
_SLOW, _FAST = Rational(3, 125), Rational(307, 5)
_RARE, _USUAL = Rational(3, 100), Rational(97, 100)


def _extremes(role: Role, system: System) -> list[Expr]:
    if role.kind == "probability":
        return [Integer(1), Integer(0), _RARE, _USUAL]
    if role.kind == "whole":
        is_finite = system.model.top_level(system) is not None
        larger = (6,) if system.model.structure == "phases" else (9, 14, 27) if is_finite else (9, 13)
        return list(map(Integer, (0, 1, 2, *larger)))
    if role.kind == "law":
        # Where there is a load, light and heavy traffic stretch the laws already.
        return [] if system.model.top_level(system) is None else [_SLOW, _FAST]
    return [_SLOW, _FAST] if role.domain == "positive" else [_SLOW, _FAST, Integer(0)]


def standard_profiles(system: System, roles: tuple[Role, ...]) -> Iterator[Profile]:
    """Ordinary points with every family of laws; light and heavy traffic; then one extreme at a time."""
    for number, load in enumerate(_ORDINARY_LOADS):
        yield Profile(f"ordinary {number}", load, Strain.ORDINARY, family=number)
    yield Profile("light", 0.004, Strain.ORDINARY, family=1)
    yield Profile("heavy", 0.9)
    parameters = system.model.parameters
    defaults = {role.name: parameters[role.name].default for role in roles if role.has_default}
    if defaults:
        yield Profile("defaults", 0.8, pins=defaults)
    pins = [(role.name, value) for role in roles for value in _extremes(role, system)]
    for number, (name, value) in enumerate(pins):
        strain = Strain.EDGE if value in (0, 1, 2) else Strain.EXTREME
        yield Profile(f"{name} = {value}", strain=strain, family=number, pins={name: value})
    for scale in (700, 1 / 700):
        yield Profile(f"scale {scale}", strain=Strain.SEVERE, family=2, scale=scale)
    has_matrices_or_laws = any(parameter.is_law for parameter in parameters.values())
    yield Profile("saturated", 0.96 if has_matrices_or_laws else 0.99, Strain.SEVERE, pins=defaults)


def scattered_profiles(count: int, heaviest: float) -> Iterator[Profile]:
    """Further points, far apart, for claims whose truth may change from one region to the next."""
    loads = (0.0005, 0.08, 0.3, 0.5, 0.65, 0.8, 0.15, heaviest)
    for number in range(count):
        scale, load = (1, 30, 1 / 30)[number % 3], loads[number % len(loads)]
        strain = Strain.EXTREME if scale == 1 else Strain.SEVERE
        yield Profile(f"scattered {number}", load, strain, family=number, scale=scale, spread=12)


def border_profiles(role: Role, border: Expr) -> Iterator[Profile]:
    """Points on the border of a condition, and to each side of it."""
    if role.kind == "whole":
        values = [border + step for step in (0, 1, -1, 2, 5, -2)]
    else:
        values = [border * Rational(percent, 100) for percent in (100, 103, 97, 170, 60, 900, 11)]
    for number, value in enumerate(values):
        for load in (0.3, 0.75):
            yield Profile(f"{role.name} = {value} {load}", load, family=number, pins={role.name: value})
