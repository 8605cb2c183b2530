"""A flow model's differential equations in SymPy, by the rule of OFFL's Equation 3."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import networkx as nx
import sympy

from sbmlmicro.base import limits
from sbmlmicro.base.errors import LimitError, Location
from sbmlmicro.expr.show import show
from sbmlmicro.expr.symbolic import Symbolic, to_sympy
from sbmlmicro.expr.tree import TIME, Draw, Expr, Invoke, Name, call, names, walk
from sbmlmicro.model.flows.checks import unfilled
from sbmlmicro.model.flows.definition import FlowModel, Interaction
from sbmlmicro.model.flows.dependencies import array_of, whole_flow
from sbmlmicro.model.flows.unfold import unfolded


class System:
    """The equations of the unfolded model, whose symbols are plain and have the model's names."""

    def __init__(self, model: FlowModel) -> None:
        self.model, self.flat = model, unfolded(model)
        flat = self.flat
        self.bodies: dict[str, Expr] = {
            **{name: each.values[0] for name, each in flat.formulas.items() if each.values},
            **{name: whole_flow(each, each.guard) for name, each in flat.interactions.items()},
            **{name: each.lookup.body for name, each in flat.tables.items()},
        }
        self._places = {name: at for at, name in enumerate(self.bodies)}
        self.unfilled = set(unfilled(flat))
        self.time = sympy.Symbol(_time_name(flat))

    def symbolic(self, node: Expr, arguments: Iterable[str] = ()) -> Symbolic:
        """Convert to SymPy. Formulas and flows stay symbols, and tables stay functions."""
        own = set(arguments)

        def resolve(part: Expr) -> Symbolic:
            if isinstance(part, Invoke):
                return sympy.Function(part.function)(*(to_sympy(a, resolve) for a in part.args))
            is_named = isinstance(part, Name) and (part.id in self.flat.declared or part.id in own)
            return sympy.Symbol(part.id) if isinstance(part, Name) and is_named else self.time

        try:
            return to_sympy(node, resolve)
        except LimitError as error:
            where = Location(self.model.file, None, show(node))
            raise LimitError(error.message, where, "keep a side of it in a formula") from None

    @cached_property
    def terms(self) -> dict[str, list[Symbolic]]:
        return self.terms_by(self.symbolic)

    def terms_by(self, symbolic: Callable[[Expr], Symbolic]) -> dict[str, list[Symbolic]]:
        """The terms of each species' and outcome's derivative, in the order of interactions."""
        found: dict[str, list[Symbolic]] = {name: [] for name in self.flat.species}
        for name, each in self.flat.interactions.items():
            flow = symbolic(self.bodies[name])
            for species, weight in net_weights(each, symbolic).items():
                found[species] += [term] if (term := weight * flow) != 0 else []
        for outcome in self.flat.outcomes:
            factor = call("^", call("+", 1, outcome.discount), call("neg", TIME))
            found[outcome.name] = [symbolic(call("*", outcome.value, factor))]
        return found

    def used_by(self, nodes: Iterable[Expr]) -> list[str]:
        """The formulas, flows and tables that the expressions need, in dependency order."""
        starts = [name for node in nodes for name in _mentioned(node) if name in self.bodies]
        if not starts:
            return []
        needed = [name for layer in nx.bfs_layers(self._uses, starts) for name in layer]
        users = nx.DiGraph()
        users.add_nodes_from(needed)
        users.add_edges_from((used, name) for name, used in self._uses.edges(needed))
        return [
            name
            for generation in nx.topological_generations(users)
            for name in sorted(self.bodies.keys() & generation, key=self._places.__getitem__)
        ]

    @cached_property
    def _uses(self) -> nx.DiGraph:
        """A graph with an edge from each formula, flow and table to each name that it uses."""
        graph = nx.DiGraph()
        graph.add_nodes_from(self.bodies)
        for name, body in self.bodies.items():
            table = self.flat.tables.get(name)
            arguments = table.lookup.parameters if table else ()
            graph.add_edges_from((name, used) for used in _mentioned(body) if used not in arguments)
        return graph

    @cached_property
    def definitions(self) -> list[str]:
        """The formulas, flows and tables that the derivatives use."""
        parts = [part for each in self.flat.outcomes for part in (each.value, each.discount)]
        for name, each in self.flat.interactions.items():
            parts += [self.bodies[name], *(edge.weight for edge in (*each.sources, *each.targets))]
        return self.used_by(parts)

    def definition(self, name: str) -> tuple[Symbolic, Symbolic]:
        """The left and right sides of a definition."""
        if table := self.flat.tables.get(name):
            own = table.lookup.parameters
            left = sympy.Function(name)(*map(sympy.Symbol, own))
            return left, self.symbolic(self.bodies[name], own)
        return sympy.Symbol(name), self.symbolic(self.bodies[name])


