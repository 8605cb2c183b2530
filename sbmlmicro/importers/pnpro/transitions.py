"""Translate transitions and their arcs into interactions, with the rates of Epimod's solver."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from sbmlmicro.base import limits
from sbmlmicro.base.errors import NetError, UnsupportedError, did_you_mean, warn
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.tree import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expr,
    Invoke,
    Name,
    Number,
    Select,
    call,
    conjuncts,
    joined,
    names,
    substitute,
)
from sbmlmicro.importers.pnpro.builder import NetModelBuilder, node_at
from sbmlmicro.importers.pnpro.colours import Colours
from sbmlmicro.importers.pnpro.definitions import NetDefinitions
from sbmlmicro.importers.pnpro.expressions import BooleanValue, NumericValue
from sbmlmicro.importers.pnpro.multisets import MultisetParser
from sbmlmicro.importers.pnpro.net import Net, NetElement
from sbmlmicro.importers.pnpro.parameter_lists import ListEntry
from sbmlmicro.importers.pnpro.places import is_discrete
from sbmlmicro.importers.pnpro.tokens import NUMBER, Tokens
from sbmlmicro.model.flows.bindings import bindings_of
from sbmlmicro.model.flows.definition import Edge, FlowModel, Index, Interaction, cell_name
from sbmlmicro.model.flows.dependencies import array_of
from sbmlmicro.model.flows.notation import edges_text, indices_text
from sbmlmicro.model.flows.resolve import ExpressionResolver, bound
from sbmlmicro.model.flows.scenarios import known_value

_REFUSED = {"IMM": "an immediate transition (IMM)", "CONT": "a continuous transition (CONT)"}
# `D` marks what Epimod's hybrid solver keeps discrete. It changes no rate.
_DISCRETE = r"(?:D|[Dd]iscrete|DISCRETE)"
_CONSTANT = re.compile(rf"FN\s*:\s*(?:{_DISCRETE}\s*[:(]\s*)?({NUMBER.pattern})\s*\)?")
_FUNCTION = re.compile(rf"FN\s*:\s*(?:{_DISCRETE}\s*:\s*)?(?!{_DISCRETE}$)([A-Za-z_]\w*)")
_OUTSIDE = re.compile(r"\b(?:Call|FromList|FromTable|FromTimeTable)\s*\[")
_WAITING = re.compile(r"\b(I|R|Uniform|Triangular|Erlang|TruncatedExp|Pareto)\s*\[")
_LARGEST_FACTORIAL = 170  # that a float holds


class NetTransition:
    def __init__(
        self, definitions: NetDefinitions, part: NetElement, arcs: Sequence[tuple[str, NetElement]]
    ) -> None:
        """`arcs` pairs each arc with the name of its place."""
        self.definitions, self.part, self.name = (
            definitions,
            part,
            definitions.model_names[part.name],
        )
        self.rate = rate_of(part)
        guard = MultisetParser(Tokens(part.get("guard", "True"), part.at("guard")), definitions)
        self.guard, self.variables = guard.parse_all(BooleanValue), guard.variables
        self.sources, self.targets = (
            self._edges([(place, arc) for place, arc in arcs if arc.get("kind") == kind])
            for kind in ("INPUT", "OUTPUT")
        )

    def _edges(self, arcs: Sequence[tuple[str, NetElement]]) -> list[Edge]:
        definitions, edges, seen = self.definitions, [], set()
        for place, arc in arcs:
            if place in seen:
                message = f"a second arc of this kind joins `{place}` and `{self.part.name}`"
                raise NetError(message, arc.where, "add up their multiplicities on one arc")
            seen.add(place)
            domain, species = definitions.domains[place], Name(definitions.model_names[place])
            text = arc.needed("mult") if domain else arc.get("mult", "1")
            whole = is_discrete(definitions.net.nodes[place])
            parser = MultisetParser(Tokens(text, arc.at("mult")), definitions, whole)
            for cell, weight in parser.weights(domain, limits.NET_ARC_CELLS).items():
                edges.append(Edge(Select(species, cell) if cell else species, weight))
            self.variables |= parser.variables
        return edges

    def add_to(self, builder: NetModelBuilder, given: dict[str, ListEntry]) -> None:
        """Add the interaction, and remove the entries for its bindings from `given`."""
        definitions, part = self.definitions, self.part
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
            if own:
                message = f"a constant rate for the general transition `{part.name}`"
                raise UnsupportedError(f"{message} is not supported", own[0][1].where)
            key, value = "flow", self._to_fill_in(builder, self.rate, indices)
        else:
            rate = self._constant(builder, self.rate, own)
            key, value = mass_action(rate, self.sources, self.guard, definitions.colours)
        content = {
            "for": indices_text(indices) or None,
            "when": None if self.guard == TRUE else node_at(self.guard, part.at("guard")),
            "from": edges_text(self.sources) or None,
            "to": edges_text(self.targets) or None,
            key: node_at(value, part.at("delay")),
        }
        builder.add("interactions", self.name, content, part.where)

    def _indices(self) -> list[Index]:
        """The transition's variables as indices, in order of appearance on its arcs."""
        definitions = self.definitions
        classes = {
            definitions.model_names[v]: definitions.variables[v].name
            for v in sorted(self.variables)
        }
        met = [name for edge in (*self.sources, *self.targets) for name in names(edge.species)]
        return [Index(n, classes[n]) for n in dict.fromkeys([*met, *classes]) if n in classes]

    def _entries(self, given: dict[str, ListEntry]) -> Iterator[tuple[list[Expr], ListEntry]]:
        """Pop each binding's entry, with its conditions. Epimod names one `Death_a_young`."""
        definitions, variables = self.definitions, sorted(self.variables)
        if not any(name.startswith(self.part.name) for name in given):
            return
        choices = [definitions.variables[name].colours.items() for name in variables]
        for binding in itertools.islice(itertools.product(*choices), limits.COLOURED_CELLS):
            pairs = list(zip(variables, binding, strict=True))
            name = cell_name(self.part.name, [f"{v}_{net_name}" for v, (net_name, _) in pairs])
            if name not in given:
                continue
            colours = {definitions.model_names[v]: Name(model_name) for v, (_, model_name) in pairs}
            if not colours or definitions.colours.folded(substitute(self.guard, colours)) != FALSE:
                yield [call("==", Name(v), each) for v, each in colours.items()], given.pop(name)

    def _to_fill_in(self, builder: NetModelBuilder, origin: str, indices: Sequence[Index]) -> Expr:
        name, arguments = builder.names.new(f"{self.name}_flow"), [index.name for index in indices]
        note = f"The whole flow of {self.name}, which Epimod takes from {origin}."
        if self.sources:
            note += f" Nothing multiplies it, so include any factor for {edges_text(self.sources)}."
        suffix = f"({', '.join(arguments)})" if arguments else ""
        builder.to_fill_in(name, suffix, note, self.part.at("delay"))
        return Invoke(name, tuple(map(Name, arguments))) if arguments else Name(name)

    def _constant(
        self, builder: NetModelBuilder, written: Tokens, own: Sequence[tuple[list[Expr], ListEntry]]
    ) -> Expr:
        """Translate the rate. A number becomes a parameter, so that it can be set and fitted."""
        reader = MultisetParser(written, self.definitions)
        rate = reader.parse_all(NumericValue)
        if name := min(reader.variables - self.variables, default=""):
            written.fail(f"`{name}` is in the rate of `{self.part.name}`, but on none of its arcs")
        if own and not self.variables:
            return builder.from_list(f"{self.name}_rate", own[0][1], f"The rate of {self.name}")
        if isinstance(rate, Number):
            rate = builder.parameter(f"{self.name}_rate", rate, written.where)
        cases: list[Expr] = []
        for tests, entry in own:
            value = builder.from_list(f"{entry.name}_rate", entry, f"The rate of {entry.name}")
            cases += [joined("and", tests), value]
        return call("if", *cases, rate) if cases else rate


