"""The result of `sensitivity`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sbmlmicro.results.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sensitivity(Table):
    """A row for each time, stratum, measure and parameter."""

    ranges: Table  # a row for each parameter
    sets: Table  # the values of each run
    notes: tuple[str, ...]
    time_label: str
    _unplotted: tuple[float, ...] = ()  # times without totals, which would break every line

    @property
    def for_figures(self) -> Table:
        kept = ~np.isin(self["time"], self._unplotted)
        return Table({title: cells[kept] for title, cells in self.columns.items()}, self.provenance)

    @property
    def at_the_end(self) -> Table:
        return self.where(time=self["time"][-1])

    def plot(self, measures: Sequence[str] | None = None) -> Figure:
        """A panel for each measure and stratum: a tornado, PRCC over time, or Sobol indices."""
        from sbmlmicro.report.figures.sensitivity import plot_influence

        return plot_influence(self.for_figures, measures, self.time_label)
