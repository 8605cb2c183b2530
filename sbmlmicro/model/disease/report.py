"""A disease model's report as immutable data."""

from dataclasses import dataclass

from sbmlmicro.model.common.parts import Definition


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
