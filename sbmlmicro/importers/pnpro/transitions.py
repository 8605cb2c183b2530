"""Transitions, with their arcs, as interactions."""

import itertools
from collections.abc import Iterator, Sequence

from sbmlmicro.base import limits
from sbmlmicro.base.errors import NetError, UnsupportedError, did_you_mean, warn
from sbmlmicro.expr.tree import (
    FALSE,
    TRUE,
    Expr,
    Invoke,
    Name,
    Number,
    Select,
    call,
    joined,
    names,
    substitute,
)
from sbmlmicro.importers.pnpro.bags import Bags
from sbmlmicro.importers.pnpro.definitions import NetDefinitions
from sbmlmicro.importers.pnpro.draft import Draft, node_at
from sbmlmicro.importers.pnpro.expressions import Numeric, Truth
from sbmlmicro.importers.pnpro.lists import ListEntry
from sbmlmicro.importers.pnpro.markings import is_discrete
from sbmlmicro.importers.pnpro.net import Net, NetElement
from sbmlmicro.importers.pnpro.rates import mass_action, rate_of
from sbmlmicro.importers.pnpro.tokens import Tokens
from sbmlmicro.model.flows.definition import Edge, Index, cell_name
from sbmlmicro.model.flows.notation import edges_text, indices_text


def ends_of(arc: NetElement, net: Net) -> tuple[str, str]:
    """Its place and its transition."""
    kind, tail, head = arc.needed("kind"), arc.needed("tail"), arc.needed("head")
    if kind == "INHIBITOR":
        message = f"the inhibitor arc from `{tail}` to `{head}` is not supported"
        hint = f"leave it out, and give the imported interaction a guard such as `when: {tail} < 1`"
        raise UnsupportedError(message, arc.where, hint)
    if kind not in ("INPUT", "OUTPUT"):
        raise NetError(f"unknown kind of arc `{kind}`", arc.where)
    ends = (tail, head) if kind == "INPUT" else (head, tail)
    for name, wanted in zip(ends, ("place", "transition"), strict=True):
        if name not in net.nodes or net.nodes[name].kind != wanted:
            hint = did_you_mean(name, net.all(wanted))
            raise NetError(f"an {kind} arc needs a {wanted} where it has `{name}`", arc.where, hint)
    return ends


