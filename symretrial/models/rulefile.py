"""A rule file, or the same keys as a dictionary, to a `RuleModel`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

import sympy
from sympy import Expr, Symbol

from symretrial.errors import InputError, located
from symretrial.inputs.expressions import Scope, parse_condition, parse_expression, plain
from symretrial.inputs.names import shorten, unknown_name
from symretrial.inputs.toml import as_list, as_table, as_text, parse_toml, require_format
from symretrial.models.description import LEVEL, NUMBER_DOMAINS, STATE, Event, Parameter
from symretrial.models.rules import Rule, RuleModel
from symretrial.models.soundness import warn_of_idle_rules

FORMAT = 1
_KEYS = (
    *("format", "name", "description", "parameters", "laws", "server_states", "orbit_max", "rule"),
    *("report", "servers", "serving", "present", "blocked", "requires"),
    *("defaults", "domains", "display", "notation"),
)
_RULE_KEYS = ("when", "to", "rate", "after", "prob", "event")
_RESERVED = ("i", "n", "and", "or", "not", "in", "if", "else")


def _expression(table: Mapping[str, Any], key: str, scope: Scope, default: Expr | None = None) -> Expr | None:
    with located(key):
        return parse_expression(as_text(table[key], "it"), scope) if key in table else default


def _scope(parameters: Mapping[str, Parameter], *more: Symbol) -> Scope:
    symbols = [parameter.symbol for parameter in parameters.values() if not parameter.is_law]
    return Scope({symbol.name: symbol for symbol in [*symbols, *more]})


def _declared(document: Mapping[str, Any]) -> dict[str, Parameter]:
    parameters: dict[str, Parameter] = {}
    for key, domain in (("parameters", "nonnegative"), ("laws", "law")):
        for entry in as_list(document.get(key), key):
            name = plain(as_text(entry, f"each of the {key}"))
            if not name.isidentifier() or name in _RESERVED:
                raise InputError(
                    f"{key}: '{shorten(name)}' cannot be a name. Use letters, digits and _, and none of"
                    f" {', '.join(_RESERVED)}"
                )
            if name in parameters:
                raise InputError(f"{key}: '{name}' is declared twice")
            parameters[name] = Parameter(name, domain)
    return parameters


def _parameters(document: Mapping[str, Any]) -> dict[str, Parameter]:
    parameters = _declared(document)
    scope = _scope(parameters)
    for key in ("server_states", "orbit_max", "servers"):
        size = _expression(document, key, scope)
        for symbol in size.free_symbols if size is not None else ():
            parameters[symbol.name] = Parameter(symbol.name, "whole")
    for name, domain in as_table(document.get("domains", {}), "[domains]", scope.names).items():
        if as_text(domain, "a domain") not in NUMBER_DOMAINS:
            raise InputError(f"[domains]: {unknown_name('domain', str(domain), NUMBER_DOMAINS)}")
        parameters[name] = replace(parameters[name], domain=domain)
    defaults = as_table(document.get("defaults", {}), "[defaults]", scope.names)
    for name in defaults:
        with located("[defaults]"):
            parameters[name] = replace(parameters[name], default=_expression(defaults, name, scope))
    for name, latex in as_table(document.get("display", {}), "[display]", parameters).items():
        parameters[name] = replace(parameters[name], display=as_text(latex, f"[display] {name}").strip("$ "))
    return parameters


def _timer(table: Mapping[str, Any], parameters: Mapping[str, Parameter]) -> str | None:
    if ("rate" in table) == ("after" in table):
        raise InputError("give either 'rate' or 'after'")
    if "rate" in table:
        if "prob" in table:
            raise InputError("'prob' goes with 'after'; multiply the rate by it instead")
        return None
    laws = [name for name, parameter in parameters.items() if parameter.is_law]
    name = plain(as_text(table["after"], "after"))
    if name not in laws:
        raise InputError(f"after: {unknown_name('law', name, laws)} (laws are declared in 'laws')")
    return name


def _rule(number: int, entry: object, parameters: Mapping[str, Parameter]) -> Rule:
    table = as_table(entry, f"rule {number}", _RULE_KEYS)
    scope = _scope(parameters, STATE, LEVEL)
    with located(f"rule {number}"):
        if not isinstance(table.get("to"), list) or len(table["to"]) != 2:
            raise InputError("""'to' must list the next i and the next n, as in to = ["1", "n - 1"]""")
        to_state, to_level = (_expression({"to": part}, "to", scope) for part in table["to"])
        with located("when"):
            when = parse_condition(as_text(table.get("when", "True"), "it"), scope)
        event = table.get("event")
        if event is not None and event not in get_args(Event):
            raise unknown_name("event", str(event), get_args(Event))
        timer = _timer(table, parameters)
        weight = _expression(table, "prob" if timer else "rate", scope, sympy.S.One)
    return Rule(number, when, to_state, to_level, weight, timer, event)


def _model(document: Mapping[str, Any], name: str, source: str) -> RuleModel:
    require_format(document, FORMAT)
    as_table(document, "the rule file", _KEYS)
    for key in ("server_states", "rule"):
        if document.get(key) in (None, []):
            raise InputError(f"the key '{key}' is missing")
    parameters = _parameters(document)
    sizes, states = _scope(parameters), _scope(parameters, STATE)
    entries = as_list(document["rule"], "rule")
    serving = _expression(document, "serving", states)
    with located("blocked"):
        blocked = (
            parse_condition(as_text(document["blocked"], "it"), states) if "blocked" in document else None
        )
    with located("requires"):
        requires = [parse_condition(as_text(x, "it"), sizes) for x in as_list(document.get("requires"), "it")]
    notation = as_table(document.get("notation", {}), "[notation]")
    return RuleModel(
        name=as_text(document.get("name", name), "name"),
        description=as_text(document.get("description", ""), "description"),
        parameters=parameters,
        requires=tuple(requires),
        notation={key: as_text(meaning, f"[notation] {key}") for key, meaning in notation.items()},
        rules=tuple(_rule(number, entry, parameters) for number, entry in enumerate(entries, 1)),
        server_states=_expression(document, "server_states", sizes),
        orbit_max=_expression(document, "orbit_max", sizes),
        report=_expression(document, "report", states, STATE),
        servers=_expression(document, "servers", sizes, sympy.S.One),
        serving=serving,
        present=_expression(document, "present", states, serving),
        blocked=blocked,
        source=source,
    )


def read_rules(text: str, origin: str, name: str) -> RuleModel:
    """`origin` names the text in messages, and `name` the model if the text does not."""
    document = parse_toml(text, origin)
    with located(origin):
        model = _model(document, name, text)
    warn_of_idle_rules(model, origin)
    return model
