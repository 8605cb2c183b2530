"""Translate places and their initial markings into species."""

from collections.abc import Mapping, Sequence

from sbmlmicro.base import limits
from sbmlmicro.base.errors import NetError
from sbmlmicro.expr.tree import ZERO, Expr, Name, Number, Select
from sbmlmicro.importers.pnpro.builder import NetModelBuilder, node_at
from sbmlmicro.importers.pnpro.definitions import NetDefinitions
from sbmlmicro.importers.pnpro.multisets import Domain, MultisetParser
from sbmlmicro.importers.pnpro.net import NetElement
from sbmlmicro.importers.pnpro.parameter_lists import ListEntry
from sbmlmicro.importers.pnpro.tokens import Tokens
from sbmlmicro.model.flows.definition import Index, cell_name
from sbmlmicro.model.flows.notation import heading


def is_discrete(place: NetElement) -> bool:
    if (kind := place.get("type", "DISCRETE")) not in ("DISCRETE", "CONTINUOUS"):
        raise NetError(f"unknown type of place `{kind}`", place.where)
    return kind == "DISCRETE"


def add_place(
    builder: NetModelBuilder,
    definitions: NetDefinitions,
    place: NetElement,
    given: dict[str, ListEntry],
    whole: ListEntry | None,
) -> None:
    """Add a place as a species, and remove the entries for its cells from `given`.

    Those entries override `whole`, which is the parameter list's `i` line.
    """
    name, domain = definitions.model_names[place.name], definitions.domains[place.name]
    cells, indices = definitions.cells(place.name), [Index("", each.name) for each in domain]
    own = {cell: given.pop(net_name) for cell, net_name in cells.items() if net_name in given}
    marking = _marking(definitions, place)
    amounts = {cell: marking.get(tuple(map(Name, cell)), ZERO) for cell in cells}
    if whole and len(own) < len(cells):
        initial = builder.names.new(f"{name}_initial")
        note = f"The initial marking of {name}, which R gave as a part of {whole.code}."
        builder.to_fill_in(initial, heading("", indices), note, whole.where)
        if not own:
            indices = _named(definitions, domain)
        amounts = {
            cell: _cell(initial, cell if own else [index.name for index in indices])
            for cell in cells
        }
    nodes = {cell: node_at(amount, place.at("marking")) for cell, amount in amounts.items()}
    for cell, entry in own.items():
        nodes[cell] = node_at(_listed(builder, cell_name(name, cell), entry), entry.where)
    is_uniform = len({node.value for node in nodes.values()}) == 1
    content = next(iter(nodes.values())) if is_uniform else _nested(nodes)
    builder.add("species", heading(name, indices), content, place.where)


def _marking(definitions: NetDefinitions, place: NetElement) -> Mapping[tuple[Expr, ...], Expr]:
    whole = is_discrete(place)
    if not place.get("marking"):
        return {}
    parser = MultisetParser(Tokens(place.get("marking"), place.at("marking")), definitions, whole)
    weights = parser.weights(definitions.domains[place.name], limits.COLOURED_CELLS)
    if parser.variables:
        parser.tokens.fail(f"an initial marking cannot use the variable `{min(parser.variables)}`")
    return weights


def _listed(builder: NetModelBuilder, name: str, entry: ListEntry) -> Expr:
    if entry.value is not None and not entry.draw:
        return Number(entry.value)
    return builder.from_list(f"{name}_initial", entry, f"The initial marking of {name}")


def _named(definitions: NetDefinitions, domain: Domain) -> list[Index]:
    """Name the indices of a domain after the net's own variables, while there are any left."""
    indices: list[Index] = []
    for colour_class in domain:
        own = [
            definitions.model_names[name]
            for name, of in definitions.variables.items()
            if of is colour_class
        ]
        free = [name for name in own if name not in [index.name for index in indices]]
        indices.append(Index(free[0] if free else definitions.names.new("i"), colour_class.name))
    return indices


def _cell(name: str, subscripts: Sequence[str]) -> Expr:
    return Select(Name(name), tuple(map(Name, subscripts))) if subscripts else Name(name)


def _nested(cells: Mapping[tuple[str, ...], object]) -> dict[str, object]:
    tree: dict[str, object] = {}
    for (*outer, last), value in cells.items():
        branch = tree
        for colour in outer:
            branch = branch.setdefault(colour, {})  # type: ignore[assignment]
        branch[last] = value
    return tree
