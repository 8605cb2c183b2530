"""Parts of a model file that point into the MIST file, so that an error can say where to look."""

import math

from sbmlmicro.base.errors import Location
from sbmlmicro.base.numbers import shortest
from sbmlmicro.importers.mist.ranges import FLAG, Span
from sbmlmicro.model.common.nodes import Node


def located(value: object, where: Location) -> Node:
    """Dicts, lists and single values, at `where` unless they have a place already."""
    if isinstance(value, Node):
        return value
    if isinstance(value, dict):
        return Node({key: located(entry, where) for key, entry in value.items()}, where)
    if isinstance(value, list | tuple):
        return Node(tuple(located(item, where) for item in value), where)
    if value is None or value == "":
        return Node(None, where)
    return Node(shortest(value) if isinstance(value, float) else str(value), where)


def quantity(key: str, value: object, allowed: Span, where: Location) -> Node:
    """A variable or a parameter."""
    parts = {key: value}
    if allowed.whole:
        parts["type"] = "boolean" if allowed == FLAG else "integer"
    if allowed != FLAG and allowed[:2] != (-math.inf, math.inf):
        parts["bounds"] = allowed[:2]
    return located(parts, where)
