"""Places, with their initial markings, as species."""

from collections.abc import Mapping, Sequence

from sbmlmicro.base import limits
from sbmlmicro.base.errors import NetError
from sbmlmicro.expr.tree import ZERO, Expr, Name, Number, Select
from sbmlmicro.importers.pnpro.builder import Draft, node_at
from sbmlmicro.importers.pnpro.definitions import NetDefinitions
from sbmlmicro.importers.pnpro.multisets import Bags, Domain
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
    draft: Draft,
    glossary: NetDefinitions,
    place: NetElement,
    given: dict[str, ListEntry],
    whole: ListEntry | None,
) -> None:
    """Takes the entries for its cells out of `given`. They beat `whole`, the list's `i` line."""
    name, domain = glossary.ours[place.name], glossary.domains[place.name]
    cells, indices = glossary.cells(place.name), [Index("", each.name) for each in domain]
    own = {cell: given.pop(theirs) for cell, theirs in cells.items() if theirs in given}
    marking = _marking(glossary, place)
    amounts = {cell: marking.get(tuple(map(Name, cell)), ZERO) for cell in cells}
    if whole and len(own) < len(cells):
        initial = draft.names.new(f"{name}_initial")
        note = f"The initial marking of {name}, which R gave as a part of {whole.code}."
        draft.to_fill_in(initial, heading("", indices), note, whole.where)
        if not own:
            indices = _named(glossary, domain)
        amounts = {
            cell: _cell(initial, cell if own else [index.name for index in indices])
            for cell in cells
        }
    nodes = {cell: node_at(amount, place.at("marking")) for cell, amount in amounts.items()}
    for cell, entry in own.items():
        nodes[cell] = node_at(_listed(draft, cell_name(name, cell), entry), entry.where)
    is_uniform = len({node.value for node in nodes.values()}) == 1
    content = next(iter(nodes.values())) if is_uniform else _nested(nodes)
    draft.add("species", heading(name, indices), content, place.where)


def _marking(glossary: NetDefinitions, place: NetElement) -> Mapping[tuple[Expr, ...], Expr]:
    whole = is_discrete(place)
    if not place.get("marking"):
        return {}
    bags = Bags(Tokens(place.get("marking"), place.at("marking")), glossary, whole)
    weights = bags.weights(glossary.domains[place.name], limits.COLOURED_CELLS)
    if bags.variables:
        bags.tokens.fail(f"an initial marking cannot use the variable `{min(bags.variables)}`")
    return weights


def _listed(draft: Draft, name: str, entry: ListEntry) -> Expr:
    if entry.value is not None and not entry.draw:
        return Number(entry.value)
    return draft.from_list(f"{name}_initial", entry, f"The initial marking of {name}")


def _named(glossary: NetDefinitions, domain: Domain) -> list[Index]:
    """By the net's own variables, as far as they go."""
    indices: list[Index] = []
    for palette in domain:
        own = [glossary.ours[name] for name, of in glossary.variables.items() if of is palette]
        free = [name for name in own if name not in [index.name for index in indices]]
        indices.append(Index(free[0] if free else glossary.names.new("i"), palette.name))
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
