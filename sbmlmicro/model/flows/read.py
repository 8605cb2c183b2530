"""Read a `FlowModel` from the tree of its model file."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, TableError, collecting_warnings, did_you_mean, listed
from sbmlmicro.expr.show import show
from sbmlmicro.expr.tree import ZERO, Category, Expr, names
from sbmlmicro.model.common import fields
from sbmlmicro.model.common.faults import Faults
from sbmlmicro.model.common.fields import entries, long_form, number, read_bounds, text_or
from sbmlmicro.model.common.lookup import Dimension
from sbmlmicro.model.common.model_file import check_format, read_allow
from sbmlmicro.model.common.names import check_names
from sbmlmicro.model.common.nodes import Node, from_python
from sbmlmicro.model.common.parameters import PARAMETER_KEYS, parameter_entries, read_description
from sbmlmicro.model.common.parts import Bounds, Definition, Outcome
from sbmlmicro.model.common.read_formulas import Signature, read_signatures
from sbmlmicro.model.common.read_joint import with_dirichlet_members
from sbmlmicro.model.common.read_tables import read_lookup
from sbmlmicro.model.common.shared_keys import read_shared_keys
from sbmlmicro.model.flows import arrays
from sbmlmicro.model.flows.arrays import check_indices, expression
from sbmlmicro.model.flows.checks import faults_under_scenarios
from sbmlmicro.model.flows.definition import (
    POINTS,
    Change,
    Edge,
    FlowFunction,
    FlowModel,
    FlowScenario,
    FlowTable,
    Index,
    Interaction,
    Quantity,
)
from sbmlmicro.model.flows.dependencies import parameters_of
from sbmlmicro.model.flows.notation import read_edges, read_heading, read_indices, read_setting
from sbmlmicro.model.flows.resolve import OF_COLOURS

KEYS = (
    *("format", "name", "description", "metadata", "notes", "end", "points", "time_unit"),
    *("colours", "parameters", "species", "formulas", "tables"),
    *("interactions", "changes", "outcomes", "scenarios", "joint", "allow"),
)
_Part = TypeVar("_Part")
INTERACTION_KEYS = ("for", "when", "from", "to", "rate", "flow")
CHANGE_KEYS = ("at", "every", "for", "when", "do", "once")
SCENARIO_KEYS = ("set", "from", "changes", "note")


def flow_model(root: Node, file: str, faults: Faults) -> FlowModel:
    """Read and check a model. If `faults` has a list, reading goes on past errors where it can."""
    check_format(root)
    top = fields.entries(root, "a flow model", KEYS)
    for key in ("end", "species"):
        if top[key].value is None:
            replace(root, where=replace(root.where, text="")).fail(
                f"the model has no `{key}`", code="missing"
            )
    allowed = read_allow(top["allow"])
    parameters = parameter_entries(top["parameters"], Path(file).parent)
    top["parameters"] = Node(
        with_dirichlet_members(parameters, top["joint"]), top["parameters"].where
    )
    model = replace(_declarations(top, file), allow=allowed)
    model = _with_quantities(model, top, faults)
    model = replace(
        model,
        interactions=_each(top, "interactions", read_interaction, model, faults),
        changes=tuple(_each(top, "changes", read_change, model, faults).values()),
        scenarios=tuple(_each(top, "scenarios", read_scenario, model, faults).values()),
    )
    joint, notes = read_shared_keys(top, model, faults)
    model = replace(model, joint=joint, notes=notes)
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


def _declarations(top: Mapping[str, Node], file: str) -> FlowModel:
    """Read the settings and colours, and declare all names but the cells of parameter arrays."""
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
    if clash := next((each for each in signatures if each.name in OF_COLOURS), None):
        clash.node.fail(
            f"`{clash.name}` is a built-in function", "choose another name", code="bad-name"
        )
    read = partial(_each, {**top, "formulas": plain}, model=model, faults=faults)
    formulas |= {each.name: each for each in read("formulas", arrays.read_quantity).values()}
    species = {each.name: each for each in read("species", _species).values()}
    outcomes = read("outcomes", lambda name, node, _: read_outcome(name, node))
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
    descriptions = {}
    for name, node in given.items():
        with faults.of_one_part():
            parts = long_form(node, "a parameter", PARAMETER_KEYS)
            values[name] = number(parts["value"], f"the value of `{name}`")
            if (drawn := parts["distribution"]).value is not None:
                distributions.append(Definition(name, expression(drawn, "it"), drawn.where))
            if (own := read_bounds(parts, node)) != Bounds():
                bounds[name] = own
            if any(described := read_description(parts)):
                descriptions[name] = described
    model = replace(model, descriptions=descriptions)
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


def read_interaction(name: str, node: Node, model: FlowModel) -> Interaction:
    parts = entries(node, f"the interaction `{name}`", INTERACTION_KEYS)
    if len(given := [key for key in ("rate", "flow") if parts[key].value is not None]) != 1:
        hint = "a `rate` is multiplied by the sources, and a `flow` is the whole"
        node.fail(f"`{name}` needs either a `rate` or a `flow`", hint, code="missing")
    sources, targets = (_edges(parts[key], key, model) for key in ("from", "to"))
    if not (sources or targets):
        node.fail(f"`{name}` has neither `from` nor `to`", code="missing")
    species = [edge.species for edge in sources]
    if twice := next((show(each) for each in species if species.count(each) > 1), None):
        hint = f"write `2 {twice}`, and put any further factor in the rate"
        parts["from"].fail(f"`{twice}` is a source twice", hint, code="duplicate")
    rate = expression(parts[given[0]], "the rate")
    indices, guard = _indices(parts["for"], model), _optional(parts["when"], "`when`")
    is_flow = given == ["flow"]
    return Interaction(name, sources, targets, rate, is_flow, indices, guard, node.where)


def _optional(node: Node, what: str) -> Expr | None:
    return None if node.value is None else expression(node, what)


def _edges(node: Node, key: str, model: FlowModel) -> tuple[Edge, ...]:
    found = []
    for item in node.items(f"`{key}`"):
        for edge, is_bracketed in read_edges(item.text(f"`{key}`"), item.where):
            weighing = [name for name in names(edge.weight) if name in model.species]
            if weighing and not is_bracketed:
                hint = "put a `+` between species, or brackets round a weight that uses one"
                item.fail(f"`{weighing[0]}` is used as the weight of `{show(edge.species)}`", hint)
            found.append(edge)
    return tuple(found)


def _indices(node: Node, model: FlowModel) -> tuple[Index, ...]:
    found = [
        i for item in node.items("`for`") for i in read_indices(item.text("`for`"), node.where)
    ]
    if over := next((index.over for index in found if not index.name), None):
        node.fail(f"`{over}` needs an index", f"write `for: a in {over}`", code="missing")
    check_indices(found, model, node.where)
    return tuple(found)


def read_change(name: str, node: Node, model: FlowModel) -> Change:
    parts = entries(node, f"the change `{name}`", CHANGE_KEYS)
    times = tuple(expression(item, "a time") for item in parts["at"].items("`at`"))
    rules = tuple(read_setting(i.text("a rule"), i.where) for i in parts["do"].items("`do`"))
    amounts = parts["once"].entries("`once`", [outcome.name for outcome in model.outcomes])
    once = tuple(Definition(key, expression(e, "`once`"), e.where) for key, e in amounts.items())
    if not times or not (rules or once):
        node.fail(f"the change `{name}` needs `at`, and `do` or `once`", code="missing")
    every, guard = _optional(parts["every"], "`every`"), _optional(parts["when"], "`when`")
    return Change(name, times, rules, every, _indices(parts["for"], model), guard, once, node.where)


def read_outcome(name: str, node: Node) -> Outcome:
    parts = long_form(node, "an outcome", ("value", "once", "discount"))
    if parts["once"].value is not None:
        hint = "write `value: 500 * infection` for each time that happens; a change has a `once`"
        parts["once"].fail("an outcome of a flow model has no `once`", hint)
    value = expression(parts["value"], f"the `value` of `{name}`")
    return Outcome(
        name, value, ZERO, _optional(parts["discount"], "`discount`") or ZERO, node.where
    )


def read_scenario(name: str, node: Node, model: FlowModel) -> FlowScenario:
    given = node.entries(what := f"the scenario `{name}`")
    if not name:
        node.fail("a scenario needs a name", code="missing")
    if key := next((k for k in given if k in model.parameters and k in SCENARIO_KEYS), None):
        given[key].fail(
            f"`{key}` could be the parameter or the scenario's own key",
            "rename it",
            code="duplicate",
        )
    own = {key: entry for key, entry in given.items() if key in SCENARIO_KEYS}
    parts = entries(Node(own, node.where), what, SCENARIO_KEYS)
    direct = {key: entry for key, entry in given.items() if key not in own}
    settings = parts["set"].entries("`set`")
    if twice := [key for key in settings if key in direct]:
        settings[twice[0]].fail(f"`{twice[0]}` is set twice", code="duplicate")
    since = number(parts["from"], "`from`") if "from" in own else 0.0
    if not 0 <= since < math.inf:
        parts["from"].fail("`from` is a time, at least 0")
    changes = (
        read_change(*entry, model) for entry in parts["changes"].entries("`changes`").items()
    )
    values = _values(direct | settings, model)
    return FlowScenario(name, values, since, tuple(changes), node.where, text_or(parts, "note"))


def _values(given: Mapping[str, Node], model: FlowModel) -> tuple[Definition, ...]:
    for name, entry in given.items():
        if name in model.species:
            hint = "give its initial value a parameter, or set it under `changes`"
            entry.fail(f"`{name}` is a species, and not a parameter", hint)
        if cell := next(iter(parameters_of(model, name)), None):
            hint = f"set its cells, such as `{cell}`, or all of them under `changes`, with `for`"
            entry.fail(f"`{name}` is an array of parameters", hint)
        if name not in model.parameters:
            hint = did_you_mean(name, [*model.parameters, *SCENARIO_KEYS])
            entry.fail(f"unknown parameter `{name}`", hint, code="unknown-name")
    return tuple(Definition(n, expression(e, "a value"), e.where) for n, e in given.items())


def read_table(signature: Signature, model: FlowModel) -> FlowTable:
    """Read a look-up table. In `by`, a class's name stands for its colours as categories."""
    by = signature.node.entries("a table")["by"].entries("`by`")
    named = {key: str(each.value) for key, each in by.items() if str(each.value) in model.classes}
    unnamed = [key for key, each in by.items() if each.value == "categories"]
    try:
        return _table_over(named, signature, model)
    except TableError as error:
        if not (unnamed and model.classes):
            raise
        # A label such as `0-17` becomes a colour only in a class, so look for the one that fits.
        fitting = []
        for name in model.classes:
            with suppress(InputError), collecting_warnings():
                _table_over(over := named | dict.fromkeys(unnamed, name), signature, model)
                fitting.append(over)
        if len(fitting) != 1:
            example = f"{unnamed[0]}: {next(iter(model.classes))}"
            advice = f"for colours, name their class in `by`, as in `{example}`"
            raise error.reworded(hint="; ".join(filter(None, [error.hint, advice]))) from None
    return _table_over(fitting[0], signature, model)


