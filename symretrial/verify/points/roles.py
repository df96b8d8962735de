"""What each open parameter is to the chooser of points, and the value that a size gives it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

from sympy import Max, Min, Rational, Symbol, Tuple
from sympy.core.relational import Relational

from symretrial.errors import InputError, LimitError
from symretrial.models.description import LEVEL, STATE, Parameter
from symretrial.models.rules import RuleModel
from symretrial.models.system import System

Kind = Literal["rate", "probability", "whole", "law"]

_KIND_OF_DOMAIN: dict[str, Kind] = {
    "positive": "rate",
    "probability": "probability",
    "positive probability": "probability",
    "probabilities": "probability",
    "whole": "whole",
    "count": "whole",
}
_LONGEST_FIXED_SERVICE = 30


def rounded(number: float, digits: int = 2) -> Rational:
    """Short values keep exact arithmetic quick, and a witness easy to type."""
    return Rational(f"{number:.{digits - 1}e}")


def _slots(rate: Rational) -> int:
    return min(_LONGEST_FIXED_SERVICE, 1 + round(float(2 / rate)))


def _gapped_pmf(rate: Rational) -> str:
    rest = min(rounded(float(1 / (1 + rate))), Rational(99, 100))
    return f"pmf([{1 - rest}, {rest * 3 / 10}, 0, {rest * 7 / 10}])"


# Each family is a function of a rate, which is about the reciprocal of its mean. The first has a light
# tail, for the points in heavy traffic.
_Family = Callable[[Rational], str]
_PHASE_TYPE: tuple[_Family, ...] = (
    lambda r: f"erlang(2, {2 * r})",
    lambda r: f"hyperexp([3/10, 7/10], [{r / 2}, {2 * r}])",
    lambda r: f"ph([4/5, 1/5], [[{-3 * r}, {2 * r}], [0, {-r}]])",
    lambda r: f"exp({r})",
)
_FAMILIES: dict[str, tuple[_Family, ...]] = {
    "law": (
        lambda r: f"erlang(3, {3 * r})",
        _PHASE_TYPE[1],
        lambda r: f"det({1 / r})",
        lambda r: f"gamma(3/5, {r * 3 / 5})",
        lambda r: f"uniform({1 / (4 * r)}, {7 / (4 * r)})",
        *_PHASE_TYPE[2:],
    ),
    "slot law": (
        _gapped_pmf,
        lambda r: f"geometric({min(rounded(float(r / (1 + r))), Rational(99, 100))})",
        lambda r: f"det({max(2, _slots(r))})",
        lambda r: "pmf([1/5, 1/10, 2/5, 1/20, 1/4])",
        lambda r: "det(1)",
    ),
    "phase-type law": _PHASE_TYPE,
    "arrival stream": (
        lambda r: (
            f"map([[{-2 * r}, {r / 5}], [{r / 4}, {-r}]], [[{r * 8 / 5}, {r / 5}], [{r / 4}, {r / 2}]])"
        ),
        *_PHASE_TYPE,
    ),
}


@dataclass(frozen=True)
class Role:
    name: str
    kind: Kind
    domain: str
    has_default: bool = False

    @property
    def symbol(self) -> Symbol:
        return Symbol(self.name)

    @property
    def families(self) -> tuple[_Family, ...]:
        return _FAMILIES.get(self.domain, ())

    def value(self, size: Rational, family: int, length: int) -> Any:
        """A law of that rate, `length` unlike probabilities where a list is allowed, or the size itself."""
        if self.families:
            return self.families[family % len(self.families)](size)
        if self.domain == "probabilities" and length and 0 < size < 1:
            return Tuple(*(Rational(5 + (int(100 * size) + 37 * place) % 91, 100) for place in range(length)))
        return size


def _admits(system: System, name: str, value: Rational) -> bool:
    try:
        system.bind({name: value})
    except InputError:
        return False
    except LimitError:
        pass
    return True


def _counted(system: System) -> set[Symbol]:
    """Symbols that a rule adds to the state or compares with it, as a batch size or a threshold."""
    if not isinstance(system.model, RuleModel):
        return set()
    parts = []
    for rule in system.model.rules:
        comparisons = rule.when.atoms(Relational) | rule.weight.atoms(Relational)
        caps = (x for x in rule.weight.atoms(Min, Max) if {STATE, LEVEL} & {*x.args})
        parts += [*caps, rule.to_state, rule.to_level, *(x for x in comparisons if x.has(STATE, LEVEL))]
    return system.substitute(Tuple(*parts)).free_symbols


def _probed_kind(system: System, name: str) -> Kind:
    """A rule file need not say that p is a probability: it shows in the rate lam * (1 - p)."""
    if all(_admits(system, name, value) for value in (Rational(7, 3), Rational(101, 2))):
        return "rate"
    if any(_admits(system, name, value) for value in (Rational(1, 7), Rational(6, 7))):
        return "probability"
    return "rate" if _admits(system, name, Rational(101, 2)) else "whole"


@lru_cache(maxsize=256)
def roles_of(system: System) -> tuple[Role, ...]:
    """The open parameters of a system, with the symbols that its given values bring in."""
    parameters = [system.model.parameters.get(name, Parameter(name)) for name in system.open_parameters]
    counted = _counted(system)
    kinds: dict[str, Kind | None] = {
        x.name: "law" if x.is_law else _KIND_OF_DOMAIN.get(x.domain, "whole" if x.symbol in counted else None)
        for x in parameters
    }
    sized = system
    if None in kinds.values():
        with suppress(InputError):  # the rules can be checked only once the number of states is known
            sized = system.bind({name: 3 for name, kind in kinds.items() if kind == "whole"})
    return tuple(
        Role(x.name, kinds[x.name] or _probed_kind(sized, x.name), x.domain, x.default is not None)
        for x in parameters
    )
