"""A flow model to SBML: an interaction is a reaction, and a colour class an Arrays dimension."""

from dataclasses import dataclass

from sbmlmicro.expr.tree import ZERO, Expr, Name, Number, Select, Vector, walk
from sbmlmicro.model.common.bounds import bounds_sentence, within
from sbmlmicro.model.common.parts import Outcome
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.checks import check_filled
from sbmlmicro.model.flows.definition import Edge, FlowModel, Interaction, Quantity
from sbmlmicro.model.flows.dependencies import array_of, values_in, whole_flow
from sbmlmicro.sbml.build import Stoichiometry
from sbmlmicro.sbml.document import Document
from sbmlmicro.translate.to_sbml.flows.changes import add_changes, discounted
from sbmlmicro.translate.to_sbml.flows.grid import Grid, whole_grid
from sbmlmicro.translate.to_sbml.flows.notes import write_notes
from sbmlmicro.translate.to_sbml.flows.writer import SCALAR, FlowWriter
from sbmlmicro.translate.to_sbml.miriam import annotate


@dataclass(frozen=True)
class FlowExport:
    document: Document
    ids: dict[str, str]  # of the model's names


def to_sbml(model: FlowModel) -> FlowExport:
    """Values that depend on parameters are initial assignments, so they follow a later change."""
    check_filled(model)
    writer = FlowWriter(model)
    compartment = writer.ids.new("population")
    writer.document.add_compartment(compartment)
    for name in model.parameters:
        _add_parameter(writer, name)
    for species in model.species.values():
        _add_species(writer, species, compartment)
    for formula in model.formulas.values():
        _add_formula(writer, formula)
    for interaction in model.interactions.values():
        _add_reaction(writer, interaction)
    for outcome in model.outcomes:
        _add_outcome(writer, outcome)
    add_changes(writer)
    writer.define_functions()
    annotate(writer.document, model, writer.ids.of)
    write_notes(writer.document, model, writer.ids.of)
    return FlowExport(
        writer.document, {n: i for n, i in writer.ids.of.items() if n in model.declared}
    )


def _add_parameter(writer: FlowWriter, name: str) -> None:
    model, id, varies = writer.model, writer.ids.of[name], name in writer.varying
    writer.document.add_parameter(id, model.parameters[name], constant=not varies, name=name)
    if varies and (bounds := model.bounds.get(name)):
        message = bounds_sentence(name, bounds)
        writer.document.add_constraint(within(Name(id), bounds), message=message)


def _add_species(writer: FlowWriter, species: Quantity, compartment: str) -> None:
    grid, amount = whole_grid(writer.model, species.indices, writer.ids), _one_number(species)
    id = writer.ids.of[species.name]
    writer.document.add_species(id, compartment, amount=amount, over=grid.over, name=species.name)
    if amount is None:
        _define(writer, species, grid, varies=False)


def _add_formula(writer: FlowWriter, formula: Quantity) -> None:
    grid, value = whole_grid(writer.model, formula.indices, writer.ids), _one_number(formula)
    id, varies = writer.ids.of[formula.name], formula.name in writer.varying
    writer.document.add_parameter(id, value, constant=not varies, over=grid.over, name=formula.name)
    if value is None:
        _define(writer, formula, grid, varies)


def _one_number(array: Quantity) -> float | None:
    first = array.values[0]
    return first.value if isinstance(first, Number) and len(array.values) == 1 else None


def _define(writer: FlowWriter, array: Quantity, grid: Grid, varies: bool) -> None:
    model, id = writer.model, writer.ids.of[array.name]
    if len(array.values) == 1:
        writer.define(grid.cell(id), writer.math(array.values[0], array.where, grid), grid, varies)
        return
    values = [writer.in_sbml(writer.plain(v, array.where, s)) for v, s in values_in(model, array)]
    if all(isinstance(value, Number) for value in values):
        for size in reversed(grid.sizes):
            values = [Vector(tuple(values[at : at + size])) for at in range(0, len(values), size)]
        writer.define(grid.cell(id), Select(values[0], tuple(map(Name, grid.over))), grid, varies)
        return
    for cell, value in zip(model.cells(array.indices), values, strict=True):
        subscripts = tuple(Number(float(model.position[colour])) for colour in cell)
        writer.define(Select(Name(id), subscripts), value, SCALAR, varies)


def _add_reaction(writer: FlowWriter, each: Interaction) -> None:
    model, grid = writer.model, writer.grids[each.name]
    flow = writer.math(whole_flow(each, bindings_of(model, each).condition), each.where, grid)
    sources, targets = (
        [_participant(writer, each, edge, side) for edge in edges]
        for side, edges in (("from", each.sources), ("to", each.targets))
    )
    taking_part = {species for species, _ in (*sources, *targets)}
    writer.document.add_reaction(
        writer.ids.of[each.name],
        sources,
        targets,
        flow,
        modifiers=[cell for cell in _species_in(writer, flow) if cell not in taking_part],
        over=grid.over,
        name=each.name,
    )


def _participant(
    writer: FlowWriter, each: Interaction, edge: Edge, side: str
) -> tuple[Expr, float | Stoichiometry]:
    """A reactant or product. A stoichiometry that is not a number is assigned to its reference."""
    grid = writer.grids[each.name]
    species = writer.math(edge.species, each.where, grid)
    if isinstance(weight := writer.plain(edge.weight, each.where, grid.scope), Number):
        return species, weight.value
    id, varies = writer.ids.new(each.name, side, array_of(species)), writer.varies(weight)
    writer.define(grid.cell(id), writer.in_sbml(weight, grid), grid, varies)
    return species, Stoichiometry(id, constant=not varies)


def _species_in(writer: FlowWriter, math: Expr) -> list[Expr]:
    arrays = {writer.ids.of[name]: bool(s.indices) for name, s in writer.model.species.items()}
    cells = (part for part in walk(math) if arrays.get(array_of(part)) == isinstance(part, Select))
    return list(dict.fromkeys(cells))


def _add_outcome(writer: FlowWriter, outcome: Outcome) -> None:
    id, value = writer.ids.of[outcome.name], writer.math(outcome.value, outcome.where)
    writer.document.add_parameter(id, 0, constant=False, name=outcome.name)
    if value != ZERO:
        writer.document.add_rate_rule(Name(id), discounted(writer, outcome, value))
