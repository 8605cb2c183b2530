"""Whether a file adds up its sums over people as an export does."""

import io
from dataclasses import replace

from sbmlmicro.expr.tree import ZERO
from sbmlmicro.sbml.document import Document
from sbmlmicro.sbml.elements import SbmlModel, referenced_id
from sbmlmicro.sbml.flatten.stream import flatten
from sbmlmicro.sbml.read.load import from_bytes
from sbmlmicro.translate.from_sbml.outline import Outline
from sbmlmicro.translate.from_sbml.person import cannot_import
from sbmlmicro.translate.ids import SIZE, STEPS, is_of_census
from sbmlmicro.translate.to_sbml.aggregates import add_census_events, declare_census


def check_census(outline: Outline, sums: int, tick: float) -> None:
    document = Document.new("census")
    document.add_parameter(SIZE, outline.roster.size)
    document.add_parameter(STEPS, outline.model.steps)
    declare_census(document, [""] * sums)
    add_census_events(document, [ZERO] * sums, tick)
    data = document.to_bytes()
    if outline.roster.is_flat:
        flatten(document, stream := io.BytesIO())
        data = stream.getvalue()
    if _machinery(from_bytes(data, "census").model()) != _machinery(outline.sbml):
        cannot_import("its sums over people are not added up in the usual way", outline.sbml.where)


def _machinery(sbml: SbmlModel) -> object:
    """All of it but the people's terms."""
    events = [
        replace(
            event,
            name="",
            assignments=tuple(
                replace(item, math=ZERO) if "Terms" in referenced_id(item.target) else item
                for item in event.assignments
            ),
        )
        for event in sbml.events
        if is_of_census(event.id)
    ]
    symbols = {replace(s, name="") for s in sbml.symbols.values() if is_of_census(s.id)}
    initial = {a for a in sbml.initial_assignments if is_of_census(referenced_id(a.target))}
    return events, symbols, initial, set(sbml.assignment_rules), sbml.rate_rules