def ends_of(arc: NetElement, net: Net) -> tuple[str, str]:
    """The place and the transition that an arc joins."""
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


def rate_of(transition: NetElement) -> Tokens | str:
    """The tokens of a rate constant, or a description of the external source of the whole flow."""
    kind, name = transition.needed("type"), transition.name
    delay, where = transition.get("delay", "1.0"), transition.at("delay")
    if kind in _REFUSED:
        message = f"`{name}` is {_REFUSED[kind]}, which is not supported"
        raise UnsupportedError(message, transition.where)
    if kind not in ("EXP", "GEN"):
        raise NetError(f"unknown type of transition `{kind}`", transition.where)
    if transition.get("nservers", "Infinite") != "Infinite":
        message = f"`{name}` has a finite number of servers (`nservers`), which is not supported"
        raise UnsupportedError(message, transition.at("nservers"))
    if re.search(r"\bFBA\s*\[", delay):
        raise UnsupportedError(f"the flux balance (`FBA`) of `{name}` is not supported", where)
    if _OUTSIDE.search(delay):
        return " ".join(delay.split())
    if kind == "EXP":
        return Tokens(delay, where)
    if constant := _CONSTANT.fullmatch(delay):
        return Tokens(constant[1], where)
    if function := _FUNCTION.fullmatch(delay):
        return f"the C++ function {function[1]}"
    if waiting := _WAITING.search(delay):
        message = f"`{name}` has the waiting-time distribution `{waiting[1]}`"
        raise UnsupportedError(f"{message}, which is not supported", where)
    hint = "GreatSPN takes it for a waiting time's density; write `FN:name`, and fill that in"
    message = f"this expression on the general transition `{name}` is not supported"
    raise UnsupportedError(message, replace(where, text=f'delay="{delay}"'), hint)


