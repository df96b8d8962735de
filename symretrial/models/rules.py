"""A queue described by transition rules, in continuous time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sympy import Expr, S
from sympy.logic.boolalg import Boolean

from symretrial.models.description import STATE, Event, Model, Structure

if TYPE_CHECKING:
    from symretrial.models.system import System


@dataclass(frozen=True)
class Rule:
    """In the states (i, n) where `when` holds, go to (`to_state`, `to_level`).

    `weight` is a rate or, if `timer` names a law, the probability of this outcome when the timer runs
    out. A rule may lead to its own state: a lost arrival or a failed retrial still counts as an event.
    """

    number: int
    when: Boolean
    to_state: Expr
    to_level: Expr
    weight: Expr
    timer: str | None = None
    event: Event | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class RuleModel(Model):
    """The contents of a rule file.

    The customers in the system number n + present(i), and the events say what becomes of them:

    - an `arrival` brings as many new customers as that number rises by; if it does not rise, it brings
      one, who is lost. Those by whom n rises join the orbit, and any other takes a place;
    - a `retrial` is an attempt by one customer of the orbit, each as likely as another. The customer
      takes a place if `present` rises, is lost if n falls without that, and otherwise stays;
    - a `service` is a completed one: those who leave with it have been served;
    - whoever leaves by any other rule is lost.
    """

    structure: Structure = "rules"
    rules: tuple[Rule, ...]
    server_states: Expr
    orbit_max: Expr | None = None
    report: Expr = STATE
    """The i under which state i is reported in p(i, n) and pgf(i, z)."""
    servers: Expr = S.One
    serving: Expr | None = None
    """Servers at work in state i."""
    present: Expr | None = None
    """Customers in service or in a buffer in state i."""
    blocked: Boolean | None = None
    """The states i in which an attempt finds no free place."""
    source: str = ""

    @property
    def has_timers(self) -> bool:
        return any(rule.timer for rule in self.rules)

    @property
    def events(self) -> set[Event]:
        return {rule.event for rule in self.rules if rule.event}

    def reported_states(self, system: System) -> int | None:
        from symretrial.models.chain import chain_of

        known = system.specialize(self.server_states).is_Integer
        return max(chain_of(system).reported) + 1 if known else None

    def top_level(self, system: System) -> Expr | None:
        return None if self.orbit_max is None else system.specialize(self.orbit_max)

    def check(self, system: System) -> None:
        from symretrial.models.soundness import check_chain

        check_chain(system)
