"""The axes of an arrayed element of a flow model's export, and its math in their terms."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from sbmlmicro.expr.tree import Expr, Name, Number, Select, Vector
from sbmlmicro.model.flows.bindings import Group
from sbmlmicro.model.flows.colours import Colour
from sbmlmicro.model.flows.definition import FlowModel, Index
from sbmlmicro.model.flows.resolve import bound, unbound
from sbmlmicro.translate.ids import FreeIds


@dataclass(frozen=True)
class Grid:
    over: Mapping[str, str] = field(default_factory=dict)  # each dimension's id, and its size's
    sizes: tuple[int, ...] = ()
    scope: Mapping[str, Colour] = field(default_factory=dict)
    positions: Mapping[str, Expr] = field(default_factory=dict)  # of each index that is not bound

    def cell(self, id: str) -> Expr:
        """The current cell of an array that has the same axes."""
        return Select(Name(id), tuple(map(Name, self.over))) if self.over else Name(id)

    def cells(self, id: str) -> list[Expr]:
        """Each cell of such an array, in the order of the bindings."""
        places = itertools.product(*([Number(float(n)) for n in range(s)] for s in self.sizes))
        return [Select(Name(id), place) if place else Name(id) for place in places]


def whole_grid(model: FlowModel, indices: Sequence[Index], ids: FreeIds) -> Grid:
    """A grid with an axis for each index, over its whole class."""
    axes = ids.dimensions([index.name or f"i{at}" for at, index in enumerate(indices)])
    return Grid(
        {axis: ids.of[index.over] for axis, index in zip(axes, indices, strict=True)},
        tuple(len(model.colours_in(index.over)) for index in indices),
        unbound(model, indices),
        {index.name: Name(axis) for axis, index in zip(axes, indices, strict=True)},
    )


def guarded_grid(
    model: FlowModel, groups: Sequence[Group], ids: FreeIds, new_size: Callable[[str, int], str]
) -> Grid:
    """A grid over the bindings that a guard allows.

    An unrestricted index has its class as an axis. Indices that a guard restricts share one axis
    over their bindings, so that no copy of the element is unused. A single binding needs no axis.
    """
    over, sizes, scope, positions = {}, [], dict[str, Colour](), dict[str, Expr]()
    names = ["_".join(index.name for index in group.indices) for group in groups]
    for group, axis in zip(groups, ids.dimensions(names), strict=True):
        whole = model.class_of[group.indices[0].over]
        if group.cells == tuple((colour,) for colour in whole.colours):
            over[axis], positions[group.indices[0].name] = ids.of[whole.name], Name(axis)
        elif len(group.cells) == 1:
            scope |= bound(model, group.indices, group.cells[0])
            continue
        else:
            over[axis] = new_size(axis, len(group.cells))
            for at, index in enumerate(group.indices):
                listed = tuple(Number(float(model.position[cell[at]])) for cell in group.cells)
                positions[index.name] = Select(Vector(listed), (Name(axis),))
        sizes.append(len(group.cells))
        scope |= unbound(model, group.indices)
    return Grid(over, tuple(sizes), scope, positions)
