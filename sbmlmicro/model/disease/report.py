"""A disease model's report as immutable data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

from sbmlmicro.expr.tree import Call, Expr, Number, call, joined, number
from sbmlmicro.model.common.parts import Definition

STANDARDISED = "standardised"
# A file spells the last two `min` and `max`, which as operators compare their own arguments.
EXTREMES = {"min": "minimum", "max": "maximum"}
FIXED_PERCENTILES = {"median": 50.0, "minimum": 0.0, "maximum": 100.0}
ORDER_STATISTICS = ("percentile", *FIXED_PERCENTILES)


@dataclass(frozen=True)
class Grouping:
    """One column of `report.by`."""

    column: str
    labels: tuple[Definition, ...]


@dataclass(frozen=True)
class Report:
    by: tuple[Grouping, ...] = ()
    measures: tuple[Definition, ...] = ()  # empty for the default measures
    intervals: int | tuple[int, ...] = 1  # their length, or the times at which they end
    percentiles: tuple[float, ...] = ()  # across repetitions, from 0 to 100


@dataclass(frozen=True)
class Bands:
    """Ranges of one person's value. Each includes its lower edge."""

    of: Expr
    edges: tuple[float, ...]

    @property
    def conditions(self) -> list[Expr]:
        found = []
        for low, high in pairwise(self.edges):
            below = [call("<", self.of, high)] if high < math.inf else []
            found.append(joined("and", [call(">=", self.of, low), *below]))
        return found


@dataclass(frozen=True)
class Standardised:
    """A directly standardised measure: the weighted mean of `value` in each band.

    A model holds it as one call, so that whatever rewrites expressions reaches its parts.
    """

    value: Expr
    bands: Bands
    weights: tuple[Expr, ...]  # constants, which may be looked up in a table

    def as_call(self) -> Call:
        first, *edges = map(number, self.bands.edges)
        rest = (part for pair in zip(self.weights, edges, strict=True) for part in pair)
        return Call(STANDARDISED, (self.value, self.bands.of, first, *rest))

    @classmethod
    def of(cls, measure: Expr) -> Standardised | None:
        if not (isinstance(measure, Call) and measure.op == STANDARDISED):
            return None
        value, of, *rest = measure.args
        edges = tuple(edge.value for edge in rest[::2] if isinstance(edge, Number))
        return cls(value, Bands(of, edges), tuple(rest[1::2]))
