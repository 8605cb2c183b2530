"""What all parts of a flow model's export share: the document, its ids and its math."""

from collections.abc import Sequence

from sbmlmicro.base.errors import Location
from sbmlmicro.expr.expansions import from_distrib
from sbmlmicro.expr.tree import (
    Call,
    Expr,
    Name,
    Select,
    joined,
    map_children,
    rewrite,
    walk,
)
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.colours import INDEX, Colour
from sbmlmicro.model.flows.definition import Change, FlowModel, Index, Interaction
from sbmlmicro.model.flows.dependencies import names_in, varying
from sbmlmicro.model.flows.resolve import FLOW, ExpressionResolver, Scope, unbound
from sbmlmicro.sbml.document import Document
from sbmlmicro.translate.booleans import as_condition, as_number
from sbmlmicro.translate.ids import FreeIds
from sbmlmicro.translate.to_sbml.flows.grid import Grid, guarded_grid, whole_grid

SCALAR = Grid()


def ids_of(model: FlowModel) -> FreeIds:
    arrays = [*model.species.values(), *model.formulas.values()]
    coloured = [each.name for each in arrays if each.indices]
    coloured += [each.name for each in model.interactions.values() if each.indices]
    plain = [
        *model.columns,
        *model.formulas,
        *model.interactions,
        *model.parameters,
        *model.classes,
    ]
    return FreeIds(coloured, [name for name in plain if name not in coloured])


class FlowWriter:
    def __init__(self, model: FlowModel) -> None:
        self.model, self.ids, self.varying = model, ids_of(model), varying(model)
        self.document = Document.new(
            self.ids.new(model.name), model.name, arrays=bool(model.classes)
        )
        self._look_ups: dict[tuple[object, ...], str] = {}
        for name, each in model.classes.items():
            colours = ", ".join(f"{at} {colour}" for at, colour in enumerate(each.colours))
            self.document.add_parameter(
                self.ids.of[name], len(each.colours), name=f"{name}: {colours}"
            )
        self.grids = {name: self.grid_of(each) for name, each in model.interactions.items()}

    def grid_of(self, owner: Interaction | Change) -> Grid:
        def new_size(axis: str, size: int) -> str:
            id = self.ids.new(owner.name, axis, "bindings")
            self.document.add_parameter(id, size, name=f"Colours of {axis} that {owner.name} has")
            return id

        return guarded_grid(self.model, bindings_of(self.model, owner).groups, self.ids, new_size)

    def plain(self, node: Expr, where: Location, scope: Scope) -> Expr:
        return ExpressionResolver(self.model, where, share=self._shared).of(node, scope)

    def math(self, node: Expr, where: Location, grid: Grid = SCALAR) -> Expr:
        return self.in_sbml(self.plain(node, where, grid.scope), grid)

    def in_sbml(self, plain: Expr, grid: Grid = SCALAR, is_condition: bool = False) -> Expr:
        """Well-typed MathML, with ids for names."""
        renamed = rewrite(self._renamed(plain, grid), from_distrib)
        typed = as_condition(renamed) if is_condition else as_number(renamed)
        return self.ids.with_function_calls(typed)

    def _renamed(self, node: Expr, grid: Grid) -> Expr:
        match node:
            case Name(name):
                return Name(self.ids.of[name])
            case Call(op, (Name(index),)) if op == INDEX:
                return grid.positions[index]
            case Call(op, (Name(name),)) if op == FLOW:
                return joined("+", self.grids[name].cells(self.ids.of[name]))
        return map_children(node, lambda child: self._renamed(child, grid))

    def define(self, target: Expr, math: Expr, grid: Grid, varies: bool) -> None:
        add = self.document.add_assignment_rule if varies else self.document.add_initial_assignment
        add(target, math, over=grid.over)

    def varies(self, plain: Expr) -> bool:
        return not self.varying.isdisjoint(names_in(plain))

    def _shared(self, name: str, given: Sequence[Colour | Expr], in_branch: bool) -> Expr | None:
        """A parameter that holds a table lookup, so that it is not repeated in each reaction.

        None where that could evaluate the table for arguments that the model never gives it.
        """
        numbers = [each for each in given if not isinstance(each, Colour)]
        if in_branch or any(getattr(part, "op", "") == INDEX for n in numbers for part in walk(n)):
            return None
        table, colours = self.model.tables[name], [c for c in given if isinstance(c, Colour)]
        if (key := (name, *numbers)) not in self._look_ups:
            indices = [Index(f"c{at}", colour.of.name) for at, colour in enumerate(colours)]
            own = iter(unbound(self.model, indices).values())
            arguments = [next(own) if isinstance(each, Colour) else each for each in given]
            meaning = ExpressionResolver(self.model, table.lookup.where, share=self._shared)
            self._look_ups[key] = self._add_look_up(
                name, meaning.table_value(table, arguments), indices
            )
        array = Name(self._look_ups[key])
        return Select(array, tuple(colour.subscript for colour in colours)) if colours else array

    def _add_look_up(self, table: str, value: Expr, indices: Sequence[Index]) -> str:
        name, grid = f"{table} {len(self._look_ups)}", whole_grid(self.model, indices, self.ids)
        self.ids.of[name] = id = self.ids.new(table)
        if varies := self.varies(value):
            self.varying.add(name)
        self.document.add_parameter(id, constant=not varies, over=grid.over, name=f"From {table}")
        self.define(grid.cell(id), self.in_sbml(value, grid), grid, varies)
        return name

    def define_functions(self) -> None:
        for id, (parameters, body) in self.ids.function_definitions().items():
            self.document.add_function(id, parameters, as_number(body))
