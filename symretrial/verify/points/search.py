"""From a profile to a point that is admissible and stable, by drawing values and tuning one to the load."""

import math
from dataclasses import dataclass
from itertools import islice
from random import Random

from flint import arb
from sympy import Integer, Rational, Symbol

from symretrial.errors import InputError, LimitError, SymretrialError
from symretrial.models.system import System
from symretrial.numeric import route
from symretrial.numeric.solver import Request
from symretrial.verify.points.profiles import Profile
from symretrial.verify.points.roles import Role, roles_of, rounded

Sizes = dict[str, Rational]

_ATTEMPTS = 40
_REDRAWS = 5
_TUNINGS = 4
_STEPS = 8
_LONGEST_STEP = 3.0
_WIDEST_TUNING = 9.0
_LOAD_BITS = 64
_HEAVY = 0.8
_HEAVIEST_UNTUNED = 0.97
_CLOSE_ENOUGH = 0.25


def _is_solvable(system: System) -> bool:
    try:
        route.value(system, Request("orbit_pmf", (0,), (0,)), _LOAD_BITS)
    except SymretrialError:
        return False
    return True


def load_of(system: System) -> float | None:
    """None for a queue that is stable and has no load, as a finite one."""
    if system.model.top_level(system) is not None:
        return None
    try:
        load = route.value(system, Request("load"), _LOAD_BITS)
    except SymretrialError:
        return None if _is_solvable(system) else math.inf
    if load < 1:
        return min(float(arb(load)), math.nextafter(1, 0))
    return max(float(arb(load)), 1) if arb(load).is_finite() else math.inf


def _miss(load: float, target: float) -> float:
    """The distance between two loads, on a scale that stretches both ends of (0, 1)."""
    return abs(math.log(load * (1 - target) / (target * (1 - load)))) if 0 < load < 1 else math.inf


@dataclass(frozen=True)
class _Try:
    sizes: Sizes
    system: System
    load: float | None


