"""A flow model's look-up tables, whose arguments may be colours."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from sbmlmicro.base.errors import listed
from sbmlmicro.expr.tree import Category
from sbmlmicro.model.common.lookup import Dimension
from sbmlmicro.model.common.nodes import Node, from_python
from sbmlmicro.model.common.read_formulas import Signature, read_lookup
from sbmlmicro.model.flows.arrays import expression
from sbmlmicro.model.flows.definition import FlowModel, FlowTable


def read_table(signature: Signature, model: FlowModel) -> FlowTable:
    """In `by`, a class's name stands for its colours as categories."""
    node = signature.node
    parts = node.entries("a table")
    by = parts["by"].entries("`by`")
    named = {key: str(each.value) for key, each in by.items() if str(each.value) in model.classes}
    from_file = "file" in parts and parts["file"].value is not None
    for key, over in named.items():
        kind = "categories" if from_file else {"categories": model.colours_in(over)}
        by = by | {key: replace(from_python(kind), where=by[key].where)}
    plain = replace(signature, node=Node({**parts, "by": Node(by, parts["by"].where)}, node.where))
    labels = {colour: float(at) for colour, at in model.position.items()}
    read = partial(expression, what="a table's value")
    lookup = read_lookup(plain, read, Path(model.file).parent, labels)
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
