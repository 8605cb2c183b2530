"""Core SBML's rules on assignments, which for an array hold cell by cell.

`X[0] = 1` beside `X[i + 1] = X[i]` sets nothing twice and has no cycle, though by ids it has both.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from sbmlmicro.base import limits
from sbmlmicro.base.graphs import in_order
from sbmlmicro.expr.tree import Expr, Name, Select, children
from sbmlmicro.sbml import schema
from sbmlmicro.sbml.elements import cell_count, shape
from sbmlmicro.sbml.namespaces import Element, kind
from sbmlmicro.sbml.problems import ProblemList, RuleError
from sbmlmicro.sbml.read.scope import ModelScope
from sbmlmicro.sbml.read.static import Integers, cells_at, coordinates

_Cell: TypeAlias = tuple[str, int]


class _Use(NamedTuple):
    """An id, as each copy of an element sets or reads it."""

    element: Element
    id: str
    subscripts: tuple[Expr, ...]


def check_overlaps(scope: ModelScope, findings: ProblemList) -> None:
    """Check that no cell is set twice. The subscripts must already have been validated."""
    initial = _targets(scope, scope.listed("listOfInitialAssignments"))
    rules = _targets(scope, scope.listed("listOfRules"))
    ruled = {
        id: [use for use in uses if kind(use.element) == "assignmentRule"]
        for id, uses in rules.items()
    }
    search = _Search(scope, findings)
    for uses in rules.values():
        search.among(uses, "sbml-10304", "has two rules")
    for id, uses in initial.items():
        search.among(uses, "sbml-20802", "has two initial assignments")
        search.between(uses, ruled.get(id), "sbml-20803", "has a rule and an initial assignment")
    for event in scope.listed("listOfEvents"):
        for id, uses in _targets(scope, scope.listed("listOfEventAssignments", event)).items():
            search.among(uses, "sbml-10305", "is assigned twice by one event", event)
            search.between(uses, ruled.get(id), "sbml-10306", "is set by a rule and by an event")


def _targets(scope: ModelScope, elements: list[Element]) -> dict[str, list[_Use]]:
    found: dict[str, list[_Use]] = {}
    for element in elements:
        attribute = "symbol" if kind(element) == "initialAssignment" else "variable"
        if (id := element.get(attribute, "").strip()) in scope.ids:
            found.setdefault(id, []).append(_Use(element, id, scope.subscripts(element, attribute)))
    return found


def _positions(scope: ModelScope, use: _Use) -> Integers:
    """The cell that each copy of the element uses."""
    axes = scope.axes(use.element)
    copies = np.arange(cell_count(axes))
    if not len(copies):
        return copies
    sizes, cells = shape(scope.axes(scope.ids[use.id])), cells_at(axes, copies)
    return np.broadcast_to(scope.constants.position(use.subscripts, sizes, cells), copies.shape)


def _shown(scope: ModelScope, id: str, position: int) -> str:
    subscripts = coordinates(shape(scope.axes(scope.ids[id])), np.array(position))
    return f"{id}[{', '.join(map(str, subscripts))}]" if subscripts else id


class _Search(NamedTuple):
    scope: ModelScope
    findings: ProblemList

    def among(self, uses: list[_Use], rule: str, cause: str, event: Element | None = None) -> None:
        """Report a cell that `uses` set twice. Each copy of an event is checked separately."""
        own = [self.scope.own_axes(use.element) for use in uses]
        if len(uses) == 1 and all(Name(axis.id) in uses[0].subscripts for axis in own[0]):
            return
        if not self.can_list(uses, rule):
            return
        parents = np.arange(1 if event is None else cell_count(self.scope.axes(event)))
        positions = [_positions(self.scope, use) for use in uses]
        cell = np.concatenate(positions)
        copy = np.concatenate([np.repeat(parents, cell_count(axes)) for axes in own])
        order = np.lexsort((cell, copy))
        repeats = order[1:][(np.diff(cell[order]) == 0) & (np.diff(copy[order]) == 0)]
        if len(repeats):
            which = np.searchsorted(np.cumsum(list(map(len, positions))), repeats[0], "right")
            self.fault(uses[which], int(cell[repeats[0]]), rule, cause)

    def between(self, uses: list[_Use], others: list[_Use] | None, rule: str, cause: str) -> None:
        if not others or not self.can_list([*uses, *others], rule):
            return
        taken = np.concatenate([_positions(self.scope, other) for other in others])
        for use in uses:
            if len(shared := np.intersect1d(_positions(self.scope, use), taken)):
                self.fault(use, int(shared[0]), rule, cause)

    def can_list(self, uses: Sequence[_Use], rule: str) -> bool:
        if sum(cell_count(self.scope.axes(use.element)) for use in uses) <= limits.COMPARED_CELLS:
            return True
        message = f"`{uses[0].id}` has too many cells to check that none is set twice"
        self.findings.warn(rule, message, self.scope.source.where(uses[0].element))
        return False

    def fault(self, use: _Use, position: int, rule: str, cause: str) -> None:
        message = f"`{_shown(self.scope, use.id, position)}` {cause}"
        self.findings.add(RuleError(rule, message, self.scope.source.where(use.element)))


def check_cycles(scope: ModelScope, findings: ProblemList) -> None:
    """Check that no cell depends on itself through assignments and reaction rates."""
    links = _on_cycles(list(_links(scope)))
    where = scope.source.where
    if sum(cell_count(scope.axes(target.element)) for target, _ in links) > limits.ORDERED_CELLS:
        message = f"`{links[0][0].id}` has too many cells to check that none is defined by itself"
        findings.warn("sbml-20906", message, where(links[0][0].element))
        return
    uses: dict[_Cell, list[_Cell]] = {}
    setters = {}
    for target, used in links:
        pairs = zip(
            _positions(scope, target).tolist(), _positions(scope, used).tolist(), strict=True
        )
        for cell, other in pairs:
            uses.setdefault((target.id, cell), []).append((used.id, other))
            setters[target.id, cell] = target.element

    def cycle_error(cycle: list[_Cell]) -> RuleError:
        path = " -> ".join(_shown(scope, *cell) for cell in cycle[:8])
        cause = f"a value is defined by itself: {path}{' ...' * (len(cycle) > 8)}"
        return RuleError("sbml-20906", cause, where(setters[cycle[0]]))

    findings.attempt(in_order, uses, cycle_error)  # too many cells for NetworkX


def _links(scope: ModelScope) -> Iterator[tuple[_Use, _Use]]:
    """Each target, with each id that its math reads."""
    setters = [element for elements in scope.setters.values() for element in elements]
    targets = [use for uses in _targets(scope, setters).values() for use in uses]
    for reaction in scope.listed("listOfReactions"):
        law, id = reaction.find(scope.tag("kineticLaw")), schema.id_of(reaction)
        own = tuple(Name(axis.id) for axis in scope.axes(reaction))
        if law is not None and id:
            targets.append(_Use(law, id, own))
    for target in targets:
        expr = scope.math(target.element).expr
        stack = [scope.without_locals(expr, target.element)] if expr else []
        while stack:
            node = stack.pop()
            array, subscripts = (
                (node.array, node.subscripts) if isinstance(node, Select) else (node, ())
            )
            if not isinstance(array, Name):
                stack += children(node)
            elif array.id in scope.ids:
                yield target, _Use(target.element, array.id, subscripts)


def _on_cycles(links: list[tuple[_Use, _Use]]) -> list[tuple[_Use, _Use]]:
    """The links that lie on a cycle of ids. No others can lie on a cycle of cells."""
    import networkx as nx

    graph = nx.DiGraph([(target.id, used.id) for target, used in links])
    components = enumerate(nx.strongly_connected_components(graph))
    component = {id: number for number, ids in components for id in ids}
    return [(target, used) for target, used in links if component[target.id] == component[used.id]]
