"""Read `colours`, and the `species`, `parameters` and `formulas` that may be arrays over them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sbmlmicro.base import limits
from sbmlmicro.base.errors import InputError, LimitError, Location, did_you_mean, listed
from sbmlmicro.base.numbers import counted
from sbmlmicro.expr.parse import parse
from sbmlmicro.expr.tree import Expr, Name
from sbmlmicro.model.common.band_labels import colour_name
from sbmlmicro.model.common.fields import long_form, text_or
from sbmlmicro.model.common.names import check_names
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parts import OTHER
from sbmlmicro.model.flows.definition import ColourClass, FlowModel, Index, Quantity, cell_name
from sbmlmicro.model.flows.notation import read_heading

_RANGE = re.compile(r"(\w*?)([0-9]{1,9})\s*\.\.\s*\1([0-9]{1,9})")


def expression(node: Node, what: str) -> Expr:
    return parse(node.text(what), node.where)


def read_class(name: str, node: Node) -> ColourClass:
    parts = long_form(node, "a colour class", ("members", "subclasses", "circular"))
    if not (colours := _colours(parts["members"], name)):
        node.fail(f"the class `{name}` has no colours", code="missing")
    subclasses = {}
    for subclass, entry in parts["subclasses"].entries("`subclasses`").items():
        members = _colours(entry, name)
        if unknown := [each for each in members if each not in colours]:
            entry.fail(
                f"`{unknown[0]}` is not in `{name}`",
                did_you_mean(unknown[0], colours),
                code="unknown-name",
            )
        if not members or len(set(members)) < len(members):
            entry.fail(f"the subclass `{subclass}` needs colours, each once", code="missing")
        subclasses[subclass] = tuple(sorted(members, key=colours.index))
    if (circular := text_or(parts, "circular", "false").lower()) not in ("true", "false"):
        parts["circular"].fail("`circular` is `true` or `false`")
    return ColourClass(name, colours, subclasses, circular == "true")


def _colours(node: Node, of_class: str) -> tuple[str, ...]:
    """Read a list of colours, in which `a1..a3` is short for `a1, a2, a3`."""
    found: list[str] = []
    for item in node.items("a class's colours"):
        if not (span := _RANGE.fullmatch(text := item.text("a colour"))):
            found.append(colour_name(of_class, text))
            continue
        numbers = range(int(span[2]), int(span[3]) + 1)
        if len(found) + len(numbers) > limits.COLOURS:
            raise LimitError(f"a class has more than {limits.COLOURS:,} colours", item.where)
        if not numbers:
            item.fail(f"`{text}` must go from a lower to a higher number")
        found += [f"{span[1]}{number:0{len(span[2])}}" for number in numbers]
    if len(found) > limits.COLOURS:
        raise LimitError(f"a class has more than {limits.COLOURS:,} colours", node.where)
    return tuple(found)


def check_indices(indices: Sequence[Index], model: FlowModel, where: Location) -> None:
    classes = model.class_of.keys() - model.position.keys()
    for index in indices:
        if index.over not in classes:
            hint = did_you_mean(index.over, classes) or "declare it under `colours`"
            raise InputError(
                f"`{index.over}` is no class or subclass", where, hint, code="unknown-name"
            )
        if index.name in model.declared:
            raise InputError(
                f"the index `{index.name}` is already a name of the model", where, code="duplicate"
            )
    check_names((index.name, where) for index in indices if index.name)


def read_quantity(key: str, node: Node, model: FlowModel) -> Quantity:
    """Read a species or a formula. One that is left empty has no `values`."""
    name, indices = _heading(key, node, model)
    cells = [] if node.value is None else cell_nodes(node, indices, model)
    values = tuple(expression(cell, f"the value of `{name}`") for cell in cells)
    return Quantity(name, indices, values, node.where)


def _heading(key: str, node: Node, model: FlowModel) -> tuple[str, tuple[Index, ...]]:
    name, indices = read_heading(key, node.where)
    check_indices(indices, model, node.where)
    if subclasses := [index.over for index in indices if index.over not in model.classes]:
        node.fail(f"an array is over whole classes, and `{subclasses[0]}` is a subclass")
    if math.prod(len(model.colours_in(i.over)) for i in indices) > limits.COLOURED_CELLS:
        raise LimitError(f"`{name}` has more than {limits.COLOURED_CELLS:,} cells", node.where)
    return name, indices


def cell_nodes(node: Node, indices: Sequence[Index], model: FlowModel) -> list[Node]:
    """Return one node for all the cells of an array, or one for each cell."""
    if isinstance(node.value, str):
        return [node]
    cells = [node]
    for index in indices:
        colours = model.colours_in(index.over)
        cells = [part for cell in cells for part in _by_colour(cell, index.over, colours)]
    return cells


def _by_colour(node: Node, over: str, colours: Sequence[str]) -> Sequence[Node]:
    if isinstance(node.value, tuple):
        if len(node.value) != len(colours):
            wanted = counted(len(colours), "colour")
            node.fail(f"`{over}` has {wanted}, but this list has {len(node.value)}")
        return node.value
    if not isinstance(node.value, dict):
        return [node] * len(colours)
    named = {colour_name(over, key): entry for key, entry in node.value.items()}
    if len(named) < len(node.value):
        node.fail(f"a colour of `{over}` is given twice", code="duplicate")
    given = replace(node, value=named).entries(
        f"the colours of `{over}`", dict.fromkeys([*colours, OTHER])
    )
    rest = None if OTHER in colours else given.get(OTHER)
    if rest is None and (missing := [colour for colour in colours if colour not in given]):
        node.fail(
            f"there is no value for {listed(missing[:8])}",
            "`other: 0` covers the rest",
            code="missing",
        )
    return [given.get(colour, rest or node) for colour in colours]


def split_parameters(
    given: Mapping[str, Node], model: FlowModel
) -> tuple[dict[str, Node], dict[str, Quantity]]:
    """Split each array of parameters into one parameter per cell, and a formula of them."""
    parameters: list[tuple[str, Node]] = []
    arrays = {}
    for key, node in given.items():
        name, indices = _heading(key, node, model)
        if not indices:
            parameters.append((name, node))
            continue
        rest = node.value if isinstance(node.value, dict) and "value" in node.value else {}
        names = [cell_name(name, cell) for cell in model.cells(indices)]
        cells = cell_nodes(rest.get("value", node), indices, model)
        for each, cell in zip(names, cells * (len(names) // len(cells)), strict=True):
            is_plain = not rest or isinstance(cell.value, dict)
            if rest.keys() - {"value"} and is_plain:
                cell.fail("give `bounds`, `type` and `distribution` for the array or for its cells")
            parameters.append(
                (each, cell if is_plain else replace(cell, value={**rest, "value": cell}))
            )
        arrays[name] = Quantity(name, indices, tuple(map(Name, names)), node.where)
    check_names((name, node.where) for name, node in parameters)
    return dict(parameters), arrays
