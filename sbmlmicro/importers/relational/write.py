"""Convert a flow model to rows. Values are as in its file, with JSON for lists and mappings."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import Expr, Number, Select
from sbmlmicro.importers.relational.schema import JSON_STARTS, NUMERAL, RELATIONS, Cell, Tables
from sbmlmicro.model.common.yaml_output import plain_number
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.model.flows.dependencies import array_of
from sbmlmicro.model.flows.notation import indices_text
from sbmlmicro.model.flows.write import model_content


def to_tables(model: FlowModel) -> Tables:
    content = model_content(model)
    amounts = zip(model.species.values(), content.get("species", {}).values(), strict=True)
    return {
        "species": [
            (at, _cell(amount), each.name, indices_text(each.indices) or None)
            for at, (each, amount) in enumerate(amounts)
        ],
        "interactions": [
            (
                at,
                _math(each.rate),
                each.name,
                "flow" if each.is_flow else "rate",
                indices_text(each.indices) or None,
                _math(each.guard) if each.guard else None,
            )
            for at, each in enumerate(model.interactions.values())
        ],
        "sources": list(_edges(model, "sources")),
        "targets": list(_edges(model, "targets")),
        "parameters": [_parameter(*entry) for entry in content.get("parameters", {}).items()],
        "formulas": [(name, _cell(value)) for name, value in content.get("formulas", {}).items()],
        "model": list(_others(content)),
    }


def _edges(model: FlowModel, side: str) -> Iterator[tuple[Cell, ...]]:
    places = {name: at for at, name in enumerate(model.species)}
    for interaction, each in enumerate(model.interactions.values()):
        for at, edge in enumerate(getattr(each, side)):
            colours = edge.species.subscripts if isinstance(edge.species, Select) else ()
            cell = ", ".join(map(show, colours)) or None
            yield interaction, at, places[array_of(edge.species)], _math(edge.weight), cell


def _parameter(name: str, given: Any) -> tuple[Cell, ...]:
    parts = given if isinstance(given, Mapping) else {"value": given}
    return name, *(_cell(parts.get(column)) for column in RELATIONS["parameters"].columns[1:])


def _others(content: Mapping[str, Any]) -> Iterator[tuple[Cell, ...]]:
    for key in [key for key in content if key not in RELATIONS]:
        if isinstance(content[key], Mapping) and "" not in content[key]:
            yield from ((key, _cell(name), _cell(entry)) for name, entry in content[key].items())
        else:
            yield key, None, _cell(content[key])


def _math(node: Expr) -> Cell:
    return plain_number(node.value) if isinstance(node, Number) else _cell(show(node))


def _cell(value: Any) -> Cell:
    """Encode a value. Text becomes JSON if it has several lines, or looks like JSON or a number."""
    if value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        return value
    is_line = isinstance(value, str) and value and value.isprintable()
    if is_line and not (NUMERAL.fullmatch(value) or value.startswith((*JSON_STARTS, "'"))):
        return str(value)
    return json.dumps(value, ensure_ascii=False)
