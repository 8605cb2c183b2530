"""What `compare` gives back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sbmlmicro.analysis.compare.findings import ComparisonFindings
from sbmlmicro.analysis.compare.text import differences_table, setting_of, totals_table
from sbmlmicro.results.table import Table
from sbmlmicro.results.text import as_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Table):
    """The comparison table: a row for each scenario."""

    differences: Table  # each scenario less each other one
    per_draw: Table | None  # with draws: a row for each draw and scenario
    curves: Table | None  # with draws: a row for each willingness to pay and scenario
    notes: tuple[str, ...]  # what a reader of the table should know
    _findings: ComparisonFindings

    def __repr__(self) -> str:
        parts = [f"{self.provenance['model']}\n{setting_of(self.provenance)}".lstrip()]
        parts.append(as_text(totals_table(self._findings)))
        if differences := differences_table(self._findings, self.columns):
            parts.append(f"Differences\n{as_text(differences)}")
        return "\n\n".join([*parts, "\n".join(self.notes)])

    def plot(self) -> Figure:
        """The cost-effectiveness plane and, with draws, the acceptability curves and EVPI.

        Without a cost and an effect, a panel for each outcome.
        """
        from sbmlmicro.analysis.compare.figure import figure_of

        return figure_of(self._findings, self.provenance["model"])
