"""A single-server queue in discrete time, described by its one-slot transition probabilities."""

from dataclasses import dataclass

from sympy import Add, Expr, S, Symbol

from symretrial.errors import InputError
from symretrial.models.description import LEVEL, Event, Model, Parameter, Structure
from symretrial.models.system import System


@dataclass(frozen=True)
class SlotMove:
    """With probability `prob`, an expression in n, the orbit changes by `jump` in one slot.

    An `arrival` that neither starts a service nor raises the orbit is lost.
    """

    prob: Expr
    jump: int = 0
    starts_service: bool = False
    event: Event | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class SlottedModel(Model):
    """The state at the start of a slot is (j, n): j slots of service remain, and n wait in orbit.

    From j = 0 one of the `idle` moves happens; if it starts a service, the next j is drawn from the
    law `service`. From j >= 1 one of the `busy` moves happens, and the next j is j - 1. The reported
    state i is 0 for j = 0 and 1 otherwise.
    """

    structure: Structure = "slotted"
    service: str
    idle: tuple[SlotMove, ...]
    busy: tuple[SlotMove, ...]

    def reported_states(self, system: System) -> int:
        return 2

    def check(self, system: System) -> None:
        stays = Add(*(system.specialize(move.prob) for move in self.idle if not move.starts_service))
        if stays.subs(LEVEL, 0) == 1:
            raise InputError("no customer ever arrives: make the arrival probability positive")


def _geo_g1() -> SlottedModel:
    """Section 2 and equations (3), (5) of Aboul-Hassan, Rabia and Kadry, "Analytical study of a discrete
    time retrial queue with balking customers and early arrival scheme"."""
    arrives, retries, joins = Symbol("arrival_prob"), Symbol("retrial_prob"), Symbol("join")
    none_retries = (1 - retries) ** LEVEL
    parameters = (
        Parameter("arrival_prob", "positive probability", display="p"),
        Parameter("service", "slot law", display="S"),
        Parameter("retrial_prob", "probability", display=r"\theta"),
        Parameter("join", "probability", default=S.One, display=r"\alpha"),
    )
    return SlottedModel(
        name="geo-g1",
        description="Geo/G/1 retrial queue in discrete time, with balking and early arrivals",
        parameters={parameter.name: parameter for parameter in parameters},
        notation={r"\bar{p}": "1 - arrival_prob", "r": "1 - retrial_prob", "s_{j}": "law_pmf(service, j)"},
        service="service",
        idle=(
            SlotMove(arrives, starts_service=True, event="arrival"),
            SlotMove((1 - arrives) * (1 - none_retries), jump=-1, starts_service=True, event="retrial"),
            SlotMove((1 - arrives) * none_retries),
        ),
        busy=(
            SlotMove(arrives * joins, jump=1, event="arrival"),
            SlotMove(arrives * (1 - joins), event="arrival"),
            SlotMove(1 - arrives),
        ),
    )


MODELS: dict[str, Model] = {"geo-g1": _geo_g1()}
