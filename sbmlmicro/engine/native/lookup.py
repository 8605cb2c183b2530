"""Generated code that finds a value in a large table of numbers by its position."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from sbmlmicro.expr.tree import Number
from sbmlmicro.jit.code import Value, choose, intrinsic, least
from sbmlmicro.jit.memory import Array
from sbmlmicro.model.common.lookup import Dimension, Lookup

_FEW = 16  # up to this many values or edges, a linear search is quicker


def is_worth_indexing(table: Lookup) -> bool:
    return len(table.values) > _FEW and all(isinstance(value, Number) for value in table.values)


def look_up(table: Lookup, arguments: Sequence[Value]) -> Value:
    """Return the value that the table's formula would give."""
    fn = arguments[0].fn
    values = np.array([v.value for v in table.values if isinstance(v, Number)])
    values = values.reshape([dimension.size for dimension in table.dimensions])
    covered, positions = fn.of(True), []
    for axis, (dimension, x) in enumerate(zip(table.dimensions, arguments, strict=True)):
        values = values.take(np.argsort(dimension.cuts[: dimension.size]), axis)
        position, is_inside = _position(dimension, x)
        positions.append(position)
        covered = covered & is_inside
    cells = Array.constant(fn, values.ravel())

    def value_from(axis: int, outer: Value) -> Value:
        if axis == len(positions):
            return cells.gather(outer)
        dimension, x, position = table.dimensions[axis], arguments[axis], positions[axis]
        cell = outer * dimension.size + position
        low = value_from(axis + 1, cell)
        if dimension.kind != "points":
            return low
        points, has_next = np.array(dimension.cuts), x < dimension.cuts[-1]
        high = value_from(axis + 1, cell + has_next.to_int())
        start = Array.constant(fn, points).gather(position)
        width = Array.constant(fn, np.append(np.diff(points), 1.0)).gather(position)
        return choose(has_next, (x - start) / width * (high - low) + low, low)

    return choose(covered, value_from(0, fn.of(0)), math.nan)


def _position(dimension: Dimension, x: Value) -> tuple[Value, Value]:
    """A position that is always within the table, and whether the table covers `x`."""
    cuts = sorted(dimension.cuts)
    position = _last_reached(cuts[: dimension.size], x, "<" if dimension.kind == "right" else "<=")
    if dimension.kind == "categories":
        return position, Array.constant(x.fn, np.array(cuts)).gather(position) == x
    if dimension.kind == "points":
        return position, (x >= cuts[0]) & (x <= cuts[-1])
    if dimension.kind == "left":
        return position, (x >= cuts[0]) & (x < cuts[-1])
    return position, (x > cuts[0]) & (x <= cuts[-1])


def _last_reached(edges: Sequence[float], x: Value, op: str) -> Value:
    """The position of the last edge for which `edge op x` holds, or 0."""
    fn = x.fn
    position = fn.of(0).spread(x.width)
    if len(edges) <= _FEW:
        for edge in edges[1:]:
            position += fn.of(edge).compare(op, x).to_int()
        return position
    if edges[0].is_integer() and all(high - low == 1 for low, high in pairwise(edges)):
        whole = intrinsic("floor", x) if op == "<=" else intrinsic("ceil", x) - 1
        whole = choose(whole > edges[0], least(whole, edges[-1]), edges[0])
        return (whole - edges[0]).to_int()
    rounds = (len(edges) - 1).bit_length()
    padded = Array.constant(fn, np.array([*edges, *[math.nan] * (2**rounds - len(edges))]))
    for power in reversed(range(rounds)):
        probe = position + 2**power
        position = choose(padded.gather(probe).compare(op, x), probe, position)
    return position
