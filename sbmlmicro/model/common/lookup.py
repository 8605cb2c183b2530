"""Look-up tables, and their conversion to and from equivalent `if` formulas."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np

from sbmlmicro.base.errors import NOWHERE, Location, listed
from sbmlmicro.base.numbers import shortest
from sbmlmicro.expr.tree import NAN, Call, Category, Expr, Name, Number, call


@dataclass(frozen=True)
class Dimension:
    name: str
    kind: Literal["categories", "points", "left", "right"]  # for bands, the edge that each includes
    cuts: tuple[float, ...]
    labels: tuple[str, ...] = ()  # the names of the categories, if they are text

    @property
    def titles(self) -> tuple[str, ...]:
        return self.labels or tuple(map(shortest, self.cuts))

    @property
    def constants(self) -> tuple[Number, ...]:
        return tuple(map(Category, self.cuts, self.labels)) or tuple(
            Number(c + 0.0) for c in self.cuts
        )

    @property
    def size(self) -> int:
        return len(self.cuts) - (self.kind in ("left", "right"))

    @property
    def key(self) -> str:
        """The key that lists the cuts in a model file."""
        return "bands" if self.kind in ("left", "right") else self.kind

    @property
    def is_sound(self) -> bool:
        if self.kind == "categories":
            return len(set(self.cuts)) == self.size > 0
        if self.kind == "points" and not (
            self.size > 1 and self.cuts[-1] - self.cuts[0] < math.inf
        ):
            return False
        return self.size > 0 and all(low < high for low, high in pairwise(self.cuts))

    @property
    def extent(self) -> str:
        if self.kind == "categories":
            return f"the categories {listed(self.titles)}"
        if self.kind == "points":
            return f"points from {shortest(self.cuts[0])} to {shortest(self.cuts[-1])}"
        ends = f"{shortest(self.cuts[0])}, {shortest(self.cuts[-1])}"
        return f"bands over [{ends})" if self.kind == "left" else f"bands over ({ends}]"

    def covers(self, value: float) -> bool:
        if self.kind == "categories":
            return value in self.cuts
        low, high = self.cuts[0], self.cuts[-1]
        if self.kind == "points":
            return low <= value <= high
        return low <= value < high if self.kind == "left" else low < value <= high


@dataclass(frozen=True)
class Lookup:
    name: str
    dimensions: tuple[Dimension, ...]
    values: tuple[Expr, ...]  # the last dimension varies fastest
    where: Location = field(default=NOWHERE, compare=False)

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(dimension.name for dimension in self.dimensions)

    @property
    def interpolates(self) -> bool:
        return any(dimension.kind == "points" for dimension in self.dimensions)

    def gap_at(self, dimension: Dimension, value: float) -> str:
        """Describe the band that holds the value if all its cells are NaN, or return ""."""
        band = bisect_right(dimension.cuts, value) - 1
        cells = np.array([cell == NAN for cell in self.values])
        cells = cells.reshape([each.size for each in self.dimensions])
        if not cells.take(band, self.dimensions.index(dimension)).all():
            return ""
        return f"[{shortest(dimension.cuts[band])}, {shortest(dimension.cuts[band + 1])})"

    @cached_property
    def body(self) -> Expr:
        """The table as a formula. It gives NaN for an argument that is NaN or out of range."""
        return _branches(self.dimensions, self.values)


_BELOW = {"left": "<", "right": "<=", "categories": "=="}


def _branches(dimensions: Sequence[Dimension], values: Sequence[Expr]) -> Expr:
    if not dimensions:
        return values[0]
    first, stride = dimensions[0], len(values) // dimensions[0].size
    cells = [
        _branches(dimensions[1:], values[at : at + stride]) for at in range(0, len(values), stride)
    ]
    if first.kind == "points":
        return _interpolated(first, cells)
    if first.kind != "categories":
        cells.insert(0, NAN)
    tests = [call(_BELOW[first.kind], Name(first.name), cut) for cut in first.constants]
    return Call("if", (*(part for pair in zip(tests, cells, strict=True) for part in pair), NAN))


def _interpolated(dimension: Dimension, cells: Sequence[Expr]) -> Expr:
    """Lines between the points, in a form that is exact at each point and where a line is level."""
    x, points = Name(dimension.name), dimension.constants
    parts: list[Expr] = [call("<", x, points[0]), NAN]
    for at, (low, high) in enumerate(pairwise(dimension.cuts)):
        share = call("/", call("-", x, points[at]), high - low)
        rise = call("*", share, call("-", cells[at + 1], cells[at]))
        parts += [call("<", x, points[at + 1]), call("+", rise, cells[at])]
    return Call("if", (*parts, call("==", x, points[-1]), cells[-1], NAN))


def _cells(dimension: Dimension, node: Expr) -> Sequence[Expr]:
    """The value for each category, band or point, if `node` is a table's formula."""
    if not isinstance(node, Call):
        return ()
    values = node.args[1 if dimension.kind == "categories" else 3 : -1 : 2]
    if dimension.kind != "points":
        return values
    lines = [line for line in values[:-1] if isinstance(line, Call) and line.args]
    return (*(line.args[-1] for line in lines), *values[-1:])


def as_lookup(name: str, parameters: Sequence[str], body: Expr, where: Location) -> Lookup | None:
    """Recover the table whose formula is `body`, or return None."""
    dimensions, cells = [], [body]
    for parameter in parameters:
        if not (dimension := _dimension(parameter, cells[0])):
            return None
        dimensions.append(dimension)
        cells = [value for cell in cells for value in _cells(dimension, cell)]
        if not cells:
            return None
    if not dimensions or len(cells) != math.prod(dimension.size for dimension in dimensions):
        return None
    lookup = Lookup(name, tuple(dimensions), tuple(cells), where)
    return lookup if lookup.body == body else None


def _dimension(name: str, node: Expr) -> Dimension | None:
    tests = node.args[:-1:2] if isinstance(node, Call) and node.op == "if" else ()
    last = [test.args[-1] for test in tests if isinstance(test, Call) and test.args]
    cuts = tuple(cut.value for cut in last if isinstance(cut, Number))
    labels = tuple(cut.label for cut in last if isinstance(cut, Category))
    if (points := Dimension(name, "points", cuts[:-1])).is_sound and cuts[-1] == cuts[-2]:
        return None if labels else points
    for kind in ("categories", "left", "right"):
        dimension = Dimension(name, kind, cuts, labels)
        is_sound = dimension.is_sound and len(labels) in (0, len(cuts) * (kind == "categories"))
        if is_sound and tests[0] == call(_BELOW[kind], Name(name), dimension.constants[0]):
            return dimension
    return None
