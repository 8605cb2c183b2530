"""Read `parameters` and `variables`, with their bounds and types."""

from collections.abc import Mapping
from typing import NamedTuple

from sbmlmicro.model.common.fields import is_numeral, long_form, number, read_bounds, text_or
from sbmlmicro.model.common.language import Place
from sbmlmicro.model.common.nodes import Node
from sbmlmicro.model.common.parameters import PARAMETER_KEYS, read_description
from sbmlmicro.model.common.parts import Bounds, Definition, Description
from sbmlmicro.model.disease.sections.expressions import ExpressionReader

_VARIABLE_KEYS = ("initial", "bounds", "type", "categories", "clock")


class Quantities(NamedTuple):
    parameters: dict[str, float]
    initial: list[Definition]
    bounds: dict[str, Bounds]
    distributions: list[Definition]
    clocks: list[str]
    descriptions: dict[str, Description]


def read_categories(variables: Mapping[str, Node]) -> dict[str, tuple[str, ...]]:
    """Each variable's categories. They are read first, since any expression may use them."""
    found = {}
    for name, node in variables.items():
        if isinstance(node.value, dict) and "categories" in node.value:
            if key := next((k for k in node.value if k in ("bounds", "type", "clock")), None):
                node.value[key].fail(f"`{name}` has `categories`, so it takes no `{key}`")
            found[name] = read_labels(node.value["categories"])
    return found


def read_labels(node: Node) -> tuple[str, ...]:
    labels: dict[str, None] = {}
    for item in node.items("`categories`"):
        label = item.text("a category")
        if not label or '"' in label or not label.isprintable():
            item.fail("a category is text on one line, without double quotes")
        if label in labels:
            item.fail(f"the category `{label}` is given twice", code="duplicate")
        labels[label] = None
    if len(labels) < 2:
        node.fail("`categories` is a list of two or more labels", "write it as `[F, M]`")
    if all(map(is_numeral, labels)):
        node.fail("these `categories` are numbers", "use `type: integer`, with `bounds`")
    return tuple(labels)


def read_quantities(
    parameters: Mapping[str, Node], variables: Mapping[str, Node], reader: ExpressionReader
) -> Quantities:
    found = Quantities({}, [], {}, [], [], {})
    for name, node in parameters.items():
        with reader.faults.of_one_part():
            parts = long_form(node, "a parameter", PARAMETER_KEYS)
            if any(described := read_description(parts)):
                found.descriptions[name] = described
            found.parameters[name] = number(parts["value"], f"the value of `{name}`")
            if (given := parts["distribution"]).value is not None:
                value = reader.expression(given, "a distribution", Place.DISTRIBUTION)
                found.distributions.append(Definition(name, value, given.where))
            found.bounds[name] = read_bounds(parts, node)
    for name, node in variables.items():
        with reader.faults.of_one_part():
            parts = long_form(node, "a variable", _VARIABLE_KEYS)
            if (initial := parts["initial"]).value is not None:
                value = reader.value_of(name, initial, "an initial value", Place.INITIAL)
                found.initial.append(Definition(name, value, initial.where))
            found.bounds[name] = read_bounds(parts, node)
            if _is_clock(parts):
                found.clocks.append(name)
    return found._replace(bounds={name: b for name, b in found.bounds.items() if b != Bounds()})


def _is_clock(parts: Mapping[str, Node]) -> bool:
    answer = text_or(parts, "clock", "false")
    if answer.casefold() not in ("true", "false"):
        parts["clock"].fail(f"`clock` is `true` or `false`, not `{answer}`")
    return answer.casefold() == "true"
