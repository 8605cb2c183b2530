"""The colours that the indices of an interaction or a change take, given its guard."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError
from sbmlmicro.base.graphs import reachable
from sbmlmicro.expr.evaluate import evaluate
from sbmlmicro.expr.tree import (
    FALSE,
    TIME,
    TRUE,
    Call,
    Draw,
    Expr,
    Invoke,
    Name,
    children,
    conjuncts,
    joined,
    walk,
)
from sbmlmicro.model.flows.colours import INDEX, position_of
from sbmlmicro.model.flows.definition import Change, FlowModel, Index, Interaction
from sbmlmicro.model.flows.resolve import ExpressionResolver, unbound


@dataclass(frozen=True)
class Group:
    """Indices that the guard ties together, with the colours that it lets them take."""

    indices: tuple[Index, ...]
    cells: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Bindings:
    indices: tuple[Index, ...]
    groups: tuple[Group, ...]  # independent of each other
    condition: Expr | None  # the rest of the guard, as written, which only a run can decide

    def __len__(self) -> int:
        return math.prod(len(group.cells) for group in self.groups)

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        """Yield each binding, with its colours in the order of `indices`."""
        grouped = [index for group in self.groups for index in group.indices]
        order = [grouped.index(index) for index in self.indices]
        for parts in itertools.product(*(group.cells for group in self.groups)):
            colours = [colour for part in parts for colour in part]
            yield tuple(colours[at] for at in order)


def bindings_of(model: FlowModel, owner: Interaction | Change) -> Bindings:
    resolver, scope = ExpressionResolver(model, owner.where), unbound(model, owner.indices)
    tests, rest = [], []
    for part in conjuncts(owner.guard) if owner.guard else ():
        if _is_of_colours(test := resolver.of(part, scope)):
            tests.append(test)
        else:
            rest.append(part)
    used = [_indices_in(test) for test in tests]

    def tested_with(index: str) -> Iterator[str]:
        return (other for names in used if index in names for other in names)

    components = dict.fromkeys(frozenset(reachable([i.name], tested_with)) for i in owner.indices)
    groups = [
        _group(model, owner, [index for index in owner.indices if index.name in names], tests)
        for names in components
    ]
    found = Bindings(owner.indices, tuple(groups), joined("and", rest) if rest else None)
    if math.prod(len(group.cells) for group in groups) > limits.COLOURED_CELLS:
        raise _too_many(owner)
    if not len(found) or not _passing(model, (), [t for t in tests if not _indices_in(t)]):
        raise InputError(f"the guard of `{owner.name}` never holds", owner.where)
    return found


def _group(
    model: FlowModel, owner: Interaction | Change, indices: Sequence[Index], tests: Sequence[Expr]
) -> Group:
    if math.prod(len(model.colours_in(index.over)) for index in indices) > limits.COLOURED_CELLS:
        raise _too_many(owner)
    names = {index.name for index in indices}
    own = [test for test in tests if _indices_in(test) & names]
    return Group(tuple(indices), _passing(model, indices, own))


def _passing(
    model: FlowModel, indices: Sequence[Index], tests: Sequence[Expr]
) -> tuple[tuple[str, ...], ...]:
    """The combinations of colours that pass all the tests."""
    cells = list(model.cells(indices))
    positions = {
        position_of(index.name): np.array([model.position[cell[at]] for cell in cells])
        for at, index in enumerate(indices)
    }
    holds = evaluate(Call("and", (TRUE, *tests)), positions.__getitem__)
    return tuple(itertools.compress(cells, np.broadcast_to(holds, len(cells))))


def _indices_in(node: Expr) -> set[str]:
    calls = (part for part in walk(node) if isinstance(part, Call) and part.op == INDEX)
    return {name.id for each in calls for name in each.args if isinstance(name, Name)}


def _is_of_colours(node: Expr) -> bool:
    """Whether the colours alone decide the value."""
    if node in (TRUE, FALSE) or (isinstance(node, Call) and node.op == INDEX):
        return True
    if isinstance(node, Name | Draw | Invoke) or node == TIME:
        return False
    return all(map(_is_of_colours, children(node)))


def _too_many(owner: Interaction | Change) -> LimitError:
    message = f"`{owner.name}` is over more than {limits.COLOURED_CELLS:,} combinations of colours"
    return LimitError(message, owner.where, "sum over a class in a formula, and use that")
