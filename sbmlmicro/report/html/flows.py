"""Sections that describe a flow model in its own terms."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from sbmlmicro.base.errors import LimitError
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ZERO
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.definition import Change, FlowModel, FlowTable, Quantity
from sbmlmicro.model.flows.notation import edges_text, heading, indices_text
from sbmlmicro.report.diagram.network import flow_diagram
from sbmlmicro.report.html.blocks import code, expression, listing, notice, paragraph
from sbmlmicro.report.html.disease import (
    about,
    diagram_image,
    lookup_table,
    parameter_listing,
)
from sbmlmicro.report.html.page import Section, section
from sbmlmicro.report.markup import Content, Markup, markup, tag

_MOST_EQUATIONS, _MOST_INTERACTIONS = 15, 50
_NO_SPECIES = "\N{EMPTY SET}"
_UNFILLED = "yet to be filled in"


def flow_sections(model: FlowModel) -> list[Section]:
    return [
        section("Flows", _diagram(model), _species(model), _interactions(model), _changes(model)),
        section("Equations", _equations(model)),
        section("Definitions", _definitions(model), about(model)),
    ]


def _equations(model: FlowModel) -> Markup:
    species = sum(len([*model.cells(each.indices)]) for each in model.species.values())
    interactions = sum(len(bindings_of(model, each)) for each in model.interactions.values())
    if species > _MOST_EQUATIONS or interactions > _MOST_INTERACTIONS:
        size = (
            f"{counted(species, 'species', 'species')} and {counted(interactions, 'interaction')}"
        )
        return paragraph(f"`sbmlmicro draw --equations` gives the equations of its {size}.")
    from sbmlmicro.report.equations import Equations

    equations = Equations(model)
    try:
        parts = equations.parts
    except LimitError as refusal:
        return notice(f"There are no equations: {refusal.message}.")
    return markup(
        (paragraph(sentence), tag("pre", "\n".join(map(equations.text, lines))) if lines else None)
        for sentence, lines in parts
    )


def _diagram(model: FlowModel) -> Markup | None:
    return diagram_image(partial(flow_diagram, model)) if model.species else None


def _species(model: FlowModel) -> Markup:
    rows = (row for each in model.species.values() for row in _cells(model, each))
    return listing("Species", ("name", "cell", "initial amount", "note"), rows)


def _cells(model: FlowModel, array: Quantity) -> Iterator[tuple[Content, ...]]:
    """One row for an array, or one per cell if its values were given separately."""
    name, note = heading(array.name, array.indices), model.notes.get(array.name)
    if len(array.values) < 2:
        yield name, None, expression(array.values[0]) if array.values else _UNFILLED, note
        return
    for at, (cell, value) in enumerate(zip(model.cells(array.indices), array.values, strict=True)):
        yield None if at else name, ", ".join(cell), expression(value), None if at else note


def _interactions(model: FlowModel) -> Markup:
    rows = (
        (
            name,
            code(indices_text(each.indices)),
            expression(each.guard),
            *(code(edges_text(edges)) or _NO_SPECIES for edges in (each.sources, each.targets)),
            None if each.is_flow else expression(each.rate),
            expression(each.rate) if each.is_flow else None,
            model.notes.get(name),
        )
        for name, each in model.interactions.items()
    )
    titles = ("name", "for", "when", "from", "to", "rate", "whole flow", "note")
    remark = "The flow is the rate times the sources, each once, whatever its weight."
    has_rates = not all(each.is_flow for each in model.interactions.values())
    return listing("Interactions", titles, rows, remark * has_rates)


def _changes(model: FlowModel) -> Markup:
    rows = [_change(model, change, "") for change in model.changes]
    rows += [_change(model, change, s.name) for s in model.scenarios for change in s.changes]
    titles = ("name", "only in the scenario", "at", "every", "for", "when", "do", "once", "note")
    return listing("Changes", titles, rows)


def _change(model: FlowModel, change: Change, scenario: str) -> Sequence[Content]:
    return (
        change.name,
        scenario,
        code(", ".join(map(show, change.at))),
        expression(change.every),
        code(indices_text(change.indices)),
        expression(change.guard),
        [tag("div", code(f"{show(r.target)} = {show(r.value)}")) for r in change.rules],
        [tag("div", code(f"{each.name}: {show(each.value)}")) for each in change.once],
        model.notes.get(change.name),
    )


def _definitions(model: FlowModel) -> Markup:
    notes = model.notes
    classes = (
        (
            name,
            ", ".join(each.colours) + ", and round again" * each.circular,
            [tag("div", f"{sub}: {', '.join(own)}") for sub, own in each.subclasses.items()],
            notes.get(name),
        )
        for name, each in model.classes.items()
    )
    arrays = (row for each in model.formulas.values() for row in _cells(model, each))
    functions = (
        (
            f"{name}({', '.join(f.parameters)})",
            None,
            expression(f.body) or _UNFILLED,
            notes.get(name),
        )
        for name, f in model.functions.items()
    )
    outcomes = (
        (
            o.name,
            expression(o.value),
            None if o.discount == ZERO else expression(o.discount),
            notes.get(o.name),
        )
        for o in model.outcomes
    )
    return markup(
        listing("Colours", ("class", "colours", "subclasses", "note"), classes),
        parameter_listing(model),
        listing("Formulas", ("name", "cell", "value", "note"), itertools.chain(arrays, functions)),
        (_table(model, each) for each in model.tables.values()),
        listing("Outcomes", ("name", "value", "discount", "note"), outcomes),
    )


def _table(model: FlowModel, table: FlowTable) -> Markup:
    lookup = table.lookup
    dimensions = tuple(
        replace(dimension, labels=model.colours_in(over)) if over else dimension
        for dimension, over in zip(lookup.dimensions, table.classes, strict=True)
    )
    return lookup_table(replace(lookup, dimensions=dimensions), show, model.notes.get(lookup.name))
