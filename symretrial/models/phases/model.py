"""The three matrix-analytic models, after the thesis on matrix-analytic methods for retrial queues."""

from collections.abc import Callable
from dataclasses import dataclass

from sympy import Expr, Max, S, Symbol

from symretrial import limits
from symretrial.errors import NotOffered
from symretrial.laws.continuous import Exponential
from symretrial.laws.law import Law
from symretrial.laws.streams import arrival_matrices
from symretrial.models.description import Model, Parameter, Structure
from symretrial.models.phases.clocks import Clocks, Convert
from symretrial.models.phases.feeds import Sources, Stream
from symretrial.models.phases.queue import PhaseQueue
from symretrial.models.system import System

LEVEL_STATES = 600
"""The most states in one level, where the levels do not grow without end."""

_SERVERS, _CAPACITY, _SOURCES = Symbol("servers"), Symbol("capacity"), Symbol("sources")


@dataclass(frozen=True)
class Parts:
    """A system's values, as the parts that a `PhaseQueue` is made of."""

    system: System
    convert: Convert

    def whole(self, name: str, most: int) -> int:
        value = self.system.specialize(Symbol(name))
        if not value.is_Integer:
            raise NotOffered(f"the blocks of {self.system.model.name} need a value for {name}")
        limits.require_within(int(value), most, name)
        return int(value)

    def law(self, name: str) -> Law:
        """A rate stands for the exponential law."""
        value = self.system.values[name]
        if not self.system.model.parameters[name].is_law:
            return Exponential(value)
        if not isinstance(value, Law):
            raise NotOffered(f"the blocks of {self.system.model.name} need a law for {name}")
        return value

    def clocks(self, name: str) -> Clocks:
        form = self.law(name).phase_type()
        if form is None:
            raise NotOffered(f"the blocks of {self.system.model.name} need the number of phases of {name}")
        return Clocks.of(*form, self.convert)

    def stream(self, name: str) -> Stream:
        return Stream.of(*arrival_matrices(self.law(name)), self.convert)


@dataclass(frozen=True, eq=False, kw_only=True)
class PhaseModel(Model):
    """A model whose transitions are a `PhaseQueue`. The state i counts those in service or in the buffer."""

    structure: Structure = "phases"
    build: Callable[[Parts], PhaseQueue]

    def queue(self, system: System, convert: Convert = lambda entry: entry) -> PhaseQueue:
        """Rates may hold symbols, but the sizes must be known. `convert` is applied to every entry."""
        queue = self.build(Parts(system, convert))
        limits.require_within(queue.width(0), LEVEL_STATES, "the number of states in a level")
        if queue.top_level is not None:
            size = sum(map(queue.width, range(queue.top_level + 1)))
            limits.require_within(size, limits.FINITE_STATES, "the number of states")
        return queue

    def reported_states(self, system: System) -> int | None:
        capacity = system.values.get("capacity", S.One)
        return int(capacity) + 1 if capacity.is_Integer else None

    def top_level(self, system: System) -> Expr | None:
        return system.specialize(Max(0, _SOURCES - _CAPACITY)) if "sources" in self.parameters else None


def _map_ph(parts: Parts) -> PhaseQueue:
    servers, capacity = (parts.whole(name, limits.SERVER_STATES) for name in ("servers", "capacity"))
    return PhaseQueue(
        parts.stream("arrivals"), parts.clocks("service"), parts.clocks("retrial_rate"), servers, capacity
    )


def _finite_ph(parts: Parts) -> PhaseQueue:
    sources = Sources(parts.whole("sources", limits.FINITE_LEVELS), parts.clocks("think"))
    capacity = parts.whole("capacity", limits.SERVER_STATES)
    return PhaseQueue(sources, parts.clocks("service"), parts.clocks("retrial_rate"), 1, capacity)


def _ph_retrial(parts: Parts) -> PhaseQueue:
    return PhaseQueue(parts.stream("arrival_rate"), parts.clocks("service"), parts.clocks("retrial"))


def _named(*parameters: Parameter) -> dict[str, Parameter]:
    return {parameter.name: parameter for parameter in parameters}


_SERVICE = Parameter("service", "phase-type law", display=r"\beta")
_RETRIAL_RATE = Parameter("retrial_rate", "positive", display=r"\theta")

_MODELS = (
    PhaseModel(
        name="map-ph",
        description="MAP/PH/c retrial queue with a buffer",
        parameters=_named(
            Parameter("arrivals", "arrival stream", display="D"),
            _SERVICE,
            _RETRIAL_RATE,
            Parameter("servers", "count", default=S.One, display="c"),
            Parameter("capacity", "count", default=_SERVERS, display="b"),
        ),
        requires=(_CAPACITY >= _SERVERS,),
        notation={r"\lambda": "arrival_flow"},
        build=_map_ph,
    ),
    PhaseModel(
        name="finite-ph",
        description="PH/PH/1 retrial queue with a finite number of sources and a buffer",
        parameters=_named(
            Parameter("sources", "count", display="K"),
            Parameter("think", "phase-type law", display=r"\alpha"),
            _SERVICE,
            _RETRIAL_RATE,
            Parameter("capacity", "count", default=S.One, display="b"),
        ),
        build=_finite_ph,
    ),
    PhaseModel(
        name="ph-retrial",
        description="M/PH/1 retrial queue with phase-type times between retrials",
        parameters=_named(
            Parameter("arrival_rate", "positive", display=r"\lambda"),
            _SERVICE,
            Parameter("retrial", "phase-type law", display=r"\tau"),
        ),
        build=_ph_retrial,
    ),
)
MODELS: dict[str, Model] = {model.name: model for model in _MODELS}