def mass_action(
    rate: Expr, sources: Sequence[Edge], guard: Expr, colours: Colours
) -> tuple[str, Expr]:
    """Return `rate` or `flow`, and its value. Taking k tokens from a cell gives x^k / k!."""
    factors, divisors = [rate], list[Expr]()
    for at, edge in enumerate(sources):
        earlier = [_shared(edge, other, guard, colours) for other in sources[:at]]
        before = [count for count in earlier if count != ZERO]
        if edge.weight == ONE:
            factors.append(edge.species)
            divisors += [call("+", 1, *before)] if before else []
            continue
        factors.append(call("^", edge.species, edge.weight))
        divisors.append(_factorial(joined("+", [*before, edge.weight])))
        factors += [_factorial(joined("+", before))] if before else []
    is_plain = all(edge.weight == ONE for edge in sources)
    value = rate if is_plain else joined("*", factors)
    value = call("/", value, joined("*", divisors)) if divisors else value
    return "rate" if is_plain else "flow", value


def _shared(edge: Edge, other: Edge, guard: Expr, colours: Colours) -> Expr:
    """How many tokens `other` takes from the cell of `edge`."""
    first, second = other.species, edge.species
    if not (isinstance(first, Select) and isinstance(second, Select)):
        return ZERO
    pairs = list(zip(first.subscripts, second.subscripts, strict=False))
    apart = [call("!=", *either) for pair in pairs for either in (pair, pair[::-1])]
    if first.array != second.array or any(part in apart for part in conjuncts(guard)):
        return ZERO
    same = call("and", *(call("==", *pair) for pair in pairs))
    return colours.folded(call("if", same, other.weight, 0))


def _factorial(count: Expr) -> Expr:
    if isinstance(count, Number) and count.value in range(_LARGEST_FACTORIAL + 1):
        return Number(float(math.factorial(int(count.value))))
    return call("factorial", count)


def takes_several(model: FlowModel, each: Interaction) -> bool:
    """Whether some binding may take two tokens from one cell. Refuses a fractional weight."""
    places = {array_of(edge.species) for edge in each.sources}
    if len(places) == len(each.sources) and all(edge.weight == ONE for edge in each.sources):
        return False
    resolver, several = ExpressionResolver(model, each.where), False
    for cell in bindings_of(model, each):
        scope, taken = bound(model, each.indices, cell), Counter[Expr]()
        for edge in each.sources:
            weight = known_value(model, edge.weight, each.where, scope)
            if weight is not None and not weight.is_integer():
                what = f"mass action on {shortest(weight)} tokens"
                message = f"{what}, in `{cell_name(each.name, cell)}`, is not supported"
                raise UnsupportedError(message, each.where)
            taken[resolver.of(edge.species, scope)] += 2 if weight is None else int(weight)
        several |= any(count > 1 for count in taken.values())
    return several
