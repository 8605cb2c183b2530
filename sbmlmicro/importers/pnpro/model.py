"""Import a net, with an optional parameter list, as a flow model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from sbmlmicro.base.errors import InputError, Location, NetError, did_you_mean, listed, warn
from sbmlmicro.base.files import PathLike
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.tree import Call, Number
from sbmlmicro.importers.pnpro.builder import NetModelBuilder, node_at
from sbmlmicro.importers.pnpro.definitions import NetDefinitions
from sbmlmicro.importers.pnpro.expressions import NumericValue
from sbmlmicro.importers.pnpro.multisets import MultisetParser
from sbmlmicro.importers.pnpro.net import Net, NetElement, read_net
from sbmlmicro.importers.pnpro.parameter_lists import ListEntry, read_list
from sbmlmicro.importers.pnpro.places import add_place
from sbmlmicro.importers.pnpro.transitions import NetTransition, ends_of, takes_several
from sbmlmicro.model.common.faults import Faults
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
    """Import a net. If `faults` is a list, errors are collected in it where reading can go on."""
    net, found = read_net(path, project), Faults(faults)
    if not net.all("place"):
        raise NetError(f"the net `{net.name}` has no places", net.where)
    entries = [] if parameters is None else read_list(parameters)
    definitions = NetDefinitions(net)
    builder = NetModelBuilder(definitions.names)
    _add_classes(builder, definitions)
    for name in definitions.values:
        with found.of_one_part():
            _add_constant(builder, definitions, name)
    by_mass_action = _add_network(builder, definitions, entries, found)
    if faults:
        raise faults.pop()
    for entry in [entry for entry in entries if entry.tag == "g"]:
        what = f"What the C++ code reads from its file {entry.name}"
        builder.from_list(f"{entry.name}_data", entry, what)
        if entry.value is not None:
            warn(
                f"`{entry.name}` is data for C++, so no rate here uses it yet",
                entry.where,
                code="net-difference",
            )
    model = flow_model(node_at(_content(builder, net, parameters), net.where), str(path), found)
    if faults:
        return model
    several = [
        name
        for name, each in model.interactions.items()
        if name in by_mass_action and takes_several(model, each)
    ]
    _report(model, builder, several)
    return replace(model, notes={**model.notes, **dict.fromkeys(several, _SEVERAL)})


def _add_classes(builder: NetModelBuilder, definitions: NetDefinitions) -> None:
    for each in definitions.colours.classes.values():
        content = {
            "members": list(each.colours.values()),
            "subclasses": each.members,
            "circular": str(each.circular),
        }
        builder.add("colours", each.name, content, each.where)


def _add_constant(builder: NetModelBuilder, definitions: NetDefinitions, net_name: str) -> None:
    """Add a constant or a template. A coloured one is instead inlined wherever it is used."""
    name, part, tokens = (
        definitions.model_names[net_name],
        definitions.net.nodes[net_name],
        definitions.values[net_name],
    )
    if part.get("domain"):
        return
    if not tokens:
        builder.to_fill_in(name, "", "A template, to which the net gives no one value.", part.where)
        return
    reader = MultisetParser(tokens, definitions, definitions.is_whole(net_name))
    value = reader.parse_all(NumericValue)
    if reader.variables:
        tokens.fail(f"a constant cannot use the variable `{min(reader.variables)}`")
    size = value.args[0] if isinstance(value, Call) and value.op == "neg" else value
    # A class's size is no parameter, since setting it would not resize the class.
    can_be_set = isinstance(size, Number) and net_name not in definitions.sizes
    builder.add("parameters" if can_be_set else "formulas", name, value, tokens.where)
    if net_name in definitions.sizes:
        builder.add(
            "notes", name, "It gave a class its size, and no longer changes it.", part.where
        )


def _add_network(
    builder: NetModelBuilder,
    definitions: NetDefinitions,
    entries: Sequence[ListEntry],
    faults: Faults,
) -> set[str]:
    """Add the places and transitions, and return the interactions that follow mass action."""
    net, by_mass_action = definitions.net, set()
    markings, rates = ({e.name: e for e in entries if e.tag == tag} for tag in "mc")
    whole = next((entry for entry in entries if entry.tag == "i"), None)
    for place in net.all("place").values():
        with faults.of_one_part():
            add_place(builder, definitions, place, markings, whole)
    arcs: dict[str, list[tuple[str, NetElement]]] = {name: [] for name in net.all("transition")}
    for arc in net.arcs:
        with faults.of_one_part():
            place_name, name = ends_of(arc, net)
            arcs[name].append((place_name, arc))
    for name, own in arcs.items():
        with faults.of_one_part():
            (transition := NetTransition(definitions, net.nodes[name], own)).add_to(builder, rates)
            if not isinstance(transition.rate, str):
                by_mass_action.add(transition.name)
    _refuse_unmatched(markings, "place", definitions)
    _refuse_unmatched(rates, "transition", definitions)
    return by_mass_action


def _refuse_unmatched(
    left: Mapping[str, ListEntry], kind: str, definitions: NetDefinitions
) -> None:
    """Refuse a line of the parameter list that matched nothing. Epimod would ignore it."""
    if not left:
        return
    net, (name, entry) = definitions.net, next(iter(left.items()))
    known = [
        net_name for place in definitions.domains for net_name in definitions.cells(place).values()
    ]
    hint = did_you_mean(name, known if kind == "place" else net.all(kind))
    if name in net.nodes and net.nodes[name].kind != kind:
        hint = "`m` sets a place's marking and `c` a transition's rate; neither sets a constant"
    elif name in net.nodes and kind == "transition":
        hint = f"name each variable and its colour, as in `{name}_a_young`"
    raise NetError(f"the unfolded net has no {kind} `{name}`", entry.where, hint)


def _content(builder: NetModelBuilder, net: Net, parameters: PathLike | None) -> dict[str, object]:
    file = Path(net.where.file)
    also = "" if parameters is None else f", with the parameters in {Path(parameters).name}"
    description = (
        f"The net {net.name} of {file.name}{also}. A net has no end time: "
        f"`end: {END}` is only a default."
    )
    return {"name": file.stem, "description": description, "end": str(END), **builder.sections}


def _report(model: FlowModel, builder: NetModelBuilder, several: Sequence[str]) -> None:
    where = Location(model.file)
    if names := unfilled(model):
        message = f"{counted(len(names), 'formula')} must be filled in before the model runs"
        hint = "`import` writes each under `formulas`, and under `notes` what it stands for"
        warn(f"{message}: {listed(names)}", where, hint, code="net-difference")
    if builder.drawn:
        message = f"a single run takes the mean of the distribution of {listed(builder.drawn)}"
        warn(
            message,
            model.where(builder.drawn[0]),
            "`sensitivity` and `compare` can draw from it",
            code="net-difference",
        )
    for name in several:
        message = f"the flow of `{name}` is Epimod's for an ODE, and not for a stochastic run"
        warn(message, model.where(name), _SEVERAL, code="net-difference")
