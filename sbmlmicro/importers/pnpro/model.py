"""A net, and perhaps a parameter list, to a flow model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from sbmlmicro.base.errors import InputError, Location, NetError, did_you_mean, listed, warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.tree import Call, Number
from sbmlmicro.importers.pnpro.builder import Draft, node_at
from sbmlmicro.importers.pnpro.definitions import NetDefinitions
from sbmlmicro.importers.pnpro.expressions import Numeric
from sbmlmicro.importers.pnpro.multisets import Bags
from sbmlmicro.importers.pnpro.net import Net, NetElement, read_net
from sbmlmicro.importers.pnpro.parameter_lists import ListEntry, read_list
from sbmlmicro.importers.pnpro.places import add_place
from sbmlmicro.importers.pnpro.transitions import NetTransition, ends_of, takes_several
from sbmlmicro.model.common.fields import Faults
from sbmlmicro.model.flows.checks import unfilled
from sbmlmicro.model.flows.definition import FlowModel
from sbmlmicro.model.flows.read import flow_model

END = 100
_SEVERAL = (
    "Where it takes k tokens from one place it has x^k / k!, as in Epimod's ODE. Epimod's "
    "stochastic solvers have x (x - 1) ... / k!, so write that for a stochastic run."
)


def from_pnpro(
    path: PathLike,
    project: str | None = None,
    parameters: PathLike | None = None,
    faults: list[InputError] | None = None,
) -> FlowModel:
    """With a list in `faults`, reading goes on past all that it can."""
    net, found = read_net(path, project), Faults(faults)
    if not net.all("place"):
        raise NetError(f"the net `{net.name}` has no places", net.where)
    entries = [] if parameters is None else read_list(parameters)
    glossary = NetDefinitions(net)
    draft = Draft(glossary.names)
    _add_classes(draft, glossary)
    for name in glossary.values:
        with found.of_one_part():
            _add_constant(draft, glossary, name)
    by_mass_action = _add_network(draft, glossary, entries, found)
    if faults:
        raise faults.pop()
    for entry in [entry for entry in entries if entry.tag == "g"]:
        what = f"What the C++ code reads from its file {entry.name}"
        draft.from_list(f"{entry.name}_data", entry, what)
        if entry.value is not None:
            warn(
                f"`{entry.name}` is data for C++, so no rate here uses it yet",
                entry.where,
                code="net-difference",
            )
    model = flow_model(node_at(_content(draft, net, parameters), net.where), str(path), found)
    if faults:
        return model
    several = [
        name
        for name, each in model.interactions.items()
        if name in by_mass_action and takes_several(model, each)
    ]
    _report(model, draft, several)
    return replace(model, notes={**model.notes, **dict.fromkeys(several, _SEVERAL)})


def _add_classes(draft: Draft, glossary: NetDefinitions) -> None:
    for each in glossary.colours.classes.values():
        content = {
            "members": list(each.colours.values()),
            "subclasses": each.members,
            "circular": str(each.circular),
        }
        draft.add("colours", each.name, content, each.where)


def _add_constant(draft: Draft, glossary: NetDefinitions, theirs: str) -> None:
    """One with colours is written out wherever it is used."""
    name, part, tokens = glossary.ours[theirs], glossary.net.nodes[theirs], glossary.values[theirs]
    if part.get("domain"):
        return
    if not tokens:
        draft.to_fill_in(name, "", "A template, to which the net gives no one value.", part.where)
        return
    reader = Bags(tokens, glossary, glossary.is_whole(theirs))
    value = reader.entire(Numeric)
    if reader.variables:
        tokens.fail(f"a constant cannot use the variable `{min(reader.variables)}`")
    size = value.args[0] if isinstance(value, Call) and value.op == "neg" else value
    # As a parameter it could be set, and the class would not follow.
    can_be_set = isinstance(size, Number) and theirs not in glossary.sizes
    draft.add("parameters" if can_be_set else "formulas", name, value, tokens.where)
    if theirs in glossary.sizes:
        draft.add("notes", name, "It gave a class its size, and no longer changes it.", part.where)


def _add_network(
    draft: Draft, glossary: NetDefinitions, entries: Sequence[ListEntry], faults: Faults
) -> set[str]:
    """Gives the interactions whose rate is a constant."""
    net, by_mass_action = glossary.net, set()
    markings, rates = ({e.name: e for e in entries if e.tag == tag} for tag in "mc")
    whole = next((entry for entry in entries if entry.tag == "i"), None)
    for place in net.all("place").values():
        with faults.of_one_part():
            add_place(draft, glossary, place, markings, whole)
    arcs: dict[str, list[tuple[str, NetElement]]] = {name: [] for name in net.all("transition")}
    for arc in net.arcs:
        with faults.of_one_part():
            place_name, name = ends_of(arc, net)
            arcs[name].append((place_name, arc))
    for name, own in arcs.items():
        with faults.of_one_part():
            (transition := NetTransition(glossary, net.nodes[name], own)).add_to(draft, rates)
            if not isinstance(transition.rate, str):
                by_mass_action.add(transition.name)
    _refuse_strangers(markings, "place", glossary)
    _refuse_strangers(rates, "transition", glossary)
    return by_mass_action


def _refuse_strangers(left: Mapping[str, ListEntry], kind: str, glossary: NetDefinitions) -> None:
    """Epimod would go on without the line."""
    if not left:
        return
    net, (name, entry) = glossary.net, next(iter(left.items()))
    known = [theirs for place in glossary.domains for theirs in glossary.cells(place).values()]
    hint = did_you_mean(name, known if kind == "place" else net.all(kind))
    if name in net.nodes and net.nodes[name].kind != kind:
        hint = "`m` sets a place's marking and `c` a transition's rate; neither sets a constant"
    elif name in net.nodes and kind == "transition":
        hint = f"name each variable and its colour, as in `{name}_a_young`"
    raise NetError(f"the unfolded net has no {kind} `{name}`", entry.where, hint)


def _content(draft: Draft, net: Net, parameters: PathLike | None) -> dict[str, object]:
    file = Path(net.where.file)
    also = "" if parameters is None else f", with the parameters in {Path(parameters).name}"
    description = (
        f"The net {net.name} of {file.name}{also}. A net has no end time: "
        f"`end: {END}` is only a default."
    )
    return {"name": file.stem, "description": description, "end": str(END), **draft.sections}


def _report(model: FlowModel, draft: Draft, several: Sequence[str]) -> None:
    where = Location(model.file)
    if names := unfilled(model):
        message = f"{counted(len(names), 'formula')} must be filled in before the model runs"
        hint = "`import` writes each under `formulas`, and under `notes` what it stands for"
        warn(f"{message}: {listed(names)}", where, hint, code="net-difference")
    if draft.drawn:
        message = f"a single run takes the mean of the distribution of {listed(draft.drawn)}"
        warn(
            message,
            model.where(draft.drawn[0]),
            "`sensitivity` and `compare` can draw from it",
            code="net-difference",
        )
    for name in several:
        message = f"the flow of `{name}` is Epimod's for an ODE, and not for a stochastic run"
        warn(message, model.where(name), _SEVERAL, code="net-difference")
