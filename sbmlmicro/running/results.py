"""The results of `run` and `simulate`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sbmlmicro.results.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class RunResult(Table):
    """The summary table: a row for each time, stratum and measure."""

    individuals: Table | None = None
    notes: tuple[str, ...] = ()  # what a reader of the table should know
    time_label: str = "step"

    def plot(self, measures: Sequence[str] | None = None) -> Figure:
        """Plot a panel for each measure and a line for each stratum, with a band of one `sd`."""
        from sbmlmicro.report.figures.plots import plot_summary

        return plot_summary(self, measures, self.time_label)


@dataclass(frozen=True, eq=False, repr=False)
class TimeCourse(Table):
    """`time`, then a column for each selected cell."""

    nan_text = "NaN"  # in SBML, NaN is a value and does not mean missing

    def plot(self, columns: Sequence[str] | None = None) -> Figure:
        from sbmlmicro.report.figures.plots import plot_time_course

        return plot_time_course(self, columns)