class Search:
    """With `lists`, a parameter that may be a list is one."""

    def __init__(self, base: System, profile: Profile, *, lists: bool) -> None:
        self.base, self.profile, self.lists = base, profile, lists
        self.roles = roles_of(base)
        self.random = Random(profile.seed)

    def point(self, *, stable: bool) -> System | None:
        """None if the profile has no admissible point, as for a rate of 0 that must be positive."""
        tries = (tried for attempt in range(_ATTEMPTS) if (tried := self._tried(self._drawn(attempt))))
        heaviest = max(_HEAVIEST_UNTUNED, (1 + self.profile.load) / 2)
        for number, first in enumerate(islice(tries, _TUNINGS if self.roles else 1)):
            if not stable or not first.load:
                return first.system
            best = self._tuned(first)
            # Where `given` fixes the load, no draw can lighten it.
            if best.load and best.load < (1 if number or not self.roles else heaviest):
                return best.system
        return None

    def _size(self, role: Role, attempt: int) -> Rational:
        """Later attempts range more widely, for the sake of conditions such as sources >= servers."""
        if role.kind == "whole":
            pins = (self.profile.pins.get(x.name) for x in self.roles if x.kind == "whole")
            pinned = [int(pin) for pin in pins if isinstance(pin, Integer)]
            if pinned and attempt % 2:
                return Integer(max(0, pinned[0] + self.random.randint(0, 2)))
            largest = 4 if self.base.model.structure == "phases" else 7
            return Integer(self.random.randint(2 if attempt < 12 else 1, largest + attempt // 4))
        if role.kind == "probability" or (role.kind == "rate" and attempt % 4 == 3):
            return rounded(self.random.uniform(0.15, 0.85) / (1 + attempt % 3))
        spread = math.log(self.profile.spread) * (1 + attempt / 16)
        scale = 1 if role.domain == "slot law" else self.profile.scale
        return rounded(scale * math.exp(self.random.uniform(-spread, spread)))

    def _drawn(self, attempt: int) -> Sizes:
        """Values that are unequal, and not 1 or 1/2, so that no slip hides behind a coincidence."""
        sizes: Sizes = {}
        for role in self.roles:
            taken = {1, Rational(1, 2), *sizes.values(), *(1 - size for size in sizes.values())}
            draws = [self._size(role, attempt) for _ in range(_REDRAWS)]
            sizes[role.name] = next((size for size in draws if size not in taken), draws[0])
        return sizes

    def _list_length(self, sizes: Sizes) -> int:
        """Enough for an orbit as large as any whole number among the parameters."""
        counts = [name for name, x in self.base.model.parameters.items() if x.domain in ("count", "whole")]
        known = {Symbol(name): size for name, size in {**sizes, **self.profile.pins}.items()}
        values = [self.base.substitute(Symbol(name)).xreplace(known).xreplace(known) for name in counts]
        return 1 + max((int(value) for value in values if value.is_Integer), default=0)

    def _bound(self, sizes: Sizes) -> System:
        length = self._list_length(sizes) if self.lists else 0
        values, laws = {}, 0
        for role in self.roles:
            size = self.profile.pins.get(role.name, sizes[role.name])
            laws += role.kind == "law"
            # Two laws of one model run through the families at different speeds.
            family = self.profile.family * laws + (laws - 1) * (self.profile.load < _HEAVY)
            values[role.name] = role.value(size, family, length) if size.is_Rational else size
        return self.base.bind(values)

    def _tried(self, sizes: Sizes) -> _Try | None:
        try:
            system = self._bound(sizes)
        except (InputError, LimitError, ZeroDivisionError):
            return None
        return _Try(sizes, system, load_of(system))

    def _knobs(self) -> list[list[str]]:
        """Laws go together first: one left long beside a fast rate would make the chain very costly."""
        free = [role for role in self.roles if role.kind != "whole" and role.name not in self.profile.pins]
        laws = [role.name for role in free if role.domain == "law"]
        knobs = [[role.name] for role in free]
        place = next((place for place, role in enumerate(free) if role.name in laws), 0)
        return [*knobs[:place], laws, *knobs[place:]] if len(laws) > 1 else knobs

    def _tuned(self, first: _Try) -> _Try:
        """Turn one knob after another until one brings the load near the profile's."""
        tries = [first]
        for knob in self._knobs():
            if self._distance(tries[-1]) < _CLOSE_ENOUGH or first.load == math.inf:
                break
            tries += self._turned(first, knob)
        return min(tries, key=lambda tried: (self._distance(tried), tried.load or math.inf))

    def _distance(self, tried: _Try) -> float:
        return _miss(tried.load or math.inf, self.profile.load)

    def _turned(self, start: _Try, knob: list[str]) -> list[_Try]:
        """The secant method on logarithms: one step where the load is proportional to the knob."""
        target = math.log(self.profile.load)
        digits = 2 + max(0, round(-math.log10(1 - self.profile.load) - 0.4))
        turn, height, slope, tries = 0.0, math.log(start.load or 1), 1.0, []
        for _ in range(_STEPS):
            step = max(-_LONGEST_STEP, min(_LONGEST_STEP, (target - height) / slope))
            sizes = {name: rounded(float(start.sizes[name]) * math.exp(turn + step), digits) for name in knob}
            new_turn = math.log(sizes[knob[0]] / start.sizes[knob[0]])
            if new_turn == turn or abs(new_turn) > _WIDEST_TUNING:
                break
            tried = self._tried(start.sizes | sizes)
            if tried is None or not tried.load or tried.load == math.inf:
                slope *= 3
                continue
            tries.append(tried)
            slope = (math.log(tried.load) - height) / (new_turn - turn)
            turn, height = new_turn, math.log(tried.load)
            if self._distance(tried) < _CLOSE_ENOUGH or abs(slope) < 0.02:
                break
        return tries
