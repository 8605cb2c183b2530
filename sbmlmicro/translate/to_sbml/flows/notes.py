"""The SBML notes of a flow model's export, for human readers. Nothing else reads them."""

from collections.abc import Iterator, Mapping

from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.show import show
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.model.flows.dependencies import whole_flow
from sbmlmicro.model.flows.notation import edges_text, indices_text
from sbmlmicro.sbml.build import paragraphs
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.markup import xhtml, xhtml_table
from sbmlmicro.sbml.namespaces import Element
from sbmlmicro.translate.to_sbml.notes import (
    attribution,
    describe_parameters,
    joint_section,
    place_notes,
)

_COLOURS = (
    "A coloured species is an array with a dimension for each class, and a colour is a subscript. "
    "In a flattened copy, X_2_0 is the cell of X for the colours at positions 2 and 0."
)


def write_notes(document: Document, model: FlowModel, ids: Mapping[str, str]) -> None:
    unit = f" ({model.time_unit})" if model.time_unit else ""
    body = xhtml(
        "body",
        xhtml("h1", model.name),
        *(paragraphs(model.description) if model.description else ()),
        *attribution(model),
        xhtml("p", f"The model runs from time 0 to {shortest(model.end)}{unit}."),
        *_colours(model),
        xhtml("h2", "Interactions"),
        xhtml_table(("name", "for", "when", "from", "to", "flow"), _interactions(model)),
        *joint_section(model.joint),
    )
    notes = {ids[name]: text for name, text in model.notes.items() if name in ids}
    notes |= describe_parameters(document, model.descriptions, model.notes, ids)
    place_notes(document, body, notes)


def _colours(model: FlowModel) -> Iterator[Element]:
    if model.classes:
        rows = [(name, ", ".join(each.colours)) for name, each in model.classes.items()]
        yield from (xhtml("h2", "Colours"), xhtml("p", _COLOURS))
        yield xhtml_table(("class", "colours, from position 0"), rows)


def _interactions(model: FlowModel) -> list[tuple[str, ...]]:
    return [
        (
            name,
            indices_text(each.indices),
            show(each.guard) if each.guard else "",
            edges_text(each.sources),
            edges_text(each.targets),
            show(whole_flow(each, None)),
        )
        for name, each in model.interactions.items()
    ]
