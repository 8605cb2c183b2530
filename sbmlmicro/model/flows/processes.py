"""`interactions`, `changes`, `outcomes` and `scenarios` of a flow model's file."""

import math
from collections.abc import Mapping

from sbmlmicro.base.errors import did_you_mean
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ZERO, Expr, names
from sbmlmicro.model.common.fields import entries, long_form, number, text_or
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Definition, Outcome
from sbmlmicro.model.flows.arrays import check_indices, expression
from sbmlmicro.model.flows.definition import (
    Change,
    Edge,
    FlowModel,
    FlowScenario,
    Index,
    Interaction,
)
from sbmlmicro.model.flows.dependencies import parameters_of
from sbmlmicro.model.flows.notation import read_edges, read_indices, read_setting

INTERACTION_KEYS = ("for", "when", "from", "to", "rate", "flow")
CHANGE_KEYS = ("at", "every", "for", "when", "do", "once")
SCENARIO_KEYS = ("set", "from", "changes", "note")


def read_interaction(name: str, node: Node, model: FlowModel) -> Interaction:
    parts = entries(node, f"the interaction `{name}`", INTERACTION_KEYS)
    if len(given := [key for key in ("rate", "flow") if parts[key].value is not None]) != 1:
        hint = "a `rate` is multiplied by the sources, and a `flow` is the whole"
        node.fail(f"`{name}` needs either a `rate` or a `flow`", hint, code="missing")
    sources, targets = (_edges(parts[key], key, model) for key in ("from", "to"))
    if not (sources or targets):
        node.fail(f"`{name}` has neither `from` nor `to`", code="missing")
    species = [edge.species for edge in sources]
    for twice in [show(each) for each in species if species.count(each) > 1][:1]:
        hint = f"write `2 {twice}`, and put any further factor in the rate"
        parts["from"].fail(f"`{twice}` is a source twice", hint, code="duplicate")
    rate = expression(parts[given[0]], "the rate")
    indices, guard = _indices(parts["for"], model), _optional(parts["when"], "`when`")
    is_flow = given == ["flow"]
    return Interaction(name, sources, targets, rate, is_flow, indices, guard, node.where)


def _optional(node: Node, what: str) -> Expr | None:
    return None if node.value is None else expression(node, what)


def _edges(node: Node, key: str, model: FlowModel) -> tuple[Edge, ...]:
    found = []
    for item in node.items(f"`{key}`"):
        for edge, is_bracketed in read_edges(item.text(f"`{key}`"), item.where):
            weighing = [name for name in names(edge.weight) if name in model.species]
            if weighing and not is_bracketed:
                hint = "put a `+` between species, or brackets round a weight that uses one"
                item.fail(f"`{weighing[0]}` stands as the weight of `{show(edge.species)}`", hint)
            found.append(edge)
    return tuple(found)


def _indices(node: Node, model: FlowModel) -> tuple[Index, ...]:
    found = [
        i for item in node.items("`for`") for i in read_indices(item.text("`for`"), node.where)
    ]
    for over in [index.over for index in found if not index.name][:1]:
        node.fail(f"`{over}` needs an index", f"write `for: a in {over}`", code="missing")
    check_indices(found, model, node.where)
    return tuple(found)


def read_change(name: str, node: Node, model: FlowModel) -> Change:
    parts = entries(node, f"the change `{name}`", CHANGE_KEYS)
    times = tuple(expression(item, "a time") for item in parts["at"].items("`at`"))
    rules = tuple(read_setting(i.text("a rule"), i.where) for i in parts["do"].items("`do`"))
    amounts = parts["once"].entries("`once`", [outcome.name for outcome in model.outcomes])
    once = tuple(Definition(key, expression(e, "`once`"), e.where) for key, e in amounts.items())
    if not times or not (rules or once):
        node.fail(f"the change `{name}` needs `at`, and `do` or `once`", code="missing")
    every, guard = _optional(parts["every"], "`every`"), _optional(parts["when"], "`when`")
    return Change(name, times, rules, every, _indices(parts["for"], model), guard, once, node.where)


def read_outcome(name: str, node: Node) -> Outcome:
    parts = long_form(node, "an outcome", ("value", "once", "discount"))
    if parts["once"].value is not None:
        hint = "write `value: 500 * infection` for each time that happens; a change has a `once`"
        parts["once"].fail("an outcome of a flow model has no `once`", hint)
    value = expression(parts["value"], f"the `value` of `{name}`")
    return Outcome(
        name, value, ZERO, _optional(parts["discount"], "`discount`") or ZERO, node.where
    )


def read_scenario(name: str, node: Node, model: FlowModel) -> FlowScenario:
    given = node.entries(what := f"the scenario `{name}`")
    if not name:
        node.fail("a scenario needs a name", code="missing")
    for key in [key for key in given if key in model.parameters and key in SCENARIO_KEYS][:1]:
        given[key].fail(
            f"`{key}` could be the parameter or the scenario's own key",
            "rename it",
            code="duplicate",
        )
    own = {key: entry for key, entry in given.items() if key in SCENARIO_KEYS}
    parts = entries(Node(own, node.where), what, SCENARIO_KEYS)
    direct = {key: entry for key, entry in given.items() if key not in own}
    settings = parts["set"].entries("`set`")
    for twice in [key for key in settings if key in direct][:1]:
        settings[twice].fail(f"`{twice}` is set twice", code="duplicate")
    since = number(parts["from"], "`from`") if "from" in own else 0.0
    if not 0 <= since < math.inf:
        parts["from"].fail("`from` is a time, at least 0")
    changes = (
        read_change(*entry, model) for entry in parts["changes"].entries("`changes`").items()
    )
    values = _values(direct | settings, model)
    return FlowScenario(name, values, since, tuple(changes), node.where, text_or(parts, "note"))


def _values(given: Mapping[str, Node], model: FlowModel) -> tuple[Definition, ...]:
    for name, entry in given.items():
        if name in model.species:
            hint = "give its initial value a parameter, or set it under `changes`"
            entry.fail(f"`{name}` is a species, and not a parameter", hint)
        for cell in parameters_of(model, name)[:1]:
            hint = f"set its cells, such as `{cell}`, or all of them under `changes`, with `for`"
            entry.fail(f"`{name}` is an array of parameters", hint)
        if name not in model.parameters:
            hint = did_you_mean(name, [*model.parameters, *SCENARIO_KEYS])
            entry.fail(f"unknown parameter `{name}`", hint, code="unknown-name")
    return tuple(Definition(n, expression(e, "a value"), e.where) for n, e in given.items())