class WrittenOut:
    """Converts to SymPy in species, parameters and time alone. `state` may replace some.

    A draw or an unfilled formula becomes a symbol that equals nothing outside this object.
    """

    def __init__(self, system: System, state: Mapping[str, Symbolic]) -> None:
        self.system, self.known = system, dict(state)
        self._sizes: dict[str, int] = {}
        self._calls: dict[tuple[object, ...], Symbolic] = {}

    def __call__(self, node: Expr) -> Symbolic:
        # In dependency order, so that a long chain needs no recursion.
        for name in self.system.used_by([node]):
            if name not in self.known and name not in self.system.flat.tables:
                self._measure(name)
                self.known[name] = self._of(self.system.bodies[name], {})
        return self._of(node, {})

    def _measure(self, name: str) -> None:
        """Limit the inlined size, which doubles if each formula uses the last one twice."""
        parts = walk(self.system.bodies[name])
        size = sum(self._sizes.get(part.id, 1) if isinstance(part, Name) else 1 for part in parts)
        if size > limits.EXPRESSION_NODES:
            message = f"written out, `{name}` has more than {limits.EXPRESSION_NODES:,} parts"
            raise LimitError(message, self.system.flat.where(name))
        self._sizes[name] = size

    def _applied(self, name: str, given: list[Symbolic]) -> Symbolic:
        if (key := (name, *given)) not in self._calls:
            self._calls[key] = sympy.Dummy()
            if table := self.system.flat.tables.get(name):
                own = dict(zip(table.lookup.parameters, given, strict=True))
                self._calls[key] = self._of(table.lookup.body, own)
        return self._calls[key]

    def _of(self, node: Expr, arguments: Mapping[str, Symbolic]) -> Symbolic:
        system = self.system

        def resolve(part: Expr) -> Symbolic:
            match part:
                case Name(name) if name in arguments or name in self.known:
                    return arguments[name] if name in arguments else self.known[name]
                case Name(name) if name in system.unfilled:
                    return self._applied(name, [])
                case Invoke(name, args):
                    return self._applied(name, [to_sympy(arg, resolve) for arg in args])
            return sympy.Dummy() if isinstance(part, Draw) else system.symbolic(part)

        return to_sympy(node, resolve)


def net_weights(each: Interaction, symbolic: Callable[[Expr], Symbolic]) -> dict[str, Symbolic]:
    """The net stoichiometry: what each species gains, less what it loses, per unit of flow."""
    found: dict[str, Symbolic] = {}
    for sign, edges in ((-1, each.sources), (1, each.targets)):
        for edge in edges:
            name = array_of(edge.species)
            found[name] = found.get(name, 0) + sign * symbolic(edge.weight)
    return {name: weight for name, weight in found.items() if weight != 0}


def _mentioned(node: Expr) -> list[str]:
    return [*names(node), *(part.function for part in walk(node) if isinstance(part, Invoke))]


def _time_name(flat: FlowModel) -> str:
    """Name the time `t`, unless the model or a table that reads the time uses that name."""
    taken = set(flat.declared)
    for lookup in (table.lookup for table in flat.tables.values()):
        if any(part in (TIME, Name("time")) for value in lookup.values for part in walk(value)):
            taken.update(lookup.parameters)
    name = "time" if "t" in taken else "t"
    while name in taken:
        name += "_"
    return name
