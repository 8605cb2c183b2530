"""Unfold a coloured model into one with a name for every cell, such as `R_a3_nv_l1`."""

from collections.abc import Sequence
from dataclasses import replace

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.tree import TIME, Call, Expr, Invoke, Name, Number, Select, joined, rewrite
from sbmlmicro.model.common.names import check_names
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.colours import Colour
from sbmlmicro.model.flows.definition import (
    Edge,
    FlowModel,
    FlowTable,
    Interaction,
    Quantity,
    cell_name,
)
from sbmlmicro.model.flows.resolve import FLOW, ExpressionResolver, Scope, bound, value_of


def unfolded(model: FlowModel) -> FlowModel:
    """Return the model without colours, sums, changes, scenarios or filled-in functions.

    An interaction keeps only the part of its guard that is decided during a run.
    """
    unfolder = Unfolder(model)
    species = [cell for each in model.species.values() for cell in unfolder.cells(each)]
    formulas = [cell for each in model.formulas.values() for cell in unfolder.cells(each)]
    formulas = [each for each in formulas if each.name not in model.parameters]
    interactions = [one for each in model.interactions.values() for one in unfolder.instances(each)]
    kept = {*model.parameters, *model.tables, *model.functions, *(o.name for o in model.outcomes)}
    declared = [(name, where) for name, where in model.declared.items() if name in kept]
    declared += [(each.name, each.where) for each in (*species, *formulas)]
    declared += [(each.name, each.where) for each in interactions]
    check_names(declared)
    places = dict(declared)
    return replace(
        model,
        classes={},
        species={each.name: each for each in species},
        formulas={each.name: each for each in formulas},
        functions={name: each for name, each in model.functions.items() if each.body is None},
        tables={name: unfolder.table(each) for name, each in model.tables.items()},
        interactions={each.name: each for each in interactions},
        distributions=tuple(
            replace(each, value=unfolder.plain(each.value, {}, each.where))
            for each in model.distributions
        ),
        outcomes=tuple(
            replace(
                each,
                value=unfolder.plain(each.value, {}, each.where),
                discount=unfolder.plain(each.discount, {}, each.where),
            )
            for each in model.outcomes
        ),
        changes=(),
        scenarios=(),
        notes={name: text for name, text in model.notes.items() if name in places},
        metadata={key: value for key, value in model.metadata.items() if key != "terms_of"},
        declared=places,
    )


class Unfolder:
    def __init__(self, model: FlowModel) -> None:
        self.model = model
        self.bindings = {name: bindings_of(model, i) for name, i in model.interactions.items()}

    def plain(self, node: Expr, scope: Scope, where: Location) -> Expr:
        return rewrite(
            ExpressionResolver(self.model, where, share=_kept).of(node, scope), self._named
        )

    def _named(self, node: Expr) -> Expr:
        model = self.model
        match node:
            case Select(Name(name), subscripts):
                array = model.species.get(name) or model.formulas[name]
                positions = [int(each.value) for each in subscripts if isinstance(each, Number)]
                pairs = zip(array.indices, positions, strict=True)
                return Name(cell_name(name, [model.colours_in(i.over)[at] for i, at in pairs]))
            case Call(op, (Name(name),)) if op == FLOW:
                return joined("+", [Name(cell_name(name, cell)) for cell in self.bindings[name]])
        return Name("time") if node == TIME and "time" not in model.declared else node

    def cells(self, array: Quantity) -> list[Quantity]:
        found = []
        for cell in self.model.cells(array.indices):
            scope = bound(self.model, array.indices, cell)
            written = [value_of(self.model, array, cell)] if array.values else []
            values = tuple(self.plain(value, scope, array.where) for value in written)
            found.append(Quantity(cell_name(array.name, cell), (), values, array.where))
        return found

    def instances(self, each: Interaction) -> list[Interaction]:
        bindings, found = self.bindings[each.name], []
        for cell in bindings:
            scope = bound(self.model, each.indices, cell)
            found.append(
                Interaction(
                    cell_name(each.name, cell),
                    self._edges(each.sources, scope, each.where),
                    self._edges(each.targets, scope, each.where),
                    self.plain(each.rate, scope, each.where),
                    each.is_flow,
                    guard=bindings.condition and self.plain(bindings.condition, scope, each.where),
                    where=each.where,
                )
            )
        return found

    def _edges(self, edges: Sequence[Edge], scope: Scope, where: Location) -> tuple[Edge, ...]:
        return tuple(
            Edge(self.plain(edge.species, scope, where), self.plain(edge.weight, scope, where))
            for edge in edges
        )

    def table(self, table: FlowTable) -> FlowTable:
        lookup, own = table.lookup, {name: Name(name) for name in table.lookup.parameters}
        values = [self.plain(value, own, lookup.where) for value in lookup.values]
        return FlowTable(replace(lookup, values=tuple(values)), ("",) * len(table.classes))


def _kept(table: str, given: Sequence[Colour | Expr], in_branch: bool) -> Expr:
    return Invoke(table, tuple(c.subscript if isinstance(c, Colour) else c for c in given))
