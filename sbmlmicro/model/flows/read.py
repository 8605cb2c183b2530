"""A flow model's file to a `FlowModel`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from sbmlmicro.base import limits
from sbmlmicro.expr.tree import ZERO
from sbmlmicro.model.common import fields
from sbmlmicro.model.common.fields import Faults, long_form, number, read_bounds, text_or
from sbmlmicro.model.common.metadata import read_metadata
from sbmlmicro.model.common.model_file import check_format, read_allow, read_notes
from sbmlmicro.model.common.names import check_names
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import Bounds, Definition, Outcome
from sbmlmicro.model.common.read_formulas import Signature, read_signatures
from sbmlmicro.model.flows import arrays, processes
from sbmlmicro.model.flows.arrays import expression
from sbmlmicro.model.flows.checks import faults_under_scenarios
from sbmlmicro.model.flows.definition import POINTS, FlowFunction, FlowModel, Quantity
from sbmlmicro.model.flows.notation import read_heading
from sbmlmicro.model.flows.resolve import OF_COLOURS
from sbmlmicro.model.flows.tables import read_table

KEYS = (
    *("format", "name", "description", "metadata", "notes", "end", "points", "time_unit"),
    *("colours", "parameters", "species", "formulas", "tables"),
    *("interactions", "changes", "outcomes", "scenarios", "allow"),
)
PARAMETER_KEYS = ("value", "bounds", "type", "distribution")

_Part = TypeVar("_Part")


def flow_model(root: Node, file: str, faults: Faults) -> FlowModel:
    """With a list in `faults`, reading goes on past all that it can."""
    check_format(root)
    top = fields.entries(root, "a flow model", KEYS)
    for key in ("end", "species"):
        if top[key].value is None:
            replace(root, where=replace(root.where, text="")).fail(
                f"the model has no `{key}`", code="missing"
            )
    model = replace(_frame(top, file), allow=read_allow(top["allow"]))
    model = _with_quantities(model, top, faults)
    model = replace(
        model,
        interactions=_each(top, "interactions", processes.read_interaction, model, faults),
        changes=tuple(_each(top, "changes", processes.read_change, model, faults).values()),
        scenarios=tuple(_each(top, "scenarios", processes.read_scenario, model, faults).values()),
    )
    with faults.of_one_part():
        model = replace(model, notes=read_notes(top["notes"], model.declared))
    with faults.of_one_part():
        read_metadata(top["metadata"], model)
    for fault in faults_under_scenarios(model) if faults.is_whole else ():
        faults.add(fault)
    return model


def _each(
    top: Mapping[str, Node],
    key: str,
    read: Callable[[str, Node, FlowModel], _Part],
    model: FlowModel,
    faults: Faults,
) -> dict[str, _Part]:
    found = {}
    for name, node in top[key].entries(f"`{key}`").items():
        with faults.of_one_part():
            found[name] = read(name, node, model)
    return found


def _frame(top: Mapping[str, Node], file: str) -> FlowModel:
    """The model with its colours, and all its names but those of the cells of parameters."""
    if not 0 < (end := number(top["end"], "`end`")) < math.inf:
        top["end"].fail("`end` must be above 0")
    points, classes = top["points"], top["colours"].entries("`colours`")
    model = FlowModel(
        name=text_or(top, "name", Path(file).stem or "model"),
        end=end,
        points=fields.count(points, "`points`", 2, limits.POINTS) if points.value else POINTS,
        classes={name: arrays.read_class(name, node) for name, node in classes.items()},
        description=text_or(top, "description"),
        metadata={key: node.plain() for key, node in top["metadata"].entries("`metadata`").items()},
        time_unit=text_or(top, "time_unit"),
        file=file,
    )
    declared = [
        (name, classes[each.name].where)
        for each in model.classes.values()
        for name in (each.name, *each.subclasses, *each.colours)
    ]
    for key in (
        "parameters",
        "species",
        "formulas",
        "tables",
        "interactions",
        "changes",
        "outcomes",
    ):
        for written, node in top[key].entries(f"`{key}`").items():
            name = written.partition("(")[0].strip() if key == "formulas" else written
            is_array = key in ("parameters", "species", "formulas")
            declared.append((read_heading(name, node.where)[0] if is_array else name, node.where))
    check_names(declared)
    return replace(model, declared=dict(declared))


def _with_quantities(model: FlowModel, top: Mapping[str, Node], faults: Faults) -> FlowModel:
    given, formulas = arrays.split_parameters(top["parameters"].entries("`parameters`"), model)
    scalars = top["parameters"].entries("`parameters`")
    cells = [(name, node.where) for name, node in given.items() if name not in scalars]
    check_names([*model.declared.items(), *cells])
    model = replace(model, declared={**model.declared, **dict(cells)})
    written = top["formulas"].entries("`formulas`")
    plain = Node({k: n for k, n in written.items() if "(" not in k}, top["formulas"].where)
    with_arguments = Node({k: n for k, n in written.items() if "(" in k}, top["formulas"].where)
    signatures = read_signatures({"formulas": with_arguments, "tables": top["tables"]})
    for each in [each for each in signatures if each.name in OF_COLOURS][:1]:
        each.node.fail(
            f"`{each.name}` is a built-in function", "choose another name", code="bad-name"
        )
    read = partial(_each, {**top, "formulas": plain}, model=model, faults=faults)
    formulas |= {each.name: each for each in read("formulas", arrays.read_quantity).values()}
    species = {each.name: each for each in read("species", _species).values()}
    outcomes = read("outcomes", lambda name, node, _: processes.read_outcome(name, node))
    stand_ins = {name: Outcome(name, ZERO, ZERO, ZERO) for name in top["outcomes"].entries("")}
    model = replace(
        model, species=species, formulas=formulas, outcomes=(*(stand_ins | outcomes).values(),)
    )
    return _with_functions(_with_parameters(model, given, faults), signatures, faults)


def _species(key: str, node: Node, model: FlowModel) -> Quantity:
    if not (species := arrays.read_quantity(key, node, model)).values:
        node.fail(f"`{species.name}` has no initial amount", code="missing")
    return species


def _with_parameters(model: FlowModel, given: Mapping[str, Node], faults: Faults) -> FlowModel:
    values, bounds, distributions = dict.fromkeys(given, 0.0), {}, []
    for name, node in given.items():
        with faults.of_one_part():
            parts = long_form(node, "a parameter", PARAMETER_KEYS)
            values[name] = number(parts["value"], f"the value of `{name}`")
            if (drawn := parts["distribution"]).value is not None:
                distributions.append(Definition(name, expression(drawn, "it"), drawn.where))
            if (own := read_bounds(parts, node)) != Bounds():
                bounds[name] = own
    return replace(model, parameters=values, bounds=bounds, distributions=tuple(distributions))


def _with_functions(model: FlowModel, signatures: list[Signature], faults: Faults) -> FlowModel:
    functions, tables = {}, {}
    for each in signatures:
        with faults.of_one_part():
            if each.is_table:
                tables[each.name] = read_table(each, model)
                continue
            body = None if each.node.value is None else expression(each.node, "a formula")
            functions[each.name] = FlowFunction(each.name, each.parameters, body, each.node.where)
    return replace(model, functions=functions, tables=tables)
