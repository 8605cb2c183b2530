"""Write a `FlowModel` as a model file."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ZERO, Expr, Number
from sbmlmicro.model.common.joint import joint_content
from sbmlmicro.model.common.parts import FORMAT, OTHER, Definition, Description, Outcome
from sbmlmicro.model.common.yaml_output import (
    inline,
    inline_mapping,
    plain_number,
    present,
    quantity,
    table_content,
    yaml_text,
)
from sbmlmicro.model.flows.definition import (
    POINTS,
    Change,
    ColourClass,
    FlowModel,
    FlowScenario,
    FlowTable,
    Index,
    Interaction,
)
from sbmlmicro.model.flows.notation import edges_text, heading, indices_text


def model_yaml(model: FlowModel) -> str:
    return yaml_text(model_content(model))


def model_content(model: FlowModel) -> dict[str, Any]:
    drawn = _definitions(model.distributions)
    functions = {
        f"{name}({', '.join(each.parameters)})": _value(each.body)
        for name, each in model.functions.items()
    }
    species, formulas = (
        {
            heading(n, each.indices): _cells(model, each.indices, each.values)
            for n, each in a.items()
        }
        for a in (model.species, model.formulas)
    )
    content = {
        "format": FORMAT,
        "name": model.name,
        "description": model.description or None,
        "metadata": dict(model.metadata),
        "end": plain_number(model.end),
        "points": None if model.points == POINTS else model.points,
        "time_unit": model.time_unit or None,
        "colours": {name: _class(each) for name, each in model.classes.items()},
        "parameters": {
            name: quantity(
                "value",
                plain_number(value),
                model.bounds.get(name),
                distribution=drawn.get(name),
                **model.descriptions.get(name, Description()).given,
            )
            for name, value in model.parameters.items()
        },
        "joint": joint_content(model.joint),
        "species": species,
        "formulas": formulas | functions,
        "tables": {name: _table(each) for name, each in model.tables.items()},
        "interactions": {name: _interaction(each) for name, each in model.interactions.items()},
        "changes": {change.name: _change(change) for change in model.changes},
        "outcomes": {outcome.name: _outcome(outcome) for outcome in model.outcomes},
        "scenarios": {scenario.name: _scenario(scenario) for scenario in model.scenarios},
        "notes": dict(model.notes),
        "allow": inline(model.allow),
    }
    return present(content)


def model_hash(model: FlowModel) -> str:
    """A hash of all that can affect a result, which ignores notes and descriptions."""
    scenarios = tuple(replace(scenario, note="") for scenario in model.scenarios)
    bare = replace(
        model,
        name="",
        description="",
        metadata={},
        notes={},
        descriptions={},
        allow=(),
        scenarios=scenarios,
    )
    return hashlib.sha256(repr(model_content(bare)).encode()).hexdigest()


def _value(node: Expr | None) -> object:
    if isinstance(node, Number) and math.isfinite(node.value):
        return plain_number(node.value)
    return node and show(node)


def _definitions(definitions: Iterable[Definition]) -> dict[str, object]:
    return {each.name: _value(each.value) for each in definitions}


def _class(each: ColourClass) -> object:
    subclasses = {name: inline(colours) for name, colours in each.subclasses.items()}
    rest = present({"subclasses": subclasses, "circular": each.circular or None})
    return {"members": inline(each.colours), **rest} if rest else inline(each.colours)


def _cells(model: FlowModel, indices: Sequence[Index], values: Sequence[Expr]) -> object:
    return (
        _by_colour(model, indices, values) if len(values) > 1 else _value(next(iter(values), None))
    )


def _by_colour(model: FlowModel, indices: Sequence[Index], values: Sequence[Expr]) -> object:
    """Nest the values by colour, leaving colours whose cells are all 0 to `other`."""
    if not indices:
        return _value(values[0])
    colours = model.colours_in(indices[0].over)
    size = len(values) // len(colours)
    parts = {colour: values[at * size : (at + 1) * size] for at, colour in enumerate(colours)}
    empty = [] if OTHER in colours else [c for c in colours if set(parts[c]) == {ZERO}]
    given = {c: _by_colour(model, indices[1:], part) for c, part in parts.items() if c not in empty}
    given |= {OTHER: 0} if empty else {}
    is_short = len(indices) == 1 and all(isinstance(value, Number) for value in values)
    return inline_mapping(given) if is_short else given


def _table(table: FlowTable) -> object:
    content = table_content(table.lookup, list(map(_value, table.lookup.values)))
    pairs = zip(table.lookup.parameters, table.classes, strict=True)
    return content | {"by": content["by"] | {name: over for name, over in pairs if over}}


def _interaction(each: Interaction) -> object:
    return present(
        {
            "for": indices_text(each.indices) or None,
            "when": _value(each.guard),
            "from": edges_text(each.sources) or None,
            "to": edges_text(each.targets) or None,
            "flow" if each.is_flow else "rate": _value(each.rate),
        }
    )


def _change(change: Change) -> object:
    times = list(map(_value, change.at))
    return present(
        {
            "at": inline(times) if len(times) > 1 else times[0],
            "every": _value(change.every),
            "for": indices_text(change.indices) or None,
            "when": _value(change.guard),
            "do": [f"{show(rule.target)} = {show(rule.value)}" for rule in change.rules],
            "once": _definitions(change.once),
        }
    )


def _outcome(outcome: Outcome) -> object:
    value = _value(outcome.value)
    return (
        value
        if outcome.discount == ZERO
        else {"value": value, "discount": _value(outcome.discount)}
    )


def _scenario(scenario: FlowScenario) -> object:
    return present(
        {
            "set": _definitions(scenario.values),
            "from": plain_number(scenario.since) or None,
            "changes": {change.name: _change(change) for change in scenario.changes},
            "note": scenario.note or None,
        }
    )