def _table_over(named: Mapping[str, str], signature: Signature, model: FlowModel) -> FlowTable:
    """`named` has the class of each argument that is known to be a colour."""
    node = signature.node
    parts = node.entries("a table")
    by = parts["by"].entries("`by`")
    from_file = "file" in parts and parts["file"].value is not None
    for key, over in named.items():
        kind = "categories" if from_file else {"categories": model.colours_in(over)}
        by = by | {key: replace(from_python(kind), where=by[key].where)}
    plain = Node({**parts, "by": Node(by, parts["by"].where)}, node.where)
    labels = {colour: float(at) for colour, at in model.position.items()}
    read = partial(expression, what="a table's value")
    colours = {k: (model.class_of[c].name, model.colours_in(c)) for k, c in named.items()}
    lookup = read_lookup(signature.name, plain, read, Path(model.file).parent, labels, colours)
    if any(isinstance(value, Category) for value in lookup.values):
        node.fail(f"the values of `{lookup.name}` are colours, and must be numbers")
    classes = tuple(_class(d, named.get(d.name, ""), model, node) for d in lookup.dimensions)
    dimensions = tuple(replace(dimension, labels=()) for dimension in lookup.dimensions)
    return FlowTable(replace(lookup, dimensions=dimensions), classes)


def _class(dimension: Dimension, named: str, model: FlowModel, node: Node) -> str:
    if not (named or dimension.labels):
        return ""
    whole = model.class_of[named or dimension.labels[0]]
    if dimension.labels != whole.colours:
        message = f"`{dimension.name}` must have each colour of `{whole.name}`, and no other"
        node.fail(message, f"the table has {listed(dimension.titles[:12])}")
    return whole.name