class NetTransition:
    def __init__(
        self, glossary: NetDefinitions, part: NetElement, arcs: Sequence[tuple[str, NetElement]]
    ) -> None:
        """Each arc comes with its place."""
        self.glossary, self.part, self.name = glossary, part, glossary.ours[part.name]
        self.rate = rate_of(part)
        guard = Bags(Tokens(part.get("guard", "True"), part.at("guard")), glossary)
        self.guard, self.variables = guard.entire(Truth), guard.variables
        self.sources, self.targets = (
            self._edges([(place, arc) for place, arc in arcs if arc.get("kind") == kind])
            for kind in ("INPUT", "OUTPUT")
        )

    def _edges(self, arcs: Sequence[tuple[str, NetElement]]) -> list[Edge]:
        glossary, edges, seen = self.glossary, [], set()
        for place, arc in arcs:
            if place in seen:
                message = f"a second arc of this kind joins `{place}` and `{self.part.name}`"
                raise NetError(message, arc.where, "add up their multiplicities on one arc")
            seen.add(place)
            domain, species = glossary.domains[place], Name(glossary.ours[place])
            text = arc.needed("mult") if domain else arc.get("mult", "1")
            whole = is_discrete(glossary.net.nodes[place])
            bags = Bags(Tokens(text, arc.at("mult")), glossary, whole)
            for cell, weight in bags.weights(domain, limits.NET_ARC_CELLS).items():
                edges.append(Edge(Select(species, cell) if cell else species, weight))
            self.variables |= bags.variables
        return edges

    def add_to(self, draft: Draft, given: dict[str, ListEntry]) -> None:
        """Takes the entries for its bindings out of `given`."""
        glossary, part = self.glossary, self.part
        own = list(self._entries(given))
        if self.guard == FALSE or not (self.sources or self.targets):
            cause = "its guard never holds" if self.guard == FALSE else "it moves no token"
            warn(
                f"the transition `{part.name}` is left out, since {cause}",
                part.where,
                code="net-difference",
            )
            return
        indices = self._indices()
        if isinstance(self.rate, str):
            for _, entry in own[:1]:
                message = f"a constant rate for the general transition `{part.name}`"
                raise UnsupportedError(f"{message} is not supported", entry.where)
            key, value = "flow", self._to_fill_in(draft, self.rate, indices)
        else:
            rate = self._constant(draft, self.rate, own)
            key, value = mass_action(rate, self.sources, self.guard, glossary.colours)
        content = {
            "for": indices_text(indices) or None,
            "when": None if self.guard == TRUE else node_at(self.guard, part.at("guard")),
            "from": edges_text(self.sources) or None,
            "to": edges_text(self.targets) or None,
            key: node_at(value, part.at("delay")),
        }
        draft.add("interactions", self.name, content, part.where)

    def _indices(self) -> list[Index]:
        """In the order in which the arcs have them."""
        glossary = self.glossary
        classes = {glossary.ours[v]: glossary.variables[v].name for v in sorted(self.variables)}
        met = [name for edge in (*self.sources, *self.targets) for name in names(edge.species)]
        return [Index(n, classes[n]) for n in dict.fromkeys([*met, *classes]) if n in classes]

    def _entries(self, given: dict[str, ListEntry]) -> Iterator[tuple[list[Expr], ListEntry]]:
        """With the conditions for each. Epimod names a binding like `Death_a_young_v_none`."""
        glossary, variables = self.glossary, sorted(self.variables)
        if not any(name.startswith(self.part.name) for name in given):
            return
        choices = [glossary.variables[name].colours.items() for name in variables]
        for binding in itertools.islice(itertools.product(*choices), limits.COLOURED_CELLS):
            pairs = list(zip(variables, binding, strict=True))
            name = cell_name(self.part.name, [f"{v}_{theirs}" for v, (theirs, _) in pairs])
            if name not in given:
                continue
            colours = {glossary.ours[v]: Name(ours) for v, (_, ours) in pairs}
            if not colours or glossary.colours.folded(substitute(self.guard, colours)) != FALSE:
                yield [call("==", Name(v), each) for v, each in colours.items()], given.pop(name)

    def _to_fill_in(self, draft: Draft, origin: str, indices: Sequence[Index]) -> Expr:
        name, arguments = draft.names.new(f"{self.name}_flow"), [index.name for index in indices]
        note = f"The whole flow of {self.name}, which Epimod takes from {origin}."
        if self.sources:
            note += f" Nothing multiplies it, so include any factor for {edges_text(self.sources)}."
        suffix = f"({', '.join(arguments)})" if arguments else ""
        draft.to_fill_in(name, suffix, note, self.part.at("delay"))
        return Invoke(name, tuple(map(Name, arguments))) if arguments else Name(name)

    def _constant(
        self, draft: Draft, written: Tokens, own: Sequence[tuple[list[Expr], ListEntry]]
    ) -> Expr:
        """A plain number becomes a parameter, so that it can be set and fitted."""
        reader = Bags(written, self.glossary)
        rate = reader.entire(Numeric)
        for name in sorted(reader.variables - self.variables)[:1]:
            written.fail(f"`{name}` is in the rate of `{self.part.name}`, but on none of its arcs")
        if own and not self.variables:
            return draft.from_list(f"{self.name}_rate", own[0][1], f"The rate of {self.name}")
        if isinstance(rate, Number):
            rate = draft.parameter(f"{self.name}_rate", rate, written.where)
        cases: list[Expr] = []
        for tests, entry in own:
            value = draft.from_list(f"{entry.name}_rate", entry, f"The rate of {entry.name}")
            cases += [joined("and", tests), value]
        return call("if", *cases, rate) if cases else rate
