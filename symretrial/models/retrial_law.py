"""A retrial law in the place of a retrial rate, for the simulation and the approximation."""

from typing import Any

from symretrial.errors import InputError
from symretrial.laws.law import Law
from symretrial.models.description import Parameter
from symretrial.models.system import System
from symretrial.models.values import read_value, require_domain

RETRIAL = Parameter("retrial", "law")


def with_retrial_law(system: System, given: Any) -> tuple[System, Law]:
    """The law, and the system whose `retrial_rate` is one over the law's mean."""
    law = read_value(RETRIAL, given)
    require_domain(RETRIAL, law)
    if not isinstance(law, Law) or law.free_symbols:
        raise InputError(f"retrial must be a law with numbers, such as erlang(2, 1), not {law}")
    if "retrial_rate" in system.model.parameters:
        rate = 1 / law.moment(1)
        if "retrial_rate" not in system.open_parameters and system.values["retrial_rate"] != rate:
            raise InputError(
                f"retrial={law} has the rate {rate}, which is not the retrial_rate: give only one"
            )
        system = system.bind({"retrial_rate": rate})
    system.require_concrete()
    return system, law
